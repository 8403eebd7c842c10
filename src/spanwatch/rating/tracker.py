"""Follows the readings and every span's temperature through time."""

from math import inf

import numpy as np

from spanwatch.conditions.observer import Observer
from spanwatch.conditions.present import Conditions
from spanwatch.grid.load import Config
from spanwatch.rating.firm.rater import FirmWeather
from spanwatch.rating.heating import (
    count_annealing,
    expose_lines,
    note_unknown_past,
    restart_disproved,
    start_lines,
    step_lines,
)
from spanwatch.rating.icing import reported_ice
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.sensors.corrector import SensorCorrector
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.readings import Readings
from spanwatch.units import Ints, Seconds, UnixTime


class Tracker:
    def __init__(self, config: Config, state: State, lines: Ints, workers: Workers) -> None:
        self._arrays, self._state, self._lines, self._workers = GridArrays.of(config.grid), state, lines, workers
        self._config, self._observer = config, Observer(config, state.observed)
        self._corrector = SensorCorrector(config, state, lines, workers)
        self._firm_weather = FirmWeather(config, state.firm_histories, lines, workers)
        self._modelled: Conditions | None = None
        self.conditions: Conditions | None = None
        """What is rated: the modelled conditions, with any violation that a distrusted sensor shows."""
        if state.time is not None:
            self._finish(None, self._observe(state.time, 1.0))

    def step(self, time: UnixTime, measurements: Readings) -> Conditions:
        """Advances to `time` with what held before it, then takes in what was measured at it."""
        last = self._modelled
        earlier = int(np.searchsorted(measurements["time"], time)) if last and len(measurements) else 0
        if last:
            self._observer.begin_step(last.time, time)
            if earlier:
                self._observer.take_in(measurements[:earlier], last.time)
            conditions = self._heat(last, self._observe(time, time - last.time))
        if not last or earlier < len(measurements):
            self._observer.take_in(measurements[earlier:], time)
            conditions = self._observe(time, 1.0)
        if len(measurements):
            self._observer.end_step()
            self._corrector.notice(measurements)
        return self._finish(last, conditions)

    def _observe(self, time: UnixTime, step: Seconds) -> Conditions:
        conditions = self._observer.conditions(time, step, self._state.temperatures.copy())
        self._workers.run(expose_lines, self._lines, self._arrays, conditions.weathers, time, conditions.exposures)
        return conditions

    def _heat(self, last: Conditions, now: Conditions) -> Conditions:
        exposures = last.exposures, self._corrector.corrected(now.exposures)
        step = (last.time, now.time), exposures, now.provenances, now.span_loads
        self._workers.run(step_lines, self._lines, self._arrays, *step, now.temperatures)
        self._state.temperatures = now.temperatures
        self._corrector.advance(last, now)
        return now

    def _finish(self, last: Conditions | None, now: Conditions) -> Conditions:
        start_lines(self._lines, self._arrays, now.exposures, now.span_loads, now.temperatures)
        if last:
            after_step = now.provenances, now.exposures, now.span_loads, now.temperatures
            restart_disproved(self._lines, self._arrays, last.time, *after_step)
        if last or self._state.time is None:
            step = (last.time if last else -inf, now.time)
            note_unknown_past(self._lines, now.line_loads, step, self._state.assumed_until)
        self._state.time, self._state.temperatures = now.time, now.temperatures
        has_sensors = len(self._corrector.lines) > 0
        if (ice := reported_ice(self._config, self._state.latest, now.time)) is not None:
            now = now._replace(ice=ice)
        now = self._corrector.correct(last, now) if has_sensors else now
        if last:
            heat = now.span_loads, now.temperatures, float(now.time - last.time)
            count_annealing(self._lines, self._arrays, *heat, self._state.annealing_times)
        self._modelled = now = now._replace(firm=self._firm_weather.step(now))
        self.conditions = self._corrector.with_measured_violations(now) if has_sensors else now
        return self.conditions
