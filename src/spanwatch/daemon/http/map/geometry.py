"""Where the lines, spans and stations lie. None of it changes until the configuration does."""

from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from spanwatch.grid import geodesy
from spanwatch.grid.load import Config
from spanwatch.grid.thinning import corners, sideways
from spanwatch.units import Floats, Ints

TOLERANCE_M = 5.0
MOST_CORNERS = 40_000
DECIMALS = 6


class Geometry:
    def __init__(self, config: Config) -> None:
        self.fingerprint, self._towers = config.fingerprint, config.tower_positions
        self._places_km = config.grid.place_positions_km
        spans = np.diff(config.grid.places.span_starts)
        self._starts = np.r_[0, np.cumsum(spans + (spans > 0))]

    def route(self, line: int) -> dict[str, Any]:
        """Through every tower."""
        return _route(self._towers[self._starts[line] : self._starts[line + 1]])

    @cached_property
    def thinned_routes(self) -> dict[int, msgspec.Raw]:
        """Of every line with towers, ready encoded."""
        lines = np.flatnonzero(np.diff(self._starts))
        ends = np.zeros(len(self._towers), bool)
        ends[self._starts[lines]] = ends[self._starts[lines + 1] - 1] = True
        metres = 1000 * geodesy.MEAN_RADIUS_KM * geodesy.zenith(self._towers)
        kept = np.flatnonzero(corners(metres, ends, sideways, TOLERANCE_M, MOST_CORNERS))
        routes = np.split(self._towers[kept], np.searchsorted(kept, self._starts[1:-1]))
        return {line: msgspec.Raw(msgspec.json.encode(_route(routes[line]))) for line in lines.tolist()}

    def points(self, places: Ints) -> list[dict[str, Any]]:
        """A span lies at its middle, and a line at its middle span."""
        positions = geodesy.position_under(self._places_km[places])
        return [{"type": "Point", "coordinates": each} for each in positions[:, ::-1].round(DECIMALS).tolist()]


def _route(towers: Floats) -> dict[str, Any]:
    """RFC 7946 has longitude first, and cuts a line where it crosses the date line."""
    coordinates = towers[:, ::-1].round(DECIMALS).tolist()
    crossings = np.flatnonzero(np.abs(np.diff(towers[:, 1])) > 180).tolist()
    if not crossings:
        return {"type": "LineString", "coordinates": coordinates}
    parts, first = [list[list[float]]()], 0
    for last in crossings:
        (longitude, latitude), (next_longitude, next_latitude) = coordinates[last : last + 2]
        edge = 180.0 if longitude > 0 else -180.0
        share = (edge - longitude) / ((next_longitude + 2 * edge - longitude) or 1)
        at = round(latitude + share * (next_latitude - latitude), DECIMALS)
        parts[-1] += [*coordinates[first : last + 1], [edge, at]]
        parts.append([[-edge, at]])
        first = last + 1
    parts[-1] += coordinates[first:]
    return {"type": "MultiLineString", "coordinates": parts}
