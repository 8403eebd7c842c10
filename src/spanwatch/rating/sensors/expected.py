"""What a sag or tension sensor would read, by the model without any sensor."""

from math import isnan, nan
from typing import NamedTuple

from spanwatch.conditions.load import SpanLoad
from spanwatch.conditions.weather import Provenance
from spanwatch.kernel import Rows, kernel
from spanwatch.mechanics.clearance import vertical_sag
from spanwatch.mechanics.section import SOLVED
from spanwatch.mechanics.strings import rest
from spanwatch.rating.section_view import Scratch, Section, hanging_span, settle
from spanwatch.telemetry.fields import Field
from spanwatch.thermal.gradient import core_temperature, surface_temperature
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Celsius, Floats, Kelvin, UnixTime

SENSOR_FIELDS = (Field.CONDUCTOR_TEMPERATURE, Field.SAG, Field.TENSION)
THERMOMETER, SAG_GAUGE, LOAD_CELL = range(len(SENSOR_FIELDS))
FIRST_SENSOR_FIELD = int(SENSOR_FIELDS[0])
WIDEST_DISAGREEMENT: Kelvin = 320.0


class UncorrectedModel(NamedTuple):
    """The model as it would be without sensors, over the step that has just ended."""

    step: tuple[UnixTime, UnixTime]
    temperatures_before: Floats
    temperatures: Floats
    weathers: Rows[Weather]
    exposures: Rows[Exposure]
    provenances: Rows[Provenance]
    loads: Rows[SpanLoad]


class Gauging(NamedTuple):
    """A reading by one kind of sensor, on a span that is counted from its section's first."""

    span: int
    kind: int
    value: float
    time: UnixTime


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
def current_in(section: Section, uncorrected: UncorrectedModel, span: int) -> float:
    """In one sub-conductor; 0 for a line that has never had one."""
    current = uncorrected.loads[span].newest
    return 0.0 if isnan(current) else current / section.bundle


@kernel
def reading_if_warmer(
    section: Section, gauging: Gauging, warmer: Kelvin, uncorrected: UncorrectedModel, scratch: Scratch
) -> float:
    """If the sensor's span were warmer than modelled, and the section with it."""
    scale = warmer / share_of_error(uncorrected, section.first + gauging.span)
    for other in range(len(section.spans)):
        span = section.first + other
        scratch.ends[other] = modelled_at(uncorrected, span, gauging.time) + scale * share_of_error(uncorrected, span)
        scratch.cores[other] = core_temperature(
            section.wire, current_in(section, uncorrected, span), scratch.ends[other]
        )
    if settle(section, scratch.ends, scratch.cores, scratch.poses, scratch.work) != SOLVED:
        return nan
    if gauging.kind == LOAD_CELL:
        return scratch.poses[gauging.span].tension / 1000
    return vertical_sag(hanging_span(section, scratch.poses, gauging.span))


@kernel
def residuals_of(
    section: Section, gauging: Gauging, uncorrected: UncorrectedModel, scratch: Scratch
) -> tuple[Kelvin, float]:
    """Measured less modelled, in kelvin and in the sensor's own unit. The first is NaN if no temperature gives it."""
    span = section.first + gauging.span
    if gauging.kind == THERMOMETER:
        air, modelled = uncorrected.exposures[span].air_temperature, modelled_at(uncorrected, span, gauging.time)
        excess = gauging.value - surface_temperature(
            section.wire, air, current_in(section, uncorrected, span), modelled
        )
        return excess, excess
    rest(section.stringing, section.spans, scratch.poses)
    low, high, warmer = -WIDEST_DISAGREEMENT, WIDEST_DISAGREEMENT, 0.0
    own_residual, has_low, has_high = nan, False, False
    for halving in range(17):
        excess = gauging.value - reading_if_warmer(section, gauging, warmer, uncorrected, scratch)
        own_residual = excess if halving == 0 else own_residual
        # It is in the cold that a section has no solution.
        if isnan(excess) or (excess > 0) == (gauging.kind == SAG_GAUGE):
            low, has_low = warmer, not isnan(excess)
        else:
            high, has_high = warmer, True
        warmer = (low + high) / 2
    return warmer if has_low and has_high else nan, own_residual
