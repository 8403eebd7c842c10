"""Each span's knee: the temperature at which its outer layer goes slack as the whole section warms."""

from math import isnan, nan

import numpy as np

from spanwatch.kernel import Rows, kernel, rows
from spanwatch.mechanics.catenary import catenary
from spanwatch.mechanics.layers import outer_strain
from spanwatch.mechanics.loads import plane_of
from spanwatch.mechanics.records import IceAndWind, Loading, Pose, Span, Stringing
from spanwatch.mechanics.section import SOLVED, solve, workspace
from spanwatch.mechanics.strings import chord, rest
from spanwatch.units import Celsius, Floats, Kelvin

RESOLUTION: Kelvin = 0.05
STEPS_AT_ONCE = 50
"""They are gone through one by one only if another span is slack by the last of them."""


def knee_temperatures(
    stringing: Stringing, spans: Rows[Span], loads: Rows[IceAndWind], start: Celsius, hottest: Celsius
) -> Floats:
    """NaN for a span whose outer layer still carries load at `hottest`."""
    knees = np.full(len(spans), nan)
    poses, work = rows(Pose, len(spans)), workspace(len(spans))
    rest(stringing, spans, poses)

    def mark(temperature: Celsius, found: Floats) -> int:
        even = np.full(len(spans), temperature)
        is_solved = solve(stringing, spans, Loading(even, even, loads), poses, work) == SOLVED
        return mark_slack_spans(stringing, spans, loads, poses, temperature, found) if is_solved else -1

    temperatures = np.arange(start, hottest, RESOLUTION)
    for first in range(0, len(temperatures), STEPS_AT_ONCE):
        steps, known = temperatures[first : first + STEPS_AT_ONCE], np.count_nonzero(~np.isnan(knees))
        if known < len(spans) and mark(steps[-1], knees.copy()) != known:
            for temperature in steps:
                mark(temperature, knees)
    return knees


@kernel
def mark_slack_spans(
    stringing: Stringing,
    spans: Rows[Span],
    loads: Rows[IceAndWind],
    poses: Rows[Pose],
    temperature: Celsius,
    knees: Floats,
) -> int:
    """Notes the knee of each span that has just gone slack, and counts those that have one."""
    found = 0
    for index in range(len(spans)):
        span = spans[index]
        plane = plane_of(stringing, span, loads[index], chord(spans, poses, index), 1.0)
        arc = catenary(plane.width, plane.rise, poses[index].tension, plane.weight).arc
        elongation = arc / span.reference_arc - 1 - stringing.creep
        warming = temperature - stringing.reference_temperature
        if isnan(knees[index]) and outer_strain(stringing, span.reference_mean_tension, elongation, warming) <= 0:
            knees[index] = temperature - RESOLUTION / 2
        found += not isnan(knees[index])
    return found
