"""A line's sag table: the full model beside the ruling span."""

import time
from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.grid import Grid, with_creep
from spanwatch.grid.load import Config
from spanwatch.kernel import Rows
from spanwatch.mechanics.knee import knee_temperatures
from spanwatch.mechanics.loads import ice_mass
from spanwatch.mechanics.records import IceAndWind, Stringing
from spanwatch.mechanics.ruling_span import RulingSpan
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.equilibrium import Equilibrium, equilibrium
from spanwatch.rating.rows import Row, figure
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.snapshot import describe_failure
from spanwatch.units import GRAVITY, Celsius, Floats

COLDEST: Celsius = -70.0
HOTTEST: Celsius = 400.0


class SolvedLine(NamedTuple):
    """`arrays` have its creep, ice and wind."""

    line: int
    arrays: GridArrays
    solution: Equilibrium


class LoadCase(NamedTuple):
    """A positive wind blows to the right, looking along the line. No creep means that of the dates in the towers."""

    ice_mm: float | Sequence[float] = 0.0
    wind_pa: float = 0.0
    creep_microstrain: float | None = None


BARE = LoadCase()


def _by_span(flag: str, values: float | Sequence[float], count: int, bounds: tuple[float, float], unit: str) -> Floats:
    given = np.atleast_1d(np.array(values, float))
    if len(given) not in (1, count):
        cause = f"{len(given)} values are given for {count} spans"
        raise InputError(Fault(flag, cause, "Give one value, or one for each span."))
    if wrong := [value for value in given if not bounds[0] <= value <= bounds[1]]:
        raise InputError(Fault(flag, f"{wrong[0]:g} is outside {bounds[0]:g} to {bounds[1]:g}", f"Give {unit}."))
    return np.broadcast_to(given, count)


def _loaded(grid: Grid, own: slice, case: LoadCase) -> GridArrays:
    count, arrays = own.stop - own.start, GridArrays.of(grid, time.time(), np.zeros(len(grid.spans)))
    thicknesses = _by_span("--ice-mm", case.ice_mm, count, (0, 200), "the radial thickness in millimetres") / 1000
    pressures = _by_span("--wind-pa", case.wind_pa, count, (-5000, 5000), "the pressure across the line in pascals")
    diameters = grid.wires["diameter"][grid.sites["wire"][own]]
    arrays.loads["ice_weight"][own] = [GRAVITY * ice_mass(*each) for each in zip(diameters, thicknesses, strict=True)]
    arrays.loads["wind_load"][own] = pressures * (diameters + 2 * thicknesses)
    if case.creep_microstrain is None:
        return arrays
    (creep,) = _by_span("--creep-microstrain", case.creep_microstrain, 1, (0, 5000), "millionths")
    return arrays._replace(stringings=with_creep(grid.stringings, 1e-6 * creep))


def solve_line(
    config: Config, line_name: str, temperatures: float | Sequence[float], case: LoadCase = BARE
) -> SolvedLine:
    """`temperatures` is one value, or one for each span."""
    grid, line = config.grid, config.line_number(line_name)
    own = grid.places.span_slice(line)
    if own.stop == own.start:
        raise InputError(Fault("--line", f"line {line_name} has no towers", "Give it a conductor and towers."))
    everywhere = np.full(len(grid.spans), nan)
    everywhere[own] = _by_span("--temperature", temperatures, own.stop - own.start, (COLDEST, HOTTEST), "°C")
    arrays = _loaded(grid, own, case)
    solution = equilibrium(grid, everywhere, np.array([line]), arrays)
    for section in grid.sections_of(line):
        if solution.outcomes[section] != SOLVED:
            failure = describe_failure(grid.places.spans[grid.section_slice(section)], solution.outcomes[section])
            raise InputError(Fault(f"line {line_name}", failure, "Try a higher temperature, or add a counterweight."))
    return SolvedLine(line, arrays, solution)


def sag_table(
    config: Config,
    line_name: str,
    temperatures: float | Sequence[float],
    *,
    ice_mm: float | Sequence[float] = 0.0,
    wind_pa: float = 0.0,
    creep_microstrain: float | None = None,
) -> list[Row]:
    """A row for each span. Swings are those of the string at the span's first tower, from the plumb line."""
    grid = config.grid
    solved = solve_line(config, line_name, temperatures, LoadCase(ice_mm, wind_pa, creep_microstrain))
    sections = enumerate(grid.sections_of(solved.line), 1)
    return [row for number, section in sections for row in _section_rows(grid, section, number, solved)]


def blowouts(stringing: Rows[Stringing], loads: Rows[IceAndWind], sags: Floats) -> Floats:
    """How far the wind blows each span aside from its chord, either way."""
    aside: Floats = sags * np.abs(loads["wind_load"]) / (stringing["weight"] + loads["ice_weight"])
    return aside


def _section_rows(grid: Grid, section: int, number: int, solved: SolvedLine) -> list[Row]:
    own, stringing = grid.section_slice(section), solved.arrays.stringings[section : section + 1]
    spans, states, poses, loads = (
        grid.spans[own],
        solved.solution.spans[own],
        solved.solution.poses[own],
        solved.arrays.loads[own],
    )
    ruling = RulingSpan(
        stringing, spans, *(np.average(loads[name], weights=spans["length"]) for name in ("ice_weight", "wind_load"))
    )
    ruling_tension = ruling.tension(float(np.average(states["temperature"], weights=spans["length"])))
    knees, ruling_knee = np.full(len(spans), nan), nan
    if stringing["core_stiffness"][0] > 0:
        knees, ruling_knee = (
            knee_temperatures(stringing[0], spans, loads, COLDEST, HOTTEST),
            ruling.knee_temperature(HOTTEST),
        )
    hangs = spans["string_length"] > 0
    forward = poses["east"] * spans["along_east"] + poses["north"] * spans["along_north"]
    rightward = poses["east"] * spans["along_north"] - poses["north"] * spans["along_east"]
    ruling_sags = ruling.sags(ruling_tension)
    columns: dict[str, tuple[Floats, int]] = {
        "span_m": (spans["length"], 1),
        "temperature_c": (states["temperature"], 2),
        "tension_kn": (states["tension"] / 1000, 3),
        "sag_m": (states["sag"], 3),
        "clearance_m": (states["clearance"], 3),
        "clearance_margin_m": (states["margin"], 3),
        "knee_temperature_c": (knees, 1),
        "swing_along_deg": (np.where(hangs, np.degrees(np.arcsin(forward)), nan), 2),
        "swing_across_deg": (np.where(hangs, np.degrees(np.arctan2(rightward, -poses["up"])), nan), 2),
        "ruling_span_sag_m": (ruling_sags, 3),
        "ruling_span_error_m": (ruling_sags - states["sag"], 3),
        "ruling_span_m": (np.full(len(spans), ruling.length), 2),
        "ruling_span_tension_kn": (np.full(len(spans), ruling_tension / 1000), 3),
        "ruling_span_knee_temperature_c": (np.full(len(spans), ruling_knee), 1),
        "blowout_m": (blowouts(stringing, loads, states["sag"]), 3),
        "ice_kg_per_m": (loads["ice_weight"] / GRAVITY, 3),
        "creep_microstrain": (np.full(len(spans), 1e6 * stringing["creep"][0]), 1),
    }
    return [
        {"span": name, "section": number}
        | {key: figure(float(values[index]), decimals) for key, (values, decimals) in columns.items()}
        for index, name in enumerate(grid.places.spans[own])
    ]
