"""What holds a line's ratings down whatever its conductor could carry: a cap, series equipment and overrides."""

from math import inf
from typing import NamedTuple

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.grid.overrides import Override
from spanwatch.rating.loadability.chains import cap_of
from spanwatch.rating.results import Limit
from spanwatch.units import Floats, Ints, Seconds, UnixTime

NO_PIECE = -1
RECOURSE_COVERS: Seconds = 3600.0
"""An override that begins within this time already lowers the rating to fall back on."""


class Ceilings(NamedTuple):
    """The arrays are by line and duration, and infinite where nothing applies."""

    amperes: Floats
    limits: Ints
    equipment_ratings: Floats
    pieces: Ints
    """The lowest of the line's equipment."""
    overrides: dict[int, Override]
    """The lowest in force, by line."""


class CeilingModel:
    def __init__(self, config: Config) -> None:
        settings = config.settings
        self._equipment, self._overrides = config.equipment, config.overrides
        self._fallback_air, self._span_starts = settings.fallback.air_temperature_c, config.grid.places.span_starts
        caps = np.array([min(line.max_rating_a or inf, cap_of(line)) for line in settings.lines.values()], float)
        amperes = np.repeat(caps[:, None], 1 + len(config.horizons_min), axis=1)
        unequipped = np.full(amperes.shape, inf), np.full(amperes.shape, NO_PIECE)
        self._caps = Ceilings(amperes, np.full(amperes.shape, Limit.CAP.value), *unequipped, {})
        self._equipped, self._first_pieces = np.unique(self._equipment.lines, return_index=True)
        self._with_spans = np.flatnonzero(np.diff(self._span_starts))
        self.standing = self._with_equipment(np.full(len(caps), self._fallback_air))
        """In the fallback air, and without overrides."""

    def line_air(self, span_air: Floats) -> Floats:
        """Equipment stands in the air of its line's warmest span."""
        air = np.full(len(self._span_starts) - 1, self._fallback_air, float)
        air[self._with_spans] = np.maximum.reduceat(span_air, self._span_starts[self._with_spans])
        return air

    def at(self, time: UnixTime, span_air: Floats) -> Ceilings:
        ceilings = self._with_equipment(self.line_air(span_air)) if self._equipment.names else self._caps
        if in_force := self._lowest_overrides(time, time):
            ceilings = ceilings._replace(
                amperes=ceilings.amperes.copy(), limits=ceilings.limits.copy(), overrides=in_force
            )
            for line, override in in_force.items():
                _lower(ceilings.amperes[line], ceilings.limits[line], np.array(override.rating), Limit.OVERRIDE)
        return ceilings

    def for_recourse(self, time: UnixTime) -> Floats:
        """By line: what still holds if nothing more is heard after this time."""
        amperes = self.standing.amperes[:, 0].copy()
        for line, override in self._lowest_overrides(time, time + RECOURSE_COVERS).items():
            amperes[line] = min(amperes[line], override.rating)
        return amperes

    def over_periods(self, line: int, starts: Floats, length: Seconds, air: Floats) -> tuple[Floats, Ints]:
        """Amperes and limits by period and duration. An override counts for each period that it touches."""
        amperes, limits = (np.tile(each[line], (len(starts), 1)) for each in self._caps[:2])
        for piece in self._equipment.pieces_of(line):
            _lower(amperes, limits, self._equipment.ratings(np.full(len(starts), piece), air), Limit.EQUIPMENT)
        for override in self._overrides:
            if override.line == line:
                touches = (override.start < starts + length) & (override.end > starts)
                _lower(amperes, limits, np.where(touches, override.rating, inf)[:, None], Limit.OVERRIDE)
        return amperes, limits

    def _lowest_overrides(self, first: UnixTime, last: UnixTime) -> dict[int, Override]:
        return {each.line: each for each in reversed(self._overrides) if each.start <= last and first < each.end}

    def _with_equipment(self, line_air: Floats) -> Ceilings:
        lines = self._equipment.lines
        if not len(lines):
            return self._caps
        amperes, limits = self._caps.amperes.copy(), self._caps.limits.copy()
        lowest, pieces = self._caps.equipment_ratings.copy(), self._caps.pieces.copy()
        ratings = self._equipment.ratings(np.arange(len(lines)), line_air[lines])
        by_line_and_rating = np.lexsort((ratings, lines[:, None].repeat(ratings.shape[1], axis=1)), axis=0)
        pieces[self._equipped] = by_line_and_rating[self._first_pieces]
        lowest[self._equipped] = np.minimum.reduceat(ratings, self._first_pieces)
        _lower(amperes, limits, lowest, Limit.EQUIPMENT)
        return Ceilings(amperes, limits, lowest, pieces, {})


def _lower(amperes: Floats, limits: Ints, ceiling: Floats, limit: Limit) -> None:
    limits[ceiling < amperes] = limit.value
    np.minimum(amperes, ceiling, out=amperes)
