"""Follows the readings and every span's temperature through time."""

import numpy as np

from spanwatch.config.load import Config
from spanwatch.kernel import as_array, rows
from spanwatch.rating.heating import expose_lines, start_lines, step_lines
from spanwatch.rating.moment import Moment
from spanwatch.rating.policy import weather_modes
from spanwatch.rating.section_view import Model
from spanwatch.rating.sensed_lines import SensedLines
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.latest import Screening, Squares, take_in
from spanwatch.telemetry.load import LineLoad, SpanLoad, gather_load
from spanwatch.telemetry.readings import Readings
from spanwatch.telemetry.weather import Provenance, StandIns, WeatherSources, fresh_weather, gather_weather
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Ints, Seconds, UnixTime


class Tracker:
    def __init__(self, config: Config, state: State, lines: Ints, workers: Workers) -> None:
        self._grid, self._model, self._telemetry = config.grid, Model.of(config.grid), config.settings.telemetry
        self._state, self._lines, self._workers = state, lines, workers
        self._stand_ins = StandIns.of(config.settings)
        self._screening = Screening(self._telemetry.weather_max_age_s, self._telemetry.frozen_wind_s)
        self._sources = WeatherSources(config.grid, self._telemetry.weather_range_km)
        self._squares = rows(Squares, len(config.grid.places))
        self._sensed = SensedLines(config, state, lines, workers)
        self.moment = None if state.time is None else self._settle(None, self._observe(state.time, 1.0))

    def step(self, time: UnixTime, measurements: Readings) -> Moment:
        """Advances to `time` with what held before it, then takes in what was measured at it."""
        latest, last = self._state.latest, self.moment
        earlier = int(np.searchsorted(measurements["time"], time)) if last and len(measurements) else 0
        if last:
            if earlier:
                take_in(measurements[:earlier], latest, self._squares, last.time, self._screening)
            moment = self._observe(time, time - last.time)
            self._workers.run(
                step_lines,
                self._lines,
                self._model,
                (last.time, time),
                (last.exposures, self._sensed.corrected(moment.exposures)),
                moment.provenances,
                moment.span_loads,
                moment.temperatures,
            )
            self._state.temperatures = moment.temperatures
            self._sensed.advance(last, moment)
        if not last or earlier < len(measurements):
            take_in(measurements[earlier:], latest, self._squares, time, self._screening)
            moment = self._observe(time, 1.0)
        if len(measurements):
            as_array(self._squares).view(np.float64).fill(0)
            self._sensed.notice(measurements)
        self.moment = self._settle(last, moment)
        return self.moment

    def _observe(self, time: UnixTime, step: Seconds) -> Moment:
        grid, latest, spans, lines = self._grid, self._state.latest, len(self._grid.spans), len(self._grid.circuits)
        moment = Moment(
            time,
            rows(Weather, spans),
            rows(Provenance, spans),
            rows(Exposure, spans),
            rows(SpanLoad, spans),
            self._state.temperatures.copy(),
            rows(LineLoad, lines),
            np.zeros(lines, np.int64),
        )
        sources = self._sources.choose(fresh_weather(latest, time, self._telemetry.weather_max_age_s))
        gather_weather(
            latest, sources, lines, grid.sites, grid.wind_factors, self._stand_ins, moment.weathers, moment.provenances
        )
        oldest = time - self._telemetry.current_max_age_s
        gather_load(latest, self._squares, grid.places.span_starts, oldest, step, moment.line_loads, moment.span_loads)
        self._workers.run(expose_lines, self._lines, self._model, moment.weathers, time, moment.exposures)
        return moment

    def _settle(self, last: Moment | None, moment: Moment) -> Moment:
        start_lines(self._lines, self._model, moment.exposures, moment.span_loads, moment.temperatures)
        weather_modes(self._lines, self._model, moment.provenances, moment.modes)
        self._state.time, self._state.temperatures = moment.time, moment.temperatures
        return self._sensed.heed(last, moment) if len(self._sensed.lines) else moment
