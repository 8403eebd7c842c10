"""The weather and current that the look-ahead follows: held as measured, or moving into the forecast."""

from collections.abc import Iterator
from math import ceil, isnan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecast_weather import (
    ForecastSources,
    SampledForecasts,
    SpanForecast,
    has_sky,
    read_span_forecasts,
    sample_weather,
    set_weather,
)
from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.present import Conditions
from spanwatch.conditions.schedule import span_schedule
from spanwatch.conditions.weather import FALLBACK, FallbackWeather, Provenance
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, as_column, kernel, matrix, rows
from spanwatch.rating.heating import spans_of
from spanwatch.rating.look_ahead.states import LookAheadInputs
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.workers import Workers
from spanwatch.thermal.balance import expose, solar_heating
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.response import LOOK_AHEAD_STEP
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Bools, Floats, Ints

NO_LINES: Ints = np.empty(0, np.int64)


class LookAheadCases(NamedTuple):
    """They cover the lines asked for, and are all the same for one that no forecast bears on."""

    held: LookAheadInputs
    scheduled: LookAheadInputs
    """With the higher of the present and the scheduled current."""
    forecast: LookAheadInputs
    """With that current, and the weather moving into its forecast."""
    weather_lines: Ints
    """Those with a weather forecast."""
    scheduled_lines: Ints


class ForecastBlend(NamedTuple):
    """The middle of each piece of the look-ahead, how far the forecast has taken over by then, and from what."""

    times: Floats
    weights: Floats
    weathers: Rows[Weather]
    provenances: Rows[Provenance]
    exposures: Rows[Exposure]
    fallback: FallbackWeather


class LookAheadCaseBuilder:
    def __init__(self, config: Config, arrays: GridArrays, workers: Workers) -> None:
        settings = config.settings
        self._grid, self._arrays, self._workers = config.grid, arrays, workers
        self._settings = settings
        self._sources: ForecastSources | None = None
        self._fallback = FallbackWeather.of(settings)
        self._edges = LOOK_AHEAD_STEP * np.arange(ceil(60 * config.horizons_min[-1] / LOOK_AHEAD_STEP) + 1)
        self._middles = self._edges[1:] - LOOK_AHEAD_STEP / 2
        self._weights = np.minimum(1.0, self._middles / (60 * settings.forecast.blend_min))

    def cases(self, conditions: Conditions, forecasts: Forecasts, lines: Ints) -> LookAheadCases:
        return next(self.by_group(conditions, forecasts, lines, len(self._grid.spans)))[1]

    def by_group(
        self, conditions: Conditions, forecasts: Forecasts, lines: Ints, spans: int
    ) -> Iterator[tuple[Ints, LookAheadCases]]:
        """Groups of lines and their cases, since the weather ahead of a whole grid would take much memory."""
        exposures, currents = conditions.exposures, conditions.span_loads["newest"].copy()
        held = scheduled = LookAheadInputs(conditions.temperatures, as_column(exposures), currents.reshape(-1, 1))
        if not len(forecasts) or not len(exposures):
            yield lines, LookAheadCases(held, held, held, NO_LINES, NO_LINES)
            return
        scheduled_lines = NO_LINES
        if len(forecasts.schedule_places):
            scheduled, scheduled_lines = self._with_schedules(held, conditions, forecasts, lines)
        if not len(places := forecasts.weather_places):
            yield lines, LookAheadCases(held, scheduled, scheduled, NO_LINES, scheduled_lines)
            return
        self._sources = self._sources or ForecastSources(self._grid, self._settings)
        times = conditions.time + self._middles
        sampled = self._sources.assign(sample_weather(forecasts, places, times, conditions.time), places)
        weather_lines = self._having(sampled.sources.max(axis=(0, 1)) != FALLBACK, lines)
        for group in self._grid.places.in_groups(lines, spans):
            own, forecast = np.intersect1d(group, weather_lines), scheduled
            if len(own):
                forecast = scheduled._replace(exposures=self._weather_ahead(conditions, sampled, group, own))
            yield group, LookAheadCases(held, scheduled, forecast, own, np.intersect1d(group, scheduled_lines))

    def _weather_ahead(
        self, now: Conditions, sampled: SampledForecasts, lines: Ints, weather_lines: Ints
    ) -> Matrix[Exposure]:
        exposures = matrix(Exposure, len(now.exposures), len(self._middles))  # untouched rows take no memory
        for own in map(self._grid.places.span_slice, np.setdiff1d(lines, weather_lines)):
            exposures[own] = as_column(now.exposures[own])
        times = now.time + self._middles
        blend = ForecastBlend(times, self._weights, now.weathers, now.provenances, now.exposures, self._fallback)
        self._workers.run(_blend, weather_lines, self._arrays, sampled, blend, exposures)
        return exposures

    def _with_schedules(
        self, held: LookAheadInputs, conditions: Conditions, forecasts: Forecasts, lines: Ints
    ) -> tuple[LookAheadInputs, Ints]:
        edges = conditions.time + self._edges
        currents = span_schedule(forecasts, self._grid.places, slice(None), edges)
        if not len(lines := self._having(np.isfinite(currents).sum(axis=1) > 0, lines)):
            return held, lines
        np.fmax(currents, held.currents, out=currents)  # a schedule may have been overtaken by an outage
        return held._replace(currents=currents), lines

    def _having(self, spans: Bools, lines: Ints) -> Ints:
        places = self._grid.places
        having = np.zeros(len(places.lines), bool)
        having[places.line_of_span[spans]] = True
        return lines[having[lines]]


def _blend(
    lines: Ints, arrays: GridArrays, sampled: SampledForecasts, blend: ForecastBlend, exposures: Matrix[Exposure]
) -> None:
    blend_lines(lines, arrays, sampled, blend, rows(SpanForecast, 1), rows(Weather, 1), exposures)


@kernel
def towards(measured: float, forecast: float, weight: float) -> float:
    return measured + weight * (forecast - measured)


@kernel
def blend_lines(
    lines: Ints,
    arrays: GridArrays,
    sampled: SampledForecasts,
    blend: ForecastBlend,
    forecast_row: Rows[SpanForecast],
    weather_row: Rows[Weather],
    exposures: Matrix[Exposure],
) -> None:
    """What is not forecast stays as measured, except the sky: a forecast that says nothing of it means a clear one."""
    forecast, weather = forecast_row[0], weather_row[0]
    for line in lines:
        for piece in range(len(blend.times)):
            sun, weight = sun_at(blend.times[piece]), blend.weights[piece]
            for span in range(*spans_of(arrays, line)):
                site, now, then = arrays.sites[span], blend.exposures[span], exposures[span, piece]
                reported = blend.weathers[span]
                read_span_forecasts(sampled, piece, span, forecast_row)
                air_weight = 0.0 if isnan(forecast.air_temperature) else min(weight, forecast.air_share)
                wind_weight = 0.0 if isnan(forecast.wind_speed) else min(weight, forecast.wind_share)
                sky_weight = weight if has_sky(forecast) else max(air_weight, wind_weight)

                under_measured_sky = solar_heating(arrays.wires[site.wire], site, reported, sun)
                set_weather(weather, site, forecast, forecast.air_temperature, forecast.wind_speed, 0.0, blend.fallback)
                expose(arrays.wires[site.wire], site, weather, sun, then)
                # Shelter and heat that a sensor has found stay with the span.
                if blend.provenances[span].wind_factor < min(forecast.shelter, sampled.wind_factors[span]):
                    then.wind_speed *= blend.provenances[span].wind_factor / forecast.shelter
                if now.wind_speed < reported.wind_speed:
                    then.wind_speed *= now.wind_speed / reported.wind_speed
                then.air_temperature += now.air_temperature - reported.air_temperature
                then.air_temperature = towards(now.air_temperature, then.air_temperature, air_weight)
                then.wind_speed = towards(now.wind_speed, then.wind_speed, wind_weight)
                then.angle_factor = towards(now.angle_factor, then.angle_factor, wind_weight)
                then.solar_heating = towards(under_measured_sky, then.solar_heating, sky_weight)
