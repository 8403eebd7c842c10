"""The heat of a place's current within a step, and that of readings which came too late for their own steps."""

from math import expm1, inf

from spanwatch.conditions.history import CurrentGap
from spanwatch.kernel import Record, kernel
from spanwatch.units import Amperes, Seconds, UnixTime

QUICK_COOLING: Seconds = 300.0
SLOW_COOLING: Seconds = 3600.0
"""Two time constants, between which a conductor's own is interpolated."""
GAP_MEMORY: Seconds = 3600.0
STRAY_READING: Seconds = 60.0
"""How long a late reading is taken to have held if it falls into no known gap."""


class CurrentSquares(Record):
    """What the changes of a place's current add to its integral of I² dt, over holding the newest value throughout."""

    within_step: float
    # What would be left at the step's start of what belongs to earlier steps
    late_if_quick: float
    late_if_slow: float


@kernel
def add_heat(squares: CurrentSquares, added: float, start: UnixTime, end: UnixTime, step_start: UnixTime) -> None:
    """For a square of the current that was higher by `added` over a period before the step."""
    start, end = min(start - step_start, 0.0), min(end - step_start, 0.0)
    squares.late_if_quick += added * QUICK_COOLING * (expm1(end / QUICK_COOLING) - expm1(start / QUICK_COOLING))
    squares.late_if_slow += added * SLOW_COOLING * (expm1(end / SLOW_COOLING) - expm1(start / SLOW_COOLING))


@kernel
def add_newest(squares: CurrentSquares, time: UnixTime, value: Amperes, held: Amperes, step_start: UnixTime) -> None:
    added = value**2 - held**2
    if time > step_start:
        squares.within_step -= added * (time - step_start)
    elif time < step_start:
        add_heat(squares, added, time, inf, step_start)


@kernel
def note_gap(gap: CurrentGap, time: UnixTime, held: Amperes, held_since: UnixTime) -> None:
    if time - held_since >= gap.end - gap.start or time - gap.end > GAP_MEMORY:
        gap.start, gap.end, gap.assumed = held_since, time, held
        gap.filled_from, gap.last_filled, gap.last_value = time, held_since, held


@kernel
def add_backlog(
    squares: CurrentSquares, gap: CurrentGap, time: UnixTime, value: Amperes, newest: Amperes, step_start: UnixTime
) -> None:
    """For a reading that is older than the newest. A backlog may come oldest first or newest first."""
    if gap.last_filled < time < gap.end:
        end, assumed = gap.end, gap.last_value
        gap.filled_from, gap.last_filled, gap.last_value = min(gap.filled_from, time), time, value
    elif gap.start < time < gap.filled_from:
        end, assumed, gap.filled_from = gap.filled_from, gap.assumed, time
    elif time in (gap.start, gap.last_filled):  # sent again
        return
    else:
        end, assumed = time + STRAY_READING, min(value, newest, gap.assumed)
    add_heat(squares, value**2 - assumed**2, time, end, step_start)


@kernel
def heat_left(if_quick: float, if_slow: float, time_constant: Seconds) -> float:
    """Between the two. The true figure is convex in the rate of cooling, and so is its logarithm: this errs high."""
    share = (1 / time_constant - 1 / SLOW_COOLING) / (1 / QUICK_COOLING - 1 / SLOW_COOLING)
    share = min(max(share, 0.0), 1.0)
    if if_quick > 0 and if_slow > 0:
        return float(if_slow * (if_quick / if_slow) ** share)
    return max(0.0, if_slow + share * (if_quick - if_slow))
