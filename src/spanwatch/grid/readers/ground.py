"""The clearances table, and the ground line and obstacles that it gives each span."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.errors import Fault, suggest
from spanwatch.grid.readers.sheet import ELEVATION, Bounds, Findings, Sheet
from spanwatch.grid.readers.towers import Towers
from spanwatch.kernel import Rows, rows
from spanwatch.mechanics.records import Stretch
from spanwatch.units import Bools, Floats, Ints

COLUMNS = ("line", "span", "kind", "distance_m", "elevation_m", "min_clearance_m")
KINDS = ("ground", "obstacle")
ROUNDING = 0.5
"""Metres by which a point may lie beyond a span whose length is computed."""


class Points(NamedTuple):
    """`tower` is the entry in `Towers` at which the point's span starts; `required` is NaN for the line's own."""

    tower: Ints
    is_ground: Bools
    distance: Floats
    elevation: Floats
    required: Floats


NO_POINTS = Points(np.empty(0, int), np.empty(0, bool), np.empty(0), np.empty(0), np.empty(0))


def read_points(
    path: Path, settings: Settings, towers: Towers, skipped_lines: Collection[str], findings: Findings
) -> Points:
    sheet = Sheet(path, {column: column for column in COLUMNS}, ("line", "span"), settings.tables, findings)
    sheet.require(*COLUMNS[:-1])
    if not len(sheet):
        remedy = "The ground is then a straight line from foot to foot, with no obstacle."
        findings.warnings.append(str(Fault(sheet.name, "it has no rows", remedy)))
    sheet.keep(np.flatnonzero([name not in skipped_lines for name in sheet.names["line"]]))
    tower = _find_spans(sheet, towers)
    kind = sheet.keywords("kind")
    sheet.refuse(~np.isin(kind, KINDS), lambda r: f"kind is {kind[r] or 'empty'}", lambda r: suggest(kind[r], KINDS))
    distance = sheet.numbers("distance_m", Bounds(-np.inf, np.inf, ""))
    elevation = sheet.numbers("elevation_m", ELEVATION)
    required = sheet.numbers("min_clearance_m", Bounds(0, 100, "Give metres."))
    sheet.need("distance_m", distance)
    sheet.need("elevation_m", elevation)

    def of_span(values: Floats) -> Floats:
        return np.append(values, np.nan)[tower]

    length, foot = of_span(towers.length), towers.numbers["ground_elevation_m"]
    sheet.refuse(
        (distance < 0) | (distance > length + ROUNDING),
        lambda row: f"distance_m is {distance[row]:g}, outside the span of {length[row]:.1f} m",
        "Measure it from the span's first tower, not from the start of the line.",
    )
    lower_foot = np.minimum(of_span(foot), of_span(np.roll(foot, -1)))
    sheet.warn(
        elevation < lower_foot - np.where(kind == "obstacle", 20 + 0.1 * length, 20 + 0.5 * length),
        lambda row: f"elevation_m is {lower_foot[row] - elevation[row]:.0f} m below the feet of both towers",
        "Is it a height above ground? Give metres above sea level.",
    )
    of_line = of_span(required_clearances(settings)[towers.line])
    sheet.warn(
        (kind == "ground") & (required < of_line),
        lambda row: f"min_clearance_m has no effect, since the ground beside the point needs {of_line[row]:g} m",
        "Lower the line's min_clearance_m and raise it at the points that need more.",
    )
    return Points(tower, kind == "ground", np.minimum(distance, length), elevation, required)


def required_clearances(settings: Settings) -> Floats:
    return np.array([line.min_clearance_m for line in settings.lines.values()], float)


def stretches(towers: Towers, points: Points, required_of_line: Floats) -> tuple[Rows[Stretch], Ints]:
    """Every span's pieces of ground and its obstacles, and for each of them the tower at which its span starts."""
    first = np.flatnonzero(~towers.is_last)
    foot, ground = towers.numbers["ground_elevation_m"], points.is_ground
    tower = np.concatenate([first, points.tower[ground], first])
    distance = np.concatenate([np.zeros(len(first)), points.distance[ground], towers.length[first]])
    elevation = np.concatenate([foot[first], points.elevation[ground], foot[first + 1]])
    order = np.lexsort((distance, tower))
    tower, distance, elevation = tower[order], distance[order], elevation[order]
    run, climb = np.diff(distance), np.diff(elevation)
    piece = np.flatnonzero((np.diff(tower) == 0) & (run > 0))

    # A point stands alone if it is an obstacle, asks for its own clearance, or may be the top of a sheer step.
    sheer = np.isin(points.tower, tower[:-1][(np.diff(tower) == 0) & (run == 0)])
    alone = ~ground | ~np.isnan(points.required) | sheer
    owner = np.concatenate([tower[piece], points.tower[alone]])
    slope = np.concatenate([climb[piece] / run[piece], np.zeros(alone.sum())])
    required = np.concatenate([np.full(len(piece), np.nan), points.required[alone]])
    table = rows(
        Stretch,
        len(owner),
        start=np.concatenate([distance[piece], points.distance[alone]]),
        end=np.concatenate([distance[piece + 1], points.distance[alone]]),
        start_elevation=np.concatenate([elevation[piece], points.elevation[alone]]),
        slope=slope,
        slope_asinh=np.arcsinh(slope),
        required_clearance=np.where(np.isnan(required), required_of_line[towers.line[owner]], required),
    )
    by_span = np.argsort(owner, kind="stable")
    return table[by_span], owner[by_span]


def _find_spans(sheet: Sheet, towers: Towers) -> Ints:
    spans_of_line: dict[str, dict[str, int]] = {}
    tower_names = towers.sheet.names
    for index in np.flatnonzero(~towers.is_last).tolist():
        spans_of_line.setdefault(tower_names["line"][index], {})[tower_names["tower"][index]] = index
    lines, spans = sheet.names["line"], sheet.names["span"]
    tower = np.array([spans_of_line.get(line, {}).get(span, -1) for line, span in zip(lines, spans, strict=True)], int)
    known_line = np.array([line in spans_of_line for line in lines], bool)
    sheet.refuse(~known_line, "no line with towers has that name", lambda row: suggest(lines[row], spans_of_line))
    sheet.refuse(
        known_line & (tower < 0),
        "the line has no such span",
        lambda row: f"A span is named after the tower it starts at. {suggest(spans[row], spans_of_line[lines[row]])}",
    )
    return tower
