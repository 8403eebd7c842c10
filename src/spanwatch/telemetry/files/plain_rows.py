"""The rows of a standard table that need no second look, which are taken column by column, many times faster."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np

from spanwatch.grid.places import Places
from spanwatch.kernel import rows
from spanwatch.tables import Parsed
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS
from spanwatch.telemetry.readings import Reading, Readings
from spanwatch.telemetry.records import is_plainly_right
from spanwatch.units import Bools

SHORTEST_RUN = 32
"""Fewer rows between two others are quicker to read as records."""


class PlainRows:
    """Measurements with a known name and a time, whose values all lie in range."""

    def __init__(self, places: Places, names: Mapping[str, Sequence[str]], columns: Mapping[str, Parsed]) -> None:
        count, numbers = len(columns["time"].values), places.numbers
        whole_names = zip(*(names.get(key) or [""] * count for key in NAME_KEYS), strict=True)
        self._places = np.fromiter((numbers.get(name, -1) for name in whole_names), np.int64, count)
        self._times = {key: columns[key].values for key in ("time", "received") if key in columns}
        self._values = {key: parsed.values for key, parsed in columns.items() if key in FIELDS}

        is_plain, has_value = (self._places >= 0) & ~np.isnan(self._times["time"]), np.zeros(count, bool)
        if "issued" in columns:
            is_plain &= np.isnan(columns["issued"].values)
        for key, values in self._values.items():
            is_plain &= np.isnan(values) | is_plainly_right(key, values, self._places, places)
            has_value |= ~np.isnan(values)
        for parsed in columns.values():
            is_plain[list(parsed.problems)] = False
        self.is_plain = _without_short_runs(is_plain & has_value)

    def runs(self) -> list[tuple[int, int]]:
        """The start and end of each run of rows that are all plain, or none."""
        return _runs(self.is_plain)

    def readings(self, start: int, end: int) -> Readings:
        values = np.column_stack([column[start:end] for column in self._values.values()])
        row, column = np.nonzero(~np.isnan(values))
        times = {"received": nan, "issued": nan} | {key: times[start + row] for key, times in self._times.items()}
        fields = np.array([FIELDS[key] for key in self._values])[column]
        return rows(
            Reading, len(row), value=values[row, column], place=self._places[start + row], field=fields, **times
        )


def _runs(mask: Bools) -> list[tuple[int, int]]:
    starts = np.flatnonzero(np.diff(mask, prepend=~mask[:1])).tolist()
    return list(zip(starts, [*starts[1:], len(mask)], strict=False))


def _without_short_runs(mask: Bools) -> Bools:
    for start, end in _runs(mask):
        if end - start < SHORTEST_RUN:
            mask[start:end] = False
    return mask
