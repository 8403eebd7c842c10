"""What a sensor on a span says of the conductor's temperature, set against the model without any sensor."""

from math import isnan, nan
from typing import NamedTuple

from spanwatch.conditions.latest import LatestReadings, has_flag, set_flag
from spanwatch.conditions.load import SpanLoad
from spanwatch.conditions.screening.rules import Flag
from spanwatch.conditions.screening.stuck import FEWEST_READINGS
from spanwatch.conditions.weather import FALLBACK, Provenance
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.mechanics.catenary import sag
from spanwatch.mechanics.clearance import hanging
from spanwatch.mechanics.section import SOLVED, solve
from spanwatch.mechanics.strings import rest
from spanwatch.rating.section_view import Scratch, Section
from spanwatch.telemetry.fields import Field
from spanwatch.thermal.balance import steady_temperature
from spanwatch.thermal.records import Exposure
from spanwatch.units import Celsius, Floats, Kelvin, Seconds, UnixTime

SENSOR_FIELDS = (Field.CONDUCTOR_TEMPERATURE, Field.SAG, Field.TENSION)
THERMOMETER, SAG_GAUGE, LOAD_CELL = range(len(SENSOR_FIELDS))
FIRST_SENSOR_FIELD = int(SENSOR_FIELDS[0])

STUCK_WHILE_MODEL_MOVES: tuple[Seconds, Kelvin] = (600.0, 5.0)
ABSURDLY_COLD: Kelvin = 10.0
"""Below the measured air."""
CREDIBLE_CLIMB: Kelvin = 20.0
COLDEST: Celsius = -70.0
WIDEST_DISAGREEMENT: Kelvin = 320.0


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


class SensorReadings(NamedTuple):
    latest: LatestReadings
    first_span: int
    frozen: Seconds
    most_above: Kelvin


class UncorrectedModel(NamedTuple):
    """The model as it would be without sensors, over the step that has just ended."""

    step: tuple[UnixTime, UnixTime]
    temperatures_before: Floats
    temperatures: Floats
    exposures: Rows[Exposure]
    provenances: Rows[Provenance]
    loads: Rows[SpanLoad]


@kernel
def share_of_error(uncorrected: UncorrectedModel, span: int) -> Kelvin:
    """An error in the wind warms each span in proportion to its rise over the air; an idle section warms evenly."""
    return max(float(uncorrected.temperatures[span]) - uncorrected.exposures[span].air_temperature, 0.0) + 2.0


@kernel
def modelled_at(uncorrected: UncorrectedModel, span: int, time: UnixTime) -> Celsius:
    (begin, end), before, now = uncorrected.step, uncorrected.temperatures_before[span], uncorrected.temperatures[span]
    if isnan(before) or time >= end:
        return float(now)
    return float(now + (before - now) * min(1.0, (end - time) / (end - begin)))


@kernel
def reading_if_warmer(
    section: Section,
    index: int,
    kind: int,
    warmer: Kelvin,
    time: UnixTime,
    uncorrected: UncorrectedModel,
    scratch: Scratch,
) -> float:
    """What a sag or tension sensor would read if its span were warmer than modelled, and the section with it."""
    scale = warmer / share_of_error(uncorrected, section.first + index)
    for other in range(len(section.spans)):
        span = section.first + other
        scratch.ends[other] = modelled_at(uncorrected, span, time) + scale * share_of_error(uncorrected, span)
    if solve(section.stringing, section.spans, scratch.ends, scratch.poses, scratch.work) != SOLVED:
        return nan
    if kind == LOAD_CELL:
        return scratch.poses[index].tension / 1000
    conductor = hanging(section.stringing, section.spans, scratch.poses, index)
    return sag(conductor.curve, conductor.width, conductor.rise)


@kernel
def invert(
    section: Section,
    index: int,
    kind: int,
    value: float,
    time: UnixTime,
    uncorrected: UncorrectedModel,
    scratch: Scratch,
) -> tuple[Kelvin, float]:
    """Both residuals of a sag or a tension, by bisection through the equilibrium. NaN if no temperature gives it."""
    rest(section.stringing, section.spans, scratch.poses)
    low, high, warmer = -WIDEST_DISAGREEMENT, WIDEST_DISAGREEMENT, 0.0
    own_residual, has_low, has_high = nan, False, False
    for halving in range(17):
        excess = value - reading_if_warmer(section, index, kind, warmer, time, uncorrected, scratch)
        own_residual = excess if halving == 0 else own_residual
        # It is in the cold that a section has no solution.
        if isnan(excess) or (excess > 0) == (kind == SAG_GAUGE):
            low, has_low = warmer, not isnan(excess)
        else:
            high, has_high = warmer, True
        warmer = (low + high) / 2
    return warmer if has_low and has_high else nan, own_residual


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
            if time <= 0 or time == sensor.read_at:
                continue
            modelled = modelled_at(uncorrected, span, time)
            is_stuck = has_flag(latest, field, place, Flag.STUCK.value)
            if changed > sensor.read_at:
                sensor.modelled_at_change, sensor.repeats, is_stuck = modelled, 0, False
            sensor.repeats += 1
            sensor.read_at, last_residual = time, sensor.residual
            sensor.residual = sensor.own_residual = value - modelled
            if kind != THERMOMETER:
                sensor.residual, sensor.own_residual = invert(section, index, kind, value, time, uncorrected, scratch)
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
