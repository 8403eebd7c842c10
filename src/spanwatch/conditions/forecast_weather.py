"""The weather that forecasts give each span at a series of times."""

from math import isnan, nan
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.forecasts import HOUR, TIME_MASK, Forecasts
from spanwatch.conditions.weather import FallbackWeather, Siting, WeatherSources, is_too_high, set_air, warming_below
from spanwatch.config.settings import Settings
from spanwatch.grid.grid import Grid
from spanwatch.kernel import Matrix, Record, Rows, as_array, kernel, matrix, rows
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.thermal.records import Site, Weather
from spanwatch.units import Celsius, Degrees, Floats, Ints, MetresPerSecond, Seconds, UnixTime, WattsPerSquareMetre

LONGEST_SUN_GAP: Seconds = HOUR
"""A straight line across more would cut off the noon."""
FIRST_FIELD = int(WEATHER_FIELDS.start)
FIELD_COUNT = int(WEATHER_FIELDS.stop) - FIRST_FIELD

if TYPE_CHECKING:
    Single: TypeAlias = float
else:
    Single = np.float32


class Sample(Record):
    value: Single
    """NaN where the forecast says nothing."""
    lead: Single
    """Seconds since it was issued."""
    share: Single
    """Below 1 on the way from now to a forecast that begins later."""


class Series(Record):
    """Its points among the forecasts, and its column among the samples."""

    field: int
    first: int
    end: int
    column: int
    max_gap: Seconds


class SampledForecasts(NamedTuple):
    """Most times share their choice of sources with others, so each distinct choice is held once."""

    samples: Matrix[Sample]
    """A row for each time, and `FIELD_COUNT` columns for each place that has a forecast, then for none."""
    columns: Ints
    """Each place's first column. The last stands for FALLBACK."""
    sources: NDArray[np.int32]
    """A place, by choice, then weather field, then span."""
    choices: Ints
    first_span: int
    wind_factors: Floats
    siting: Siting


class SpanForecast(Record):
    """A span's forecast for one time. What is not forecast is NaN."""

    air_temperature: Celsius
    air_lead: Seconds
    air_share: float
    wind_speed: MetresPerSecond
    wind_lead: Seconds
    wind_share: float
    wind_direction: Degrees
    shelter: float
    global_irradiance: WattsPerSquareMetre
    direct_irradiance: WattsPerSquareMetre
    diffuse_irradiance: WattsPerSquareMetre


class ForecastSources:
    """A span takes its forecasts from the places that it would take measurements from."""

    def __init__(self, grid: Grid, settings: Settings) -> None:
        self._grid, self._sources = grid, WeatherSources(grid, settings.telemetry.weather_range_km)
        self._siting = Siting.of(grid, settings)
        self._known: dict[bytes, NDArray[np.int32]] = {}

    def assign(self, samples: Matrix[Sample], places: Ints) -> SampledForecasts:
        """`places` are those that were sampled, by their numbers in this grid."""
        grid, times = self._grid, samples.shape[0]
        covered = ~np.isnan(samples["value"]).reshape(times, -1, FIELD_COUNT)[:, :-1]
        tables: dict[bytes, NDArray[np.int32]] = {}
        numbers: dict[bytes, int] = {}
        choices, prefix = np.empty(times, np.int64), places.tobytes()
        for time in range(times):
            key = prefix + covered[time].tobytes()
            if key not in self._known:
                usable = np.zeros((FIELD_COUNT, len(grid.places)), bool)
                usable[:, places] = covered[time].T
                self._known[key] = self._sources.choose(usable)[WEATHER_FIELDS].copy()
            tables[key], choices[time] = self._known[key], numbers.setdefault(key, len(numbers))
        self._known = tables
        columns = np.full(len(grid.places) + 1, FIELD_COUNT * len(places))
        columns[places] = FIELD_COUNT * np.arange(len(places))
        sources = np.stack(list(tables.values()))
        return SampledForecasts(
            samples, columns, sources, choices, grid.places.first_span, grid.wind_factors, self._siting
        )


def sample_weather(forecasts: Forecasts, places: Ints, times: Floats, now: UnixTime = nan) -> Matrix[Sample]:
    """At rising times. With `now`, a forecast is also approached before its first point and held after its last."""
    row, index = np.nonzero(forecasts.present[WEATHER_FIELDS][:, places])
    field = row + FIRST_FIELD
    first, end = np.searchsorted(forecasts.keys, forecasts.key(field, places[index], np.array([[0], [TIME_MASK]])))
    max_gap = np.where(field < Field.GLOBAL_IRRADIANCE, forecasts.max_gap, min(forecasts.max_gap, LONGEST_SUN_GAP))
    series = rows(
        Series, len(row), field=field, first=first, end=end, column=FIELD_COUNT * index + row, max_gap=max_gap
    )
    samples = matrix(Sample, len(times), FIELD_COUNT * (len(places) + 1))
    as_array(samples).view(np.float32).fill(nan)
    sample_series(series, forecasts.keys, forecasts.issued, forecasts.values, times, float(now), samples)
    return samples


@kernel
def between(field: int, earlier: float, later: float, share: float) -> float:
    """A direction turns the shorter way."""
    if field == Field.WIND_DIRECTION:
        return (earlier + share * ((later - earlier + 180) % 360 - 180)) % 360
    return earlier + share * (later - earlier)


@kernel
def sample_series(
    every: Rows[Series], keys: Ints, issued: Floats, values: Floats, times: Floats, now: UnixTime, out: Matrix[Sample]
) -> None:
    for number in range(len(every)):
        series = every[number]
        point = series.first
        for row in range(len(times)):
            time, sample = times[row], out[row, series.column]
            while point < series.end and keys[point] & TIME_MASK < time:
                point += 1
            before = float(keys[point - 1] & TIME_MASK) if point > series.first else nan
            after = float(keys[point] & TIME_MASK) if point < series.end else nan
            if after == time:
                sample.value, sample.lead, sample.share = values[point], time - issued[point], 1.0
            elif after - before <= series.max_gap:
                share = (time - before) / (after - before)
                sample.value = between(series.field, values[point - 1], values[point], share)
                sample.lead, sample.share = time - min(issued[point - 1], issued[point]), 1.0
            elif before > now and time - before <= series.max_gap:
                sample.value, sample.lead, sample.share = values[point - 1], time - issued[point - 1], 1.0
            elif after - now <= series.max_gap:
                sample.value, sample.lead = values[point], time - issued[point]
                sample.share = (time - now) / (after - now)


@kernel
def column_of(sampled: SampledForecasts, row: int, field: int, span: int) -> int:
    source = sampled.sources[sampled.choices[row], field - FIRST_FIELD, span]
    return int(sampled.columns[source] + field - FIRST_FIELD)


@kernel
def read_span_forecasts(sampled: SampledForecasts, row: int, first: int, out: Rows[SpanForecast]) -> None:
    """For one of the times, and for as many spans from `first` on as `out` has rows."""
    samples = sampled.samples[row]
    for index in range(len(out)):
        span, forecast = first + index, out[index]
        air = samples[column_of(sampled, row, Field.AIR_TEMPERATURE.value, span)]
        wind = samples[column_of(sampled, row, Field.WIND_SPEED.value, span)]
        forecast.air_temperature, forecast.air_lead, forecast.air_share = air.value, air.lead, air.share
        forecast.wind_speed, forecast.wind_lead, forecast.wind_share = wind.value, wind.lead, wind.share
        forecast.wind_direction = samples[column_of(sampled, row, Field.WIND_DIRECTION.value, span)].value
        forecast.global_irradiance = samples[column_of(sampled, row, Field.GLOBAL_IRRADIANCE.value, span)].value
        forecast.direct_irradiance = samples[column_of(sampled, row, Field.DIRECT_IRRADIANCE.value, span)].value
        forecast.diffuse_irradiance = samples[column_of(sampled, row, Field.DIFFUSE_IRRADIANCE.value, span)].value
        sources, siting = sampled.sources[sampled.choices[row]], sampled.siting
        air_source, wind_source = sources[0, span], sources[Field.WIND_SPEED.value - FIRST_FIELD, span]
        forecast.shelter = 1.0 if wind_source == sampled.first_span + span else sampled.wind_factors[span]
        forecast.air_temperature += warming_below(siting.source_elevations[air_source], siting.sites[span])
        if is_too_high(siting, wind_source, span):
            forecast.wind_speed = forecast.wind_lead = nan


@kernel
def has_sky(forecast: SpanForecast) -> bool:
    return not (
        isnan(forecast.global_irradiance) and isnan(forecast.direct_irradiance) and isnan(forecast.diffuse_irradiance)
    )


@kernel
def set_weather(
    weather: Weather,
    site: Site,
    forecast: SpanForecast,
    air: Celsius,
    wind: MetresPerSecond,
    turn: Degrees,
    fallback: FallbackWeather,
) -> None:
    """The forecast's weather, with this air temperature and wind speed, and with its direction turned."""
    set_air(weather, site, forecast.shelter, air, wind, forecast.wind_direction + turn, fallback)
    weather.global_irradiance = forecast.global_irradiance
    weather.direct_irradiance = forecast.direct_irradiance
    weather.diffuse_irradiance = forecast.diffuse_irradiance
