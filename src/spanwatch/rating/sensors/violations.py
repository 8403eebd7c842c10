"""A measured temperature or sag that shows a violation is published as one, however little the sensor is trusted.

Such a reading corrects nothing that is remembered, so the violation ends with the first reading that shows none.
"""

from math import isnan

from spanwatch.conditions.latest import has_flag
from spanwatch.conditions.screening.rules import Flag
from spanwatch.kernel import kernel
from spanwatch.mechanics.strings import rest
from spanwatch.rating.heating import spans_of
from spanwatch.rating.section_view import GridArrays, Scratch, Section, least_margin, section_of
from spanwatch.rating.sensors.residuals import (
    FIRST_SENSOR_FIELD,
    SAG_GAUGE,
    SENSOR_FIELDS,
    THERMOMETER,
    WIDEST_DISAGREEMENT,
    SensorReadings,
    UncorrectedModel,
    invert,
    reading_if_warmer,
    share_of_error,
)
from spanwatch.units import Floats, Ints, Kelvin, UnixTime

DISTRUSTED = Flag.STUCK | Flag.FAR_FROM_MODEL | Flag.DOUBTFUL_RECORD


@kernel
def excess_shown(
    section: Section, index: int, kind: int, value: float, model: UncorrectedModel, scratch: Scratch
) -> Kelvin:
    """How much warmer than the model a reading makes its span. A sag beyond all temperatures counts as the hottest."""
    now = model.step[1]
    if kind == THERMOMETER:
        return value - float(model.temperatures[section.first + index])
    warmer, _ = invert(section, index, kind, value, now, model, scratch)
    if isnan(warmer) and kind == SAG_GAUGE:
        rest(section.stringing, section.spans, scratch.poses)
        if value > reading_if_warmer(section, index, kind, 0.0, now, model, scratch):
            return WIDEST_DISAGREEMENT
    return warmer


@kernel
def note_violation(
    section: Section, index: int, kind: int, value: float, model: UncorrectedModel, scratch: Scratch, excesses: Floats
) -> None:
    warmer, is_too_hot = excess_shown(section, index, kind, value, model, scratch), False
    if not warmer > 0:
        return
    for other in range(len(section.spans)):
        span = section.first + other
        share = (
            0.0 if kind == THERMOMETER else share_of_error(model, span) / share_of_error(model, section.first + index)
        )
        scratch.peaks[other] = warmer if other == index else warmer * share
        scratch.ends[other] = model.temperatures[span] + scratch.peaks[other]
        is_too_hot = is_too_hot or (scratch.peaks[other] > 0 and scratch.ends[other] > section.wire.max_temperature)
    rest(section.stringing, section.spans, scratch.poses)
    if is_too_hot or least_margin(section, scratch.ends, scratch.poses, scratch.work).least < 0:
        for other in range(len(section.spans)):
            excesses[section.first + other] = max(excesses[section.first + other], scratch.peaks[other])


@kernel
def find_violations(
    lines: Ints,
    scratch: Scratch,
    arrays: GridArrays,
    readings: SensorReadings,
    model: UncorrectedModel,
    oldest: UnixTime,
    excesses: Floats,
) -> None:
    """Fills in how much warmer than the model each span is to be published.

    The sensors that count are the distrusted ones, and all those of a line that has never had a current.
    """
    latest = readings.latest
    for line in lines:
        has_no_model = isnan(model.loads[spans_of(arrays, line)[0]].newest)
        for number in range(arrays.circuits[line].first_section, arrays.circuits[line].end_section):
            section = section_of(arrays, line, number)
            for index in range(len(section.spans)):
                for kind in range(len(SENSOR_FIELDS)):
                    field, place = FIRST_SENSOR_FIELD + kind, readings.first_span + section.first + index
                    if latest.times[field, place] >= oldest and (
                        has_no_model or has_flag(latest, field, place, DISTRUSTED)
                    ):
                        note_violation(section, index, kind, latest.values[field, place], model, scratch, excesses)
