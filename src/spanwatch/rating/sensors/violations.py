"""A measured temperature or sag that shows a violation is published as one, however little the sensor is trusted.

Such a reading corrects nothing that is remembered, so the violation ends with the first reading that shows none.
"""

from math import isnan

from spanwatch.conditions.latest import has_flag
from spanwatch.conditions.screening.rules import DISTRUSTED
from spanwatch.kernel import kernel
from spanwatch.mechanics.strings import rest
from spanwatch.rating.heating import spans_of
from spanwatch.rating.section_view import GridArrays, Scratch, Section, least_margin, section_of
from spanwatch.rating.sensors.expected import (
    FIRST_SENSOR_FIELD,
    SAG_GAUGE,
    SENSOR_FIELDS,
    THERMOMETER,
    WIDEST_DISAGREEMENT,
    Gauging,
    UncorrectedModel,
    current_in,
    reading_if_warmer,
    residuals_of,
    share_of_error,
)
from spanwatch.rating.sensors.residuals import SensorReadings
from spanwatch.thermal.gradient import core_temperature
from spanwatch.units import Floats, Ints, Kelvin, UnixTime


@kernel
def excess_shown(section: Section, gauging: Gauging, model: UncorrectedModel, scratch: Scratch) -> Kelvin:
    """How much warmer than the model a reading makes its span. A sag beyond all temperatures counts as the hottest."""
    warmer, _ = residuals_of(section, gauging, model, scratch)
    if isnan(warmer) and gauging.kind == SAG_GAUGE:
        rest(section.stringing, section.spans, scratch.poses)
        if gauging.value > reading_if_warmer(section, gauging, 0.0, model, scratch):
            return WIDEST_DISAGREEMENT
    return warmer


@kernel
def note_violation(
    section: Section, gauging: Gauging, model: UncorrectedModel, scratch: Scratch, excesses: Floats
) -> None:
    warmer, is_too_hot = excess_shown(section, gauging, model, scratch), False
    if not warmer > 0:
        return
    per_share = 0.0 if gauging.kind == THERMOMETER else warmer / share_of_error(model, section.first + gauging.span)
    for other in range(len(section.spans)):
        span = section.first + other
        scratch.peaks[other] = warmer if other == gauging.span else per_share * share_of_error(model, span)
        scratch.ends[other] = model.temperatures[span] + scratch.peaks[other]
        scratch.cores[other] = core_temperature(section.wire, current_in(section, model, span), scratch.ends[other])
        is_too_hot = is_too_hot or (scratch.peaks[other] > 0 and scratch.cores[other] > section.wire.max_temperature)
    rest(section.stringing, section.spans, scratch.poses)
    if is_too_hot or least_margin(section, scratch.ends, scratch.cores, scratch.poses, scratch.work).least < 0:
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
                        gauging = Gauging(index, kind, latest.values[field, place], model.step[1])
                        note_violation(section, gauging, model, scratch, excesses)
