"""The hours that lines have spent in each temporary-overload band this calendar year (Quaia, Table 1)."""

from collections.abc import Mapping
from datetime import UTC, datetime
from math import inf
from typing import Any, NamedTuple

import numpy as np

from spanwatch.config.electrical import overload_regime
from spanwatch.config.settings import Line
from spanwatch.units import Floats, UnixTime


class BandUse(NamedTuple):
    """The bounds are multiples of the static rating. The last band has no upper bound and no allowance."""

    above: float
    up_to: float
    hours: float
    allowed_hours: float


class OverloadCounters:
    """Counts for the lines that have an `overload` regime. Years are in UTC."""

    def __init__(self, lines: Mapping[str, Line]) -> None:
        regimes = {name: overload_regime(line.overload) for name, line in lines.items() if line.overload}
        self.year: int | None = None
        self._rows = {name: row for row, name in enumerate(regimes)}
        self._lines = np.flatnonzero([name in regimes for name in lines])
        shape = len(regimes), max((len(regime.bands) for regime in regimes.values()), default=0) + 1
        self._above, self._allowed_hours, self._seconds = np.full(shape, inf), np.zeros(shape), np.zeros(shape)
        for row, regime in enumerate(regimes.values()):
            count = len(regime.bands)
            self._above[row, : count + 1] = regime.normal, *(band.up_to for band in regime.bands)
            self._allowed_hours[row, :count] = [band.hours_per_year for band in regime.bands]
        self._up_to = np.column_stack([self._above[:, 1:], np.full(len(regimes), inf)])

    def advance(self, start: UnixTime, end: UnixTime, current_a: Floats, static_rating_a: Floats) -> None:
        """Counts a current that held from `start` to `end`. The arrays cover every line; NaN counts in no band."""
        if not self._rows:
            return
        year = datetime.fromtimestamp(end, UTC).year
        if self.year is None or year > self.year:
            self.year, self._seconds = year, np.zeros_like(self._seconds)
        seconds = end - max(start, datetime(self.year, 1, 1, tzinfo=UTC).timestamp())
        loading = (abs(current_a[self._lines]) / static_rating_a[self._lines])[:, None]
        self._seconds += max(seconds, 0) * ((loading > self._above) & (loading <= self._up_to))

    def use(self) -> dict[str, tuple[BandUse, ...]]:
        """A copy of the counts, by line."""
        if not self._rows:
            return {}
        table = np.stack([self._above, self._up_to, self._seconds / 3600, self._allowed_hours], axis=-1).tolist()
        return {name: tuple(BandUse(*band) for band in table[row] if band[0] < inf) for name, row in self._rows.items()}

    def export(self) -> dict[str, dict[str, Any]]:
        """The state by line, as data that JSON can hold."""
        if self.year is None:
            return {}
        return {
            name: {
                "year": self.year,
                "above": [band.above for band in bands],
                "seconds": self._seconds[self._rows[name], : len(bands)].tolist(),
            }
            for name, bands in self.use().items()
        }

    def restore(self, state: Mapping[str, Mapping[str, Any]]) -> None:
        """Takes what `export` gave, even if lines have since come or gone.

        If a line's bands have changed, each old band's time goes to the highest new band that it reached into.
        """
        saved = {name: entry for name, entry in state.items() if name in self._rows}
        self.year = max((entry["year"] for entry in saved.values()), default=None)
        self._seconds = np.zeros_like(self._seconds)
        for name, entry in saved.items():
            if entry["year"] != self.year:
                continue
            row = self._rows[name]
            bands = np.searchsorted(self._above[row], [*entry["above"][1:], inf]) - 1
            np.add.at(self._seconds[row], bands[bands >= 0], np.array(entry["seconds"])[bands >= 0])
