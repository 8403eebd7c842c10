"""The equilibrium of a ten-span section, beside mechaphlowers."""

import itertools
import logging
import warnings

import mechaphlowers
import numpy as np
import pandas as pd

from benchmarks.measure import FOLDER, agree, report, seconds
from spanwatch.grid.grid import Grid
from spanwatch.grid.load import load_config
from spanwatch.kernel import rows
from spanwatch.mechanics.records import Loading, Pose
from spanwatch.mechanics.section import SOLVED, solve, workspace
from spanwatch.mechanics.strings import rest
from spanwatch.rating.equilibrium import equilibrium
from spanwatch.rating.section_view import GridArrays
from spanwatch.studies.sag import blowouts
from spanwatch.units import GRAVITY, Floats
from tests.support.lines import conductor, layer, line, write_setup

SPANS = [320, 450, 280, 510, 390, 300, 420, 360, 480, 340]
CLAMPS = [140, 152, 149, 171, 180, 176, 190, 183, 170, 168, 155]
TURNS = [0, 0, 6, 0, 0, -9, 0, 0, 4, 0, 0]
TEMPERATURES = (80.0, 40.0, 100.0, 0.0)
LOAD_CASES = (
    ([2] * 10, 0),
    ([0, 0, 0, 2, 0, 0, 0, 0, 0, 0], 0),
    ([0] * 10, 400),
    ([1, 1, 1, 2, 2, 0, 0, 0, 1, 1], -250),
)
"""Centimetres of ice on each span, and pascals of wind."""
PEERS_ICE_N_PER_M3 = 6000
CATENARY_CONSTANT_M, STRING_M, STRING_KG = 1800, 3.0, 80


def run() -> None:
    logging.getLogger("mechaphlowers").setLevel(logging.ERROR)
    cable = mechaphlowers.sample_cable_catalog.get_as_object(["ASTER600"])
    peer = _peer(cable)
    grid = _grid(cable.data.iloc[0], peer)
    differences = []
    for temperature in TEMPERATURES:
        peer.solve_change_state(new_temperature=temperature)
        ours = equilibrium(grid, np.full(len(SPANS), temperature), np.array([0])).spans["sag"]
        differences.append(ours - peer.span_model.sag()[: len(SPANS)])
    agree("Sags from 0 to 100 °C", differences, 0.02, "m")
    agree("Sags under ice and wind", [_under_load(cable, grid, *case) for case in LOAD_CASES], 0.02, "m")

    cycle = itertools.cycle(TEMPERATURES)
    theirs = seconds(lambda: peer.solve_change_state(new_temperature=next(cycle)), repeats=20)
    stringing, spans, poses, work = grid.stringings[0], grid.spans, rows(Pose, len(SPANS)), workspace(len(SPANS))
    states = [Loading(*np.full((2, len(SPANS)), temperature), grid.no_loads) for temperature in TEMPERATURES] * 500
    rest(stringing, spans, poses)

    def solve_all() -> None:
        for loading in states:
            if solve(stringing, spans, loading, poses, work) != SOLVED:
                raise SystemExit("the section was not solved")

    ours = seconds(solve_all) / len(states)
    figures = f"{ours * 1e6:.1f} µs; mechaphlowers {theirs * 1e3:.0f} ms; {theirs / ours:.0f} times"
    report("One equilibrium, called from Python, 40 to 100 K from the last", figures)


def _under_load(cable: mechaphlowers.CableArray, grid: Grid, ice_cm: list[int], wind_pa: float) -> Floats:
    """Our sags less the peer's, in the plane in which each span hangs, under the same forces."""
    peer, ice, diameter = _peer(cable), np.array(ice_cm) / 100, float(cable.data.diameter.iloc[0])
    peer.solve_change_state(np.full(len(CLAMPS), float(wind_pa)), np.append(ice, 0), 0.0, "anticlockwise")
    arrays = GridArrays.of(grid, 0.0, np.zeros(len(SPANS)))
    arrays.loads["ice_weight"] = PEERS_ICE_N_PER_M3 * np.pi * ice * (diameter + ice)
    arrays.loads["wind_load"] = wind_pa * (diameter + 2 * ice)
    sags = equilibrium(grid, np.zeros(len(SPANS)), np.array([0]), arrays).spans["sag"]
    return np.hypot(sags, blowouts(grid.stringings, arrays.loads, sags)) - peer.span_model.sag()[: len(SPANS)]


def _peer(cable: mechaphlowers.CableArray) -> mechaphlowers.BalanceEngine:
    hangs = np.array([False, *[True] * (len(SPANS) - 1), False])
    supports = {
        "name": [f"T{number}" for number in range(len(CLAMPS))],
        "suspension": hangs,
        "conductor_attachment_altitude": CLAMPS,
        "crossarm_length": 0.0,
        "line_angle": TURNS,
        "insulator_length": np.where(hangs, STRING_M, 0.01),
        "span_length": [*SPANS, np.nan],
        "insulator_mass": np.where(hangs, STRING_KG, 0.01),
    }
    with warnings.catch_warnings(action="ignore"):
        section = mechaphlowers.SectionArray(pd.DataFrame(supports), CATENARY_CONSTANT_M, 15)
        section.add_units({"line_angle": "deg"})
        engine = mechaphlowers.BalanceEngine(cable, section)
        engine.solve_adjustment()
    return engine


def _grid(cable: pd.Series, peer: mechaphlowers.BalanceEngine) -> Grid:
    """The peer is given clamps on plumb strings, and we are given them where they hang at the reference state."""
    lengths, rises = peer.span_model.span_length[: len(SPANS)], peer.span_model.elevation_difference[: len(SPANS)]
    inward = np.sign(TURNS) * np.abs(peer.get_displacement()[:, 1])
    bearings = 90 + np.cumsum(TURNS)[:-1] + np.degrees(np.diff(inward) / lengths)
    alloy = layer(
        1e6 * cable.section, cable.linear_weight / GRAVITY, cable.young_modulus / 1e9, cable.dilatation_coefficient
    )
    strings = {
        f"T{number}": {"string_length_m": STRING_M, "string_mass_kg": STRING_KG} for number in range(2, len(CLAMPS))
    }
    section = line(
        spans=lengths.tolist(),
        bearings=bearings,
        ground=np.cumsum([CLAMPS[0], *rises]) - 40.0,
        tension_kn=CATENARY_CONSTANT_M * float(cable.linear_weight) / 1000,
        cells=strings,
        conductor="aster",
    )
    aster = conductor(31.4, 3.5, (0.057, 0.067), 100, 200, outer={key: float(value) for key, value in alloy.items()})
    return load_config(write_setup(FOLDER / "section", section, conductors={"aster": aster})).grid
