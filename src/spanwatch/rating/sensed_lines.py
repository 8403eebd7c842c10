"""Follows the lines that have sensors twice: as the model alone has them, and as the sensors correct it."""

import numpy as np

from spanwatch.config.load import Config
from spanwatch.kernel import Rows, as_array, rows
from spanwatch.rating.correction import Sensing, correct_lines, heed_sensors
from spanwatch.rating.heating import step_lines
from spanwatch.rating.moment import Moment, SensorReport, Sensors
from spanwatch.rating.section_view import Model, Scratch
from spanwatch.rating.sensors import FIRST_SENSOR_FIELD, SENSOR_FIELDS, Unaided
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.readings import Readings
from spanwatch.thermal.records import Exposure
from spanwatch.units import Floats, Ints, UnixTime


class SensedLines:
    def __init__(self, config: Config, state: State, lines: Ints, workers: Workers) -> None:
        self._places, self._model, self._state = config.grid.places, Model.of(config.grid), state
        self._own_lines, self._workers, self._max_age = lines, workers, config.settings.telemetry.weather_max_age_s
        self._look_for_sensors()

    def notice(self, measurements: Readings) -> None:
        """Takes on any new sensor among measurements that have been taken in."""
        if measurements["field"].max() >= FIRST_SENSOR_FIELD:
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
        correct_lines(self.lines, self._model, self._state.corrections, reported, exposures)
        return exposures

    def advance(self, last: Moment, moment: Moment) -> None:
        """Steps the unaided model. `moment` has the conditions that were reported before its time."""
        if last.sensors:
            exposures = last.sensors.unaided_exposures, moment.exposures
            conditions = (last.time, moment.time), exposures, moment.provenances, moment.span_loads
            unaided = self._state.unaided_temperatures = last.sensors.unaided_temperatures.copy()
            self._workers.run(step_lines, last.sensors.lines, self._model, *conditions, unaided)

    def heed(self, last: Moment | None, moment: Moment) -> Moment:
        """The moment, which comes as reported, as the sensors correct it."""
        state, places = self._state, self._places
        # Up to a line's first sensor reading, the two models are one.
        is_new = np.isin(places.line_of_span, self.lines) & np.isnan(state.unaided_temperatures)
        state.unaided_temperatures = np.where(is_new, moment.temperatures, state.unaided_temperatures)
        before = last or moment
        unaided = Unaided(
            (before.time, moment.time),
            np.where(is_new, before.temperatures, before.sensors.unaided_temperatures if before.sensors else np.nan),
            state.unaided_temperatures,
            moment.exposures,
            moment.provenances,
            moment.span_loads,
        )
        sensing = Sensing(state.latest, state.gauges, state.corrections, moment.line_loads, moment.time - self._max_age)
        self._workers.solve(_heed, self.lines, self._model, unaided, sensing, moment.temperatures)
        sensors = Sensors(
            self.lines,
            self._reports(sensing.oldest),
            1 + state.corrections["wind_gain"],
            state.corrections["air_offset"].copy(),
            moment.exposures,
            state.unaided_temperatures,
        )
        return moment._replace(exposures=self.corrected(moment.exposures), sensors=sensors)

    def _reports(self, oldest: UnixTime) -> list[SensorReport]:
        gauges = as_array(self._state.gauges)[self._spans, self._kinds]
        values = self._state.latest.values[FIRST_SENSOR_FIELD + self._kinds, self._places.first_span + self._spans]
        columns = (self._spans, self._kinds, gauges["read_at"], values, gauges["own_residual"], gauges["residual"])
        believed = (gauges["read_at"] >= oldest) & ~np.isnan(gauges["residual"])
        return [
            SensorReport(span, SENSOR_FIELDS[kind], *figures)
            for span, kind, *figures in zip(*(column[believed].tolist() for column in columns), strict=True)
        ]


def _heed(
    lines: Ints, scratch: Scratch, model: Model, unaided: Unaided, sensing: Sensing, temperatures: Floats
) -> None:
    heed_sensors(lines, scratch, model, unaided, sensing, temperatures, rows(Exposure, 1))
