"""Pairs of forecast and measurement, from readings."""

import numpy as np
import pytest

from spanwatch.forecast.pairs import pairs_from_readings
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import NO_READINGS, joined
from tests.support.forecasts import forecast, measured
from tests.support.lines import load_setup

FORECAST, CAME = {"air": 10, "wind": 4, "direction": 90}, {"air": 12, "wind": 3, "direction": 100}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(tmp_path_factory.mktemp("setup"), stations={"mast": (45.01, 10)})


def pairs(*batches):
    return pairs_from_readings(joined(batches))


def test_each_issue_meets_the_measurement_of_its_own_place(config):
    numbers = config.grid.places.numbers
    found = pairs(
        measured(config, [6, 7], current=500, **CAME),
        measured(config, 6, station="mast", **CAME | {"wind": 1}),
        forecast(config, [6, 9], 0, current=700, **FORECAST),
        forecast(config, [6], 3, **FORECAST | {"air": 11}),
        forecast(config, [6], 0, station="mast", **FORECAST),
        forecast(config, [6], 0, span="T1", **FORECAST),
    )
    assert found.tolist() == [
        (numbers["north", "", ""], 6, 10, 12, 4, 3, 90, 100),
        (numbers["north", "", ""], 3, 11, 12, 4, 3, 90, 100),
        (numbers["", "", "mast"], 6, 10, 12, 4, 1, 90, 100),
    ]


def test_the_nearest_measurement_counts_within_five_minutes(config):
    came = measured(config, np.array([56, 62, 126]) / 60, **CAME | {"wind": [1, 2, 3]})
    assert pairs(forecast(config, [1, 2], **FORECAST), came)["observed_wind"].tolist() == [2]


def test_the_later_arrival_is_a_correction(config):
    issue, came = forecast(config, [1], **FORECAST), measured(config, 1, **CAME)
    late = measured(config, 1, air=20)
    late["received"] = late["time"] + 60
    found = pairs(late, issue, came, forecast(config, [1], wind=5), measured(config, 1, wind=6))
    assert found[["forecast_wind", "observed_wind", "observed_air"]].tolist() == [(5, 6, 20)]


def test_only_a_calm_needs_no_direction(config):
    came = measured(config, [1, 2, 3], air=5, wind=[0, 0.3, 2])
    assert pairs(forecast(config, [1, 2, 3], **FORECAST), came)["observed_wind"].tolist() == [0, 0.3]


def test_there_may_be_none(config):
    issue, came, doubt = forecast(config, [1], **FORECAST), measured(config, 1, **CAME), measured(config, 1, air=1)
    doubt["field"] = Field.DOUBTFUL
    hindsight, air_only = forecast(config, [1], 2, **FORECAST), forecast(config, [1], air=3)
    for batches in ([NO_READINGS], [issue], [came], [issue, came, doubt], [hindsight, came], [air_only, came]):
        assert len(pairs(*batches)) == 0
