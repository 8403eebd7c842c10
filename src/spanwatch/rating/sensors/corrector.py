"""Follows the lines that have sensors twice: as the model alone has them, and as the sensors correct it."""

import numpy as np

from spanwatch.conditions.present import Conditions, SensorReport, Sensors
from spanwatch.grid.load import Config
from spanwatch.kernel import Rows, as_array, rows
from spanwatch.rating.heating import step_lines
from spanwatch.rating.section_view import GridArrays, Scratch
from spanwatch.rating.sensors.correction import SensorInputs, apply_sensors, correct_lines
from spanwatch.rating.sensors.residuals import FIRST_SENSOR_FIELD, SENSOR_FIELDS, UncorrectedModel
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.readings import Readings
from spanwatch.thermal.records import Exposure
from spanwatch.units import Floats, Ints, UnixTime


class SensorCorrector:
    def __init__(self, config: Config, state: State, lines: Ints, workers: Workers) -> None:
        self._places, self._arrays, self._state = config.grid.places, GridArrays.of(config.grid), state
        self._own_lines, self._workers, self._max_age = lines, workers, config.settings.telemetry.weather_max_age_s
        self._look_for_sensors()

    def notice(self, measurements: Readings) -> None:
        """Takes on any new sensor among measurements that have been taken in."""
        sensed = measurements[measurements["field"] >= FIRST_SENSOR_FIELD]
        if not self._has_read[sensed["field"] - FIRST_SENSOR_FIELD, sensed["place"]].all():
            self._look_for_sensors()

    def _look_for_sensors(self) -> None:
        places = self._places
        self._has_read = ~np.isnan(self._state.latest.values[FIRST_SENSOR_FIELD:])
        spans, kinds = np.nonzero(self._has_read[:, places.first_span : places.first_station].T)
        is_own = np.isin(places.line_of_span[spans], self._own_lines)
        self._spans, self._kinds = spans[is_own], kinds[is_own]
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
            conditions.exposures,
            conditions.provenances,
            conditions.span_loads,
        )
        sensor_inputs = SensorInputs(
            state.latest, state.sensor_states, state.corrections, conditions.line_loads, conditions.time - self._max_age
        )
        self._workers.solve(
            _apply_sensors, self.lines, self._arrays, uncorrected, sensor_inputs, conditions.temperatures
        )
        sensors = Sensors(
            self.lines,
            self._reports(sensor_inputs.oldest),
            1 + state.corrections["wind_gain"],
            state.corrections["air_offset"].copy(),
            conditions.exposures,
            state.uncorrected_temperatures,
        )
        return conditions._replace(exposures=self.corrected(conditions.exposures), sensors=sensors)

    def _reports(self, oldest: UnixTime) -> list[SensorReport]:
        sensor_states = as_array(self._state.sensor_states)[self._spans, self._kinds]
        values = self._state.latest.values[FIRST_SENSOR_FIELD + self._kinds, self._places.first_span + self._spans]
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
