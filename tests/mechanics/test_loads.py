"""Sections under ice, wind and creep."""

import numpy as np
import pytest
from hypothesis import assume, given

from spanwatch.errors import InputError
from spanwatch.mechanics.section import DIVERGED, SOLVED
from spanwatch.rating.equilibrium import equilibrium
from spanwatch.rating.profile import conductor, terrain
from spanwatch.rating.section_view import GridArrays
from spanwatch.studies.sag import LoadCase, sag_table, solve_line
from tests.support.lines import line
from tests.support.random_lines import chances, load, mirrored, random_line


def settle(made, temperature, ice=0.0, wind=0.0):
    """Ice and wind are multiples of the conductor's weight."""
    grid = load(made).grid
    arrays = GridArrays.of(grid, ice=np.zeros(len(grid.spans)))
    weight = grid.stringings["weight"][0]
    arrays.loads["ice_weight"], arrays.loads["wind_load"] = weight * ice, weight * wind
    return equilibrium(grid, np.full(len(grid.spans), float(temperature)), np.array([0]), arrays)


def uneven_loads(chance, count):
    ice = np.array([chance.choice([0, chance.uniform(0, 5)]) for _ in range(count)])
    return ice, chance.uniform(-2, 2) * (1 + ice / 4)


@given(chances)
def test_ice_on_all_spans_of_a_level_section_lifts_none(chance):
    made = line(spans=[chance.uniform(200, 450) for _ in range(chance.randint(1, 12))])
    temperature = chance.uniform(-30, 5)
    bare, iced = settle(made, temperature), settle(made, temperature, chance.uniform(0.1, 6))
    assert (iced.spans["sag"] > bare.spans["sag"]).all()
    assert (iced.spans["margin"] < bare.spans["margin"]).all()


@given(chances)
def test_a_mirrored_line_mirrors_the_result(chance):
    made, bearings = random_line(chance, sections=False)
    ice, wind = uneven_loads(chance, len(bearings))
    forward, backward = settle(made, 0, ice, wind), settle(mirrored(made), 0, ice[::-1], -wind[::-1])
    assert backward.spans["sag"][::-1] == pytest.approx(forward.spans["sag"], abs=1e-3, nan_ok=True)


@given(chances)
def test_the_solver_converges_under_uneven_loads_or_names_the_tower_in_uplift(chance):
    made, bearings = random_line(chance, count=chance.randint(1, 40), sections=False)
    loads = uneven_loads(chance, len(bearings))
    outcome = settle(made, -5, *loads).outcomes[0]
    assert outcome != DIVERGED
    if outcome != SOLVED:
        assert made.towers[outcome]["kind"] != "dead_end"
        for tower in made.towers[1:-1]:
            tower["counterweight_kg"] = 20_000
        assert settle(made, -5, *loads).outcomes[0] == SOLVED


@given(chances)
def test_in_a_wind_the_drawn_curve_joins_the_clamps_and_has_the_clearance(chance):
    rise = chance.uniform(-80, 80)
    config = load(line(spans=[400], ground=[0, rise], tension_kn=30))
    try:
        _, arrays, solution = solve_line(
            config, "north", 20, LoadCase(chance.uniform(0, 30), chance.uniform(-900, 900))
        )
    except InputError:
        assume(False)
    wire = conductor(config.grid, 0, terrain(config.grid, 0).towers, solution.spans, arrays)
    assert wire.elevations[0, [0, -1]] == pytest.approx([40, 40 + rise], abs=1e-6)
    above_ground = wire.elevations[0] - rise * wire.distances[0] / 400
    assert 0 <= above_ground.min() - solution.spans["clearance"][0] < 0.01
    assert solution.spans["clearance"][0] == pytest.approx(40 - solution.spans["sag"][0], abs=1e-6)


def test_one_iced_span_among_bare_ones_hangs_lower_than_when_hot_or_all_are_iced():
    config = load(line(spans=[350] * 7))
    hot, even, alone = (
        sag_table(config, "north", *case[:1], ice_mm=case[1])[3]["sag_m"]
        for case in ((100, 0), (0, 25), (0, [0, 0, 0, 25, 0, 0, 0]))
    )
    assert alone > max(hot, even) + 1


def test_creep_acts_on_a_homogeneous_conductor_as_the_heat_that_stretches_it_alike():
    config = load(line(conductor="alloy"))
    crept, warmed = sag_table(config, "north", 50, creep_microstrain=460), sag_table(config, "north", 70)
    for key in ("sag_m", "ruling_span_sag_m"):
        assert [row[key] for row in crept] == pytest.approx([row[key] for row in warmed], abs=0.001)
