"""Which place's reading gives each span its current, and the current that results."""

from math import hypot, isnan, nan, sqrt
from typing import NamedTuple

from spanwatch.conditions.current_heat import CurrentSquares
from spanwatch.conditions.latest import LatestReadings, has_flag, set_flag
from spanwatch.conditions.screening.rules import Flag
from spanwatch.electrical.arrays import PER_AMPERE
from spanwatch.kernel import Record, Rows, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.units import Amperes, Floats, Ints, Seconds, UnixTime

SERVICE_VOLTAGE = (0.8, 1.15)
"""The shares of the nominal voltage between which a measured one is believed."""
METER_NOISE: Amperes = 20.0


class SpanLoad(Record):
    """Phase currents, however old; NaN if the line has never had one."""

    newest: Amperes
    over_step: Amperes
    """The root mean square over the step that has just ended."""
    # As in `CurrentSquares`
    late_if_quick: float
    late_if_slow: float


class LineLoad(Record):
    """A value is NaN where the newest is too old."""

    current: Amperes
    voltage_kv: float
    active_power_mw: float
    reactive_power_mvar: float
    ever_had_current: bool
    current_is_stuck: bool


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


class Metering(NamedTuple):
    latest: LatestReadings
    squares: Rows[CurrentSquares]
    nominal_kv: Floats
    oldest: UnixTime
    tolerance: float
    step: Seconds


@kernel
def is_far_below(current: Amperes, other: Amperes, tolerance: float) -> bool:
    return current < (1 - tolerance) * other - METER_NOISE


@kernel
def current_from_power(load: LineLoad, nominal_kv: float) -> Amperes:
    """NaN without the active power and a voltage of a line in service."""
    low, high = SERVICE_VOLTAGE
    mva = (
        abs(load.active_power_mw)
        if isnan(load.reactive_power_mvar)
        else hypot(load.active_power_mw, load.reactive_power_mvar)
    )
    return mva / (PER_AMPERE * load.voltage_kv) if low * nominal_kv <= load.voltage_kv <= high * nominal_kv else nan


@kernel
def check_against_power(metering: Metering, line: int, spans: tuple[int, int], meter: int, load: LineLoad) -> Amperes:
    """Returns the current that the power gives. A power that is far too low is dropped, as it would add headroom."""
    latest, by_power = metering.latest, current_from_power(load, metering.nominal_kv[line])
    if is_far_below(load.current, by_power, 0.0):
        set_flag(
            latest,
            Field.CURRENT.value,
            meter,
            Flag.MISMATCH.value,
            is_far_below(load.current, by_power, metering.tolerance),
        )
        load.current, load.current_is_stuck = by_power, False
    elif is_far_below(by_power, load.current, metering.tolerance) and not isnan(load.reactive_power_mvar):
        times, powers = latest.times[Field.ACTIVE_POWER], latest.values[Field.ACTIVE_POWER]
        source = source_for_line(times, powers, line, spans[0], spans[1], metering.oldest)
        set_flag(latest, Field.ACTIVE_POWER.value, source, Flag.MISMATCH.value, True)
        load.active_power_mw = nan
    return by_power


@kernel
def gather_load(metering: Metering, span_starts: Ints, line_loads: Rows[LineLoad], span_loads: Rows[SpanLoad]) -> None:
    """A line's current is the highest that any of its spans carries, and is unknown if that one is stale."""
    latest, oldest, first_span = metering.latest, metering.oldest, len(line_loads)
    times, currents = latest.times[Field.CURRENT], latest.values[Field.CURRENT]
    for place in range(first_span + len(span_loads)):
        for field in (Field.CURRENT.value, Field.ACTIVE_POWER.value):
            if latest.suspect[field, place]:
                set_flag(latest, field, place, Flag.MISMATCH.value, False)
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
        load.current_is_stuck = has_flag(latest, Field.CURRENT.value, highest, Flag.STUCK.value)
        by_power = check_against_power(metering, line, (first, end), highest, load)

        # No span carries less than its line's meter reads, unless that meter is the one that reads too little.
        least = line
        if times[line] >= oldest and is_far_below(currents[line], currents[highest], metering.tolerance):
            set_flag(latest, Field.CURRENT.value, line, Flag.MISMATCH.value, True)
            least = highest
        for own in range(first, end):
            place = source_for_span(times, currents, own, line, source, oldest)
            if times[line] >= oldest and currents[place] < currents[least]:
                if is_far_below(currents[place], currents[line], metering.tolerance):
                    set_flag(latest, Field.CURRENT.value, place, Flag.MISMATCH.value, True)
                place = least
            place = highest if isnan(currents[place]) else place
            set_span_load(span_loads[own - first_span], metering, place, by_power)


@kernel
def set_span_load(load: SpanLoad, metering: Metering, place: int, by_power: Amperes) -> None:
    current, squares = metering.latest.values[Field.CURRENT, place], metering.squares[place]
    load.newest, load.over_step = current, sqrt(abs(current**2 + squares.within_step / metering.step))
    load.late_if_quick, load.late_if_slow = squares.late_if_quick, squares.late_if_slow
    if by_power > current:
        load.newest, load.over_step = by_power, max(load.over_step, by_power)
