"""From the ratings in the firm weather to those that are published."""

from math import inf
from typing import NamedTuple

from spanwatch.conditions.load import LineLoad
from spanwatch.conditions.mode import Mode
from spanwatch.kernel import Matrix, Rows, kernel
from spanwatch.rating.results import NO_SPAN, Limit, LineStatus, Rating
from spanwatch.rating.rules import lower, lower_to_continuous, set_headroom
from spanwatch.thermal.search import rounded_down
from spanwatch.units import Bools, Ints


class FirmRuleInputs(NamedTuple):
    statuses: Rows[LineStatus]
    loads: Rows[LineLoad]
    ampacities: Matrix[Rating]
    past_is_assumed: Bools
    is_unsolved: Bools
    floor_at_static: bool
    cap_times_static: float


@kernel
def apply_firm_rules(lines: Ints, given: FirmRuleInputs, every_rating: Matrix[Rating]) -> None:
    for line in lines:
        ratings, static = every_rating[line], given.statuses[line].static_rating
        if given.is_unsolved[line]:
            lower(ratings[0], static, Limit.STATIC)
        if given.past_is_assumed[line] or given.is_unsolved[line] or given.statuses[line].mode == Mode.STATIC:
            lower_to_continuous(ratings)
        for column in range(len(ratings)):
            rating, physical = ratings[column], given.ampacities[line, column]
            if given.floor_at_static and rating.ampacity < static:
                rating.ampacity, rating.limit, rating.span = static, Limit.FLOOR.value, NO_SPAN
            if given.cap_times_static < inf:
                lower(rating, rounded_down(given.cap_times_static * static), Limit.CAP)
            if not rating.ampacity <= physical.ampacity:
                ratings[column] = physical
        put_in_order(ratings)
        set_headroom(given.loads[line], ratings)


@kernel
def put_in_order(ratings: Rows[Rating]) -> None:
    """No rating is above that for a shorter duration. The first is the continuous one, and the second the shortest."""
    for column in range(2, len(ratings) + 1):
        longer, shorter = column % len(ratings), column - 1
        if ratings[shorter].ampacity < ratings[longer].ampacity:
            ratings[longer] = ratings[shorter]
