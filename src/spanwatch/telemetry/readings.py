"""Readings as one flat table, a row for each value, and the queue in which they wait for their cycle."""

from collections.abc import Sequence
from typing import TypeAlias, cast

import numpy as np

from spanwatch.kernel import Record, Rows, as_array, rows
from spanwatch.units import Floats, Ints, UnixTime


class Reading(Record):
    time: UnixTime
    received: UnixTime
    """No cycle before this time knows of the reading. NaN if it was never late."""
    issued: UnixTime
    """NaN unless the reading is a forecast for `time`."""
    value: float
    place: int
    field: int


Readings: TypeAlias = Rows[Reading]
NO_READINGS = rows(Reading, 0)


def joined(batches: Sequence[Readings]) -> Readings:
    if len(batches) < 2:
        return batches[0] if batches else NO_READINGS
    # numpy would compare the dtypes of every pair, which for many small batches costs more than the copying.
    content = bytearray().join(np.ascontiguousarray(as_array(batch)).view(np.uint8).data for batch in batches)
    return cast("Readings", np.frombuffer(content, Reading.dtype))


def due_times(readings: Readings) -> Floats:
    """When each may first be used: once it has been measured or issued, and received."""
    issued = readings["issued"]
    due: Floats = np.fmax(np.where(np.isnan(issued), readings["time"], issued), readings["received"])
    return due


def renumbered(readings: Readings, numbers: Ints) -> Readings:
    """For another configuration, without the places that it lacks. See `Places.renumbered_in`."""
    moved = readings.copy()
    moved["place"] = numbers[readings["place"]]
    return moved[moved["place"] >= 0]


class Pending:
    """Readings that no cycle has taken yet."""

    def __init__(self) -> None:
        self._unsorted: list[Readings] = []
        self._sorted, self._due = NO_READINGS, np.empty(0)

    def add(self, readings: Readings) -> None:
        if len(readings):
            self._unsorted.append(readings)

    def next_due(self) -> UnixTime:
        if self._unsorted:
            everything, self._unsorted = self.peek(), []
            due = due_times(everything)
            self._sorted, self._due = _in_order(everything, due), np.sort(due, kind="stable")
        return float(self._due[0]) if len(self._due) else np.inf

    def peek(self) -> Readings:
        return joined([batch for batch in (self._sorted, *self._unsorted) if len(batch)])

    def take(self, time: UnixTime) -> Readings:
        """Those that are due by then, oldest first, and in their order of arrival where they are as old."""
        if self.next_due() > time or not len(self._due):
            return NO_READINGS
        count = int(np.searchsorted(self._due, time, "right"))
        taken, self._sorted, self._due = self._sorted[:count], self._sorted[count:], self._due[count:]
        if count > len(self._due):  # a view of the rest would keep those that were taken in memory
            self._sorted, self._due = self._sorted.copy(), self._due.copy()
        return _in_order(taken, taken["time"])


def _in_order(readings: Readings, times: Floats) -> Readings:
    return readings if (times[1:] >= times[:-1]).all() else readings[np.argsort(times, kind="stable")]
