"""Which place's readings give each span its weather, and the weather that results."""

from math import isnan, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.latest import LatestReadings
from spanwatch.config.settings import Settings
from spanwatch.grid.grid import Grid
from spanwatch.kernel import Record, Rows, kernel
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.thermal.records import Site, Weather
from spanwatch.units import Bools, Celsius, Degrees, Floats, MetresPerSecond, Seconds, UnixTime

FALLBACK = -1
ACROSS: Degrees = 90.0
ALONG: Degrees = 0.0


class Provenance(Record):
    """Where and when a span's air temperature and wind were measured. A source is a place, or FALLBACK."""

    air_source: int
    air_time: UnixTime
    wind_source: int
    wind_time: UnixTime
    wind_direction: Degrees
    wind_changed: UnixTime
    """When the speed last differed from the reading before."""
    newest_time: UnixTime
    """Of any of its weather values."""


class FallbackWeather(NamedTuple):
    air_temperature: Celsius
    wind_speed: MetresPerSecond

    @classmethod
    def of(cls, settings: Settings) -> "FallbackWeather":
        return cls(settings.fallback.air_temperature_c, settings.fallback.wind_speed_m_s)


class WeatherSources:
    """A span takes each value from its own reading, else its line's, else the nearest place in range that has one."""

    def __init__(self, grid: Grid, range_km: float) -> None:
        self._grid, self._range_km = grid, range_km
        self._usable = np.zeros((len(Field), len(grid.places)), bool)[WEATHER_FIELDS]
        self._chosen = np.full((len(self._usable), len(grid.spans)), FALLBACK, np.int32)
        self._distances = np.full(self._chosen.shape, np.inf, np.float32)
        self._table = np.full((len(Field), len(grid.spans)), FALLBACK, np.int32)

    def choose(self, usable: Bools) -> NDArray[np.int32]:
        """Each field's place for each span, given the weather fields that each place has. Do not keep the result."""
        if usable.tobytes() == self._usable.tobytes():  # far quicker than comparing arrays
            return self._table
        for row in np.flatnonzero((usable != self._usable).any(axis=1)):
            if row > 0 and np.array_equal(usable[row], usable[row - 1]):
                self._chosen[row], self._distances[row] = self._chosen[row - 1], self._distances[row - 1]
            else:
                self._chosen[row], self._distances[row] = self._closest(usable[row])
        self._usable = usable.copy()
        self._table[WEATHER_FIELDS] = self._chosen
        # The three irradiances describe one sky, so none is taken from further off than it takes to describe it.
        total, direct, diffuse = sky = self._distances[Field.GLOBAL_IRRADIANCE - WEATHER_FIELDS.start :]
        far_enough = np.minimum(total, np.maximum(direct, diffuse))
        self._table[Field.GLOBAL_IRRADIANCE : WEATHER_FIELDS.stop][sky > far_enough] = FALLBACK
        return self._table

    def _closest(self, usable: Bools) -> tuple[NDArray[np.int32], Floats]:
        """The place, and its distance: -2 for the span itself, -1 for its line."""
        places = self._grid.places
        own, line = np.arange(places.first_span, places.first_station), places.line_of_span
        source = np.where(usable[own], own, np.where(usable[line], line, FALLBACK)).astype(np.int32)
        distance = np.where(usable[own], -2.0, np.where(usable[line], -1.0, np.inf))
        wanting, offering = np.flatnonzero(source == FALLBACK), np.flatnonzero(usable[places.first_span :])
        if len(wanting) and len(offering) and self._range_km > 0:
            from scipy.spatial import KDTree

            positions = self._grid.positions_km
            tree = KDTree(positions[offering], balanced_tree=False)
            distance[wanting], nearest = tree.query(positions[wanting], distance_upper_bound=self._range_km)
            source[wanting] = np.append(offering + places.first_span, FALLBACK)[nearest]
        return source, distance


def fresh_weather(latest: LatestReadings, time: UnixTime, max_age: Seconds) -> Bools:
    fresh: Bools = latest.times[WEATHER_FIELDS] >= time - max_age
    fresh[Field.WIND_SPEED - WEATHER_FIELDS.start] &= ~latest.suspect[Field.WIND_SPEED]
    return fresh


@kernel
def at_source(table: Floats, sources: NDArray[np.int32], field: int, span: int) -> float:
    return nan if sources[field, span] == FALLBACK else float(table[field, sources[field, span]])


@kernel
def set_air(
    weather: Weather,
    site: Site,
    shelter: float,
    air: Celsius,
    wind: MetresPerSecond,
    direction: Degrees,
    fallback: FallbackWeather,
) -> None:
    """Fills in air and wind, with the cautious choice for each value that is NaN."""
    weather.air_temperature = fallback.air_temperature if isnan(air) else air
    if isnan(wind):
        weather.wind_speed, weather.wind_angle = fallback.wind_speed * min(shelter, 1.0), ACROSS
    else:
        weather.wind_speed, weather.wind_angle = wind * shelter, ALONG if isnan(direction) else direction - site.bearing


@kernel
def gather_weather(
    latest: LatestReadings,
    sources: NDArray[np.int32],
    first_span: int,
    sites: Rows[Site],
    wind_factors: Floats,
    fallback: FallbackWeather,
    weathers: Rows[Weather],
    provenances: Rows[Provenance],
) -> None:
    values, times = latest.values, latest.times
    for span in range(len(sites)):
        weather, origin = weathers[span], provenances[span]
        origin.air_source = sources[Field.AIR_TEMPERATURE, span]
        origin.air_time = at_source(times, sources, Field.AIR_TEMPERATURE, span)
        origin.wind_source = sources[Field.WIND_SPEED, span]
        origin.wind_time = at_source(times, sources, Field.WIND_SPEED, span)
        origin.wind_changed = at_source(latest.unchanged_since, sources, Field.WIND_SPEED, span)
        origin.wind_direction = at_source(values, sources, Field.WIND_DIRECTION, span)
        origin.newest_time = 0.0
        for field in range(Field.AIR_TEMPERATURE.value, Field.DIFFUSE_IRRADIANCE.value + 1):
            measured = at_source(times, sources, field, span)
            if measured > origin.newest_time:
                origin.newest_time = measured

        shelter = 1.0 if origin.wind_source == first_span + span else wind_factors[span]
        air = at_source(values, sources, Field.AIR_TEMPERATURE, span)
        wind = at_source(values, sources, Field.WIND_SPEED, span)
        set_air(weather, sites[span], shelter, air, wind, origin.wind_direction, fallback)
        weather.global_irradiance = at_source(values, sources, Field.GLOBAL_IRRADIANCE, span)
        weather.direct_irradiance = at_source(values, sources, Field.DIRECT_IRRADIANCE, span)
        weather.diffuse_irradiance = at_source(values, sources, Field.DIFFUSE_IRRADIANCE, span)
