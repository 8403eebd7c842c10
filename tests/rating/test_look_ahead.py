"""Forecasts in the look-ahead, the time to violation and the short-term ratings."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.conditions.mode import Mode
from spanwatch.thermal.response import temperature_after
from tests.support.forecasts import HOUR, MIDNIGHT, engine_with, forecast, measured, snapshot_of
from tests.support.lines import line, load_setup

BREEZE = {"air": 20, "wind": 3, "direction": 0}
CALM = {"air": 30, "wind": 0.2, "direction": 90}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(tmp_path_factory.mktemp("setup"), line(), line("south", start=(44, 10), height=22))


def now(config, hour=0, current=1300):
    return [measured(config, hour, line=name, current=current, **BREEZE) for name in ("north", "south")]


def hottest(snapshot):
    return snapshot.extremes["temperature"][0]


def test_the_ahead_goes_from_the_measured_weather_to_the_forecast(config):
    snapshot = snapshot_of(config, *now(config), forecast(config, [0, 1, 2], **CALM))
    ahead, share = snapshot.look_ahead_cases(snapshot.lines).forecast.exposures[0], (np.arange(12) + 0.5) / 12
    assert ahead["air_temperature"] == pytest.approx(20 + 10 * share)
    assert ahead["wind_speed"] == pytest.approx(3 - 2.8 * share)
    temperature = snapshot.spans["temperature"][0, 0]
    for exposure in ahead:
        temperature = temperature_after(config.grid.wires[0], exposure, 1300.0, temperature, 300.0)
    assert snapshot.spans["temperature"][0, -1] == pytest.approx(temperature, abs=0.01)


def test_a_coming_calm_brings_a_violation_and_lowers_only_the_short_term_ratings(config):
    held, warned = (snapshot_of(config, *now(config), *more) for more in ([], [forecast(config, [0, 1], **CALM)]))
    assert held.statuses["time_to_violation"][0] == inf
    assert 900 < warned.statuses["time_to_violation"][0] < 3600
    assert warned.ratings["ampacity"][0, 0] == held.ratings["ampacity"][0, 0]
    assert (warned.ratings["ampacity"][0, 1:] < held.ratings["ampacity"][0, 1:]).all()


def test_a_forecast_that_begins_later_is_approached(config):
    snapshot = snapshot_of(config, *now(config), forecast(config, [2, 3], **CALM))
    expected = 20 + 10 * (np.arange(12) + 0.5) / 24
    assert snapshot.look_ahead_cases(snapshot.lines).forecast.exposures[0]["air_temperature"] == pytest.approx(expected)


def test_the_sun_moves(config):
    snapshot = snapshot_of(config, *now(config, 7), forecast(config, [7, 8], **BREEZE), hour=7)
    heating = snapshot.look_ahead_cases(snapshot.lines).forecast.exposures[0]["solar_heating"]
    assert (np.diff(heating) > 0).all()
    assert heating[5] == pytest.approx(snapshot_of(config, hour=7 + 5.5 / 12).conditions.exposures["solar_heating"][0])


weathers = st.fixed_dictionaries(
    {},
    optional={
        "air": st.floats(-30, 45),
        "wind": st.floats(0, 25),
        "direction": st.floats(0, 359),
        "sun": st.floats(0, 1100),
        "current": st.floats(0, 3000),
    },
)


@given(weathers, st.sampled_from(["north", "south"]), st.sampled_from([0, 11]))
def test_no_forecast_raises_a_rating_or_touches_another_line(config, values, name, hour):
    held = snapshot_of(config, *now(config, hour), hour=hour)
    with_forecast = snapshot_of(
        config, *now(config, hour), forecast(config, [hour, hour + 1], line=name, **values), hour=hour
    )
    assert (with_forecast.ratings["ampacity"] <= held.ratings["ampacity"]).all()
    other = 1 - config.line_number(name)
    spans = config.grid.places.span_slice(other)
    assert with_forecast.ratings[other].tobytes() == held.ratings[other].tobytes()
    assert with_forecast.spans[spans].tobytes() == held.spans[spans].tobytes()


def test_a_schedule_raises_the_held_current(config):
    at_once = snapshot_of(config, *now(config, current=500), forecast(config, [1 / HOUR], current=2400))
    later = snapshot_of(config, *now(config, current=500), forecast(config, [0.5], current=2400))
    assert hottest(later)[2] == pytest.approx(hottest(later)[0], abs=0.01)
    assert hottest(later)[3] == pytest.approx(hottest(at_once)[2], abs=0.1)
    delay = later.statuses["time_to_violation"][0] - at_once.statuses["time_to_violation"][0]
    assert delay == pytest.approx(1800, abs=2)


def test_a_schedule_does_not_hide_a_higher_current(config):
    snapshot = snapshot_of(config, *now(config), forecast(config, [-0.25, 0.5], -1, current=[200, 300]))
    assert snapshot.look_ahead_cases(snapshot.lines).forecast.currents[0].tolist() == [1300] * 12


def test_an_issue_is_not_used_before_its_time(config):
    engine = engine_with(config, *now(config), forecast(config, [0, 1], 0.1, **CALM))
    assert not len(engine.cycle(MIDNIGHT + 300).look_ahead_cases(np.array([0])).weather_lines)
    assert engine.cycle(MIDNIGHT + 360).look_ahead_cases(np.array([0])).weather_lines.tolist() == [0]


def test_a_forecast_is_no_measurement(config):
    assert snapshot_of(config, forecast(config, [0, 1], **BREEZE)).statuses["mode"][0] == Mode.STATIC


def test_a_successor_keeps_the_forecasts_of_what_keeps_its_name(config, tmp_path):
    batches = [forecast(config, [0, 1], line=name, **CALM) for name in ("north", "south")]
    engine = engine_with(config, *now(config), *batches)
    before = engine.cycle(MIDNIGHT)
    after = engine.successor(load_setup(tmp_path, line("new", start=(40, 10)), line())).cycle(MIDNIGHT)
    assert after.look_ahead_cases(after.lines).weather_lines.tolist() == [1]
    assert after.ratings["ampacity"][1].tolist() == before.ratings["ampacity"][0].tolist()


def test_forecasts_wait_for_their_issue_after_the_clock_steps_back(config):
    engine = engine_with(config, forecast(config, [0, 1], **CALM))
    engine.cycle(MIDNIGHT)
    engine = engine.successor(config, clock_step=-600)
    assert [len(engine.cycle(MIDNIGHT + time).forecasts) for time in (-540, 0)] == [0, 6]
