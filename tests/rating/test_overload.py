import json
from datetime import UTC, datetime
from math import inf, nan

import numpy as np
import pytest

from spanwatch.rating.loadability.overload import OverloadCounters
from tests.support.electrical import make_line

HOUR = 3600
JUNE = datetime(2025, 6, 1, tzinfo=UTC).timestamp()
NEW_YEAR = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
OWN = {"bands": [{"up_to": 1.2, "hours_per_year": 50}]}


def counters(**regimes):
    return OverloadCounters({name: make_line(overload=regime) for name, regime in regimes.items()})


def hold(counted, hours, *currents, start=JUNE):
    counted.advance(start, start + hours * HOUR, np.array(currents, float), np.full(len(currents), 1000.0))


def hours_of(counted):
    return {name: [band.hours for band in bands] for name, bands in counted.use().items()}


def test_the_named_regimes_are_quaias_table_1():
    assert counters(first="cei-94", second="cei-73", third=OWN, plain=None).use() == {
        "first": ((0.94, 1.13, 0, 280), (1.13, 1.36, 0, 8), (1.36, inf, 0, 0)),
        "second": ((0.73, 1.17, 0, 140), (1.17, 1.46, 0, 8), (1.46, inf, 0, 0)),
        "third": ((1, 1.2, 0, 50), (1.2, inf, 0, 0)),
    }


@pytest.mark.parametrize(
    ("current", "hours"),
    [(940, [0, 0, 0]), (941, [2, 0, 0]), (1130, [2, 0, 0]), (-1200, [0, 2, 0]), (5000, [0, 0, 2]), (nan, [0, 0, 0])],
)
def test_time_counts_in_the_one_band_that_holds_the_current(current, hours):
    counted = counters(plain=None, north="cei-94", south=OWN)
    hold(counted, 2, 9000, current, 1300)
    assert hours_of(counted) == {"north": hours, "south": [0, 2]}


def test_a_new_year_keeps_only_its_own_part_of_a_cycle():
    counted = counters(north="cei-94")
    hold(counted, 5, 1000)
    hold(counted, 3, 1000, start=NEW_YEAR - 2 * HOUR)
    assert (counted.year, hours_of(counted)) == (2026, {"north": [1, 0, 0]})


def test_a_clock_that_steps_back_neither_counts_nor_clears():
    counted = counters(north="cei-94")
    hold(counted, 5, 1000)
    hold(counted, -1, 1000)
    hold(counted, 1, 1000, start=0)
    assert hours_of(counted) == {"north": [5, 0, 0]}


def test_the_counts_survive_a_restart_with_other_lines():
    before = counters(gone="cei-73", north="cei-94")
    hold(before, 3, 1000, 1200)
    after = counters(north="cei-94", new=OWN)
    after.restore(json.loads(json.dumps(before.export(), allow_nan=False)))
    hold(after, 1, 1200, 0)
    assert hours_of(after) == {"north": [0, 4, 0], "new": [0, 0]}

    hold(after, 1, 0, 0, start=NEW_YEAR)
    assert hours_of(after)["north"] == [0, 0, 0]


def test_changed_bands_take_old_hours_at_their_worst():
    before = counters(north="cei-94")
    hold(before, 3, 1000)
    hold(before, 1, 1150)
    after = counters(north=OWN)
    after.restore(before.export())
    assert hours_of(after) == {"north": [3, 1]}


def test_without_a_regime_there_is_nothing_to_store():
    counted = counters(plain=None)
    hold(counted, 1, 5000)
    counted.restore({})
    assert counted.export() == counted.use() == {}
