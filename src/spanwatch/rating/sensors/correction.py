"""How sensors correct a span's temperature and the weather that it is rated in.

Whatever moves the temperature also moves the steady state by as much, through the wind as far as that can explain it
and through the air beyond. So the model stops drifting from the sensor once its weather is right.
"""

from math import inf, isnan
from typing import NamedTuple

from spanwatch.conditions.load import LineLoad
from spanwatch.conditions.weather import FALLBACK
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.rating.heating import spans_of
from spanwatch.rating.icing import ICING_AIR, ICING_CONDUCTOR, without_sun
from spanwatch.rating.section_view import GridArrays, Scratch, Section, section_of
from spanwatch.rating.sensors.expected import SENSOR_FIELDS, THERMOMETER, UncorrectedModel, share_of_error
from spanwatch.rating.sensors.residuals import (
    SensorReadings,
    SensorState,
    shows_ice,
    tells_temperature,
    update_residuals,
)
from spanwatch.thermal.balance import net_heating, steady_temperature
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.units import Amperes, Celsius, Floats, Ints, Kelvin, Seconds, UnixTime

LEAST_RISE: Kelvin = 5.0
"""A conductor that is closer to the air than this says nothing of the wind."""
MOST_WIND_GAIN = 0.4
MOST_COOLING = 0.2
"""The share of a span's modelled rise over the air that sensors may take away."""
WIND_GAIN_PER_SECOND = 0.4 / 3600
COOLING_PER_SECOND = 15 / 3600
LONGEST_COUNTED_INTERVAL: Seconds = 600.0
"""One reading moves a correction at the slow rates for no longer than this."""


class Correction(Record):
    """All is zero for a span that no sensor has corrected."""

    wind_gain: float
    """The effective wind over the reported one, less one."""
    air_offset: Kelvin
    made_at: UnixTime
    # As they were when the span was last too warm for ice. Thin ice passes for heat until it is recognised.
    ice_free_wind_gain: float
    ice_free_air_offset: Kelvin


class SensorInputs(NamedTuple):
    readings: SensorReadings
    sensor_states: Matrix[SensorState]
    corrections: Rows[Correction]
    line_loads: Rows[LineLoad]
    oldest: UnixTime
    """A reading from before then has lapsed."""
    kept_for: Seconds
    """How long a correction outlasts its sensor."""


@kernel
def correct_exposure(
    reported: Rows[Exposure], span: int, correction: Correction, into: Rows[Exposure], at: int
) -> None:
    into[at] = reported[span]
    into[at].wind_speed *= 1 + correction.wind_gain
    into[at].air_temperature += correction.air_offset


@kernel
def correct_lines(
    lines: Ints,
    arrays: GridArrays,
    corrections: Rows[Correction],
    reported: Rows[Exposure],
    exposures: Rows[Exposure],
) -> None:
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            correct_exposure(reported, span, corrections[span], exposures, span)


@kernel
def wind_gain_for(
    wire: Wire, exposure: Exposure, wind: float, current: Amperes, steady: Celsius, low: float, high: float
) -> float:
    """The largest gain within the bounds at which the conductor settles no cooler than `steady`; else the lowest."""
    for _ in range(12):
        middle = (low + high) / 2
        exposure.wind_speed = wind * (1 + middle)
        if net_heating(wire, exposure, current, steady)[0] >= 0:
            low = middle
        else:
            high = middle
    exposure.wind_speed = wind * (1 + low)
    return low


@kernel
def move_steady_state(
    section: Section,
    span: int,
    change: Kelvin,
    most_gain: float,
    uncorrected: UncorrectedModel,
    correction: Correction,
    exposure_row: Rows[Exposure],
) -> None:
    """Warming takes wind away, and then adds to the air. Cooling undoes the two in the opposite order."""
    if change < 0:
        undone = min(-change, correction.air_offset)
        correction.air_offset -= undone
        change += undone
        if change == 0:
            return
    correct_exposure(uncorrected.exposures, span, correction, exposure_row, 0)
    wire, exposure, current = section.wire, exposure_row[0], uncorrected.loads[span].newest / section.bundle
    before, wind = steady_temperature(wire, exposure, current), uncorrected.exposures[span].wind_speed
    low, high = (
        (-1.0, correction.wind_gain) if change > 0 else (correction.wind_gain, max(most_gain, correction.wind_gain))
    )
    gain = wind_gain_for(wire, exposure, wind, current, before + change, low, high)
    explained = steady_temperature(wire, exposure, current) - before
    if abs(explained) > 1e-3:  # in a calm the wind explains nothing, and nothing is learnt of it
        correction.wind_gain = gain
    if gain == -1:
        correction.air_offset += max(0.0, change - explained)


@kernel
def disagreement(
    section: Section, index: int, uncorrected: UncorrectedModel, sensor_inputs: SensorInputs, of_section: float
) -> Kelvin:
    """How much warmer than modelled the sensors make a span; minus infinity if none applies to it.

    A sag or a tension applies to its whole section when it reads hotter, but to its own span alone when cooler.
    """
    span = section.first + index
    warmer = max(of_section, 0.0) * share_of_error(uncorrected, span) if of_section > -inf else -inf
    own = -inf
    for kind in range(len(SENSOR_FIELDS)):
        sensor = sensor_inputs.sensor_states[span, kind]
        if tells_temperature(sensor, sensor_inputs.oldest) and sensor.residual > own:
            own = sensor.residual
    return own if own > -inf and of_section <= 0 else max(own, warmer)


@kernel
def section_disagreement(section: Section, uncorrected: UncorrectedModel, sensor_inputs: SensorInputs) -> float:
    """The most that any sag or tension sensor finds, per unit of `share_of_error`."""
    most = -inf
    for span in range(section.first, section.first + len(section.spans)):
        for kind in range(THERMOMETER + 1, len(SENSOR_FIELDS)):
            sensor = sensor_inputs.sensor_states[span, kind]
            if tells_temperature(sensor, sensor_inputs.oldest):
                most = max(most, sensor.residual / share_of_error(uncorrected, span))
    return most


@kernel
def age_correction(correction: Correction, step: tuple[UnixTime, UnixTime], kept_for: Seconds) -> None:
    """Without a sensor, what made a span cooler goes at once. What made it hotter is kept, and then fades."""
    begin, end = step
    correction.wind_gain = min(correction.wind_gain, 0.0)
    if end - correction.made_at > kept_for:
        correction.wind_gain = min(correction.wind_gain + WIND_GAIN_PER_SECOND * (end - begin), 0.0)
        correction.air_offset = max(correction.air_offset - COOLING_PER_SECOND * (end - begin), 0.0)


@kernel
def forget_what_ice_taught(
    correction: Correction, is_iced: bool, wire: Wire, uncorrected: UncorrectedModel, span: int
) -> None:
    if is_iced:
        correction.wind_gain, correction.air_offset = correction.ice_free_wind_gain, correction.ice_free_air_offset
    elif uncorrected.weathers[span].air_temperature > ICING_AIR or (
        without_sun(wire, uncorrected.exposures[span], uncorrected.temperatures[span]) > ICING_CONDUCTOR
    ):
        correction.ice_free_wind_gain, correction.ice_free_air_offset = correction.wind_gain, correction.air_offset


@kernel
def apply_sensors(
    lines: Ints,
    scratch: Scratch,
    arrays: GridArrays,
    uncorrected: UncorrectedModel,
    sensor_inputs: SensorInputs,
    temperatures: Floats,
    exposure_row: Rows[Exposure],
) -> None:
    now = uncorrected.step[1]
    for line in lines:
        load = sensor_inputs.line_loads[line]
        for number in range(arrays.circuits[line].first_section, arrays.circuits[line].end_section):
            section = section_of(arrays, line, number)
            if isnan(uncorrected.temperatures[section.first]):
                continue
            has_new_reading = update_residuals(
                section,
                sensor_inputs.readings,
                not isnan(load.current) and not load.current_is_stuck,
                uncorrected,
                sensor_inputs.sensor_states,
                scratch,
                exposure_row,
            )
            of_section = section_disagreement(section, uncorrected, sensor_inputs)
            is_iced = shows_ice(section, sensor_inputs.sensor_states)
            for index in range(len(section.spans)):
                span = section.first + index
                warmer = disagreement(section, index, uncorrected, sensor_inputs, of_section)
                correction, origin = sensor_inputs.corrections[span], uncorrected.provenances[span]
                forget_what_ice_taught(correction, is_iced and warmer == -inf, section.wire, uncorrected, span)
                modelled = uncorrected.temperatures[span]
                rise = modelled - uncorrected.exposures[span].air_temperature
                # A cooler conductor proves nothing about weather or a current that is only assumed.
                is_measured = FALLBACK not in (origin.air_source, origin.wind_source) and not isnan(load.current)
                may_cool = is_measured and warmer < 0 and warmer > -inf
                if warmer == -inf:
                    age_correction(correction, uncorrected.step, sensor_inputs.kept_for)
                elif has_new_reading:
                    interval = (
                        min(now - correction.made_at, LONGEST_COUNTED_INTERVAL) if correction.made_at > 0 else 0.0
                    )
                    change = max(modelled + warmer - temperatures[span], -COOLING_PER_SECOND * max(interval, 0.0))
                    temperatures[span] += change
                    correction.made_at = now
                    if rise + warmer >= LEAST_RISE:
                        most_gain = min(correction.wind_gain + WIND_GAIN_PER_SECOND * interval, MOST_WIND_GAIN)
                        move_steady_state(section, span, change, most_gain, uncorrected, correction, exposure_row)
                if not may_cool:
                    correction.wind_gain = min(correction.wind_gain, 0.0)
                temperatures[span] = max(
                    temperatures[span], modelled - (MOST_COOLING * max(rise, 0.0) if may_cool else 0.0)
                )
