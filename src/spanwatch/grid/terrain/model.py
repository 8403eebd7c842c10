"""A terrain model of one or more tiles, under the towers' spans."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil

import numpy as np

from spanwatch.grid import geodesy
from spanwatch.grid.gis.crs import WGS84, transformed
from spanwatch.grid.readers.towers import Towers
from spanwatch.grid.terrain.profile import Profile, Track, highest_of, profile_along
from spanwatch.grid.terrain.tile import Tile
from spanwatch.units import Floats

_BESIDE_M = 10.0


class Model:
    """A span is known by the entry in `Towers` at which it starts."""

    def __init__(self, tiles: list[Tile], towers: Towers, half_width: float) -> None:
        self._lengths, self._half_width = towers.length, half_width
        self._crossings: dict[int, list[tuple[Track, Floats]]] = defaultdict(list)
        """For each span, its way over each tile, and one metre to its right in the tile's cells."""
        self.widest_cell = 0.0
        first = np.flatnonzero(~towers.is_last)
        start, end = towers.position[first], towers.position[first + 1]
        points = np.vstack([start, end, geodesy.moved(start, _BESIDE_M, towers.bearing[first] + 90)])[:, ::-1]
        in_system: dict[str, Floats] = {}
        for tile in tiles:
            if tile.crs.srs not in in_system:
                in_system[tile.crs.srs] = transformed(tile.path.name, WGS84, tile.crs, points)[0]
            starts, ends, besides = np.split(tile.cells(in_system[tile.crs.srs]), 3)
            rights = (besides - starts) / _BESIDE_M
            reach = half_width * np.abs(rights)
            touches = (np.maximum(starts, ends) + reach >= 0) & (np.minimum(starts, ends) - reach <= tile.size)
            # Across the date line, the straight way between two longitudes would go round the world.
            is_short = np.hypot(*(ends - starts).T) < 100 * np.hypot(*rights.T) * towers.length[first]
            for span in np.flatnonzero(touches.all(axis=1) & is_short).tolist():
                self._crossings[int(first[span])].append((Track(tile, starts[span], ends[span]), rights[span]))
                self.widest_cell = max(self.widest_cell, 1 / float(np.hypot(*rights[span])))

    def under(self, span: int) -> tuple[Profile, Floats]:
        """The highest ground across the width, and the elevations at the two towers. Raises `Gap`.

        A surveyed length stretches the profile, so that it still runs from one tower to the other.
        """
        (middle, feet), *beside = (profile_along(tracks, self._lengths[span]) for tracks in self._ways(span))
        return highest_of([middle, *(profile for profile, _ in beside)]), feet

    def _ways(self, span: int) -> Iterator[list[Track]]:
        """Along the span, and then beside it, half a cell apart."""
        crossings = self._crossings[span]
        count = ceil(2 * self._half_width * max((np.hypot(*right) for _, right in crossings), default=0))
        offsets = np.linspace(0, self._half_width, count + 1)
        for offset in (*offsets, *-offsets[1:]):
            yield [Track(tile, start + offset * right, end + offset * right) for (tile, start, end), right in crossings]
