"""Hourly ratings at Jena, a summer site with many calms. Run with -s for the figures.

There are no forecasts for it. The means of the same hour on the day before stand in for them, issued at midnight UTC.
The sun is given as it was measured, so that a clear sky leaves no margin to hide a calm in.
"""

from math import nan

import msgspec
import numpy as np
import pytest

from spanwatch.config.forecast import MEPS_ERRORS
from spanwatch.forecast.calibration import fit
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.pairs import pairs_from_readings
from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.telemetry.readings import joined
from spanwatch.thermal.balance import expose, steady_current
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.sun import sun_at
from tests.support.forecasts import HOUR, without_calms_or_strong_wind
from tests.support.lines import line, load_setup
from tests.support.real_weather import AIR, DIRECTION, JENA_FROZEN, JENA_POSITION, SUN, WIND, as_readings, jena

DAY, STEP = 24 * HOUR, 600
PLACE = ("north", "", "")


def whole_days(extra_wind):
    """For each day with a complete record: its start, what was measured every ten minutes, and the stand-in."""
    first = jena()[WIND][0, 0] // DAY * DAY
    for start in np.arange(first, jena()[WIND][0, -1], DAY):
        times = np.arange(start - DAY - HOUR / 2, start + DAY + 1, STEP)
        values = {field: series[1, np.isin(series[0], times)] for field, series in jena().items()}
        is_frozen = times[0] < JENA_FROZEN[1] and times[-1] > JENA_FROZEN[0]
        if is_frozen or any(len(each) != len(times) for each in values.values()):
            continue
        vectors = values[WIND] * np.exp(1j * np.radians(values[DIRECTION]))
        air, wind, vector = (each[1:151].reshape(25, 6).mean(axis=1) for each in (values[AIR], values[WIND], vectors))
        means = {AIR: air, WIND: wind + extra_wind, DIRECTION: np.degrees(np.angle(vector)) % 360}
        came = {field: np.array([times, each])[:, times >= start] for field, each in values.items()}
        told = {field: np.array([start + HOUR * np.arange(25), each]) for field, each in means.items()}
        yield start, came, told | {SUN: came[SUN]}


def issued_at(config, start, told):
    readings = as_readings(config, {PLACE: told})
    readings["issued"] = start - 1
    return readings


def true_ratings(config, came):
    """By hour, and by ten minutes within it."""
    site, wire, exposure = config.grid.sites[0], config.grid.wires[0], rows(Exposure, 1)[0]
    measured = {"air_temperature": came[AIR][1], "wind_speed": came[WIND][1], "global_irradiance": came[SUN][1]}
    angles = came[DIRECTION][1] - site["bearing"]
    weathers = rows(Weather, 145, wind_angle=angles, direct_irradiance=nan, diffuse_irradiance=nan, **measured)
    ratings = []
    for time, weather in zip(came[AIR][0, :-1], weathers, strict=False):
        expose(wire, site, weather, sun_at(time), exposure)
        ratings.append(steady_current(wire, exposure, float(wire["max_temperature"])))
    return np.reshape(ratings, (24, 6))


@pytest.mark.parametrize("extra_wind", [0, 1.5])
@pytest.mark.slow
def test_coverage_at_a_site_with_calms(tmp_path, extra_wind):
    """With extra wind, the stand-in is a forecast for open country, which never foresees the valley's calms."""

    def setup(model):
        span = line(spans=[300], start=JENA_POSITION, bearings=45, static_rating_a=9000)
        settings = {"hours": 24, "confidences": [0.9, 0.98], "errors": msgspec.to_builtins(model)}
        return load_setup(tmp_path, span, forecast=settings)

    def hourly_ratings(model, some_days):
        config, ratings = setup(model), []
        forecaster = Forecaster(config)
        for start, _, told in some_days:
            engine = Engine(config)
            engine.ingest(issued_at(config, start, told))
            ratings.append(forecaster.compute(engine.cycle(start - 1), np.array([0]))["north"].ratings)
        return np.concatenate(ratings)["ampacity"]

    def fitted(some_days):
        batches = [(as_readings(config, {PLACE: came}), issued_at(config, at, told)) for at, came, told in some_days]
        return fit(pairs_from_readings(joined([batch for both in batches for batch in both])))

    config, days = setup(MEPS_ERRORS), list(whole_days(extra_wind))
    halves = days[: len(days) // 2], days[len(days) // 2 :]
    truth = np.concatenate([true_ratings(config, came) for _, came, _ in days])
    print(f"\n{len(days)} days, calm {100 * np.mean([came[WIND][1] < 0.5 for _, came, _ in days]):.1f} % of the time")
    held = {}
    for name, models in {"default": [MEPS_ERRORS] * 2, "fitted": [fitted(half) for half in halves[::-1]]}.items():
        for kind, change in {"plain": without_calms_or_strong_wind, "full": lambda model: model}.items():
            rated = np.concatenate([hourly_ratings(change(m), half) for m, half in zip(models, halves, strict=True)])
            holds = truth[:, :, None] >= rated[:, None]
            held[name, kind] = share, whole = 100 * holds.mean(axis=(0, 1)), 100 * holds.all(axis=1).mean(axis=0)
            print(f"{name}, {kind}: {share.round(1)} % of the time, {whole.round(1)} % of whole hours,", end=" ")
            print(f"mean {(100 * rated.mean(axis=0) / truth.mean()).round()} % of the true rating")

    assert (held["fitted", "full"][0] >= (90, 98)).all()
    assert (held["default", "full"][0] > held["default", "plain"][0]).all()
