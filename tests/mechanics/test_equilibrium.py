"""A section's equilibrium, against an independent force balance and its own symmetries."""

import numpy as np
import pytest
from hypothesis import assume, given

from spanwatch.mechanics.records import Loading
from spanwatch.mechanics.section import DIVERGED, SOLVED, solve, workspace
from spanwatch.rating.equilibrium import equilibrium
from spanwatch.studies.sag import sag_table
from tests.support.lines import CONDUCTORS, line, point
from tests.support.random_lines import chances, load, mirrored, random_line
from tests.support.statics import Statics


def settle(config, temperatures):
    everywhere = np.zeros(len(config.grid.spans)) + temperatures
    return equilibrium(config.grid, everywhere, np.arange(len(config.grid.circuits)))


def random_temperatures(chance, count):
    """Even, uneven, or each at one extreme."""
    even, uneven = [chance.uniform(-40, 300)] * count, [chance.uniform(-40, 300) for _ in range(count)]
    return np.array(chance.choice([even, uneven, [chance.choice([-40.0, 300.0]) for _ in range(count)]]))


def solved_section(chance):
    made, bearings = random_line(chance, sections=False)
    for each in made.points[::3]:
        each["min_clearance_m"] = chance.uniform(8, 10) if each["kind"] == "ground" else chance.uniform(3, 10)
    temperatures = random_temperatures(chance, len(bearings))
    solution = settle(load(made), temperatures)
    assume(solution.outcomes[0] == SOLVED)
    return Statics(made, bearings, solution.poses), temperatures, solution.spans


@given(chances)
def test_forces_balance_and_layers_carry_the_tension(chance):
    statics, temperatures, _ = solved_section(chance)
    for span, wire in enumerate(statics.wires):
        outer, core = statics.layer_loads(span, temperatures[span])
        # At its knee the smoothing adds half a microstrain to the outer layer, which is 16 N at most.
        slack = 16 if abs(outer) < 1000 else 0.5
        assert max(0, outer) + core == pytest.approx(wire.mean_tension, rel=1e-5, abs=slack)
        if span:
            assert statics.strings[span] == pytest.approx(statics.force_direction(statics.wires, span), abs=1e-5)


@given(chances)
def test_sag_and_clearance_are_those_found_by_sampling(chance):
    statics, _, spans = solved_section(chance)
    for span, wire in enumerate(statics.wires):
        assert spans["sag"][span] == pytest.approx(wire.sag(), abs=1e-3)
        assert (spans["margin"][span], spans["clearance"][span]) == pytest.approx(statics.tightest(span), abs=1e-3)


@given(chances)
def test_the_solver_converges_from_cold_or_names_the_tower_in_uplift(chance):
    count = chance.randint(1, 60)
    made, _ = random_line(chance, count=count, sections=False)
    temperatures = random_temperatures(chance, count)
    solution = settle(load(made), temperatures)
    outcome = solution.outcomes[0]
    assert outcome != DIVERGED
    assert np.isfinite(solution.spans["sag"]).all() == (outcome == SOLVED)
    if outcome != SOLVED:
        # Weights that hold every string down cure it, so uplift was the cause.
        assert made.towers[outcome]["kind"] != "dead_end"
        for tower in made.towers[1:-1]:
            tower["counterweight_kg"] = 20_000
        assert settle(load(made), temperatures).outcomes[0] == SOLVED


@given(chances)
def test_where_the_solver_starts_does_not_matter(chance):
    made, bearings = random_line(chance, sections=False)
    config, count = load(made), len(bearings)
    temperatures, poses = random_temperatures(chance, count), settle(config, random_temperatures(chance, count)).poses
    cold = settle(config, temperatures)
    loading = Loading(temperatures, temperatures, config.grid.no_loads)
    outcome = solve(config.grid.stringings[0], config.grid.spans, loading, poses, workspace(count))
    assert outcome == cold.outcomes[0]
    assert poses["tension"] == pytest.approx(cold.poses["tension"], rel=1e-6)


@given(chances)
def test_reversing_the_towers_gives_the_same_sags(chance):
    made, bearings = random_line(chance, sections=False)
    temperatures = random_temperatures(chance, len(bearings))
    forward, backward = (
        settle(load(made), temperatures),
        settle(load(mirrored(made)), temperatures[::-1]),
    )
    assert backward.spans["sag"][::-1] == pytest.approx(forward.spans["sag"], abs=1e-4, nan_ok=True)


@given(chances)
def test_equal_level_spans_agree_with_a_single_span(chance):
    length, name = chance.uniform(50, 700), chance.choice(list(CONDUCTORS))
    keys = {"conductor": name, "tension_kn": chance.uniform(0.1, 0.3) * CONDUCTORS[name]["rated_strength_kn"]}
    config = load(line("one", [length], **keys), line("many", [length] * chance.randint(2, 20), **keys))
    spans = settle(config, chance.uniform(-40, 300)).spans
    assert spans["sag"] == pytest.approx(spans["sag"][0], abs=1e-5)
    assert spans["tension"] == pytest.approx(spans["tension"][0], rel=1e-6)


@given(chances)
def test_the_reference_state_is_an_equilibrium(chance):
    made, _ = random_line(chance)
    tensions = settle(load(made), 15).spans["tension"]
    assert tensions == pytest.approx(1000 * made.towers[0]["reference_tension_kn"], abs=16)


def test_a_knee_is_where_the_outer_layer_goes_slack():
    cells = {"T1": {"reference_core_tension_kn": None}} | {name: {"counterweight_kg": 0} for name in ("T2", "T3")}
    made = line(spans=[200, 600, 300], bearings=[90, 110, 100], ground=[0, 30, 20, 0], bundle=2, cells=cells)
    config = load(made)
    for span, row in enumerate(sag_table(config, "north", 50)):
        below, above = (
            Statics(made, [90, 110, 100], settle(config, temperature).poses).layer_loads(span, temperature)[0]
            for temperature in row["knee_temperature_c"] + np.array([-0.1, 0.1])
        )
        assert below > 0 > above


def test_frost_lifts_the_string_in_a_dip():
    config = load(line(spans=[300] * 4, ground=[60, 60, 34, 60, 60]))
    assert settle(config, 15).outcomes[0] == SOLVED
    assert config.grid.places.spans[settle(config, -40).outcomes[0]] == "T3"


@pytest.mark.parametrize("elevations", [(0, 20), (20, 0)])
def test_the_top_of_a_sheer_step_counts(elevations):
    flat = settle(load(line(spans=[300])), 50).spans["clearance"][0]
    stepped = load(line(spans=[300], points=[point("T1", 150, elevation) for elevation in elevations]))
    assert flat - 20.7 < settle(stepped, 50).spans["clearance"][0] <= flat - 20 + 1e-9
