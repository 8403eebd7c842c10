"""What a sensor on a span says of the conductor's temperature, set against the model without any sensor."""

from math import isnan, nan
from typing import NamedTuple

from spanwatch.conditions.latest import LatestReadings, has_flag, set_flag
from spanwatch.conditions.screening.rules import Flag
from spanwatch.conditions.screening.stuck import FEWEST_READINGS
from spanwatch.conditions.weather import FALLBACK
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.rating.section_view import Scratch, Section, under
from spanwatch.rating.sensors.expected import (
    FIRST_SENSOR_FIELD,
    LOAD_CELL,
    SAG_GAUGE,
    SENSOR_FIELDS,
    THERMOMETER,
    Gauging,
    UncorrectedModel,
    modelled_at,
    residuals_of,
)
from spanwatch.rating.sensors.ice import has_thawed, inferred_ice, load_with, most_ice
from spanwatch.thermal.balance import steady_temperature
from spanwatch.thermal.records import Exposure
from spanwatch.units import Celsius, Kelvin, Seconds, UnixTime

STUCK_WHILE_MODEL_MOVES: tuple[Seconds, Kelvin] = (600.0, 5.0)
ABSURDLY_COLD: Kelvin = 10.0
"""Below the measured air."""
CREDIBLE_CLIMB: Kelvin = 20.0
COLDEST: Celsius = -70.0


class SensorState(Record):
    """One kind of sensor on one span. All is zero until it has read."""

    read_at: UnixTime
    residual: Kelvin
    """Measured less modelled, as a temperature of this span. NaN if the reading was dropped."""
    own_residual: float
    """The same in the sensor's own unit."""
    modelled_at_change: Celsius
    """What the model said when the reading last changed."""
    repeats: int
    believed_at: UnixTime
    """The last step at which its reading was fresh and believed."""
    ice: float
    """In kg/m, as it shows it on the whole section."""


class SensorReadings(NamedTuple):
    latest: LatestReadings
    first_span: int
    frozen: Seconds
    most_above: Kelvin


@kernel
def tells_temperature(sensor: SensorState, oldest: UnixTime) -> bool:
    """A reading that ice explains in full tells nothing more."""
    return sensor.read_at >= oldest and not isnan(sensor.residual) and not (sensor.ice > 0 and sensor.residual == 0)


@kernel
def shows_ice(section: Section, sensor_states: Matrix[SensorState]) -> bool:
    ice = 0.0
    for span in range(section.first, section.first + len(section.spans)):
        ice = max(ice, sensor_states[span, SAG_GAUGE].ice, sensor_states[span, LOAD_CELL].ice)
    return ice > 0


@kernel
def weigh(
    section: Section,
    gauging: Gauging,
    current_is_known: bool,
    model: UncorrectedModel,
    sensor: SensorState,
    scratch: Scratch,
) -> None:
    """Finds the sensor's ice, and the residuals that this leaves."""
    is_explained = False
    if gauging.kind != THERMOMETER and not has_thawed(model, section.first + gauging.span):
        most = most_ice(section, gauging, sensor.ice, gauging.time - sensor.read_at, current_is_known, model)
        sensor.ice, is_explained = inferred_ice(section, gauging, sensor.ice, most, model, scratch)
    sensor.read_at, sensor.residual, sensor.own_residual = gauging.time, 0.0, 0.0
    if not is_explained:
        load_with(section, sensor.ice, model, scratch)
        sensor.residual, sensor.own_residual = residuals_of(under(section, scratch.loads), gauging, model, scratch)


@kernel
def is_absurd(
    section: Section,
    span: int,
    measured: Celsius,
    most_above: Kelvin,
    uncorrected: UncorrectedModel,
    exposure_row: Rows[Exposure],
) -> bool:
    """Too far above the steady state in a dead calm, or below the air."""
    exposure_row[0] = uncorrected.exposures[span]
    calm = exposure_row[0]
    calm.wind_speed = 0.0
    coldest = COLDEST if uncorrected.provenances[span].air_source == FALLBACK else calm.air_temperature - ABSURDLY_COLD
    hottest = steady_temperature(section.wire, calm, uncorrected.loads[span].newest / section.bundle)
    return not coldest <= measured <= max(hottest, uncorrected.temperatures[span]) + most_above


@kernel
def update_residuals(
    section: Section,
    readings: SensorReadings,
    current_is_known: bool,
    uncorrected: UncorrectedModel,
    sensor_states: Matrix[SensorState],
    scratch: Scratch,
    exposure_row: Rows[Exposure],
) -> bool:
    """Weighs each new reading in the section, and flags those that are stuck or absurd. True if any is believed."""
    latest, has_new_reading = readings.latest, False
    for index in range(len(section.spans)):
        span = section.first + index
        for kind in range(len(SENSOR_FIELDS)):
            field, place, sensor = FIRST_SENSOR_FIELD + kind, readings.first_span + span, sensor_states[span, kind]
            time, value, changed = (
                latest.times[field, place],
                latest.values[field, place],
                latest.unchanged_since[field, place],
            )
            if sensor.ice and has_thawed(uncorrected, span):
                sensor.ice = 0.0
            if time <= 0 or time == sensor.read_at:
                continue
            modelled = modelled_at(uncorrected, span, time)
            is_stuck = has_flag(latest, field, place, Flag.STUCK.value)
            if changed > sensor.read_at:
                sensor.modelled_at_change, sensor.repeats, is_stuck = modelled, 0, False
            sensor.repeats += 1
            last_residual = sensor.residual
            weigh(section, Gauging(index, kind, value, time), current_is_known, uncorrected, sensor, scratch)
            long_enough, far_enough = STUCK_WHILE_MODEL_MOVES
            ignores_model = time - changed >= long_enough and abs(modelled - sensor.modelled_at_change) >= far_enough
            is_frozen = time - changed >= readings.frozen and sensor.repeats >= FEWEST_READINGS
            is_stuck = is_stuck or ignores_model or is_frozen
            # A sensor that has climbed there step by step is believed, however hot it has become.
            has_climbed = 0 < sensor.residual < last_residual + CREDIBLE_CLIMB
            measured = modelled + sensor.residual
            is_far = not has_climbed and is_absurd(
                section, span, measured, readings.most_above, uncorrected, exposure_row
            )
            set_flag(latest, field, place, Flag.STUCK.value, is_stuck)
            set_flag(latest, field, place, Flag.FAR_FROM_MODEL.value, is_far)
            if is_stuck or is_far or has_flag(latest, field, place, Flag.DOUBTFUL_RECORD.value):
                sensor.residual = sensor.own_residual = nan
            else:
                has_new_reading = True
    return has_new_reading
