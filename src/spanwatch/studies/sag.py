"""A line's sag table: the full model beside the ruling span."""

from collections.abc import Sequence
from math import nan

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.grid import Grid
from spanwatch.grid.load import Config
from spanwatch.mechanics.knee import knee_temperatures
from spanwatch.mechanics.ruling_span import RulingSpan
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.equilibrium import Equilibrium, equilibrium
from spanwatch.rating.rows import Row, figure
from spanwatch.rating.snapshot import describe_failure
from spanwatch.units import Celsius, Floats

COLDEST: Celsius = -70.0
HOTTEST: Celsius = 400.0


def solve_line(config: Config, line_name: str, temperatures: float | Sequence[float]) -> Equilibrium:
    """`temperatures` is one value, or one for each span."""
    grid, line = config.grid, config.line_number(line_name)
    own, given = grid.places.span_slice(line), np.atleast_1d(np.array(temperatures, float))
    count = own.stop - own.start
    if count == 0:
        raise InputError(Fault("--line", f"line {line_name} has no towers", "Give it a conductor and towers."))
    if len(given) not in (1, count):
        cause = f"{len(given)} values are given for {count} spans"
        raise InputError(Fault("--temperature", cause, "Give one value, or one for each span."))
    if wrong := [value for value in given if not COLDEST <= value <= HOTTEST]:
        raise InputError(Fault("--temperature", f"{wrong[0]:g} is outside {COLDEST:g} to {HOTTEST:g}", "Give °C."))
    everywhere = np.full(len(grid.spans), nan)
    everywhere[own] = given
    solution = equilibrium(grid, everywhere, np.array([line]))
    for section in grid.sections_of(line):
        if solution.outcomes[section] != SOLVED:
            failure = describe_failure(grid.places.spans[grid.section_slice(section)], solution.outcomes[section])
            raise InputError(Fault(f"line {line_name}", failure, "Try a higher temperature, or add a counterweight."))
    return solution


def sag_table(config: Config, line_name: str, temperatures: float | Sequence[float]) -> list[Row]:
    """A row for each span. Swings are those of the string at the span's first tower, from the plumb line."""
    solution, grid = solve_line(config, line_name, temperatures), config.grid
    sections = grid.sections_of(config.line_number(line_name))
    return [row for number, section in enumerate(sections, 1) for row in _section_rows(grid, section, number, solution)]


def _section_rows(grid: Grid, section: int, number: int, solution: Equilibrium) -> list[Row]:
    own, stringing = grid.section_slice(section), grid.stringings[section : section + 1]
    spans, states, poses = grid.spans[own], solution.spans[own], solution.poses[own]
    ruling = RulingSpan(stringing, spans)
    ruling_tension = ruling.tension(float(np.average(states["temperature"], weights=spans["length"])))
    knees, ruling_knee = np.full(len(spans), nan), nan
    if stringing["core_stiffness"][0] > 0:
        knees, ruling_knee = knee_temperatures(stringing[0], spans, COLDEST, HOTTEST), ruling.knee_temperature(HOTTEST)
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
    }
    return [
        {"span": name, "section": number}
        | {key: figure(float(values[index]), decimals) for key, (values, decimals) in columns.items()}
        for index, name in enumerate(grid.places.spans[own])
    ]
