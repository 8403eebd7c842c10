"""A line seen from the side and laid out straight, for drawing. Distances run along it from its first tower."""

from math import nan
from typing import NamedTuple

import numpy as np

from spanwatch.grid.grid import Grid
from spanwatch.kernel import Record, Rows, kernel, rows
from spanwatch.mechanics.clearance import above_clamp, tightest_point
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.equilibrium import Equilibrium, equilibrium
from spanwatch.rating.results import SpanState
from spanwatch.rating.section_view import GridArrays, hanging_span, section_of
from spanwatch.units import Celsius, Floats, Ints, Metres

POINTS_PER_SPAN = 17
"""Straight pieces between this many points stay within 0.4 % of the sag from the catenary."""
_ON_THE_GROUND: Metres = 0.01


class Tower(Record):
    """A dead end has no string, and holds the conductor at its pivot."""

    distance: Metres
    foot: Metres
    pivot_distance: Metres
    pivot_elevation: Metres
    string_length: Metres
    swings_across: bool


class ClearancePoint(Record):
    """An obstacle, or a point of the ground with a clearance of its own."""

    distance: Metres
    ground: Metres
    top: Metres
    required_clearance: Metres
    is_obstacle: bool


class Terrain(NamedTuple):
    """What does not move. The ground is a polyline, and each of its points has the clearance required above it."""

    tower_names: tuple[str, ...]
    towers: Rows[Tower]
    ground_distances: Floats
    ground_elevations: Floats
    required_clearances: Floats
    points: Rows[ClearancePoint]


class SpanCurve(Record):
    """One span's conductor, and the clamp at its first tower. All but the temperatures are NaN if it is unsolved."""

    temperature: Celsius
    max_temperature: Celsius
    clamp_distance: Metres
    start: Metres
    end: Metres
    # At the point with the least margin
    tightest_distance: Metres
    tightest_elevation: Metres
    clearance: Metres
    margin: Metres


class Conductor(NamedTuple):
    """`elevations` has a row for each span, at equal steps from its start to its end."""

    spans: Rows[SpanCurve]
    elevations: Floats

    @property
    def distances(self) -> Floats:
        return np.linspace(self.spans["start"], self.spans["end"], POINTS_PER_SPAN, axis=1)


def terrain(grid: Grid, line: int) -> Terrain:
    """For a line that has towers."""
    own = grid.places.span_slice(line)
    spans = grid.spans[own]
    distances = np.append(0.0, np.cumsum(spans["length"]))
    stretches = grid.stretches[spans["first_stretch"][0] : spans["end_stretch"][-1]]
    span_of = np.repeat(np.arange(len(spans)), spans["end_stretch"] - spans["first_stretch"])
    start, run = distances[span_of] + stretches["start"], stretches["end"] - stretches["start"]
    low, required, piece = stretches["start_elevation"], stretches["required_clearance"], run > 0

    # Both ends of every piece, since the ground may have a sheer step. Those that repeat a point are dropped.
    ends = np.stack([start, low, required, start + run, low + run * stretches["slope"], required], axis=1)
    ground = ends[piece].reshape(-1, 3)
    ground = ground[np.append(True, abs(np.diff(ground, axis=0)).max(axis=1) > 1e-6)]

    def ground_at(where: Floats) -> Floats:
        """At a step, its top."""
        before, after = (np.interp(where + nudge, ground[:, 0], ground[:, 1]) for nudge in (-1e-6, 1e-6))
        top: Floats = np.maximum(before, after)
        return top

    beneath = ground_at(start[~piece])
    points = rows(
        ClearancePoint,
        len(beneath),
        distance=start[~piece],
        ground=beneath,
        top=low[~piece],
        required_clearance=required[~piece],
        is_obstacle=low[~piece] > beneath + _ON_THE_GROUND,
    )
    string = spans["string_length"]
    resting_forward = spans["rest_east"] * spans["along_east"] + spans["rest_north"] * spans["along_north"]
    last_clamp = spans["clamp_elevation"][-1] + spans["rise"][-1]
    towers = rows(
        Tower,
        len(distances),
        distance=distances,
        foot=ground_at(distances),
        pivot_distance=distances - np.append(string * resting_forward, 0),
        pivot_elevation=np.append(spans["clamp_elevation"] - string * spans["rest_up"], last_clamp),
        string_length=np.append(string, 0),
        swings_across=np.append(spans["swings_across"], False),
    )
    return Terrain(
        (*grid.places.spans[own], grid.last_towers[line]), towers, ground[:, 0], ground[:, 1], ground[:, 2], points
    )


def conductor(grid: Grid, line: int, towers: Rows[Tower], states: Rows[SpanState], arrays: GridArrays) -> Conductor:
    """The conductor in equilibrium at the temperatures that `states` gives each of the line's spans."""
    own, lines = grid.places.span_slice(line), np.array([line])
    means, cores = np.full((2, len(grid.spans)), nan)
    means[own], cores[own] = states["mean_temperature"], states["temperature"]
    solution, shape = equilibrium(grid, means, lines, arrays, cores), _blank(len(states))
    trace_lines(lines, arrays, solution, shape)

    curves, spans, poses = shape.spans, grid.spans[own], solution.poses[own]
    curves["temperature"] = states["temperature"]
    curves["max_temperature"] = grid.wires["max_temperature"][grid.sites["wire"][own]]
    for name in ("start", "end", "tightest_distance"):
        curves[name] += towers["distance"][:-1]
    string = np.where(np.isnan(curves["start"]), nan, spans["string_length"])
    forward = poses["east"] * spans["along_east"] + poses["north"] * spans["along_north"]
    curves["clamp_distance"] = towers["pivot_distance"][:-1] + string * forward
    return shape


def compile_profile(grid: Grid) -> None:
    """Tracing no lines calls each kernel with the types that real ones will."""
    no_lines = np.empty(0, np.int64)
    trace_lines(no_lines, GridArrays.of(grid), equilibrium(grid, np.full(len(grid.spans), nan), no_lines), _blank(0))


def _blank(count: int) -> Conductor:
    unknown = dict.fromkeys(SpanCurve.dtype.names or (), nan)
    return Conductor(rows(SpanCurve, count, **unknown), np.full((count, POINTS_PER_SPAN), nan))


@kernel
def trace_lines(lines: Ints, arrays: GridArrays, solution: Equilibrium, out: Conductor) -> None:
    """Fills a row for each span of the lines in turn, with distances from the span's own first tower."""
    row = 0
    for line in lines:
        for number in range(arrays.circuits[line].first_section, arrays.circuits[line].end_section):
            section = section_of(arrays, line, number)
            poses = solution.poses[section.first : section.first + len(section.spans)]
            for index in range(len(section.spans) if solution.outcomes[number] == SOLVED else 0):
                wire, curve = hanging_span(section, poses, index), out.spans[row + index]
                tightest = tightest_point(wire, section.spans[index], section.stretches)
                curve.start, curve.end = wire.offset, wire.offset + wire.reach
                curve.margin, curve.clearance, curve.tightest_distance = tightest
                curve.tightest_elevation = wire.elevation + above_clamp(wire, tightest.distance - wire.offset)
                for point in range(POINTS_PER_SPAN):
                    along = wire.reach * point / (POINTS_PER_SPAN - 1)
                    out.elevations[row + index, point] = wire.elevation + above_clamp(wire, along)
            row += len(section.spans)
