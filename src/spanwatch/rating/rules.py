"""From what the physics allows to what is published. A rule can only lower a line's ratings."""

from math import isnan, nan
from typing import NamedTuple

from spanwatch.conditions.load import LineLoad
from spanwatch.conditions.mode import Mode
from spanwatch.kernel import Matrix, Rows, kernel
from spanwatch.rating.results import NO_SPAN, Limit, LineStatus, Rating
from spanwatch.units import Amperes, Floats, Ints, Seconds, UnixTime

HOLD: Seconds = 3600.0


class RuleInputs(NamedTuple):
    """The arrays have a row for each line. Those that `State` remembers are written to."""

    time: UnixTime
    cycle_length: Seconds
    statuses: Rows[LineStatus]
    loads: Rows[LineLoad]
    caps: Floats
    doubted_until: UnixTime
    held_ampacities: Floats
    held_until: Floats


@kernel
def apply_rules(lines: Ints, given: RuleInputs, every_rating: Matrix[Rating]) -> None:
    """Where two rules give the same figure, the earlier one is named as the limit."""
    for line in lines:
        ratings = every_rating[line]
        no_overload_on_doubted_temperatures(given, ratings)
        static_rating_without_weather(given, line, ratings)
        no_short_term_rating_without_current(given, line, ratings)
        equipment_cap(given, line, ratings)
        hold_after_a_drop_of_mode(given, line, ratings)
        no_overload_on_stale_data(given, line, ratings)
        for column in range(len(ratings)):
            ratings[column].headroom = ratings[column].ampacity - given.loads[line].current
        remember_for_hold(given, line, ratings)


@kernel
def lower(rating: Rating, ceiling: Amperes, limit: Limit) -> None:
    if ceiling < rating.ampacity:
        rating.ampacity, rating.limit, rating.span = ceiling, limit.value, NO_SPAN


@kernel
def lower_to_continuous(ratings: Rows[Rating]) -> None:
    for column in range(1, len(ratings)):
        if ratings[0].ampacity < ratings[column].ampacity:
            ratings[column] = ratings[0]


@kernel
def no_overload_on_doubted_temperatures(given: RuleInputs, ratings: Rows[Rating]) -> None:
    if given.time < given.doubted_until:
        lower_to_continuous(ratings)


@kernel
def static_rating_without_weather(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    if given.statuses[line].mode == Mode.STATIC:
        lower(ratings[0], given.statuses[line].static_rating, Limit.STATIC)


@kernel
def no_short_term_rating_without_current(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    if not given.loads[line].ever_had_current:
        for column in range(1, len(ratings)):
            ratings[column].ampacity = nan


@kernel
def equipment_cap(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    for column in range(len(ratings)):
        lower(ratings[column], given.caps[line], Limit.CAP)


@kernel
def hold_after_a_drop_of_mode(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    for better in range(given.statuses[line].mode):
        if given.time <= given.held_until[line, better]:
            for column in range(len(ratings)):
                lower(ratings[column], given.held_ampacities[line, better, column], Limit.HOLD)


@kernel
def no_overload_on_stale_data(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    if given.statuses[line].mode == Mode.STATIC or isnan(given.loads[line].current):
        lower_to_continuous(ratings)


@kernel
def remember_for_hold(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    """A drop would show at the next cycle. Holds from worse modes end once the data is back."""
    present = given.statuses[line].mode
    if present != Mode.STATIC:
        for column in range(len(ratings)):
            known = ratings[0 if isnan(ratings[column].ampacity) else column].ampacity
            given.held_ampacities[line, present, column] = known
    for mode in range(present, Mode.STATIC.value):
        given.held_until[line, mode] = given.time + given.cycle_length + HOLD if mode == present else nan
