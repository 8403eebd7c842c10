"""Which place's readings give each span its weather, and the weather that results."""

from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.history import Histories
from spanwatch.conditions.latest import LatestReadings, set_flag
from spanwatch.conditions.screening.rules import Flag
from spanwatch.config.settings import Settings
from spanwatch.grid.grid import Grid
from spanwatch.kernel import Record, Rows, kernel, sparse_zeros
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.thermal.records import Site, Weather
from spanwatch.units import Bools, Celsius, Degrees, Floats, Kelvin, Metres, MetresPerSecond, UnixTime

FALLBACK = -1
OWN_SPAN, OWN_LINE = -2.0, -1.0
"""In place of a distance."""
ACROSS: Degrees = 90.0
ALONG: Degrees = 0.0
LAPSE_RATE = 0.0065
"""Of the standard atmosphere, in K/m."""


class Provenance(Record):
    """Where and when a span's air temperature and wind were measured. A source is a place, or FALLBACK."""

    air_source: int
    air_time: UnixTime
    air_disproved_at: UnixTime
    """When the source's first reading proved far too cold."""
    air_distance: float
    """In km, as `WeatherSources` gives it."""
    wind_source: int
    wind_distance: float
    wind_time: UnixTime
    wind_direction: Degrees
    wind_factor: float
    wind_changed: UnixTime
    """When the speed last differed from the reading before, or its mean began."""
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
        shape = WEATHER_FIELDS.stop, len(grid.spans)
        self._closest_places, self._table = sparse_zeros(shape, np.int32), sparse_zeros(shape, np.int32)
        self.distances = sparse_zeros(shape, np.float32)
        """In km to the closest place, by weather field and span."""
        self._closest_places[WEATHER_FIELDS] = self._table[WEATHER_FIELDS] = FALLBACK
        self.distances[WEATHER_FIELDS] = np.inf

    def choose(self, usable: Bools) -> NDArray[np.int32]:
        """Each field's place for each span, given the weather fields that each place has. Do not keep the result."""
        if usable.tobytes() == self._usable.tobytes():  # far quicker than comparing arrays
            return self._table
        first, chosen, distances = WEATHER_FIELDS.start, self._closest_places, self.distances
        for field in first + np.flatnonzero((usable != self._usable).any(axis=1)):
            if field == Field.WIND_SPEED and np.array_equal(usable[field - first], usable[field - first - 1]):
                chosen[field], distances[field] = chosen[field - 1], distances[field - 1]
            elif field != Field.WIND_DIRECTION:
                chosen[field], distances[field] = self._closest(usable[field - first])
        self._usable, self._table[WEATHER_FIELDS] = usable.copy(), chosen[WEATHER_FIELDS]
        # A direction belongs to the speed that was measured with it.
        wind = chosen[Field.WIND_SPEED]
        self._table[Field.WIND_DIRECTION] = np.where(usable[Field.WIND_DIRECTION - first, wind], wind, FALLBACK)
        # The three irradiances describe one sky, so none is taken from further off than it takes to describe it.
        total, direct, diffuse = sky = distances[Field.GLOBAL_IRRADIANCE : WEATHER_FIELDS.stop]
        far_enough = np.minimum(total, np.maximum(direct, diffuse))
        self._table[Field.GLOBAL_IRRADIANCE : WEATHER_FIELDS.stop][sky > far_enough] = FALLBACK
        return self._table

    def _closest(self, usable: Bools) -> tuple[NDArray[np.int32], Floats]:
        places, withheld = self._grid.places, self._grid.withheld_sources
        own, line = np.arange(places.first_span, places.first_station), places.line_of_span
        has_own, has_line = usable[own], usable[line]
        if withheld is not None:
            has_own, has_line = has_own & (own != withheld), has_line & (line != withheld)
        source = np.where(has_own, own, np.where(has_line, line, FALLBACK)).astype(np.int32)
        distance = np.where(has_own, OWN_SPAN, np.where(has_line, OWN_LINE, np.inf))
        wanting, offering = np.flatnonzero(source == FALLBACK), np.flatnonzero(usable[places.first_span :])
        if len(wanting) and len(offering) and self._range_km > 0:
            from scipy.spatial import KDTree

            positions, numbers = self._grid.positions_km, np.append(offering + places.first_span, FALLBACK)
            tree = KDTree(positions[offering], balanced_tree=False)
            for rank in (1,) if withheld is None else (1, 2):
                found, nearest = tree.query(positions[wanting], [rank], distance_upper_bound=self._range_km)
                distance[wanting], source[wanting] = found[:, 0], numbers[nearest[:, 0]]
                wanting = np.flatnonzero(source == withheld) if withheld is not None else wanting
        return source, distance


@kernel
def at_source(table: Floats, sources: NDArray[np.int32], field: int, span: int) -> float:
    return nan if sources[field, span] == FALLBACK else float(table[field, sources[field, span]])


@kernel
def warming_below(source_elevation: Metres, site: Site) -> Kelvin:
    """A station above a span reads colder air than the span has. One below it gets no credit."""
    return LAPSE_RATE * (source_elevation - site.elevation) if source_elevation > site.elevation else 0.0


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


class Siting(NamedTuple):
    """What stands between the sources' weather and the spans'."""

    sites: Rows[Site]
    source_elevations: Floats
    max_station_height: Metres
    fallback: FallbackWeather

    @classmethod
    def of(cls, grid: Grid, settings: Settings) -> "Siting":
        height = settings.telemetry.max_station_height_m
        return cls(grid.sites, grid.source_elevations, height, FallbackWeather.of(settings))


@kernel
def is_too_high(siting: Siting, source: int, span: int) -> bool:
    """The wind on a ridge says nothing of that in the valley."""
    return bool(siting.source_elevations[source] - siting.sites[span].elevation > siting.max_station_height)


@kernel
def gather_weather(
    latest: LatestReadings,
    histories: Histories,
    choice: tuple[NDArray[np.int32], NDArray[np.float32]],
    wind_factors: Floats,
    siting: Siting,
    weathers: Rows[Weather],
    provenances: Rows[Provenance],
) -> None:
    values, times, (sources, distances) = latest.values, latest.times, choice
    for span in range(len(weathers)):
        weather, origin, site = weathers[span], provenances[span], siting.sites[span]
        origin.air_source, origin.wind_source = sources[Field.AIR_TEMPERATURE, span], sources[Field.WIND_SPEED, span]
        origin.air_time = at_source(times, sources, Field.AIR_TEMPERATURE, span)
        origin.wind_time = at_source(times, sources, Field.WIND_SPEED, span)
        origin.air_distance, origin.wind_distance = (
            distances[Field.AIR_TEMPERATURE, span],
            distances[Field.WIND_SPEED, span],
        )
        origin.wind_factor, origin.wind_direction, origin.wind_changed = wind_factors[span], nan, nan
        for field in range(Field.AIR_TEMPERATURE.value, Field.DIFFUSE_IRRADIANCE.value + 1):
            measured = at_source(times, sources, field, span)
            if measured > origin.newest_time:
                origin.newest_time = measured

        air = at_source(values, sources, Field.AIR_TEMPERATURE, span)
        air += warming_below(siting.source_elevations[origin.air_source], site)
        if origin.air_source != FALLBACK:
            origin.air_disproved_at = histories.air[origin.air_source].first_disproved_at
        speed, wind = nan, histories.wind[origin.wind_source]
        from_above = is_too_high(siting, origin.wind_source, span)
        if from_above:
            set_flag(latest, Field.WIND_SPEED.value, origin.wind_source, Flag.TOO_HIGH.value, True)
            origin.wind_source, origin.wind_time, origin.wind_distance = FALLBACK, nan, inf
        if origin.wind_source != FALLBACK:
            speed, origin.wind_changed = wind.speed, wind.changed
            if sources[Field.WIND_DIRECTION, span] != FALLBACK:
                origin.wind_direction, weather.wind_spread = wind.direction, wind.spread
        set_air(weather, site, origin.wind_factor, air, speed, origin.wind_direction, siting.fallback)
        if from_above:  # a calm up there is still believed
            weather.wind_speed = min(weather.wind_speed, wind.speed * origin.wind_factor)

        weather.global_irradiance = at_source(values, sources, Field.GLOBAL_IRRADIANCE, span)
        weather.direct_irradiance = at_source(values, sources, Field.DIRECT_IRRADIANCE, span)
        weather.diffuse_irradiance = at_source(values, sources, Field.DIFFUSE_IRRADIANCE, span)
