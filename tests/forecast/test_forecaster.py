"""Hourly ratings."""

import json
from math import inf

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.conditions.mode import Mode
from spanwatch.config.forecast import MEPS_ERRORS
from spanwatch.daemon.warm_up import compile_cycle, compile_sensors_and_forecasts
from spanwatch.forecast.error_model import MEMBERS
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.hours import line_hours
from spanwatch.forecast.line_model import LineModel
from spanwatch.forecast.neighbours import LineSources
from spanwatch.forecast.results import FORECAST_COLUMNS, forecast_document, forecast_rows
from spanwatch.rating.ampacity import rate_lines
from spanwatch.rating.results import NO_SPAN, Limit
from tests.support.forecasts import (
    HOUR,
    MIDNIGHT,
    NO_ERRORS,
    WINDING,
    engine_with,
    forecast,
    hourly,
    measured,
    snapshot_of,
)
from tests.support.lines import line, load_setup

BREEZE = {"air": 15, "wind": 4, "direction": 30}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    lines = line(**WINDING), line("low", start=(44, 10), height=23, **WINDING), line("cable", [])
    return load_setup(tmp_path_factory.mktemp("setup"), *lines, stations={"mast": (44.05, 10)})


@pytest.mark.parametrize(("height", "limit"), [(40, Limit.TEMPERATURE), (22.5, Limit.CLEARANCE)])
@pytest.mark.parametrize("weather", [BREEZE, {"air": 25}, {"air": 25, "wind": 2}, BREEZE | {"sun": 150}])
def test_a_perfect_forecast_gives_what_the_engine_will(tmp_path, height, limit, weather):
    made_up = line(height=height, bundle=2, cells={"T4": {"wind_factor": 0.6}}, **WINDING)
    config = load_setup(tmp_path, made_up, forecast={"errors": NO_ERRORS})
    result = hourly(config, forecast(config, range(18), current=1500, **weather))
    for hour in (2, 8 if "sun" in weather else 15):  # no later instant of these hours is worse than the first
        then = snapshot_of(config, measured(config, hour, current=1500, **weather), hour=hour)
        rating, expected, worst = then.ratings[0, 0], result.expected[hour - 1], then.extremes[0, 0]
        assert result.ratings["ampacity"][hour - 1] == pytest.approx([rating["ampacity"]] * 3, abs=0.11)
        assert result.ratings[["limit", "span"]][hour - 1].tolist() == [(limit, rating["span"])] * 3
        assert result.modes[hour - 1] == then.statuses["mode"][0]
        span = then.spans[worst["tightest_span"], 0]
        assert expected.tolist() == pytest.approx(
            (1500, worst["temperature"], worst["tightest_span"], span["sag"], span["clearance"], span["margin"]),
            abs=2e-3,
        )


@pytest.mark.parametrize("name", ["north", "low"])
@pytest.mark.parametrize("wind", [0.5, 2, 8])
def test_the_ratings_are_the_quantiles_of_rating_every_member_in_full(config, name, wind):
    snapshot = snapshot_of(config, forecast(config, [11], line=name, air=15, wind=wind, direction=50))
    forecaster, number = Forecaster(config), config.line_number(name)
    rated = forecaster.compute(snapshot, np.array([number]))[name].ratings["ampacity"][10]
    told = line_hours(LineSources(config, snapshot.forecasts, number), np.array([MIDNIGHT + 11 * HOUR])).from_start
    model, copies = (
        LineModel(config.grid, number, MIDNIGHT, config.settings.forecast.correlation_km),
        told[np.zeros(MEMBERS, int)],
    )
    every = model.rate([forecaster._ensemble.exposures(model.simplified, copies, np.arange(MEMBERS))])[0]["ampacity"]
    assert rated == pytest.approx(np.quantile(every, [0.5, 0.1, 0.02], method="lower"), rel=0.015)


def test_modes_fall_from_dynamic_to_the_static_rating_of_the_hours_month(tmp_path):
    seasons = {"winter": [12, 1], "summer": list(range(2, 12))}
    config = load_setup(tmp_path, line(static_rating_a={"winter": 900, "summer": 700}), rating={"seasons": seasons})
    start = 20 * 24  # 30 January
    told = forecast(config, start + np.arange(7), **BREEZE), forecast(config, start + np.arange(13), air=15)
    result = hourly(config, *told, hour=start)
    assert result.valid.tolist() == (MIDNIGHT + HOUR * (start + np.arange(1, 241))).tolist()
    assert result.modes.tolist() == [Mode.DYNAMIC] * 6 + [Mode.AMBIENT] * 6 + [Mode.STATIC] * 228
    assert result.ratings["ampacity"][12:].tolist() == [[900] * 3] * 35 + [[700] * 3] * 193
    assert set(result.ratings["limit"][12:].ravel()) == {Limit.STATIC}


def test_a_heat_wave_on_part_of_a_line_lowers_its_static_hours(tmp_path):
    config = load_setup(tmp_path, line(static_rating_a=1100), telemetry={"weather_range_km": 0})
    result = hourly(config, forecast(config, [1], span="T2", air=48, wind=0))
    assert result.modes[0] == Mode.STATIC
    assert (result.ratings["ampacity"][0] < 1000).all()
    assert result.names(result.ratings["span"][0]) == ["T2"] * 3


def test_caps_bind_and_a_line_without_towers_is_static(tmp_path):
    config = load_setup(tmp_path, line(max_rating_a=1000), line("cable", [], max_rating_a=750))
    told = [forecast(config, [1], line=name, current=5, **BREEZE) for name in ("north", "cable")]
    assert hourly(config, *told).ratings[["ampacity", "limit", "span"]][0, 0].tolist() == (1000, Limit.CAP, NO_SPAN)
    cable = hourly(config, *told, line="cable")
    assert (set(cable.ratings["ampacity"].ravel()), set(cable.modes)) == ({750}, {Mode.STATIC})


def test_each_hour_takes_the_spans_forecast_else_the_lines_else_the_nearest(tmp_path):
    sheltered = line(cells={tower: {"wind_factor": 0.5} for tower in ("T1", "T2")})
    stations = {"near": (45.02, 10), "far": (45.1, 10), "beyond": (45.5, 10)}
    config = load_setup(tmp_path, sheltered, stations=stations)
    told = [forecast(config, range(1, 2), span="T1", wind=1), forecast(config, range(1, 3), wind=2)]
    told += [forecast(config, range(1, last + 1), station=name, wind=last) for last, name in enumerate(stations, 3)]
    sources = LineSources(config, snapshot_of(config, *told).forecasts, 0)
    weather = line_hours(sources, MIDNIGHT + HOUR * np.arange(1, 6)).from_start
    np.testing.assert_array_equal(weather["wind_speed"][:, :2].T, [[1, 2, 3, 4, np.nan], [2, 2, 3, 4, np.nan]])
    assert weather["shelter"][0].tolist() == [0.5, 0.5, 1]  # the first span's own forecast ends as the hour begins
    own = LineSources(config, snapshot_of(config, forecast(config, [1, 2], span="T1", wind=1), *told).forecasts, 0)
    assert line_hours(own, np.array([MIDNIGHT + HOUR])).from_start["shelter"][0].tolist() == [1, 0.5, 1]


@given(st.floats(-30, 45), st.floats(0, 30), st.floats(0, 359), st.integers(1, 240))
def test_more_confidence_never_rates_higher(config, air, wind, direction, hour):
    told = forecast(config, [hour], line="low", air=air, wind=wind, direction=direction)
    ampacities = hourly(config, told, line="low").ratings["ampacity"][hour - 1]
    assert inf > ampacities[0] >= ampacities[1] >= ampacities[2] >= 0


def test_the_band_widens_with_the_lead(config):
    confident = hourly(config, forecast(config, range(241), **BREEZE)).ratings["ampacity"][:, 1]
    assert confident[23] > confident[119] > confident[239]


def test_calms_and_strong_wind_lower_a_rating_only_if_the_table_has_their_keys(tmp_path):
    table = msgspec.to_builtins(MEPS_ERRORS)
    plain = {key: values for key, values in table.items() if isinstance(values, tuple | list)}

    def ratings(wind, **keys):
        config = load_setup(tmp_path, forecast={"errors": plain | keys})
        return hourly(config, forecast(config, [1], air=15, wind=wind, direction=0)).ratings["ampacity"][0]

    assert (ratings(12) == ratings(12, calm_chance=0, strong_wind_m_s=75)).all()
    assert ratings(12, strong_wind_m_s=2)[2] < 0.8 * ratings(12)[2]
    assert ratings(12, strong_wind_m_s=2)[0] == pytest.approx(ratings(12)[0], rel=0.01)
    # A chance of 0.2 at this speed: the two higher levels are those of still air.
    with_calms, still = ratings(4, calm_chance=0.8, calm_halving_m_s=2), ratings(4, calm_chance=1, calm_halving_m_s=999)
    assert with_calms[1] == pytest.approx(still[0], rel=0.01)
    assert with_calms[0] > 1.3 * still[0]


def test_independent_reaches_lower_a_long_lines_rating(tmp_path):
    def ratings(correlation_km, *confidences):
        settings = {"correlation_km": correlation_km, "confidences": confidences}
        config = load_setup(tmp_path, line(spans=[400] * 20), forecast=settings)
        return hourly(config, forecast(config, [1], **BREEZE)).ratings["ampacity"][0]

    # Four independent reaches all keep a rating with the fourth power of the chance that one does.
    for confidence in (0.5, 0.9):
        doubt = 2 * np.sqrt(confidence * (1 - confidence) / MEMBERS)
        alone, high, low = ratings(20, confidence, *(float(confidence + sign * doubt) ** 0.25 for sign in (-1, 1)))
        assert low <= ratings(2, confidence)[0] <= high < alone


def test_a_result_depends_on_neither_other_lines_nor_earlier_work(config):
    wind = np.random.default_rng(1).uniform(0, 9, 50)
    told = [
        forecast(config, range(50), air=20, wind=wind, direction=40 * wind, **at) for at in ({}, {"station": "mast"})
    ]
    snapshot, used = snapshot_of(config, *told), Forecaster(config)
    used.compute(snapshot_of(config, forecast(config, range(9), line="low", **BREEZE)), np.arange(3))
    together, alone = used.compute(snapshot, np.arange(3)), Forecaster(config).compute(snapshot, np.array([1]))
    assert forecast_document(together["low"]) == forecast_document(alone["low"])
    assert (alone["low"].modes[:49] == Mode.DYNAMIC).all()


def test_lines_are_due_when_their_forecasts_change_and_on_the_hour(config):
    first = forecast(config, range(5), 2 / 60, **BREEZE)
    engine, forecaster = engine_with(config, first), Forecaster(config)

    def due_at(minute, *batches):
        for batch in batches:
            engine.ingest(batch)
        snapshot = engine.cycle(MIDNIGHT + 60 * minute)
        return list(forecaster.compute(snapshot, forecaster.due(snapshot)))

    assert due_at(1) == []
    assert due_at(2) == ["north", "low", "cable"]
    assert due_at(3, first, forecast(config, range(5), -6, air=0)) == []
    assert due_at(4, forecast(config, [3], station="mast", air=3)) == ["low"]
    assert due_at(5, forecast(config, [3], span="T2", current=3)) == ["north"]
    assert due_at(59) == []
    assert due_at(60) == ["north", "low", "cable"]


def test_lines_stay_due_until_they_are_computed(config):
    snapshot, forecaster = snapshot_of(config, forecast(config, [1], **BREEZE)), Forecaster(config)
    assert list(forecaster.compute(snapshot, forecaster.due(snapshot)[:1])) == ["north"]
    assert forecaster.due(snapshot).tolist() == [1, 2]


def test_the_document_and_the_rows_agree_and_hold_no_nan(config):
    result = hourly(config, forecast(config, [1, 2], **BREEZE), forecast(config, [2], current=900))
    document = json.loads(json.dumps(forecast_document(result), allow_nan=False))
    rows = list(forecast_rows(result))
    assert [tuple(row) for row in rows] == [FORECAST_COLUMNS] * 720
    assert [row["ampacity_a"] for row in rows[2::3]] == document["ratings"][2]["ampacity_a"]
    assert [row["scheduled_current_a"] for row in rows[:15:3]] == [None, 900, 900, 900, None]


def test_the_engines_kernels_are_not_compiled_again():
    compile_cycle()
    compile_sensors_and_forecasts()
    assert len(rate_lines.dispatcher.signatures) == 1
