"""Leaving out the points of polylines that add little to their shape."""

from collections.abc import Callable
from math import inf

import numpy as np

from spanwatch.units import Bools, Floats

Deviation = Callable[[Floats, Floats], Floats]
"""From rows of points and of their chords, both measured from the chord's start, to how far each is off its chord."""


def sideways(points: Floats, chords: Floats) -> Floats:
    along = np.einsum("ij,ij->i", points, chords) / np.maximum(np.einsum("ij,ij->i", chords, chords), 1e-30)
    distances: Floats = np.linalg.norm(points - along.clip(0, 1)[:, None] * chords, axis=1)
    return distances


def upright(points: Floats, chords: Floats) -> Floats:
    """For rows of a rising distance and an elevation."""
    heights: Floats = np.abs(points[:, 1] - points[:, 0] * chords[:, 1] / chords[:, 0])
    return heights


def corners(points: Floats, ends: Bools, deviation: Deviation, tolerance: float, most: float = inf) -> Bools:
    """Which to keep, by Douglas and Peucker's method, for many polylines at once. `ends` marks their first and last.

    With no room for more than `most`, those that matter most in the last round are kept.
    """
    kept, undecided = ends.copy(), np.flatnonzero(~ends)
    while len(undecided) and kept.sum() < most:
        knots = np.flatnonzero(kept)
        chord = np.searchsorted(knots, undecided)
        start = points[knots[chord - 1]]
        off = deviation(points[undecided] - start, points[knots[chord]] - start)
        opens = np.diff(chord, prepend=-1) != 0
        group = np.cumsum(opens) - 1
        worst = np.maximum.reduceat(off, np.flatnonzero(opens))[group]
        farthest = np.flatnonzero((off == worst) & (off > tolerance))
        farthest = farthest[np.diff(group[farthest], prepend=-1) != 0]
        if len(knots) + len(farthest) > most:
            farthest = farthest[np.argsort(-off[farthest])[: int(most) - len(knots)]]
        kept[undecided[farthest]] = True
        undecided = undecided[(worst > tolerance) & ~kept[undecided]]
    return kept
