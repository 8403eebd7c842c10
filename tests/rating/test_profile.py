"""The drawn geometry is the rated one."""

import numpy as np
import pytest

from spanwatch.grid.load import load_config
from spanwatch.kernel import rows
from spanwatch.rating.equilibrium import settle_lines
from spanwatch.rating.profile import compile_profile, conductor, terrain, trace_lines
from spanwatch.rating.results import SpanState
from spanwatch.rating.section_view import GridArrays
from spanwatch.studies.sag import sag_table
from tests.support.feed import BREEZE, NIGHT, Feed
from tests.support.lines import line, load_setup, point
from tests.support.paths import CASES


def traced(grid, number, towers, temperatures):
    states = rows(SpanState, len(temperatures), temperature=temperatures, mean_temperature=temperatures)
    return conductor(grid, number, towers, states, GridArrays.of(grid))


def test_the_curves_have_the_sags_swings_and_margins_of_the_sag_table():
    config = load_config(CASES / "hills" / "spanwatch.toml")
    land = terrain(config.grid, 0)
    temperatures = np.linspace(20, 140, len(land.towers) - 1)
    wire = traced(config.grid, 0, land.towers, temperatures)
    table = sag_table(config, config.grid.places.lines[0], temperatures.tolist())

    chords = np.linspace(wire.elevations[:, 0], wire.elevations[:, -1], wire.elevations.shape[1], axis=1)
    assert (chords - wire.elevations).max(axis=1) == pytest.approx([row["sag_m"] for row in table], rel=0.004)
    assert wire.spans["margin"] == pytest.approx([row["clearance_margin_m"] for row in table], abs=1e-3)
    towers = land.towers[:-1]
    hangs = towers["string_length"] > 0
    swings = np.arcsin(
        (wire.spans["clamp_distance"] - towers["pivot_distance"])[hangs] / towers["string_length"][hangs]
    )
    expected = [row["swing_along_deg"] for row in table if row["swing_along_deg"] is not None]
    assert np.degrees(swings) == pytest.approx(expected, abs=0.01)
    assert max(map(abs, expected)) > 1
    assert wire.elevations[1:, 0] == pytest.approx(wire.elevations[:-1, -1], abs=1e-6)


def test_a_later_line_is_drawn_as_the_engine_rates_it(tmp_path):
    points = [point("T2", 200, 14, "obstacle", min_clearance_m=5), point("T4", 100, 6)]
    config = load_setup(tmp_path, line("first"), line("second", [300, 400, 250, 350], dead_ends=["T3"], points=points))
    feed = Feed(config).send(0, line="second", current_a=1200, **BREEZE)
    rated = feed.engine.cycle(NIGHT).spans[config.grid.places.span_slice(1)]
    land = terrain(config.grid, 1)
    wire = traced(config.grid, 1, land.towers, rated["temperature"][:, 0])

    assert wire.spans["margin"] == pytest.approx(rated["margin"][:, 0], abs=1e-3)
    assert wire.spans["tightest_distance"][1] == 500
    assert wire.spans["tightest_elevation"][1] - 14 == pytest.approx(rated["clearance"][1, 0], abs=1e-3)
    # On a straight line a string lies in the plane of the drawing, and so has its whole length there.
    towers = land.towers[:-1]
    drawn = np.hypot(
        wire.spans["clamp_distance"] - towers["pivot_distance"], wire.elevations[:, 0] - towers["pivot_elevation"]
    )
    assert drawn == pytest.approx([0, 2.5, 0, 2.5], abs=1e-3)


def test_the_terrain_keeps_steps_obstacles_and_clearances_of_their_own(tmp_path):
    points = [
        *(point("T1", 100, elevation) for elevation in (9, 2)),
        point("T2", 50, 4, min_clearance_m=12),
        point("T2", 225, 15, "obstacle"),
    ]
    land = terrain(load_setup(tmp_path, line(spans=[300, 400], ground=[0, 1, 6], points=points)).grid, 0)

    assert land.tower_names == ("T1", "T2", "T3")
    assert land.ground_distances == pytest.approx([0, 100, 100, 300, 350, 700])
    assert land.ground_elevations == pytest.approx([0, 9, 2, 1, 4, 6])
    assert land.towers["pivot_elevation"] - land.towers["foot"] == pytest.approx([40, 42.5, 40], abs=0.01)
    assert land.points[land.points["is_obstacle"]].tolist() == [pytest.approx((525, 5, 15, 8, True))]
    assert land.points["required_clearance"][land.points["distance"] == 350].tolist() == [12]


def test_an_unsolved_section_is_left_blank_and_the_others_are_drawn(tmp_path):
    grid = load_setup(tmp_path, line(spans=[300, 400, 250], dead_ends=["T3"])).grid
    wire = traced(grid, 0, terrain(grid, 0).towers, np.array([np.nan, np.nan, 50]))
    assert np.isnan(wire.elevations).all(axis=1).tolist() == [True, True, False]
    assert np.isnan(wire.spans["clamp_distance"]).tolist() == [True, True, False]


def test_warming_up_on_a_grid_without_towers_leaves_nothing_to_compile(tmp_path):
    compile_profile(load_setup(tmp_path / "bare", line(spans=())).grid)
    compiled = len(settle_lines.dispatcher.signatures)
    grid = load_setup(tmp_path, line()).grid
    traced(grid, 0, terrain(grid, 0).towers, np.full((3, 2), 50.0)[:, 1])
    assert (len(settle_lines.dispatcher.signatures), len(trace_lines.dispatcher.signatures)) == (compiled, 1)
