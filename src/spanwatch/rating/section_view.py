"""What the line kernels share: the grid's arrays, one section cut out of them, and its check against the limits."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from spanwatch.grid.grid import Circuit, Grid
from spanwatch.kernel import Rows, inlined_kernel, kernel, rows
from spanwatch.mechanics.catenary import sag
from spanwatch.mechanics.clearance import hanging, tightest_point
from spanwatch.mechanics.records import Pose, Span, Stretch, Stringing
from spanwatch.mechanics.section import SOLVED, Workspace, solve, workspace
from spanwatch.rating.results import SpanState
from spanwatch.thermal.records import Site, Wire
from spanwatch.units import Floats, Ints, Metres


class GridArrays(NamedTuple):
    """The part of a `Grid` that kernels can take."""

    circuits: Rows[Circuit]
    section_starts: Ints
    stringings: Rows[Stringing]
    spans: Rows[Span]
    sites: Rows[Site]
    wires: Rows[Wire]
    stretches: Rows[Stretch]

    @classmethod
    def of(cls, grid: Grid) -> "GridArrays":
        return cls(*(getattr(grid, name) for name in cls._fields))


class Scratch(NamedTuple):
    """One thread's working arrays, sized for the largest section."""

    work: Workspace
    poses: Rows[Pose]
    temperatures: Floats
    ends: Floats
    peaks: Floats
    state: Rows[SpanState]

    @classmethod
    def for_grid(cls, grid: Grid) -> "Scratch":
        size = int(np.diff(grid.section_starts).max(initial=1))
        return cls(
            workspace(size), rows(Pose, size), np.zeros(size), np.zeros(size), np.zeros(size), rows(SpanState, 1)
        )


class Section(NamedTuple):
    """`first` is the number of its first span in the grid."""

    first: int
    bundle: float
    wire: Wire
    stringing: Stringing
    spans: Rows[Span]
    stretches: Rows[Stretch]


class Margin(NamedTuple):
    """A section's least clearance margin, and the span that has it. If it has no solution: NaN, and the outcome."""

    least: Metres
    span: int


@inlined_kernel
def section_of(arrays: GridArrays, line: int, section: int) -> Section:
    first, end = arrays.section_starts[section], arrays.section_starts[section + 1]
    wire = arrays.wires[arrays.sites[first].wire]
    spans = arrays.spans[first:end]
    return Section(first, arrays.circuits[line].bundle, wire, arrays.stringings[section], spans, arrays.stretches)


@kernel
def least_margin(section: Section, temperatures: Floats, poses: Rows[Pose], work: Workspace) -> Margin:
    outcome = solve(section.stringing, section.spans, temperatures, poses, work)
    if outcome != SOLVED:
        return Margin(nan, outcome)
    least = Margin(inf, section.first)
    for index in range(len(section.spans)):
        conductor = hanging(section.stringing, section.spans, poses, index)
        margin = tightest_point(conductor, section.spans[index], section.stretches).margin
        if margin < least.least:
            least = Margin(margin, section.first + index)
    return least


@kernel
def measure_span(
    section: Section, poses: Rows[Pose], index: int, temperature: float, solved: bool, state: SpanState
) -> None:
    state.temperature = temperature
    state.tension = state.sag = state.clearance = state.margin = nan
    if solved:
        conductor = hanging(section.stringing, section.spans, poses, index)
        state.tension = poses[index].tension
        state.sag = sag(conductor.curve, conductor.width, conductor.rise)
        state.margin, state.clearance, _ = tightest_point(conductor, section.spans[index], section.stretches)


@kernel
def copy_poses(source: Rows[Pose], target: Rows[Pose]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def resting_poses(grid: Grid) -> Rows[Pose]:
    tension = np.repeat(grid.stringings["reference_tension"], np.diff(grid.section_starts))
    directions = {axis: grid.spans[f"rest_{axis}"] for axis in ("east", "north", "up")}
    return rows(Pose, len(grid.spans), tension=tension, **directions)
