"""Follows the lines that have sensors twice: as the model alone has them, and as the sensors correct it."""

import numpy as np

from spanwatch.conditions.present import Conditions, SensorReport, Sensors
from spanwatch.conditions.screening.rules import DISTRUSTED, Flag
from spanwatch.grid.load import Config
from spanwatch.kernel import Rows, as_array, rows
from spanwatch.rating.heating import step_lines
from spanwatch.rating.section_view import GridArrays, Scratch
from spanwatch.rating.sensors.correction import SensorInputs, apply_sensors, correct_lines
from spanwatch.rating.sensors.expected import FIRST_SENSOR_FIELD, SENSOR_FIELDS, UncorrectedModel
from spanwatch.rating.sensors.residuals import SensorReadings
from spanwatch.rating.sensors.violations import find_violations
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Readings
from spanwatch.thermal.records import Exposure
from spanwatch.units import Floats, Ints, UnixTime

_IS_SENSOR = np.array([field in SENSOR_FIELDS for field in Field])


class SensorCorrector:
    def __init__(self, config: Config, state: State, lines: Ints, workers: Workers) -> None:
        self._places, self._arrays, self._state = config.grid.places, GridArrays.of(config.grid), state
        self._grid = config.grid
        self._own_lines, self._workers, self._max_age = lines, workers, config.settings.telemetry.weather_max_age_s
        self._memory = 3600 * config.settings.telemetry.lost_source_memory_h
        settings = config.settings.sensors
        self._readings = SensorReadings(
            state.latest, self._places.first_span, settings.frozen_s, settings.most_above_model_k
        )
        self._look_for_sensors()

    def notice(self, measurements: Readings) -> None:
        """Takes on any new sensor among measurements that have been taken in."""
        sensed = measurements[_IS_SENSOR[measurements["field"]]]
        if not self._has_read[sensed["field"] - FIRST_SENSOR_FIELD, sensed["place"]].all():
            self._look_for_sensors()

    def _look_for_sensors(self) -> None:
        places = self._places
        self._has_read = ~np.isnan(self._state.latest.values[_IS_SENSOR])
        spans, kinds = np.nonzero(self._has_read[:, places.first_span : places.first_station].T)
        is_own = np.isin(places.line_of_span[spans], self._own_lines)
        self._spans, self._kinds = spans[is_own], kinds[is_own]
        self._cells = FIRST_SENSOR_FIELD + self._kinds, places.first_span + self._spans
        self.lines = np.unique(places.line_of_span[self._spans])

    def corrected(self, reported: Rows[Exposure]) -> Rows[Exposure]:
        if not len(self.lines):
            return reported
        exposures = reported.copy()
        correct_lines(self.lines, self._arrays, self._state.corrections, reported, exposures)
        return exposures

    def advance(self, last: Conditions, conditions: Conditions) -> None:
        """Steps the uncorrected model. `conditions` has the conditions that were reported before its time."""
        if last.sensors:
            exposures = last.sensors.uncorrected_exposures, conditions.exposures
            step = (last.time, conditions.time), exposures, conditions.provenances, conditions.span_loads
            uncorrected = self._state.uncorrected_temperatures = last.sensors.uncorrected_temperatures.copy()
            self._workers.run(step_lines, last.sensors.lines, self._arrays, *step, uncorrected)

    def correct(self, last: Conditions | None, conditions: Conditions) -> Conditions:
        """The reported conditions, as the sensors correct them."""
        state, places = self._state, self._places
        # Up to a line's first sensor reading, the two models are one.
        is_new = np.isin(places.line_of_span, self.lines) & np.isnan(state.uncorrected_temperatures)
        state.uncorrected_temperatures = np.where(is_new, conditions.temperatures, state.uncorrected_temperatures)
        before = last or conditions
        uncorrected = UncorrectedModel(
            (before.time, conditions.time),
            np.where(
                is_new, before.temperatures, before.sensors.uncorrected_temperatures if before.sensors else np.nan
            ),
            state.uncorrected_temperatures,
            conditions.weathers,
            conditions.exposures,
            conditions.provenances,
            conditions.span_loads,
        )
        sensor_inputs = SensorInputs(
            self._readings,
            state.sensor_states,
            state.corrections,
            conditions.line_loads,
            conditions.time - self._max_age,
            self._memory,
        )
        arrays = GridArrays.of(self._grid, conditions.time, conditions.ice)
        self._workers.solve(_apply_sensors, self.lines, arrays, uncorrected, sensor_inputs, conditions.temperatures)
        sensors = Sensors(
            self.lines,
            self._reports(sensor_inputs.oldest),
            1 + state.corrections["wind_gain"],
            state.corrections["air_offset"].copy(),
            conditions.exposures,
            state.uncorrected_temperatures,
        )
        self._note_losses(conditions)
        return conditions._replace(
            exposures=self.corrected(conditions.exposures), sensors=sensors, ice=self._ice(conditions)
        )

    def with_measured_violations(self, conditions: Conditions) -> Conditions:
        """The span is as warm as the sensor says, and stays so whatever the current: its air is as much warmer."""
        no_model = np.isnan(conditions.temperatures)
        if not ((self._state.latest.suspect[self._cells] & DISTRUSTED).any() or no_model[self._spans].any()):
            return conditions
        now, excesses = conditions.time, np.zeros(len(no_model))
        modelled = np.where(no_model, conditions.exposures["air_temperature"], conditions.temperatures)
        model = UncorrectedModel(
            (now, now),
            modelled,
            modelled,
            conditions.weathers,
            conditions.exposures,
            conditions.provenances,
            conditions.span_loads,
        )
        oldest = now - self._max_age - self._memory
        arrays = GridArrays.of(self._grid, now, conditions.ice)
        self._workers.solve(find_violations, self.lines, arrays, self._readings, model, oldest, excesses)
        line_of_span = self._places.line_of_span
        shown = np.isin(line_of_span, line_of_span[excesses > 0])
        exposures, loads = conditions.exposures.copy(), conditions.span_loads.copy()
        exposures["air_temperature"] += excesses
        loads["newest"][shown & no_model] = 0.0
        temperatures = np.where(shown, modelled + excesses, conditions.temperatures)
        return conditions._replace(exposures=exposures, span_loads=loads, temperatures=temperatures)

    def _ice(self, conditions: Conditions) -> Floats | None:
        """The most that was reported or that any sensor shows. It stays on when that sensor falls silent."""
        states = as_array(self._state.sensor_states)[self._spans, self._kinds]
        shown = np.where(states["read_at"] >= conditions.time - self._max_age - self._memory, states["ice"], 0.0)
        if not shown.any():
            return conditions.ice
        starts = self._grid.section_starts
        by_section = np.zeros(len(starts) - 1)
        np.maximum.at(by_section, np.searchsorted(starts, self._spans, "right") - 1, shown)
        return np.maximum(np.repeat(by_section, np.diff(starts)), 0.0 if conditions.ice is None else conditions.ice)

    def _note_losses(self, conditions: Conditions) -> None:
        """Of the sensors that were believed, and are now silent or distrusted."""
        latest, now, own = self._state.latest, conditions.time, (self._spans, self._kinds)
        states, age = as_array(self._state.sensor_states), now - latest.times[self._cells]
        is_believed = (age <= self._max_age) & (states["read_at"][own] > 0) & ~np.isnan(states["residual"][own])
        believed_at = states["believed_at"][own] = np.where(is_believed, now, states["believed_at"][own])
        lost_at = np.where(is_believed | (now - believed_at > self._memory), 0.0, believed_at)
        np.maximum.at(conditions.lost_at, self._places.line_of_span[self._spans], lost_at)
        flags = latest.suspect[self._cells] & ~np.uint16(Flag.LOST) | Flag.LOST * (age > self._max_age)
        latest.suspect[self._cells] = np.where(age > self._max_age + self._memory, 0, flags)

    def _reports(self, oldest: UnixTime) -> list[SensorReport]:
        sensor_states = as_array(self._state.sensor_states)[self._spans, self._kinds]
        values = self._state.latest.values[self._cells]
        columns = (
            self._spans,
            self._kinds,
            sensor_states["read_at"],
            values,
            sensor_states["own_residual"],
            sensor_states["residual"],
        )
        believed = (sensor_states["read_at"] >= oldest) & ~np.isnan(sensor_states["residual"])
        return [
            SensorReport(span, SENSOR_FIELDS[kind], *figures)
            for span, kind, *figures in zip(*(column[believed].tolist() for column in columns), strict=True)
        ]


def _apply_sensors(
    lines: Ints,
    scratch: Scratch,
    arrays: GridArrays,
    uncorrected: UncorrectedModel,
    sensor_inputs: SensorInputs,
    temperatures: Floats,
) -> None:
    apply_sensors(lines, scratch, arrays, uncorrected, sensor_inputs, temperatures, rows(Exposure, 1))
