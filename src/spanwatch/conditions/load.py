"""Which place's reading gives each span its current, and the current that results."""

from math import isnan, nan, sqrt

from spanwatch.conditions.latest import CurrentSquares, LatestReadings
from spanwatch.kernel import Record, Rows, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.units import Amperes, Floats, Ints, Seconds, UnixTime


class SpanLoad(Record):
    """Phase currents, however old; NaN if the line has never had one."""

    newest: Amperes
    over_step: Amperes
    """The root mean square over the step that has just ended."""


class LineLoad(Record):
    """A value is NaN where the newest is too old."""

    current: Amperes
    voltage_kv: float
    active_power_mw: float
    reactive_power_mvar: float
    ever_had_current: bool


@kernel
def source_for_line(times: Floats, values: Floats, line: int, first: int, end: int, oldest: UnixTime) -> int:
    """The line itself while it is fresh; else, of it and its spans, the highest fresh value or the newest stale one."""
    source = line
    if times[line] < oldest:
        for place in range(first, end):
            if (min(times[place], oldest), values[place]) > (min(times[source], oldest), values[source]):
                source = place
    return source


@kernel
def fresh_value(latest: LatestReadings, field: int, line: int, first: int, end: int, oldest: UnixTime) -> float:
    place = source_for_line(latest.times[field], latest.values[field], line, first, end, oldest)
    return float(latest.values[field, place]) if latest.times[field, place] >= oldest else nan


@kernel
def source_for_span(times: Floats, currents: Floats, own: int, line: int, of_line: int, oldest: UnixTime) -> int:
    """The span's own current or its line's. Another span's can raise a stale one, but never lower it."""
    place = own if times[own] >= min(oldest, times[line]) and not isnan(currents[own]) else line
    if times[place] < min(oldest, times[of_line]) and currents[of_line] > currents[place]:
        return of_line
    return place


@kernel
def gather_load(
    latest: LatestReadings,
    squares: Rows[CurrentSquares],
    span_starts: Ints,
    oldest: UnixTime,
    step: Seconds,
    line_loads: Rows[LineLoad],
    span_loads: Rows[SpanLoad],
) -> None:
    """A line's current is the highest that any of its spans carries, and is unknown if that one is stale."""
    times, currents = latest.times[Field.CURRENT], latest.values[Field.CURRENT]
    first_span = len(line_loads)
    for line in range(len(line_loads)):
        first, end = first_span + span_starts[line], first_span + span_starts[line + 1]
        source, load = source_for_line(times, currents, line, first, end, oldest), line_loads[line]
        load.voltage_kv = fresh_value(latest, Field.VOLTAGE, line, first, end, oldest)
        load.active_power_mw = fresh_value(latest, Field.ACTIVE_POWER, line, first, end, oldest)
        load.reactive_power_mvar = fresh_value(latest, Field.REACTIVE_POWER, line, first, end, oldest)
        highest = source
        for own in range(first, end):
            place = source_for_span(times, currents, own, line, source, oldest)
            if currents[place] > currents[highest]:
                highest = place
        load.current = currents[highest] if times[highest] >= oldest else nan
        load.ever_had_current = not isnan(currents[highest])
        for own in range(first, end):
            place = source_for_span(times, currents, own, line, source, oldest)
            if isnan(currents[place]):
                place = highest
            added = squares[place].within_step + max(0.0, squares[place].before_step)
            span_load = span_loads[own - first_span]
            span_load.newest = currents[place]
            span_load.over_step = sqrt(abs(currents[place] ** 2 + added / step))
