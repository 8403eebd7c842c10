"""Hourly ratings, worked out from a snapshot and so away from the cycle."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from math import inf, nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.conditions.mode import Mode
from spanwatch.conditions.schedule import span_schedule
from spanwatch.conditions.weather import FallbackWeather
from spanwatch.forecast.ensemble import AS_ISSUED, Ensemble
from spanwatch.forecast.hours import LineHours, SpanHour, air_only, line_hours
from spanwatch.forecast.line_model import LineModel
from spanwatch.forecast.neighbours import LineSources, lines_served_by
from spanwatch.forecast.results import Emergency, ExpectedState, LineForecast
from spanwatch.grid.grid import DAY
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, as_array, matrix, rows
from spanwatch.rating.ambient import hold_to_ambient
from spanwatch.rating.ceilings import CeilingModel
from spanwatch.rating.look_ahead.inputs import NO_LINES
from spanwatch.rating.results import NO_SPAN, Limit, Rating
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.workers import THREADS
from spanwatch.units import Bools, Floats, Ints

SPAN_HOURS_AT_ONCE = 20_000


class RatedHours(NamedTuple):
    """Some hours of one case of the weather, and the member that gave the lowest rating in each."""

    model: LineModel
    weather: Matrix[SpanHour]
    hours: Ints
    members: Ints


class Forecaster:
    """A line's result depends on the configuration, the forecasts and the hour alone.

    One thread may call `due` while another is in `compute`.
    """

    def __init__(self, config: Config, lines: Ints | None = None) -> None:
        settings, count = config.settings, len(config.grid.places.lines)
        self.config = config
        self._lines = np.arange(count) if lines is None else lines
        self._confidences = tuple(sorted(settings.forecast.confidences))
        self._ensemble = Ensemble(settings.forecast.errors, FallbackWeather.of(settings))
        self._ceilings = CeilingModel(config)
        self._to_renew = NO_LINES
        # Written by `due`
        self._seen, self._changed = 0, np.zeros(count, np.int64)
        # Written by `compute`
        self._computed, self._computed_hour = np.zeros(count, np.int64), np.full(count, nan)

    def renew(self, lines: list[int]) -> None:
        """These have ratings from an earlier configuration, and are due once even if no forecast is left."""
        self._to_renew = np.array(lines, np.int64)

    def due(self, snapshot: Snapshot) -> Ints:
        """The lines whose forecasts have changed, or whose hour has turned, since they were last computed."""
        forecasts, lines = snapshot.forecasts, self._lines
        if not forecasts.revision:
            is_old: Bools = np.isnan(self._computed_hour[self._to_renew])
            return self._to_renew[is_old]
        if forecasts.revision > self._seen:
            changed = np.flatnonzero(forecasts.revisions > self._seen)
            self._changed[lines_served_by(self.config, changed)] = self._seen = forecasts.revision
        stale: Bools = (self._changed > self._computed) | (self._computed_hour != snapshot.time // HOUR)
        return lines[stale[lines]]

    def compute(self, snapshot: Snapshot, lines: Ints) -> dict[str, LineForecast]:
        each = _pool().map if len(lines) > 1 and THREADS > 1 else map
        results = {forecast.line: forecast for forecast in each(partial(self._forecast, snapshot), lines.tolist())}
        self._computed[lines], self._computed_hour[lines] = snapshot.forecasts.revision, snapshot.time // HOUR
        return results

    def _forecast(self, snapshot: Snapshot, line: int) -> LineForecast:
        grid, hours = self.config.grid, self.config.settings.forecast.hours
        valid = HOUR * (snapshot.time // HOUR + 1 + np.arange(hours))
        ratings = matrix(Rating, hours, len(self._confidences))
        ratings["ampacity"], ratings["headroom"], ratings["span"] = inf, nan, NO_SPAN
        static = np.minimum(grid.static_ratings(valid, line), grid.static_ratings(valid + HOUR - 1, line))
        unknown = dict.fromkeys(("current", "temperature", "sag", "clearance", "margin"), nan)
        forecast = LineForecast(
            grid.places.lines[line],
            snapshot.time,
            grid.places.spans_of_line[line],
            self._confidences,
            valid,
            np.full(hours, Mode.STATIC.value),
            ratings,
            rows(ExpectedState, hours, span=NO_SPAN, **unknown),
            np.minimum(static, self._ceilings.standing.amperes[line, 0]),
        )
        air, rated = np.full(hours, self.config.settings.fallback.air_temperature_c), []
        if forecast.span_names and len(snapshot.forecasts):
            weather = line_hours(LineSources(self.config, snapshot.forecasts, line), valid)
            until = DAY * (snapshot.time // DAY + 1) + HOUR * hours
            model = LineModel(grid, line, until, self.config.settings.forecast.correlation_km)
            rated = self._rate(model, weather, forecast)
            if len(self.config.equipment.pieces_of(line)):
                air = np.maximum(*(self._ensemble.warmest_air(case, self._confidences[-1]) for case in weather[:2]))
            if len(snapshot.forecasts.schedule_places):
                self._expect(snapshot, line, model, weather.from_start, forecast)

        ceilings, limits = self._ceilings.over_periods(line, valid, HOUR, air)
        _lower(ratings, np.where(forecast.modes == Mode.STATIC, static, inf), np.full(hours, Limit.STATIC))
        _lower(ratings, ceilings[:, 0], limits[:, 0])
        recourse = np.minimum(forecast.recourse, ratings["ampacity"][:, -1])
        return replace(forecast, recourse=recourse, emergency=self._emergency(forecast, rated, ceilings[:, 1:]))

    def _rate(self, model: LineModel, weather: LineHours, forecast: LineForecast) -> list[RatedHours]:
        """An hour in which a forecast begins is rated without it and with it, and the lower counts."""
        has_air, has_wind = (~np.isnan(weather.from_start[name]) for name in ("air_temperature", "wind_speed"))
        forecast.modes[:] = np.where(has_air, np.where(has_wind, Mode.DYNAMIC, Mode.AMBIENT), Mode.STATIC).max(axis=1)
        cases = [(weather.from_start, (has_air | has_wind).any(axis=1)), (weather.with_late, weather.has_late)]
        forecast_cases, rated = len(cases), []
        if self.config.settings.lines[forecast.line].ambient_adjusted:
            cases += [(air_only(span_hours), wanted) for span_hours, wanted in cases]
        for number, (span_hours, wanted) in enumerate(cases):
            for hours in _batches(wanted, span_hours.shape[1]):
                ratings, solved, members = self._ratings(model, span_hours[hours])
                rated.append(RatedHours(model, span_hours, hours, members))
                forecast.modes[hours[~solved]] = Mode.STATIC
                so_far = forecast.ratings[hours]
                if number >= forecast_cases:
                    hold_to_ambient(so_far, ratings)
                else:
                    is_lower = ~(ratings["ampacity"] > so_far["ampacity"])
                    so_far[is_lower] = ratings[is_lower]
                forecast.ratings[hours] = so_far
        return rated

    def _ratings(self, model: LineModel, span_hours: Matrix[SpanHour]) -> tuple[Matrix[Rating], Bools, Ints]:
        """Also whether each hour was solved, and the member that gave its lowest rating."""
        chosen = self._ensemble.choose(model.simplified, span_hours, self._confidences)
        ratings, solved = model.rate([self._ensemble.exposures(model.simplified, span_hours, c) for c in chosen])
        ratings["headroom"] = nan
        # The members were ordered by an estimate, so two that are close may have been the wrong way round.
        falling = np.argsort(-ratings["ampacity"], axis=1, kind="stable")
        as_array(ratings)[:] = np.take_along_axis(as_array(ratings), falling, axis=1)
        return ratings, solved, chosen[falling[:, -1], np.arange(len(solved))]

    def _emergency(self, forecast: LineForecast, rated: list[RatedHours], ceilings: Floats) -> Emergency | None:
        """In the weather of the highest confidence. A static hour has no more than its continuous rating."""
        if (share := self.config.settings.forecast.preload) is None:
            return None
        continuous, durations_min = forecast.ratings["ampacity"][:, -1:], self.config.horizons_min
        preloads = np.round(share * continuous[:, 0], 1)
        ampacities = np.where((forecast.modes == Mode.STATIC)[:, None], continuous, ceilings)
        for model, span_hours, hours, members in rated:
            exposures = self._ensemble.exposures(model.simplified, span_hours[hours], members)
            found = model.rate_short_term(exposures, preloads[hours], 60.0 * np.array(durations_min))
            ampacities[hours] = np.minimum(ampacities[hours], found)
        return Emergency(durations_min, preloads, np.maximum(np.minimum.accumulate(ampacities, axis=1), continuous))

    def _expect(
        self, snapshot: Snapshot, line: int, model: LineModel, span_hours: Matrix[SpanHour], forecast: LineForecast
    ) -> None:
        places, edges = self.config.grid.places, np.append(forecast.valid, forecast.valid[-1] + HOUR)
        currents = span_schedule(snapshot.forecasts, places, places.span_slice(line), edges).T
        highest = np.fmax.reduce(currents, axis=1)
        for hours in _batches(~np.isnan(highest), span_hours.shape[1]):
            as_issued = np.full(len(hours), AS_ISSUED)
            exposures = self._ensemble.exposures(model.simplified, span_hours[hours], as_issued)
            spans = model.carry(exposures, np.where(np.isnan(currents[hours]), highest[hours, None], currents[hours]))
            tightest = np.argmin(spans["margin"], axis=1)  # a span that was not solved, if there is one
            figures = {name: spans[name][np.arange(len(hours)), tightest] for name in ("sag", "clearance", "margin")}
            forecast.expected[hours] = rows(
                ExpectedState,
                len(hours),
                current=highest[hours],
                temperature=spans["temperature"].max(axis=1),
                span=np.where(np.isnan(figures["margin"]), NO_SPAN, tightest),
                **figures,
            )


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(THREADS, "hourly", _give_way_to_cycles)


def _give_way_to_cycles() -> None:
    if sys.platform == "linux":  # elsewhere this would slow the whole process
        with suppress(OSError):
            os.nice(19)


def _batches(wanted: Bools, spans: int) -> Iterator[Ints]:
    hours, size = np.flatnonzero(wanted), max(1, SPAN_HOURS_AT_ONCE // spans)
    return (hours[first : first + size] for first in range(0, len(hours), size))


def _lower(ratings: Matrix[Rating], ceilings: Floats, limits: Ints) -> None:
    above = ratings["ampacity"] > ceilings[:, None]
    ratings["limit"], ratings["span"][above] = np.where(above, limits[:, None], ratings["limit"]), NO_SPAN
    ratings["ampacity"] = np.minimum(ratings["ampacity"], ceilings[:, None])
