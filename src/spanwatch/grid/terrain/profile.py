"""The ground along a span: a polyline that is nowhere below the model."""

from typing import NamedTuple

import numpy as np

from spanwatch.grid.readers.sheet import ELEVATION
from spanwatch.grid.terrain.tile import Tile
from spanwatch.grid.thinning import corners, upright
from spanwatch.units import Floats

STEP_TO_A_VOID_M = 30.0
"""Beyond twice a cell's width. Ground does not drop so from one cell to the next, and to the sea's level or below."""


class Track(NamedTuple):
    """A straight way over one tile, from a start to an end in its cells."""

    tile: Tile
    start: Floats
    end: Floats


class Profile(NamedTuple):
    distance: Floats
    elevation: Floats


class Gap(Exception):
    """The model has no elevation to trust, first at this distance along the span."""

    def __init__(self, distance: float, cause: str, remedy: str) -> None:
        self.distance, self.cause, self.remedy = distance, cause, remedy


def profile_along(tracks: list[Track], length: float) -> tuple[Profile, Floats]:
    """The profile, and the elevations at its two ends. `tracks` are the same way over each tile that it may touch.

    A model may be read as level cells or as a surface between their centres. The profile clears both, and the highest
    of tiles that overlap. The ends, where towers stand, lie on the surface of the lowest.
    """
    edges = _distances(tracks, length, 0.0)
    middles = (edges[:-1] + edges[1:]) / 2
    bends = np.union1d(edges, _distances(tracks, length, 0.5))
    probes = np.union1d(np.union1d(bends, middles), (bends[:-1] + bends[1:]) / 2)
    cells, surface, lowest = np.full((3, len(probes)), np.nan)
    for tile, start, end in tracks:
        own, between = tile.elevations(start + (probes / length)[:, None] * (end - start))
        cells, surface, lowest = np.fmax(cells, own), np.fmax(surface, between), np.fmin(lowest, between)
    level = cells[np.searchsorted(probes, middles)]
    _check(np.r_[0, edges[:-1], length], np.r_[cells[0], level, cells[-1]], tracks, length)
    steps = Profile(edges, np.maximum(np.append(level, level[-1]), np.insert(level, 0, level[0])))
    return _raised_over(steps, Profile(probes, surface)), lowest[[0, -1]]


def _distances(tracks: list[Track], length: float, shift: float) -> Floats:
    """To the centimetre: the ends, and where a track crosses the cells' edges or, shifted by a half, their centres."""
    shares = [np.zeros(1)]
    for tile, start, end in tracks:
        for first, last, size in zip(start, end, tile.size, strict=True):
            low, high = max(min(first, last), 0), min(max(first, last), size)
            if first != last:
                shares.append(
                    (np.arange(np.ceil(low - shift), np.floor(high - shift) + 1) + shift - first) / (last - first)
                )
    distances = (np.concatenate(shares) * length).round(2)
    return np.unique(np.r_[0, distances[(distances > 0) & (distances < length - 0.01)], length])


def _check(distances: Floats, cells: Floats, tracks: list[Track], length: float) -> None:
    if np.isnan(cells).any():
        distance = distances[first := int(np.argmax(np.isnan(cells)))]
        share = (distance + distances[min(first + 1, len(distances) - 1)]) / 2 / length
        for tile, start, end in tracks:
            if ((point := start + share * (end - start)) >= 0).all() and (point <= tile.size).all():
                raise Gap(distance, f"{tile.path.name} has no data", "Fill the gap, or add a model that covers it.")
        raise Gap(distance, "the model does not cover the span", "Add the tile that does, or check the positions.")
    remedy = "If that marks a gap, fill it, or declare it with gdal_edit -a_nodata and add a model that covers it."
    if (unlikely := (cells < ELEVATION.lowest) | (cells > ELEVATION.highest)).any():
        first = int(np.argmax(unlikely))
        raise Gap(distances[first], f"the model gives {cells[first]:g} m", f"Check the vertical unit. {remedy}")
    lower = np.minimum(cells[:-1], cells[1:])
    if (sheer := (lower <= 0) & (np.abs(np.diff(cells)) > STEP_TO_A_VOID_M + 2 * np.diff(distances).max())).any():
        first = int(np.argmax(sheer))
        raise Gap(distances[first + 1], f"the model steps from {cells[first]:g} to {cells[first + 1]:g} m", remedy)


def _raised_over(polyline: Profile, points: Profile) -> Profile:
    """Each piece is raised at both ends by as much as any of the points stands above it."""
    excess = np.nan_to_num(points.elevation - np.interp(points.distance, *polyline))
    piece = np.searchsorted(polyline.distance, points.distance, "right").clip(1, len(polyline.distance) - 1)
    lift = np.zeros(len(polyline.distance))
    for end in (piece - 1, piece):
        np.maximum.at(lift, end, excess)
    return Profile(polyline.distance, polyline.elevation + lift)


def highest_of(profiles: list[Profile]) -> Profile:
    distance = np.unique(np.concatenate([profile.distance for profile in profiles]))
    return Profile(distance, np.max([np.interp(distance, *profile) for profile in profiles], axis=0))


def thinned(profile: Profile, tolerance: float) -> Profile:
    """With fewer points: nowhere below the profile, and at most `tolerance` above it."""
    ends = np.isin(np.arange(len(profile.distance)), (0, len(profile.distance) - 1))
    kept = corners(np.column_stack(profile), ends, upright, tolerance / 2)
    return _raised_over(Profile(profile.distance[kept], profile.elevation[kept]), profile)
