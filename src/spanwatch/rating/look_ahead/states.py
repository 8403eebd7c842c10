"""Every span's temperature, tension, sag and clearance, now and at each horizon, and the time to violation."""

from math import inf, isnan, nan
from typing import NamedTuple

from spanwatch.kernel import Matrix, Rows, kernel
from spanwatch.mechanics.records import Pose
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.results import NO_SPAN, Extremes, LineStatus, SpanState
from spanwatch.rating.section_view import (
    GridArrays,
    Scratch,
    Section,
    copy_poses,
    least_margin,
    measure_span,
    section_of,
    settle,
)
from spanwatch.thermal.gradient import core_temperature
from spanwatch.thermal.records import Exposure
from spanwatch.thermal.response import LOOK_AHEAD_STEP, follow
from spanwatch.units import Floats, Ints, Seconds


class LookAheadInputs(NamedTuple):
    """Each span's temperature now, and its exposure and phase current in each `LOOK_AHEAD_STEP` from now on.

    The last column holds for ever, so one column stands for held weather or a held current.
    """

    temperatures: Floats
    exposures: Matrix[Exposure]
    currents: Floats


class LookAhead(NamedTuple):
    """`outcomes` has each section's `solve` outcome. The matrices have a column for each time."""

    spans: Matrix[SpanState]
    extremes: Matrix[Extremes]
    statuses: Rows[LineStatus]
    outcomes: Ints


@kernel
def current_at(section: Section, inputs: LookAheadInputs, index: int, time: Seconds) -> float:
    piece = min(int(time // LOOK_AHEAD_STEP), inputs.currents.shape[1] - 1)
    return float(inputs.currents[section.first + index, piece] / section.bundle)


@kernel
def begin_at(section: Section, inputs: LookAheadInputs, time: Seconds, temperatures: Floats, scratch: Scratch) -> None:
    """Sets the scratch's ends and peaks to these temperatures."""
    for index in range(len(section.spans)):
        scratch.ends[index] = scratch.peaks[index] = temperatures[index]
        core = core_temperature(section.wire, current_at(section, inputs, index, time), temperatures[index])
        scratch.cores[index] = scratch.peak_cores[index] = core


@kernel
def advance_temperatures(
    section: Section, inputs: LookAheadInputs, begin: Seconds, end: Seconds, scratch: Scratch
) -> None:
    """Moves the scratch's ends from `begin` to `end`, raising its peaks to the highest on the way."""
    last_change = (max(inputs.exposures.shape[1], inputs.currents.shape[1]) - 1) * LOOK_AHEAD_STEP
    ends, cores, wire = scratch.ends, scratch.cores, section.wire
    while begin < end:
        until = end if begin >= last_change else min(end, (begin // LOOK_AHEAD_STEP + 1) * LOOK_AHEAD_STEP)
        for index in range(len(section.spans)):
            current, start = current_at(section, inputs, index, begin), ends[index]
            ends[index] = follow(wire, inputs.exposures[section.first + index], current, start, begin, until)
            cores[index] = core_temperature(wire, current, ends[index])
            scratch.peaks[index] = max(scratch.peaks[index], ends[index])
            hottest_core = max(core_temperature(wire, current, start), cores[index])
            scratch.peak_cores[index] = max(scratch.peak_cores[index], hottest_core)
        begin = until


@kernel
def violating_span(section: Section, temperatures: Floats, cores: Floats, scratch: Scratch) -> int:
    """The span that is too hot or too low at these temperatures, if any is known to be."""
    for index in range(len(section.spans)):
        if cores[index] > section.wire.max_temperature:
            return section.first + index
    margin = least_margin(section, temperatures, cores, scratch.poses, scratch.work)
    return margin.span if margin.least < 0 else NO_SPAN


@kernel
def note_first_violation(
    section: Section, inputs: LookAheadInputs, horizon: Seconds, scratch: Scratch, status: LineStatus
) -> None:
    """Brings the line's time to violation forward if this section violates sooner.

    A stretch of time is safe if the section is safe with every span at its peak in that stretch, so a violation that
    comes and goes between two horizons is found too. Its end is checked as well: on a steep slope, heat can swing a
    short span away from the ground.
    """
    count = len(section.spans)
    for index in range(count):
        scratch.temperatures[index] = inputs.temperatures[section.first + index]
    time, step = 0.0, 0.0
    while time + step <= horizon and time < status.time_to_violation:
        begin_at(section, inputs, time, scratch.temperatures, scratch)
        advance_temperatures(section, inputs, time, time + step, scratch)
        span = violating_span(section, scratch.peaks, scratch.peak_cores, scratch)
        if span == NO_SPAN:
            span = violating_span(section, scratch.ends, scratch.cores, scratch)
        if span == NO_SPAN:
            for index in range(count):
                scratch.temperatures[index] = scratch.ends[index]
            time += step
            step = max(1.0, min(step if step > 0 else 256.0, horizon - time))
        elif step > 1:
            step //= 2
        else:
            # 0 is kept for a violation that has begun.
            status.time_to_violation, status.violating_span = max(time, step), span
            return


@kernel
def keep_worse(state: SpanState, other: SpanState) -> None:
    """Each figure by itself. What either case leaves unknown is unknown, unless the other shows a violation."""
    state.temperature = max(state.temperature, other.temperature)
    state.mean_temperature = max(state.mean_temperature, other.mean_temperature)
    if other.sag > state.sag or isnan(other.sag):
        state.sag, state.tension = other.sag, other.tension
    if (
        other.margin < state.margin
        or (isnan(other.margin) and not state.margin < 0)
        or (isnan(state.margin) and other.margin < 0)
    ):
        state.margin, state.clearance = other.margin, other.clearance


@kernel
def record_section(
    section: Section, scratch: Scratch, solved: bool, out: LookAhead, at: tuple[int, int], is_second: bool
) -> None:
    worst = out.extremes[at]
    for index in range(len(section.spans)):
        span = section.first + index
        state = scratch.state[0] if is_second else out.spans[span, at[1]]
        measure_span(section, scratch.poses, index, (scratch.ends[index], scratch.cores[index]), solved, state)
        if is_second:
            keep_worse(out.spans[span, at[1]], state)
        worst.temperature = max(worst.temperature, state.temperature)
        if section.wire.max_temperature - state.temperature < worst.temperature_margin:
            worst.temperature_margin, worst.hottest_span = section.wire.max_temperature - state.temperature, span
        if state.margin < worst.margin:
            worst.margin, worst.tightest_span = state.margin, span


@kernel
def look_ahead_section(
    section: Section,
    inputs: LookAheadInputs,
    times: Floats,
    poses: Rows[Pose],
    out: LookAhead,
    line: int,
    scratch: Scratch,
    is_second: bool,
) -> int:
    """Starts from `poses`, and leaves in them the section's pose now. Returns the first failure, or SOLVED."""
    count, failure, too_low = len(section.spans), SOLVED, False
    own_poses = poses[section.first : section.first + count]
    copy_poses(own_poses, scratch.poses)
    begin_at(section, inputs, 0.0, inputs.temperatures[section.first : section.first + count], scratch)
    for column in range(len(times)):
        begin = times[column - 1] if column else 0.0
        advance_temperatures(section, inputs, begin, times[column], scratch)
        outcome = settle(section, scratch.ends, scratch.cores, scratch.poses, scratch.work)
        if column == 0:
            copy_poses(scratch.poses[:count], own_poses)
        if failure == SOLVED:
            failure = outcome
        record_section(section, scratch, outcome == SOLVED, out, (line, column), is_second)
        for span in range(section.first, section.first + count):
            too_low = too_low or out.spans[span, column].margin < 0
    if too_low or violating_span(section, scratch.peaks, scratch.peak_cores, scratch) != NO_SPAN:
        note_first_violation(section, inputs, times[len(times) - 1], scratch, out.statuses[line])
    return failure


@kernel
def leave_unknown(spans: Matrix[SpanState], first: int, end: int) -> None:
    for span in range(first, end):
        for column in range(spans.shape[1]):
            state = spans[span, column]
            state.temperature = state.mean_temperature = state.tension = state.sag = state.clearance = state.margin = (
                nan
            )


@kernel
def look_ahead_lines(
    lines: Ints,
    scratch: Scratch,
    arrays: GridArrays,
    inputs: LookAheadInputs,
    times: Floats,
    poses: Rows[Pose],
    out: LookAhead,
    is_second: bool,
) -> None:
    """`times` are seconds from now, rising from 0. A second case can only make `out` worse."""
    for line in lines:
        circuit, status = arrays.circuits[line], out.statuses[line]
        first, end = arrays.section_starts[circuit.first_section], arrays.section_starts[circuit.end_section]
        known = first < end and not isnan(inputs.temperatures[first])
        if not is_second or isnan(status.time_to_violation):
            status.time_to_violation, status.violating_span = inf, NO_SPAN
        for column in range(0 if is_second else len(times)):
            worst = out.extremes[line, column]
            worst.temperature, worst.temperature_margin, worst.margin = (-inf, inf, inf) if known else (nan, nan, nan)
            worst.hottest_span = worst.tightest_span = NO_SPAN
        complete = known
        for number in range(circuit.first_section, circuit.end_section):
            outcome = SOLVED
            if known:
                section = section_of(arrays, line, number)
                outcome = look_ahead_section(section, inputs, times, poses, out, line, scratch, is_second)
            if not is_second or out.outcomes[number] == SOLVED:
                out.outcomes[number] = outcome
            complete = complete and out.outcomes[number] == SOLVED
        if not known:
            leave_unknown(out.spans, first, end)
        if not complete:
            # What the other sections show to be bad is bad, but what they show to be good may not be.
            if status.time_to_violation == inf:
                status.time_to_violation = nan
            for column in range(len(times)):
                worst = out.extremes[line, column]
                if not worst.margin < 0:
                    worst.margin, worst.tightest_span = nan, NO_SPAN
