"""An hourly rating holds from the start of its hour to the end."""

import numpy as np
import pytest

from spanwatch.conditions.mode import Mode
from tests.support.forecasts import NO_ERRORS, WINDING, forecast, hourly, measured, snapshot_of
from tests.support.lines import line, load_setup

ACROSS = {"air": 15, "wind": 4, "direction": 0}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    lines = line(), line("low", start=(44, 10), height=22.5, **WINDING)
    return load_setup(tmp_path_factory.mktemp("setup"), *lines, forecast={"errors": NO_ERRORS, "hours": 24})


def rating(config, hour, *batches, line="north"):
    return hourly(config, *batches, line=line).ratings["ampacity"][hour - 1, 0]


def live(config, hour, line="north", **weather):
    snapshot = snapshot_of(config, measured(config, hour, line=line, **weather), hour=hour)
    return snapshot.ratings["ampacity"][config.line_number(line), 0]


@pytest.mark.parametrize(
    ("hours", "changing", "worst"),
    [
        ([1, 2], {"air": [15, 25]}, {"air": 25}),
        ([1, 2], {"air": [25, 15]}, {"air": 25}),
        ([1, 2], {"wind": [4, 2]}, {"wind": 2}),
        ([1, 2], {"direction": [50, 130]}, {"direction": 90}),
        ([1, 2], {"direction": [340, 30]}, {"direction": 30}),
        ([1, 1.25, 2], {"wind": [4, 1, 4]}, {"wind": 1}),
        ([1, 1.25, 1.75, 2], {"direction": [0, 120, 240, 0]}, {"direction": 90}),
    ],
)
def test_the_worst_instant_sets_the_rating(config, hours, changing, worst):
    rated = rating(config, 1, forecast(config, hours, **ACROSS | changing))
    assert rated == pytest.approx(live(config, 1, **ACROSS | worst), rel=2e-4)


def test_the_rising_sun_counts(config):
    rated = rating(config, 7, forecast(config, [7, 8], **ACROSS))
    assert rated == pytest.approx(live(config, 8, **ACROSS), abs=0.11)
    assert rated < live(config, 7, **ACROSS) - 5


@pytest.mark.parametrize("name", ["north", "low"])
def test_no_instant_of_a_changeable_day_is_rated_lower(config, name):
    random, hours = np.random.default_rng(0), np.arange(25)
    weather = {"air": random.uniform(5, 15, 25), "wind": random.uniform(1, 6, 25)}
    weather["direction"] = 180 + np.cumsum(random.uniform(-40, 40, 25))
    issue = forecast(config, hours, line=name, **weather | {"direction": weather["direction"] % 360})
    rated = hourly(config, issue, line=name).ratings["ampacity"][:, 0]
    for time in np.arange(5, 17, 0.25):
        now = {key: np.interp(time, hours, values) % 360 for key, values in weather.items()}
        assert rated[int(time) - 1] <= live(config, time, name, **now) + 0.11


@pytest.mark.parametrize(
    ("changing", "worst"),
    [
        ({"air": [13, 15], "wind": [5, 4]}, {"air": 17, "wind": 3}),
        ({"air": [17, 15], "wind": [3, 4]}, {}),
        ({"wind": [9, 4]}, {"wind": 0}),
    ],
)
def test_the_last_point_rates_its_hour_and_a_turn_for_the_worse_goes_on(config, changing, worst):
    result = hourly(config, forecast(config, [1, 2], **ACROSS | changing))
    assert result.modes[:3].tolist() == [Mode.DYNAMIC, Mode.DYNAMIC, Mode.STATIC]
    assert result.ratings["ampacity"][1, 0] == pytest.approx(live(config, 2, **ACROSS | worst), abs=0.11)


def test_a_wind_forecast_that_begins_within_an_hour_can_only_lower_it(config):
    air = forecast(config, [1, 2], air=15)
    windy, calm = (hourly(config, air, forecast(config, [1.5, 2], wind=wind, direction=0)) for wind in (9, 0))
    assert windy.modes[0] == calm.modes[0] == Mode.AMBIENT
    assert windy.ratings["ampacity"][0, 0] == rating(config, 1, air)
    assert calm.ratings["ampacity"][0, 0] == pytest.approx(live(config, 1, **ACROSS | {"wind": 0}), abs=0.11)
