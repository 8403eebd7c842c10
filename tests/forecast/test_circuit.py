"""Hourly ratings under equipment and overrides, held to ambient, and for emergencies."""

import numpy as np
import pytest

from spanwatch.forecast.results import forecast_document, forecast_rows
from tests.support.forecasts import HOUR, MIDNIGHT, NO_ERRORS, forecast, hourly, measured, snapshot_of
from tests.support.lines import line, load_setup, override, piece

BREEZE = {"air": 15, "wind": 4, "direction": 0}


def document(folder, *lines, weather=BREEZE, **settings):
    config = load_setup(folder, *lines, **settings)
    return forecast_document(hourly(config, forecast(config, range(8), **weather)))


def test_an_override_lowers_every_hour_that_it_touches(tmp_path):
    result = document(tmp_path, overrides=[override(300, MIDNIGHT + 2.9 * HOUR, MIDNIGHT + 4 * HOUR)])
    for level in result["ratings"]:
        assert [limit == "override" for limit in level["limit"][:4]] == [False, True, True, False]
        assert level["ampacity_a"][1:3] == result["recourse_a"][1:3] == [300, 300]


def test_equipment_is_rated_in_air_as_warm_as_the_forecast_may_miss(tmp_path):
    curve = [piece("switch", 700, air_temperature_c=0), piece("switch", 300, air_temperature_c=40)]
    exact = document(tmp_path / "exact", equipment=curve, forecast={"errors": NO_ERRORS})["ratings"][-1]
    usual = document(tmp_path / "usual", equipment=curve)["ratings"][-1]
    assert (exact["ampacity_a"][2], exact["limit"][2], exact["ampacity_a"][100]) == (550, "equipment", 300)
    assert 510 < usual["ampacity_a"][2] < 525


def test_an_ambient_adjusted_line_gets_the_hours_of_its_air_alone(tmp_path):
    exact = {"forecast": {"errors": NO_ERRORS}}
    held = document(tmp_path / "held", line(ambient_adjusted=True), **exact)["ratings"][-1]
    air_alone = document(tmp_path / "free", weather={"air": 15}, **exact)["ratings"][-1]
    assert (held["ampacity_a"], held["limit"][2]) == (air_alone["ampacity_a"], "ambient")


@pytest.mark.parametrize("height", [40, 22.5])
def test_emergency_ratings_are_those_of_a_line_that_carries_the_preload(tmp_path, height):
    config = load_setup(tmp_path, line(height=height, bundle=2), forecast={"errors": NO_ERRORS, "preload": 0.6})
    result = hourly(config, forecast(config, range(8), **BREEZE))
    preload, continuous = result.emergency.preloads[1], result.ratings["ampacity"][:, -1]
    then = snapshot_of(config, measured(config, 2, current=preload, **BREEZE), hour=2)
    assert preload == pytest.approx(0.6 * continuous[1], abs=0.05)
    assert result.emergency.ampacities[1] == pytest.approx(then.ratings["ampacity"][0, 1:], abs=0.5)
    assert result.emergency.ampacities[1, 0] > continuous[1] + 5
    assert (result.emergency.ampacities[100] == continuous[100]).all(), "a static hour"
    lowest, _, highest, *_ = forecast_rows(result)
    assert ("preload_a" in lowest, highest["ampacity_15m_a"]) == (False, result.emergency.ampacities[0, 0])


def test_emergency_ratings_are_ordered_and_keep_to_the_equipment(tmp_path):
    equipment = [piece("CT", 700, rating_15m_a=750, rating_60m_a=720)]
    result = document(tmp_path, equipment=equipment, forecast={"preload": 0.8})
    by_duration = np.array([result["emergency"][f"ampacity_{minutes}m_a"] for minutes in (15, 30, 60)])
    assert by_duration[:, 2].tolist() == [750, 700, 700]
    assert document(tmp_path)["emergency"] is None
