"""Which spans get metrics of their own, when there are too many for all."""

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Ints, Metres

KELVIN_PER_METRE = 30.0
"""About what makes a span sag by a metre. It puts temperature and clearance on one scale."""
ADVANTAGE: Metres = 0.5
"""How much tighter a span must be to displace one that is exported."""
MEMORY_S = 3600.0
"""Tightness is averaged over this time, so that a gust or a lull swaps nothing."""


class SpanBudget:
    """Pinned spans come first, and every line gets an equal share of the rest for its tightest spans."""

    def __init__(self, config: Config, lines: Ints) -> None:
        grid, places, settings = config.grid, config.grid.places, config.settings.metrics
        pinned = [places.numbers[line, span, ""] for line, spans in settings.pinned_spans.items() for span in spans]
        own = np.flatnonzero(np.isin(places.line_of_span, lines))
        self._pinned = np.intersect1d(own, np.array(pinned, int) - places.first_span)
        self._free = np.setdiff1d(own, self._pinned)
        self._line = places.line_of_span[self._free]
        self._limit = grid.wires["max_temperature"][grid.sites["wire"][self._free]]
        series_per_span = 1 + 4 * (1 + len(config.horizons_min))
        self._shares = _equal_shares(
            np.bincount(self._line), settings.span_series // series_per_span - len(self._pinned)
        )
        self._weight = min(1.0, config.settings.rating.cycle_s / MEMORY_S)
        self._mean_slack = np.full(len(self._free), np.nan)
        self._is_exported = np.zeros(len(self._free), bool)
        self._all = own if self._shares.sum() == len(self._free) else None

    def choose(self, snapshot: Snapshot) -> Ints:
        if self._all is not None:
            return self._all
        spans, free = snapshot.spans, self._free
        coolness = (self._limit - spans["temperature"].max(axis=1)[free]) / KELVIN_PER_METRE
        slack = np.fmin(spans["margin"].min(axis=1)[free], coolness)
        self._mean_slack = np.where(
            np.isnan(self._mean_slack), slack, self._mean_slack + self._weight * np.nan_to_num(slack - self._mean_slack)
        )
        # A span that is in violation, or heading for one, does not wait for its average.
        standing = np.where(slack < 0, slack - 100, self._mean_slack) - ADVANTAGE * self._is_exported
        order = np.lexsort((standing, self._line))
        rank = np.arange(len(free)) - np.searchsorted(self._line, self._line)
        self._is_exported[order] = rank < self._shares[self._line]
        self._is_exported &= ~np.isnan(self._mean_slack)
        return np.union1d(self._pinned, free[self._is_exported])


def _equal_shares(wanted: Ints, total: int) -> Ints:
    """As equal as can be. What a short line cannot use goes to the others."""
    shares, left = np.zeros_like(wanted), max(total, 0)
    for served, line in enumerate(np.argsort(wanted, kind="stable")):
        shares[line] = min(wanted[line], left // (len(wanted) - served))
        left -= shares[line]
    return shares
