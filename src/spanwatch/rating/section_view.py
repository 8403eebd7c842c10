"""What the line kernels share: the grid's arrays, one section cut out of them, and its check against the limits."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from spanwatch.grid.grid import Circuit, Grid
from spanwatch.kernel import Rows, as_array, inlined_kernel, kernel, rows
from spanwatch.mechanics.clearance import Hanging, hanging, tightest_point, vertical_sag
from spanwatch.mechanics.records import IceAndWind, Loading, Pose, Span, Stretch, Stringing
from spanwatch.mechanics.section import SOLVED, Workspace, solve, workspace
from spanwatch.rating.results import SpanState
from spanwatch.thermal.records import Site, Wire
from spanwatch.units import GRAVITY, Floats, Ints, Metres, UnixTime


class GridArrays(NamedTuple):
    """The part of a `Grid` that kernels can take."""

    circuits: Rows[Circuit]
    section_starts: Ints
    stringings: Rows[Stringing]
    spans: Rows[Span]
    sites: Rows[Site]
    wires: Rows[Wire]
    stretches: Rows[Stretch]
    loads: Rows[IceAndWind]

    @classmethod
    def of(cls, grid: Grid, time: UnixTime | None = None, ice: Floats | None = None) -> "GridArrays":
        """With the creep up to `time`, and under `ice` in kg/m. Otherwise as at the reference state."""
        stringings = grid.stringings if time is None else grid.stringings_at(time)
        loads = grid.no_loads if ice is None else rows(IceAndWind, len(ice), ice_weight=GRAVITY * ice)
        return cls(
            grid.circuits, grid.section_starts, stringings, grid.spans, grid.sites, grid.wires, grid.stretches, loads
        )

    def with_a_line_for_each(self, sections: Ints) -> "GridArrays":
        bundles = np.repeat(self.circuits["bundle"], self.circuits["end_section"] - self.circuits["first_section"])
        circuits = rows(
            Circuit, len(sections), first_section=sections, end_section=sections + 1, bundle=bundles[sections]
        )
        as_array(circuits).flags.writeable = False  # as the grid's own are, or numba would compile again
        return self._replace(circuits=circuits)


class Scratch(NamedTuple):
    """One thread's working arrays, sized for the largest section. `cores` go with `ends`."""

    work: Workspace
    poses: Rows[Pose]
    temperatures: Floats
    ends: Floats
    cores: Floats
    peaks: Floats
    peak_cores: Floats
    loads: Rows[IceAndWind]
    state: Rows[SpanState]

    @classmethod
    def for_grid(cls, grid: Grid | GridArrays) -> "Scratch":
        size = int(np.diff(grid.section_starts).max(initial=1))
        temperatures, ends, cores, peaks, peak_cores = np.zeros((5, size))
        loads, state = rows(IceAndWind, size), rows(SpanState, 1)
        return cls(workspace(size), rows(Pose, size), temperatures, ends, cores, peaks, peak_cores, loads, state)


class Section(NamedTuple):
    """`first` is the number of its first span in the grid."""

    first: int
    bundle: float
    wire: Wire
    stringing: Stringing
    spans: Rows[Span]
    stretches: Rows[Stretch]
    loads: Rows[IceAndWind]


class Margin(NamedTuple):
    """A section's least clearance margin, and the span that has it. If it has no solution: NaN, and the outcome."""

    least: Metres
    span: int


@inlined_kernel
def section_of(arrays: GridArrays, line: int, section: int) -> Section:
    first, end = arrays.section_starts[section], arrays.section_starts[section + 1]
    wire = arrays.wires[arrays.sites[first].wire]
    spans = arrays.spans[first:end]
    bundle, loads = arrays.circuits[line].bundle, arrays.loads[first:end]
    return Section(first, bundle, wire, arrays.stringings[section], spans, arrays.stretches, loads)


@inlined_kernel
def under(section: Section, loads: Rows[IceAndWind]) -> Section:
    return Section(
        section.first, section.bundle, section.wire, section.stringing, section.spans, section.stretches, loads
    )


@kernel
def settle(section: Section, temperatures: Floats, cores: Floats, poses: Rows[Pose], work: Workspace) -> int:
    return solve(section.stringing, section.spans, Loading(temperatures, cores, section.loads), poses, work)


@kernel
def hanging_span(section: Section, poses: Rows[Pose], index: int) -> Hanging:
    return hanging(section.stringing, section.spans, poses, index, section.loads[index])


@kernel
def least_margin(section: Section, temperatures: Floats, cores: Floats, poses: Rows[Pose], work: Workspace) -> Margin:
    outcome = settle(section, temperatures, cores, poses, work)
    if outcome != SOLVED:
        return Margin(nan, outcome)
    least = Margin(inf, section.first)
    for index in range(len(section.spans)):
        margin = tightest_point(hanging_span(section, poses, index), section.spans[index], section.stretches).margin
        if margin < least.least:
            least = Margin(margin, section.first + index)
    return least


@kernel
def measure_span(
    section: Section, poses: Rows[Pose], index: int, mean_and_core: tuple[float, float], solved: bool, state: SpanState
) -> None:
    state.mean_temperature, state.temperature = mean_and_core
    state.tension = state.sag = state.clearance = state.margin = nan
    if solved:
        conductor = hanging_span(section, poses, index)
        state.tension, state.sag = poses[index].tension, vertical_sag(conductor)
        state.margin, state.clearance, _ = tightest_point(conductor, section.spans[index], section.stretches)


@kernel
def copy_poses(source: Rows[Pose], target: Rows[Pose]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def resting_poses(grid: Grid | GridArrays) -> Rows[Pose]:
    tension = np.repeat(grid.stringings["reference_tension"], np.diff(grid.section_starts))
    directions = {axis: grid.spans[f"rest_{axis}"] for axis in ("east", "north", "up")}
    return rows(Pose, len(grid.spans), tension=tension, **directions)
