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
    ceilings: Floats
    ceiling_limits: Ints
    doubted_until: UnixTime
    held_ampacities: Floats
    held_until: Floats
    lost_at: Floats
    last_ampacities: Floats
    loss_ampacities: Floats
    loss_times: Floats


@kernel
def apply_rules(lines: Ints, given: RuleInputs, every_rating: Matrix[Rating]) -> None:
    """Where two rules give the same figure, the earlier one is named as the limit."""
    for line in lines:
        ratings = every_rating[line]
        no_overload_on_doubted_temperatures(given, ratings)
        static_rating_without_weather(given, line, ratings)
        no_short_term_rating_without_current(given, line, ratings)
        cap_equipment_and_overrides(given, line, ratings)
        hold_after_a_drop_of_mode(given, line, ratings)
        hold_after_losing_a_source(given, line, ratings)
        no_overload_on_stale_data(given, line, ratings)
        set_headroom(given.loads[line], ratings)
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
def cap_equipment_and_overrides(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    for column in range(len(ratings)):
        rating = ratings[column]
        if given.ceilings[line, column] < rating.ampacity:
            lower(rating, given.ceilings[line, column], Limit.CAP)
            rating.limit = given.ceiling_limits[line, column]


@kernel
def hold_after_a_drop_of_mode(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    for better in range(given.statuses[line].mode):
        if given.time <= given.held_until[line, better]:
            for column in range(len(ratings)):
                lower(ratings[column], given.held_ampacities[line, better, column], Limit.HOLD)


@kernel
def hold_after_losing_a_source(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    """The ratings before the loss already kept any earlier hold."""
    lost_at = given.lost_at[line]
    for column in range(len(ratings)):
        if lost_at > given.loss_times[line]:
            given.loss_ampacities[line, column] = given.last_ampacities[line, column]
        if lost_at > 0 and given.time <= lost_at + HOLD:
            lower(ratings[column], given.loss_ampacities[line, column], Limit.HOLD)
    given.loss_times[line] = lost_at


@kernel
def no_overload_on_stale_data(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    load = given.loads[line]
    if given.statuses[line].mode == Mode.STATIC or isnan(load.current) or load.current_is_stuck:
        lower_to_continuous(ratings)


@kernel
def set_headroom(load: LineLoad, ratings: Rows[Rating]) -> None:
    """A stuck current can show an overload, but no headroom."""
    for column in range(len(ratings)):
        headroom = ratings[column].ampacity - load.current
        ratings[column].headroom = nan if load.current_is_stuck and headroom > 0 else headroom


@kernel
def remember_for_hold(given: RuleInputs, line: int, ratings: Rows[Rating]) -> None:
    """A drop would show at the next cycle. Holds from worse modes end once the data is back."""
    present = given.statuses[line].mode
    for column in range(len(ratings)):
        known = given.last_ampacities[line, column] = ratings[0 if isnan(ratings[column].ampacity) else column].ampacity
        if present != Mode.STATIC:
            given.held_ampacities[line, present, column] = known
    for mode in range(present, Mode.STATIC.value):
        given.held_until[line, mode] = given.time + given.cycle_length + HOLD if mode == present else nan
