"""Carries every span's temperature over one step."""

from math import inf, isnan, sqrt

import numpy as np

from spanwatch.conditions.current_heat import heat_left
from spanwatch.conditions.load import LineLoad, SpanLoad
from spanwatch.conditions.weather import Provenance
from spanwatch.kernel import Rows, kernel
from spanwatch.rating.section_view import GridArrays
from spanwatch.thermal.balance import expose, steady_temperature
from spanwatch.thermal.gradient import core_temperature
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.response import temperature_after, warming_rate
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Floats, Ints, Seconds, UnixTime

PAST_MATTERS_FOR: Seconds = 3600.0
"""About three time constants of a heavy conductor in a calm."""


@kernel
def spans_of(arrays: GridArrays, line: int) -> tuple[int, int]:
    circuit = arrays.circuits[line]
    return arrays.section_starts[circuit.first_section], arrays.section_starts[circuit.end_section]


@kernel
def expose_lines(
    lines: Ints, arrays: GridArrays, weathers: Rows[Weather], time: UnixTime, exposures: Rows[Exposure]
) -> None:
    sun = sun_at(time)
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            site = arrays.sites[span]
            expose(arrays.wires[site.wire], site, weathers[span], sun, exposures[span])


@kernel
def step_lines(
    lines: Ints,
    arrays: GridArrays,
    step: tuple[UnixTime, UnixTime],
    exposures: tuple[Rows[Exposure], Rows[Exposure]],
    provenances: Rows[Provenance],
    loads: Rows[SpanLoad],
    temperatures: Floats,
) -> None:
    """The weather at the step's start holds until that at its end was measured; the wind's time counts most."""
    begin, end = step
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            if isnan(temperatures[span]):
                continue
            wire, origin = arrays.wires[arrays.sites[span].wire], provenances[span]
            load, bundle = loads[span], arrays.circuits[line].bundle
            current = load.over_step / bundle
            if load.late_if_quick > 0 or load.late_if_slow > 0:
                _, slope = warming_rate(wire, exposures[1][span], current, temperatures[span])
                late = heat_left(load.late_if_quick, load.late_if_slow, -1 / min(slope, -1e-9))
                current = sqrt(current**2 + late / bundle**2 / (end - begin))
            change = origin.wind_changed if origin.wind_changed > begin else origin.newest_time
            if change <= begin:
                change = end
            at_change = temperature_after(wire, exposures[0][span], current, temperatures[span], change - begin)
            temperatures[span] = temperature_after(wire, exposures[1][span], current, at_change, end - change)


@kernel
def start_lines(
    lines: Ints, arrays: GridArrays, exposures: Rows[Exposure], loads: Rows[SpanLoad], temperatures: Floats
) -> None:
    """Gives a span that has a current but no temperature its steady state, or its line's hottest if that is more."""
    for line in lines:
        first, end = spans_of(arrays, line)
        hottest = -273.15
        for span in range(first, end):
            if temperatures[span] > hottest:
                hottest = temperatures[span]
        for span in range(first, end):
            if isnan(loads[span].newest):
                temperatures[span] = loads[span].newest
            elif isnan(temperatures[span]):
                current = loads[span].newest / arrays.circuits[line].bundle
                steady = steady_temperature(arrays.wires[arrays.sites[span].wire], exposures[span], current)
                temperatures[span] = max(steady, hottest)


@kernel
def restart_disproved(
    lines: Ints,
    arrays: GridArrays,
    since: UnixTime,
    provenances: Rows[Provenance],
    exposures: Rows[Exposure],
    loads: Rows[SpanLoad],
    temperatures: Floats,
) -> None:
    """A span that started from a first air temperature that has now proved far too cold starts again."""
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            if provenances[span].air_disproved_at > since and not isnan(temperatures[span]):
                wire, current = arrays.wires[arrays.sites[span].wire], loads[span].newest / arrays.circuits[line].bundle
                temperatures[span] = max(temperatures[span], steady_temperature(wire, exposures[span], current))


@kernel
def note_unknown_past(
    lines: Ints, loads: Rows[LineLoad], step: tuple[UnixTime, UnixTime], assumed_until: Floats
) -> None:
    """A time without a current leaves its doubt for three times as long, and the first start for the longest."""
    begin, end = step
    for line in lines:
        if begin == -inf or not loads[line].ever_had_current:
            assumed_until[line] = end + PAST_MATTERS_FOR
        elif isnan(loads[line].current) or loads[line].current_is_stuck:
            assumed_until[line] = min(max(assumed_until[line], begin) + 4 * (end - begin), end + PAST_MATTERS_FOR)


def core_temperatures(arrays: GridArrays, currents: Floats, temperatures: Floats) -> Floats:
    cores = np.empty(len(temperatures))
    fill_core_temperatures(arrays, currents, temperatures, cores)
    return cores


@kernel
def fill_core_temperatures(arrays: GridArrays, currents: Floats, temperatures: Floats, cores: Floats) -> None:
    for line in range(len(arrays.circuits)):
        for span in range(*spans_of(arrays, line)):
            wire, current = arrays.wires[arrays.sites[span].wire], currents[span] / arrays.circuits[line].bundle
            cores[span] = core_temperature(wire, current, temperatures[span])


@kernel
def count_annealing(
    lines: Ints, arrays: GridArrays, loads: Rows[SpanLoad], temperatures: Floats, step: Seconds, times: Floats
) -> None:
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            wire, current = arrays.wires[arrays.sites[span].wire], loads[span].newest / arrays.circuits[line].bundle
            if core_temperature(wire, current, temperatures[span]) > wire.annealing_temperature:
                times[line] += step
                break


@kernel
def mean_temperatures(arrays: GridArrays, temperatures: Floats, means: Floats) -> None:
    """Along each line; NaN for one with no spans."""
    for line in range(len(means)):
        integral, length = 0.0, 0.0
        for span in range(*spans_of(arrays, line)):
            integral += temperatures[span] * arrays.spans[span].length
            length += arrays.spans[span].length
        means[line] = integral / length
