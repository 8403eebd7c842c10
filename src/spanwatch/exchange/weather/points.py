"""The points along a line that forecasts are asked for."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from spanwatch.grid.grid import Grid
from spanwatch.units import Metres

MOST_RELIEF: Metres = 200.0
"""Spans that differ more in height get points of their own, so that a ridge does not speak for a valley."""


class Point(NamedTuple):
    """It lies at the middle one of the consecutive spans that it speaks for."""

    latitude: float
    longitude: float
    middle: int
    spans: range

    @property
    def coordinates(self) -> tuple[str, str]:
        """As the services want them: four decimals at most, and no trailing zero."""
        latitude, longitude = (f"{value:z.4f}".rstrip("0").rstrip(".") for value in (self.latitude, self.longitude))
        return latitude, longitude


def points_along(grid: Grid, line: int, spacing_km: float) -> list[Point]:
    """One for each of the line's equal reaches. They depend on this line alone."""
    own = grid.places.span_slice(line)
    lengths = grid.spans["length"][own] / 1000
    if not len(lengths):
        return []
    total = lengths.sum()
    reach = ((np.cumsum(lengths) - lengths / 2) * ceil(total / spacing_km) / total).astype(int)
    starts = (own.start + np.flatnonzero(np.diff(reach, prepend=-1))).tolist()
    reaches = map(range, starts, [*starts[1:], own.stop])
    return [_point(grid, spans) for each in reaches for spans in _level_parts(grid, each)]


def _level_parts(grid: Grid, spans: range) -> Iterator[range]:
    if np.ptp(grid.sites["elevation"][spans.start : spans.stop]) <= MOST_RELIEF:
        yield spans
    else:
        yield from _level_parts(grid, spans[: len(spans) // 2])
        yield from _level_parts(grid, spans[len(spans) // 2 :])


def _point(grid: Grid, spans: range) -> Point:
    middle = spans[len(spans) // 2]
    x, y, z = grid.positions_km[middle]
    latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(4).tolist()
    return Point(latitude, longitude, middle, spans)
