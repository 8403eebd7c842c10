"""Every line, as flat arrays with offsets for sections and lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from spanwatch.grid.places import Places
from spanwatch.kernel import Record, Rows, as_array, rows
from spanwatch.mechanics.creep import CreepLaw, creep_since_survey
from spanwatch.mechanics.records import IceAndWind, Span, Stretch, Stringing
from spanwatch.thermal.records import Site, Wire
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Floats, Ints, UnixTime

DAY = 86_400.0
TWILIGHT = np.sin(np.radians(2))
"""With the sun so near the horizon, it may be day at one end of a line and night at the other."""


class Circuit(Record):
    """A line's sections, and the number of sub-conductors that share its current."""

    first_section: int
    end_section: int
    bundle: float


@dataclass(frozen=True)
class Grid:
    places: Places
    # One row a line
    circuits: Rows[Circuit]
    monthly_static_ratings: Floats
    monthly_night_ratings: Floats
    last_towers: tuple[str, ...]
    # One row a section; `section_starts` has one more
    section_starts: Ints
    stringings: Rows[Stringing]
    creep_laws: Rows[CreepLaw]
    section_conductors: tuple[str, ...]
    # One row a span
    spans: Rows[Span]
    sites: Rows[Site]
    wind_factors: Floats
    # Referred to by spans and sites
    wires: Rows[Wire]
    stretches: Rows[Stretch]
    positions_km: Floats
    """The middle of each span, then each station, in the Earth-fixed frame."""
    station_elevations: Floats
    """NaN where it is not given."""
    withheld_sources: Ints | None = None
    """For a backtest: the one place that each span may not take its weather from."""

    @cached_property
    def place_positions_km(self) -> Floats:
        """For every place. A line lies at its middle span, and is NaN without one."""
        starts = self.places.span_starts
        middles = np.where(np.diff(starts) > 0, (starts[:-1] + starts[1:]) // 2, -1)
        return np.vstack([np.vstack([self.positions_km, np.full(3, np.nan)])[middles], self.positions_km])

    @cached_property
    def source_elevations(self) -> Floats:
        """For every place, and a last entry for no place: a station's elevation, and NaN for the rest."""
        return np.concatenate([np.full(self.places.first_station, np.nan), self.station_elevations, [np.nan]])

    @cached_property
    def no_loads(self) -> Rows[IceAndWind]:
        """Shared, so never to be written to."""
        return rows(IceAndWind, len(self.spans))

    def stringings_at(self, time: UnixTime) -> Rows[Stringing]:
        """With their creep by the end of that day."""
        return self._crept(DAY * (time // DAY + 1))

    @cached_property
    def _crept(self) -> Callable[[UnixTime], Rows[Stringing]]:
        laws, stringings = self.creep_laws, self.stringings
        return lru_cache(maxsize=4)(lambda time: with_creep(stringings, creep_since_survey(laws, time)))

    @property
    def line_of_section(self) -> Ints:
        return self.places.line_of_span[self.section_starts[:-1]]

    def sections_of(self, line: int) -> range:
        return range(self.circuits["first_section"][line], self.circuits["end_section"][line])

    def section_slice(self, section: int) -> slice:
        return slice(int(self.section_starts[section]), int(self.section_starts[section + 1]))

    @cached_property
    def _line_zeniths(self) -> Floats | None:
        """None if no static rating differs by night. A line without towers lies among the rest, if there are any."""
        if np.array_equal(self.monthly_static_ratings, self.monthly_night_ratings):
            return None
        positions = self.place_positions_km[: len(self.circuits)]
        if len(self.positions_km):
            positions = np.where(np.isnan(positions), np.median(self.positions_km, axis=0), positions)
        zeniths: Floats = positions / np.linalg.norm(positions, axis=1, keepdims=True)
        return zeniths

    def static_ratings(self, time: UnixTime | Floats, lines: int | slice = slice(None)) -> Floats:
        """Of the lines at one time, or of one line at several times. In twilight, the lower of day and night."""
        day: Floats = self.monthly_static_ratings[lines, _months(time)]
        if self._line_zeniths is None:
            return day
        suns = np.array([sun_at(float(each)) for each in np.atleast_1d(time)])
        height = (suns @ self._line_zeniths[lines].T).reshape(day.shape)
        night = self.monthly_night_ratings[lines, _months(time)]
        return np.where(height > TWILIGHT, day, np.where(height < -TWILIGHT, night, np.minimum(day, night)))

    def lower_static_ratings(self, time: UnixTime) -> Floats:
        """Of day and night, in this season."""
        month = _months(time)
        lower: Floats = np.minimum(self.monthly_static_ratings[:, month], self.monthly_night_ratings[:, month])
        return lower


def with_creep(stringings: Rows[Stringing], creep: Floats | float) -> Rows[Stringing]:
    crept = stringings.copy()
    crept["creep"] = creep
    as_array(crept).flags.writeable = False  # as the grid's own are, or numba would compile again
    return crept


def _months(time: UnixTime | Floats) -> Ints:
    return np.asarray(time, np.int64).view("datetime64[s]").astype("datetime64[M]").view(np.int64) % 12
