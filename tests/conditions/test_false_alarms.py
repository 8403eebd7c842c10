"""How often the screening sets sound readings aside. `pytest -s` prints the figures of the manual."""

from collections import Counter

import numpy as np
import pytest

from spanwatch.conditions.observer import Observer
from spanwatch.conditions.screening.rules import Flag
from spanwatch.rating.state import State
from spanwatch.telemetry.fields import QUANTITIES, Field
from tests.support.lines import line, load_setup
from tests.support.real_weather import (
    JENA_FROZEN,
    JENA_POSITION,
    NREL_POSITION,
    as_readings,
    jena,
    nrel,
    singapore,
    singapore_positions,
)

pytestmark = pytest.mark.slow


def screened(folder, masts, positions, step):
    """The readings in the order of time, and the flags that each had at the end of its step."""
    config = load_setup(folder, line(start=next(iter(positions.values()))), stations=positions)
    readings = as_readings(config, {("", "", mast): series for mast, series in masts.items()})
    readings = readings[np.argsort(readings["time"], kind="stable")]
    state = State.blank(config.grid.places, config.horizons_min)
    observer, flags = Observer(config, state.observed), np.zeros(len(readings), int)
    ends, firsts = np.unique(np.ceil(readings["time"] / step) * step, return_index=True)
    for end, own in zip(ends.tolist(), map(slice, firsts, [*firsts[1:], None]), strict=True):
        observer.begin_step(end - step, end)
        observer.take_in(readings[own], end - step)
        observer.conditions(end, step, state.temperatures)
        observer.end_step()
        flags[own] = state.latest.suspect[readings["field"][own], readings["place"][own]]
    return readings, flags


def check_false_alarms(name, readings, flags):
    by_field = {
        QUANTITIES[f].name: 100 * np.mean(flags[readings["field"] == f] > 0) for f in np.unique(readings["field"])
    }
    reasons = Counter({flag.name: int(np.sum(flags & flag > 0)) for flag in Flag})
    print(
        f"\n{name}: {100 * np.mean(flags > 0):.3f} % of {len(flags)}",
        {k: f"{v:.2f}" for k, v in by_field.items()},
        +reasons,
    )
    assert np.mean(flags > 0) < 0.01


@pytest.mark.parametrize("month", [3, 5])
def test_singapore(tmp_path, month):
    check_false_alarms(f"Singapore {month}", *screened(tmp_path, singapore(month), singapore_positions(), 60))


def test_nrel(tmp_path):
    check_false_alarms("NREL", *screened(tmp_path, {"mast": nrel()}, {"mast": NREL_POSITION}, 300))


def test_jena_whose_frozen_anemometer_is_caught(tmp_path):
    readings, flags = screened(tmp_path, {"mast": jena()}, {"mast": JENA_POSITION}, 600)
    in_those_days = (readings["time"] >= JENA_FROZEN[0]) & (readings["time"] < JENA_FROZEN[1])
    check_false_alarms("Jena", readings[~in_those_days], flags[~in_those_days])

    frozen = in_those_days & (readings["field"] == Field.WIND_SPEED) & np.isin(readings["value"], [4.12, 4.13])
    caught = flags[frozen] & Flag.STUCK > 0
    print(f"Frozen: {caught.sum()} of {frozen.sum()} caught")
    assert frozen.sum() > 1400
    assert np.sum(~caught) <= 7  # the first hour's
