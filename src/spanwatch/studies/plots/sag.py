"""The picture of a sag study: the line's profile to scale, and for a long line a close view of its tightest span."""

from collections.abc import Sequence
from math import ceil, floor, log10
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.grid.load import Config
from spanwatch.rating.profile import POINTS_PER_SPAN, Conductor, Terrain, conductor, terrain
from spanwatch.studies.plots.figure import BLUE, GREY, RED, drawing
from spanwatch.studies.sag import BARE, LoadCase, blowouts, solve_line
from spanwatch.units import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection

MOST_SPANS_IN_DETAIL = 24
NEIGHBOURS = 4
_PANEL_INCHES = (10.4, 3.5)
_EXAGGERATIONS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
_HEAT = ("#3A6ECD", "#2C8CC8", "#28A5A0", "#D6A81E", "#EA701C", "#D62846")
_EARTH, _SURFACE, _OBSTACLE, _STEEL, _ICE = "#E9E6DC", "#A39C86", "#86A37E", "#8994A3", "#A8DDF0"


def plot_sag(path: Path, config: Config, line_name: str, temperatures: Sequence[float], case: LoadCase = BARE) -> None:
    grid, (line, arrays, solution) = config.grid, solve_line(config, line_name, temperatures, case)
    own = grid.places.span_slice(line)
    land = terrain(grid, line)
    count = len(land.towers) - 1
    wire = conductor(grid, line, land.towers, solution.spans[own], arrays)
    tightest = int(np.argmin(wire.spans["margin"]))
    views = {"Whole line": range(count)}
    if count > MOST_SPANS_IN_DETAIL:
        views["Around the tightest span"] = range(max(tightest - NEIGHBOURS, 0), min(tightest + NEIGHBOURS + 1, count))

    sections = np.searchsorted(grid.section_starts, np.arange(own.start, own.stop), "right") - 1
    stringings, loads = arrays.stringings[sections], arrays.loads[own]
    title = _title(line_name, temperatures, case, 1e6 * stringings["creep"])
    has_wind = bool(case.wind_pa)
    heights = ([3.9] if len(views) == 1 else [3.9, 1.3, 3.9]) + [1.5] * has_wind
    with drawing(path, title, (12, 1.2 + 1.03 * sum(heights))) as figure:
        panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
        if has_wind:
            aside = np.sign(case.wind_pa) * blowouts(stringings, loads, solution.spans["sag"][own])
            _draw_blowout(panels.pop(), land, aside)
        if len(views) > 1:
            _draw_margins(panels.pop(1), land, wire)
        for axes, (name, spans) in zip(panels, views.items(), strict=True):
            is_detailed = len(spans) <= MOST_SPANS_IN_DETAIL
            _draw_terrain(axes, land, is_detailed)
            curves = _draw_conductor(axes, land, wire, is_detailed)
            _draw_ice(axes, wire, loads["ice_weight"] > 0, is_detailed)
            _mark_spans(axes, land, wire, spans, tightest)
            exaggeration = _frame(axes, land, wire, spans)
            axes.set_title(f"{name}, vertical exaggeration ×{exaggeration:,g}")
        figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower left", ncols=8, columnspacing=1.4)
        label = "Conductor temperature (°C), up to its limit"
        figure.colorbar(
            curves, ax=figure.axes, label=label, shrink=3.2 / sum(heights), pad=0.015, aspect=28, extend="both"
        )


def _title(line_name: str, temperatures: Sequence[float], case: LoadCase, microstrains: Floats) -> str:
    def extent(values: ArrayLike) -> str:
        low, high = np.min(values), np.max(values)
        return (f"{low:g} to {high:g}" if high > low else f"{high:g}").replace("-", "−")

    loads = (
        (case.ice_mm, "mm of ice"),
        (abs(case.wind_pa), "Pa of wind"),
        (microstrains.round(), "microstrain of creep"),
    )
    named = ", ".join(f"{extent(values)} {unit}" for values, unit in loads if np.any(values))
    return f"{line_name} at {extent(temperatures)} °C" + (named and f", with {named}")


def _draw_blowout(axes: "Axes", land: Terrain, aside: Floats) -> None:
    edges, shares = land.towers["distance"] / 1000, np.linspace(0, 1, POINTS_PER_SPAN)
    along = edges[:-1, None] + np.diff(edges)[:, None] * shares
    axes.plot(along.ravel(), (4 * aside[:, None] * shares * (1 - shares)).ravel(), color=BLUE, linewidth=1.4)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(title="Blow-out from each span's chord, seen from above", ylabel="To the right (m)")
    axes.set_xlim(-0.025 * edges[-1], 1.025 * edges[-1])
    axes.invert_yaxis()


def _draw_ice(axes: "Axes", wire: Conductor, is_iced: Bools, is_detailed: bool) -> None:
    from matplotlib.collections import LineCollection

    if is_iced.any():
        curves = list(np.stack([wire.distances / 1000, wire.elevations], axis=-1)[is_iced])
        axes.add_collection(LineCollection(curves, color=_ICE, linewidth=8 if is_detailed else 3, label="Ice"))


def _draw_margins(axes: "Axes", land: Terrain, wire: Conductor) -> None:
    edges, margins = land.towers["distance"] / 1000, wire.spans["margin"]
    axes.stairs(margins.clip(min=0), edges, fill=True, color=BLUE, alpha=0.45)
    axes.stairs(margins.clip(max=0), edges, fill=True, color=RED)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(title="Clearance margin of each span", ylabel="Margin (m)", xlim=(-0.025 * edges[-1], 1.025 * edges[-1]))


def _draw_terrain(axes: "Axes", land: Terrain, is_detailed: bool) -> None:
    along, ground, towers, points = land.ground_distances / 1000, land.ground_elevations, land.towers, land.points
    axes.fill_between(along, ground, ground.min() - 1e4, color=_EARTH, linewidth=0, zorder=1)
    axes.plot(along, ground, color=_SURFACE, linewidth=1)
    required = ground + land.required_clearances
    axes.plot(along, required, ":", color=RED, linewidth=1.2 if is_detailed else 0.6, label="Required clearance")
    if len(obstacles := points[points["is_obstacle"]]):
        where, width = obstacles["distance"] / 1000, 7.0 if is_detailed else 2.0
        axes.vlines(where, obstacles["ground"], obstacles["top"], color=_OBSTACLE, linewidth=width, label="Obstacle")
    needed = points["top"] + points["required_clearance"]
    axes.vlines(points["distance"] / 1000, points["top"], needed, color=RED, linewidth=1, linestyle=":")
    axes.plot(points["distance"] / 1000, needed, "_", color=RED, markersize=11 if is_detailed else 4)
    hangs = towers["string_length"] > 0
    for label, some, colour, width in (("Dead end", ~hangs, GREY, 2.6), ("Suspension tower", hangs, _STEEL, 1.1)):
        if some.any():
            extent = (towers["distance"][some] / 1000, towers["foot"][some], towers["pivot_elevation"][some])
            axes.vlines(*extent, color=colour, linewidth=width if is_detailed else width / 5, label=label)


def _draw_conductor(axes: "Axes", land: Terrain, wire: Conductor, is_detailed: bool) -> "LineCollection":
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LinearSegmentedColormap

    curves = LineCollection(
        list(np.stack([wire.distances / 1000, wire.elevations], axis=-1)),
        array=wire.spans["temperature"],
        cmap=LinearSegmentedColormap.from_list("heat", _HEAT),
        clim=(0, wire.spans["max_temperature"].min()),
        linewidth=2.2 if is_detailed else 0.7,
        zorder=3,
    )
    axes.add_collection(curves)
    towers = land.towers[:-1]
    if is_detailed and (hangs := towers["string_length"] > 0).any():
        pivots = np.column_stack([towers["pivot_distance"] / 1000, towers["pivot_elevation"]])
        clamps = np.column_stack([wire.spans["clamp_distance"] / 1000, wire.elevations[:, 0]])
        strings = list(np.stack([pivots, clamps], axis=1)[hangs])
        axes.add_collection(LineCollection(strings, color="black", linewidth=2.6, zorder=4, label="String"))
    return curves


def _mark_spans(axes: "Axes", land: Terrain, wire: Conductor, spans: range, tightest: int) -> None:
    curves, distances = wire.spans, land.towers["distance"] / 1000
    margins, where = curves["margin"], curves["tightest_distance"] / 1000
    label = f"Tightest span, {land.tower_names[tightest]}: margin {margins[tightest]:+.2f} m".replace(" -", " −")
    axes.axvspan(*distances[tightest : tightest + 2], color=BLUE, alpha=0.12, zorder=0, label=label)
    if (low := margins < 0).any():
        label = f"Too low: {low.sum()} of {len(low)} spans"
        axes.plot(
            where[low], curves["tightest_elevation"][low], "x", color="black", markersize=5, zorder=5, label=label
        )

    every = ceil(len(spans) / min(MOST_SPANS_IN_DETAIL, 130 / (max(map(len, land.tower_names)) + 2)))
    for tower in range(spans.start, spans.stop + 1, every):
        place = axes.get_xaxis_transform()
        axes.text(distances[tower], 0.025, land.tower_names[tower], transform=place, ha="center", size=8, color=GREY)
    if len(spans) <= MOST_SPANS_IN_DETAIL:
        top = axes.get_xaxis_transform()
        axes.text(0.004, 0.975, "Clearance margin (m)", transform=axes.transAxes, va="top", size=8, color=GREY)
        for span in spans:
            figure, weight = f"{margins[span]:+.1f}".replace("-", "−"), "bold" if span == tightest else "normal"
            middle = distances[span : span + 2].mean()
            axes.text(middle, 0.92, figure, transform=top, ha="center", va="top", size=8, weight=weight)


def _frame(axes: "Axes", land: Terrain, wire: Conductor, spans: range) -> float:
    """Sets the limits and the true proportions. Returns the vertical exaggeration, which is a round figure."""
    towers, points = land.towers[spans.start : spans.stop + 1], land.points
    start, end = towers["distance"][[0, -1]]
    in_view = (points["distance"] >= start) & (points["distance"] <= end)
    elevations = np.concatenate(
        [
            land.ground_elevations[(land.ground_distances >= start) & (land.ground_distances <= end)],
            (points["top"] + points["required_clearance"])[in_view],
            towers["foot"],
            towers["pivot_elevation"],
            wire.elevations[spans.start : spans.stop].ravel(),
        ]
    )
    width, relief = 1.05 * (end - start), np.ptp(elevations)
    drawn_height = width * _PANEL_INCHES[1] / _PANEL_INCHES[0]
    most = drawn_height / (1.35 * relief)
    power = 10.0 ** floor(log10(most))
    exaggeration = float(power * max((step for step in _EXAGGERATIONS if step * power <= most), default=1))
    spare = drawn_height / exaggeration - relief
    axes.set_xlim((start + end - width) / 2000, (start + end + width) / 2000)
    axes.set_ylim(elevations.min() - 0.4 * spare, elevations.max() + 0.6 * spare)
    axes.set_aspect(exaggeration / 1000)
    axes.set(xlabel="Distance along the line (km)", ylabel="Elevation (m)")
    axes.grid(False, axis="x")
    return exaggeration
