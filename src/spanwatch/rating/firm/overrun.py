"""Carries a line at a rating through the weather that came, and finds how far that took it past its limits."""

from math import inf

from spanwatch.kernel import Rows, kernel
from spanwatch.mechanics.records import Pose
from spanwatch.rating.heating import spans_of
from spanwatch.rating.section_view import GridArrays, Scratch, Section, least_margin, section_of
from spanwatch.thermal.gradient import core_temperature
from spanwatch.thermal.records import Exposure
from spanwatch.thermal.response import temperature_after
from spanwatch.units import Amperes, Floats, Kelvin, Seconds

SLIGHTLY: Kelvin = 2.0
FAR: Kelvin = 10.0
"""The promise allows `SLIGHTLY` for 1 - confidence of the time, and `FAR` for `FAR_SHARE` of that."""
FAR_SHARE = 0.15


@kernel
def carry(
    arrays: GridArrays, line: int, exposures: Rows[Exposure], current: Amperes, step: Seconds, temperatures: Floats
) -> None:
    each = current / arrays.circuits[line].bundle
    for span in range(*spans_of(arrays, line)):
        wire = arrays.wires[arrays.sites[span].wire]
        temperatures[span] = temperature_after(wire, exposures[span], each, temperatures[span], step)


@kernel
def is_too_low(section: Section, cooler: Kelvin, poses: Rows[Pose], scratch: Scratch) -> bool:
    """With every span so much cooler than the scratch's peaks."""
    count = len(section.spans)
    for index in range(count):
        scratch.ends[index], scratch.cores[index] = scratch.peaks[index] - cooler, scratch.peak_cores[index] - cooler
    own = poses[section.first : section.first + count]
    return least_margin(section, scratch.ends, scratch.cores, own, scratch.work).least < 0


@kernel
def overrun(
    arrays: GridArrays, line: int, current: Amperes, temperatures: Floats, poses: Rows[Pose], scratch: Scratch
) -> Kelvin:
    """By how much every span would have to cool to keep both limits. Under `SLIGHTLY`, clearance is not looked at."""
    most = -inf
    for number in range(arrays.circuits[line].first_section, arrays.circuits[line].end_section):
        section = section_of(arrays, line, number)
        for index in range(len(section.spans)):
            scratch.peaks[index] = temperatures[section.first + index]
            scratch.peak_cores[index] = core_temperature(section.wire, current / section.bundle, scratch.peaks[index])
            most = max(most, scratch.peak_cores[index] - section.wire.max_temperature)
        low, step = max(most, SLIGHTLY), 8.0
        if not is_too_low(section, low, poses, scratch):
            continue
        while step < 500 and is_too_low(section, low + step, poses, scratch):
            low, step = low + step, 2 * step
        while step > 0.1:
            step /= 2
            low += step if is_too_low(section, low + step, poses, scratch) else 0.0
        most = low + step
    return most
