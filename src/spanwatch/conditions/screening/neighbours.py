"""Flags a source that is far colder or windier than its neighbours for long."""

from math import isnan
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.latest import has_flag, set_flag
from spanwatch.conditions.screening.readings import Screening
from spanwatch.conditions.screening.rules import Flag
from spanwatch.conditions.weather import LAPSE_RATE
from spanwatch.grid.grid import Grid
from spanwatch.kernel import kernel
from spanwatch.telemetry.fields import Field
from spanwatch.units import Floats, Ints, MetresPerSecond, Seconds, UnixTime

COMPARED_EVERY: Seconds = 600.0
UNLIKE_FOR: Seconds = 3000.0
NEIGHBOURS = 6
SOURCES_AT_ONCE = 50_000
SOURCES_WORTH_THREADS = 1000
CLEARED_WITHIN = 0.5
"""A flagged source must come back to within this share of the threshold."""
BREEZE: MetresPerSecond = 2.5
"""In stronger wind the difference counts, not the ratio: this times the ratio, at the most."""
LIGHT_AIR: MetresPerSecond = 1.0
"""No ratio means much between winds that differ by less."""
Neighbours: TypeAlias = NDArray[np.int32]


class NeighbourComparison:
    """A line's reading is compared too, but is no neighbour to others, since it has no one position."""

    def __init__(self, grid: Grid, range_km: float) -> None:
        self._grid, self._range_km = grid, range_km
        self._known: dict[Field, tuple[Ints, Neighbours]] = {}

    def compare(self, screening: Screening, now: UnixTime) -> None:
        latest = screening.latest
        for field in (Field.AIR_TEMPERATURE, Field.WIND_SPEED):
            is_fresh = latest.times[field] >= now - screening.thresholds.weather_max_age
            sources = np.flatnonzero(is_fresh & (latest.suspect[field] & Flag.STUCK == 0))
            same = (known for known in self._known.values() if np.array_equal(sources, known[0]))
            self._known[field] = next(same, None) or (sources, self._neighbours(sources))
            flag_unlike(screening, field.value, *self._known[field], self._elevations(), now, np.empty(NEIGHBOURS + 1))

    def _neighbours(self, sources: Ints) -> Neighbours:
        """For each source the nearest in range, which include itself, and then -1."""
        positions, found = self._grid.place_positions_km, np.full((len(sources), NEIGHBOURS + 1), -1, np.int32)
        others, located = sources[sources >= self._grid.places.first_span], ~np.isnan(positions[sources, 0])
        if len(others) > 1 and self._range_km > 0:
            from scipy.spatial import KDTree

            tree = KDTree(positions[others], balanced_tree=False)
            numbers, workers = np.append(others, -1), -1 if len(sources) > SOURCES_WORTH_THREADS else 1
            for some in np.array_split(np.flatnonzero(located), 1 + len(sources) // SOURCES_AT_ONCE):
                _, nearest = tree.query(
                    positions[sources[some]], NEIGHBOURS + 1, distance_upper_bound=self._range_km, workers=workers
                )
                found[some] = numbers[nearest]
        return found

    def _elevations(self) -> Floats:
        grid = self._grid
        return np.concatenate(
            [np.full(grid.places.first_span, np.nan), grid.sites["elevation"], grid.station_elevations]
        )


@kernel
def flag_unlike(
    screening: Screening,
    field: int,
    sources: Ints,
    neighbours: Neighbours,
    elevations: Floats,
    now: UnixTime,
    peers: Floats,
) -> None:
    """Against the most favourable neighbour or, among four or more, the second most, as two may fail together."""
    histories, thresholds, is_wind = screening.histories, screening.thresholds, field == Field.WIND_SPEED
    for row in range(len(sources)):
        place, count = sources[row], 0
        for other in neighbours[row]:
            if other >= 0 and other != place:
                above = elevations[other] - elevations[place]
                air = histories.air[other].usual + (0.0 if isnan(above) else LAPSE_RATE * above)
                peers[count] = histories.wind[other].usual_root ** 2 if is_wind else -air
                count += 1
        is_unlike, was_flagged = False, has_flag(screening.latest, field, place, Flag.UNLIKE_NEIGHBOURS.value)
        share = CLEARED_WITHIN if was_flagged else 1.0
        if count >= 2:
            peer = second_highest(peers, count) if count >= 4 else max(peers[0], peers[1], peers[count - 1])
            if is_wind:
                allowed = min((thresholds.neighbour_wind_ratio - 1) * peer, thresholds.neighbour_wind_ratio * BREEZE)
                is_unlike = histories.wind[place].usual_root ** 2 > peer + share * allowed + LIGHT_AIR
            else:
                is_unlike = histories.air[place].usual < -peer - share * thresholds.neighbour_air
        since = histories.wind[place].unlike_since if is_wind else histories.air[place].unlike_since
        # Losing its neighbours clears no source.
        if is_unlike or (count < 2 and was_flagged and now - since < thresholds.lost_source_memory):
            since = since if since else now
        else:
            since = 0.0
        if is_wind:
            histories.wind[place].unlike_since = since
        else:
            histories.air[place].unlike_since = since
        set_flag(screening.latest, field, place, Flag.UNLIKE_NEIGHBOURS.value, since > 0 and now - since >= UNLIKE_FOR)


@kernel
def second_highest(values: Floats, count: int) -> float:
    highest, second = -np.inf, -np.inf
    for index in range(count):
        second = max(second, min(highest, values[index]))
        highest = max(highest, values[index])
    return second
