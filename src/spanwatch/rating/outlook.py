"""The next hour or so as forecasts have it: from the measured weather and current into the forecast ones."""

from math import ceil, isnan
from typing import NamedTuple

import numpy as np

from spanwatch.config.load import Config
from spanwatch.kernel import Matrix, Rows, as_array, kernel, rows
from spanwatch.rating.heating import spans_of
from spanwatch.rating.look_ahead import Prospect
from spanwatch.rating.moment import Moment
from spanwatch.rating.section_view import Model
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.forecasts import Forecasts
from spanwatch.telemetry.foresight import (
    ForecastSources,
    Foresight,
    Foretold,
    foretell,
    has_sky,
    sample_weather,
    set_weather,
)
from spanwatch.telemetry.schedule import span_schedule
from spanwatch.telemetry.weather import FALLBACK, StandIns
from spanwatch.thermal.balance import expose
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.response import OUTLOOK_STEP
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Bools, Floats, Ints

NO_LINES: Ints = np.empty(0, np.int64)


class Outlook(NamedTuple):
    """It covers the lines asked for. For one that no forecast bears on, `prospect` says the same as `held`."""

    held: Prospect
    prospect: Prospect
    lines: Ints
    """Those with a weather forecast or a schedule."""
    weather_lines: Ints


class Blend(NamedTuple):
    """The middle of each piece of the outlook, how far the forecast has taken over by then, and from what."""

    times: Floats
    weights: Floats
    weathers: Rows[Weather]
    exposures: Rows[Exposure]
    stand_ins: StandIns


class Lookout:
    def __init__(self, config: Config, model: Model, workers: Workers) -> None:
        settings = config.settings
        self._grid, self._model, self._workers = config.grid, model, workers
        self._range_km = settings.telemetry.weather_range_km
        self._sources: ForecastSources | None = None
        self._stand_ins = StandIns.of(settings)
        self._edges = OUTLOOK_STEP * np.arange(ceil(60 * config.horizons_min[-1] / OUTLOOK_STEP) + 1)
        self._middles = self._edges[1:] - OUTLOOK_STEP / 2
        self._weights = np.minimum(1.0, self._middles / (60 * settings.forecast.blend_min))

    def outlook(self, moment: Moment, forecasts: Forecasts, lines: Ints) -> Outlook:
        exposures, currents = as_array(moment.exposures), moment.span_loads["newest"].copy()
        held = prospect = Prospect(moment.temperatures, exposures.reshape(-1, 1), currents.reshape(-1, 1))  # type: ignore[arg-type]
        weather_lines = scheduled_lines = NO_LINES
        if not len(forecasts) or not len(exposures):
            return Outlook(held, held, NO_LINES, NO_LINES)
        if len(forecasts.weather_places):
            prospect, weather_lines = self._with_weather(prospect, moment, forecasts, lines)
        if len(forecasts.schedule_places):
            prospect, scheduled_lines = self._with_schedules(prospect, moment, forecasts, lines)
        return Outlook(held, prospect, np.union1d(weather_lines, scheduled_lines), weather_lines)

    def _with_weather(self, held: Prospect, moment: Moment, forecasts: Forecasts, lines: Ints) -> tuple[Prospect, Ints]:
        self._sources = self._sources or ForecastSources(self._grid, self._range_km)
        times, places = moment.time + self._middles, forecasts.weather_places
        foresight = self._sources.foresight(sample_weather(forecasts, places, times, moment.time), places)
        is_wanted = np.isin(self._grid.places.line_of_span, lines)
        if not len(lines := self._having(foresight.sources.max(axis=(0, 1)) != FALLBACK, lines)):
            return held, lines
        outlook = np.zeros((len(is_wanted), len(times)), Exposure.dtype)  # rows that stay untouched take no memory
        np.copyto(outlook, as_array(held.outlook), where=is_wanted[:, None])
        blend = Blend(times, self._weights, moment.weathers, moment.exposures, self._stand_ins)
        self._workers.run(_blend, lines, self._model, foresight, blend, outlook)
        return held._replace(outlook=outlook), lines  # type: ignore[arg-type]

    def _with_schedules(
        self, held: Prospect, moment: Moment, forecasts: Forecasts, lines: Ints
    ) -> tuple[Prospect, Ints]:
        edges = moment.time + self._edges
        currents, is_open = span_schedule(forecasts, self._grid.places, slice(None), edges, moment.time)
        if not len(lines := self._having(np.isfinite(currents).sum(axis=1) > 0, lines)):
            return held, lines
        np.fmax(currents, held.currents, out=currents, where=is_open)
        return held._replace(currents=currents), lines

    def _having(self, spans: Bools, lines: Ints) -> Ints:
        places = self._grid.places
        having = np.zeros(len(places.lines), bool)
        having[places.line_of_span[spans]] = True
        return lines[having[lines]]


def _blend(lines: Ints, model: Model, foresight: Foresight, blend: Blend, outlook: Matrix[Exposure]) -> None:
    blend_lines(lines, model, foresight, blend, rows(Foretold, 1), rows(Weather, 1), outlook)


@kernel
def towards(measured: float, forecast: float, weight: float) -> float:
    return measured + weight * (forecast - measured)


@kernel
def blend_lines(
    lines: Ints,
    model: Model,
    foresight: Foresight,
    blend: Blend,
    told_room: Rows[Foretold],
    weather_room: Rows[Weather],
    outlook: Matrix[Exposure],
) -> None:
    """What is not forecast stays as measured, except the sky: a forecast that says nothing of it means a clear one."""
    told, weather = told_room[0], weather_room[0]
    for line in lines:
        for piece in range(len(blend.times)):
            sun, weight = sun_at(blend.times[piece]), blend.weights[piece]
            for span in range(*spans_of(model, line)):
                site, now, then = model.sites[span], blend.exposures[span], outlook[span, piece]
                reported = blend.weathers[span]
                foretell(foresight, piece, span, told_room)
                air_weight = 0.0 if isnan(told.air_temperature) else min(weight, told.air_share)
                wind_weight = 0.0 if isnan(told.wind_speed) else min(weight, told.wind_share)
                sky_weight = weight if has_sky(told) else max(air_weight, wind_weight)

                expose(model.wires[site.wire], site, reported, sun, then)
                under_measured_sky = then.solar_heating
                set_weather(weather, site, told, told.air_temperature, told.wind_speed, 0.0, blend.stand_ins)
                expose(model.wires[site.wire], site, weather, sun, then)
                # Shelter and heat that a sensor has found stay with the span.
                if now.wind_speed < reported.wind_speed:
                    then.wind_speed *= now.wind_speed / reported.wind_speed
                then.air_temperature += now.air_temperature - reported.air_temperature
                then.air_temperature = towards(now.air_temperature, then.air_temperature, air_weight)
                then.wind_speed = towards(now.wind_speed, then.wind_speed, wind_weight)
                then.angle_factor = towards(now.angle_factor, then.angle_factor, wind_weight)
                then.solar_heating = towards(under_measured_sky, then.solar_heating, sky_weight)
