"""The N-1 question: from the present state, what happens to a line at another current."""

from math import inf, isnan

import numpy as np

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.errors import Fault, InputError
from spanwatch.kernel import matrix, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.look_ahead.states import LookAhead, LookAheadInputs, look_ahead_lines
from spanwatch.rating.results import NO_SPAN, Extremes, LineStatus, SpanState
from spanwatch.rating.rows import Row, figure, iso_time
from spanwatch.rating.section_view import Scratch, resting_poses
from spanwatch.rating.snapshot import Snapshot
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.units import Amperes, Floats, Seconds

MOST_MINUTES = 240
MOST_POINTS = 60


def what_if(snapshot: Snapshot, line: int, current: Amperes, minutes: int | None = None) -> Row:
    """Under the held weather, or under the forecast if that is worse. The current's sign is ignored."""
    config, name = snapshot.config, snapshot.config.grid.places.lines[line]
    current = abs(current)
    minutes = min(config.horizons_min[-1], MOST_MINUTES) if minutes is None else minutes
    if faults := list(_faults(snapshot, line, current, minutes)):
        raise InputError(*faults)
    times = 60.0 * np.append(np.arange(0, minutes, -(-minutes // MOST_POINTS)), minutes)
    currents = np.full((len(config.grid.spans), 1), float(current))
    given = snapshot.look_ahead_cases(np.array([line]))
    inputs_by_case = {"held": given.held} | ({"forecast": given.forecast} if len(given.weather_lines) else {})
    inputs_by_case = {case: inputs._replace(currents=currents) for case, inputs in inputs_by_case.items()}
    cases = {case: _look_ahead(snapshot, line, inputs, times) for case, inputs in inputs_by_case.items()}
    weather = min(cases, key=lambda case: _safety(cases[case], line))
    look_ahead = cases[weather]

    until, span = (look_ahead.statuses[key][line].item() for key in ("time_to_violation", "violating_span"))
    return {
        "time": iso_time(snapshot.time),
        "line": name,
        "mode": MODE_NAMES[snapshot.statuses["mode"][line]],
        "weather": weather,
        "present_current_a": figure(float(snapshot.conditions.line_loads["current"][line]), 1),
        "current_a": current,
        "above_cap": bool(current > snapshot.ceilings.amperes[line, 0]),
        "violation": "unknown" if isnan(until) else "none" if until == inf else "now" if until == 0 else "ahead",
        "time_to_violation_s": figure(until, 0),
        "violating_span": snapshot.span_name(span),
        "limit": None if span == NO_SPAN else _broken_limit(snapshot, line, inputs_by_case[weather], until, span),
        "path": [_point(snapshot, line, look_ahead, column, time) for column, time in enumerate(times.tolist())],
    }


def _safety(look_ahead: LookAhead, line: int) -> tuple[float, float]:
    """Lower for an earlier violation and, where there is none, for a hotter path."""
    until = look_ahead.statuses["time_to_violation"][line]
    return -1.0 if isnan(until) else until, look_ahead.extremes["temperature_margin"][line].min()


def _faults(snapshot: Snapshot, line: int, current: Amperes, minutes: int) -> list[Fault]:
    places, highest = snapshot.config.grid.places, QUANTITIES[Field.CURRENT].highest
    place, faults = f"line {places.lines[line]}", []
    if not 0 <= current <= highest:
        faults.append(Fault("current_a", f"{current:g} is outside 0 to {highest:g}", "Give amperes per phase."))
    if not 1 <= minutes <= MOST_MINUTES:
        faults.append(Fault("minutes", f"{minutes} is outside 1 to {MOST_MINUTES}", "Give a shorter time."))
    if not places.spans_of_line[line]:
        faults.append(Fault(place, "it has no towers", "Give it a conductor and towers."))
    elif isnan(snapshot.extremes["temperature"][line, 0]):
        faults.append(Fault(place, "it has never had a current, so its temperature is unknown", "Send it one."))
    return faults


def _look_ahead(snapshot: Snapshot, line: int, inputs: LookAheadInputs, times: Floats) -> LookAhead:
    grid = snapshot.config.grid
    lines, columns = len(grid.circuits), len(times)
    # The other lines' rows are never touched, and so take no memory.
    spans, outcomes = matrix(SpanState, len(grid.spans), columns), np.full(len(grid.stringings), SOLVED)
    out = LookAhead(spans, matrix(Extremes, lines, columns), rows(LineStatus, lines), outcomes)
    look_ahead_lines(
        np.array([line]), Scratch.for_grid(grid), snapshot.arrays, inputs, times, resting_poses(grid), out, False
    )
    return out


def _broken_limit(snapshot: Snapshot, line: int, inputs: LookAheadInputs, until: Seconds, span: int) -> str:
    """Looks at the violating span just after its violation begins."""
    then = _look_ahead(snapshot, line, inputs, np.array([0.0, until + 1]))
    grid = snapshot.config.grid
    limit = grid.wires["max_temperature"][grid.sites["wire"][span]]
    return "temperature" if then.spans["temperature"][span, 0 if until == 0 else 1] > limit else "clearance"


def _point(snapshot: Snapshot, line: int, look_ahead: LookAhead, column: int, time: float) -> Row:
    worst = {name: look_ahead.extremes[name][line, column].item() for name in Extremes.dtype.names or ()}
    tightest = worst["tightest_span"]

    def of_tightest(name: str) -> float | None:
        return None if tightest == NO_SPAN else figure(float(look_ahead.spans[name][tightest, column]), 3)

    return {
        "minutes": round(time / 60),
        "hottest_span": snapshot.span_name(worst["hottest_span"]),
        "temperature_c": figure(worst["temperature"], 2),
        "tightest_span": snapshot.span_name(tightest),
        "sag_m": of_tightest("sag"),
        "clearance_m": of_tightest("clearance"),
        "clearance_margin_m": of_tightest("margin"),
    }
