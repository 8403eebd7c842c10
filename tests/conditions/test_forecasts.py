"""The store of forecasts, and what is read from it."""

from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.conditions.forecast_weather import FIRST_FIELD, sample_weather
from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.schedule import span_schedule
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import NO_READINGS, joined
from tests.support.forecasts import HOUR, MIDNIGHT, forecast
from tests.support.lines import load_setup


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(tmp_path_factory.mktemp("setup"))


def stored(config, *batches):
    forecasts = Forecasts.none(config.settings.forecast, len(config.grid.places))
    for batch in batches:
        forecasts = forecasts.updated(MIDNIGHT, batch)
    return forecasts


def sampled(forecasts, field, hours):
    samples = sample_weather(forecasts, np.array([0]), MIDNIGHT + HOUR * np.array(hours, float))
    return samples["value"][:, field - FIRST_FIELD].tolist()


def approx(values):
    return pytest.approx(values, nan_ok=True, abs=1e-4)


points = st.tuples(st.integers(0, 5), st.integers(-3, 0), st.sampled_from(["", "T1"]), st.integers(0, 3))


@given(st.lists(st.lists(points, min_size=1, max_size=8), max_size=6))
def test_the_newest_issue_wins_and_then_the_last_to_arrive(config, messages):
    expected = {}
    for hour, issued, span, value in (point for message in messages for point in message):
        key = config.grid.places.numbers["north", span, ""], MIDNIGHT + HOUR * hour
        if key not in expected or issued >= expected[key][0]:
            expected[key] = issued, value
    batches = [joined([forecast(config, h, i, span=s, wind=v) for h, i, s, v in message]) for message in messages]
    held = stored(config, *batches).as_readings()
    assert list(zip(held["place"], held["time"], held["value"], strict=True)) == [
        (*key, value) for key, (_, value) in sorted(expected.items())
    ]


def test_duplicates_and_late_issues_change_nothing(config):
    newer = forecast(config, [1, 2], 0, wind=3)
    first = stored(config, newer)
    assert first.updated(MIDNIGHT, joined([newer, newer, forecast(config, [1, 2], -6, wind=9)])) is first


def test_an_update_leaves_the_earlier_view_alone(config):
    first = stored(config, forecast(config, [1, 2], -1, wind=3))
    second = first.updated(MIDNIGHT, forecast(config, [2], 0, wind=5))
    assert (first.values.tolist(), second.values.tolist()) == ([3, 3], [3, 5])
    assert second.revision > first.revision


def test_only_short_gaps_are_bridged(config):
    forecasts = stored(config, forecast(config, [1, 4, 8], air=[0, 6, 10], sun=[0, 300, 0]))
    assert sampled(forecasts, Field.AIR_TEMPERATURE, range(10)) == approx([nan, 0, 2, 4, 6, nan, nan, nan, 10, nan])
    assert sampled(forecasts, Field.GLOBAL_IRRADIANCE, [1, 2, 4]) == approx([0, nan, 300])


def test_a_direction_turns_through_north(config):
    forecasts = stored(config, forecast(config, [0, 3], direction=[345, 30]))
    assert sampled(forecasts, Field.WIND_DIRECTION, [0.5, 1, 2]) == approx([352.5, 0, 15])


def test_points_expire(config):
    forecasts = stored(config, forecast(config, range(10), wind=3))
    assert len(forecasts.updated(MIDNIGHT + 8 * HOUR, NO_READINGS)) == 5
    assert len(forecasts.updated(MIDNIGHT + 13 * HOUR, forecast(config, [2], wind=1))) == 0


def test_the_furthest_times_give_way_to_the_bound(tmp_path):
    config = load_setup(tmp_path, forecast={"max_points": 10})
    forecasts = stored(config, forecast(config, range(20), wind=3, air=5))
    assert (len(forecasts), forecasts.dropped) == (10, 30)
    assert forecasts.as_readings()["time"].max() == MIDNIGHT + 4 * HOUR


def test_a_schedule_moves_in_steps_and_a_span_may_have_its_own(config):
    forecasts = stored(
        config, forecast(config, [1, 2.5, 8], current=[100, 300, 200]), forecast(config, [3], span="T2", current=50)
    )
    currents = span_schedule(forecasts, config.grid.places, slice(None), MIDNIGHT + HOUR * np.arange(13))
    assert currents[0].tolist() == approx([nan, 100, 300, 300, 300, 300, 300, 300, 200, 200, 200, nan])
    assert currents[1].tolist() == approx([nan, 100, 300, 50, 50, 50, 300, 300, 200, 200, 200, nan])
