"""The equilibrium of lines at given temperatures, for studies and checks."""

import time
from typing import NamedTuple

import numpy as np

from spanwatch.grid.grid import Grid
from spanwatch.grid.load import Config
from spanwatch.kernel import Rows, kernel, rows
from spanwatch.mechanics.records import Pose
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.results import SpanState
from spanwatch.rating.section_view import GridArrays, Scratch, measure_span, resting_poses, section_of, settle
from spanwatch.rating.snapshot import describe_failure
from spanwatch.rating.workers import Workers
from spanwatch.units import Floats, Ints


class Equilibrium(NamedTuple):
    poses: Rows[Pose]
    spans: Rows[SpanState]
    outcomes: Ints


def equilibrium(
    grid: Grid, temperatures: Floats, lines: Ints, arrays: GridArrays | None = None, cores: Floats | None = None
) -> Equilibrium:
    """`arrays` may have creep, ice and wind. The cores are as warm as the rest unless they are given."""
    result = Equilibrium(resting_poses(grid), rows(SpanState, len(grid.spans)), np.full(len(grid.stringings), SOLVED))
    warmth = temperatures, temperatures if cores is None else cores
    Workers(grid).solve(settle_lines, lines, arrays or GridArrays.of(grid), *warmth, result)
    return result


def unloaded_warnings(config: Config) -> list[str]:
    """Names each line that is too low, or has no equilibrium, with no load at the fallback air temperature."""
    grid, places, air = config.grid, config.grid.places, config.settings.fallback.air_temperature_c
    if not len(grid.spans):
        return []
    today = GridArrays.of(grid, time.time())
    _, spans, outcomes = equilibrium(grid, np.full(len(grid.spans), air), np.arange(len(places.lines)), today)
    warnings = []
    for line in np.unique(places.line_of_span[spans["margin"] < 0]):
        own = places.span_slice(line)
        margins = spans["margin"][own]
        worst = int(np.nanargmin(margins))
        warnings.append(
            f"line {places.lines[line]}, span {places.spans[own][worst]}: the clearance is violated by "
            f"{-margins[worst]:.2f} m with no load at {air:g} °C (spans in violation: {np.sum(margins < 0)}), so the "
            "rating is 0 A in such weather. Check the heights, the reference tension and min_clearance_m."
        )
    for section in np.flatnonzero(outcomes != SOLVED).tolist():
        own = grid.section_slice(section)
        failure = describe_failure(places.spans[own], outcomes[section])
        line_name = places.lines[places.line_of_span[own.start]]
        warnings.append(f"line {line_name}: {failure} with no load at {air:g} °C. Check its towers and counterweights.")
    return warnings


@kernel
def settle_lines(
    lines: Ints, scratch: Scratch, arrays: GridArrays, temperatures: Floats, cores: Floats, out: Equilibrium
) -> None:
    for line in lines:
        for number in range(arrays.circuits[line].first_section, arrays.circuits[line].end_section):
            section = section_of(arrays, line, number)
            own = slice(section.first, section.first + len(section.spans))
            out.outcomes[number] = settle(section, temperatures[own], cores[own], out.poses[own], scratch.work)
            solved = out.outcomes[number] == SOLVED
            for span in range(own.start, own.stop):
                warmth = temperatures[span], cores[span]
                measure_span(section, out.poses[own], span - section.first, warmth, solved, out.spans[span])
