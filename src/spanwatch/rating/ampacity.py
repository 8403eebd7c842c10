"""A line's ampacity against both temperature and clearance.

Once one section has set the rating, each of the others needs a single check at that current. Only a section that
fails the check is searched.
"""

from math import inf, isinf, isnan, nan
from typing import NamedTuple

from spanwatch.kernel import Matrix, Rows, kernel, matrix
from spanwatch.mechanics.records import Pose
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.look_ahead.states import LookAheadInputs
from spanwatch.rating.results import NO_SPAN, Limit, Rating
from spanwatch.rating.section_view import GridArrays, Margin, Scratch, Section, least_margin, section_of
from spanwatch.thermal.ampacity import CLOSE_ENOUGH, thermal_ampacity
from spanwatch.thermal.gradient import core_temperature
from spanwatch.thermal.response import follow
from spanwatch.thermal.search import Search, highest_current, is_open, narrowed, search_from, trial_current
from spanwatch.units import Amperes, Celsius, Floats, Ints, Seconds


class RatingProblem(NamedTuple):
    """One line's rating for one duration, and what to work with."""

    inputs: LookAheadInputs
    duration: Seconds
    poses: Rows[Pose]
    scratch: Scratch


class ClearanceSearch(NamedTuple):
    search: Search
    tightest: int
    failure: int
    hottest: Celsius
    """At the highest current that kept the clearance."""


def unrated(lines: int, durations: int) -> Matrix[Rating]:
    """For `rate_lines` to lower."""
    ratings = matrix(Rating, lines, durations)
    ratings["ampacity"], ratings["span"] = inf, NO_SPAN
    return ratings


@kernel
def heat_section(section: Section, problem: RatingProblem, current: Amperes) -> Celsius:
    """Leaves the temperatures at the end of the duration in the scratch, and returns the hottest core."""
    inputs, ends, cores, hottest = problem.inputs, problem.scratch.ends, problem.scratch.cores, -inf
    for index in range(len(section.spans)):
        span = section.first + index
        start = inputs.temperatures[span]
        ends[index] = follow(
            section.wire, inputs.exposures[span], current / section.bundle, start, 0.0, problem.duration
        )
        cores[index] = core_temperature(section.wire, current / section.bundle, ends[index])
        hottest = max(hottest, cores[index])
    return hottest


@kernel
def margin_of(section: Section, problem: RatingProblem) -> Margin:
    poses = problem.poses[section.first : section.first + len(section.spans)]
    return least_margin(section, problem.scratch.ends, problem.scratch.cores, poses, problem.scratch.work)


@kernel
def limit_by_span(section: Section, problem: RatingProblem, span: int, rating: Rating) -> None:
    exposures, start = problem.inputs.exposures[span], problem.inputs.temperatures[span]
    ampacity = thermal_ampacity(section.wire, section.bundle, exposures, start, problem.duration)
    if ampacity < rating.ampacity:
        rating.ampacity, rating.limit, rating.span = ampacity, Limit.TEMPERATURE.value, span


@kernel
def limit_by_temperature(section: Section, problem: RatingProblem, rating: Rating) -> None:
    """Lowers the rating until no span is too hot, and leaves their temperatures at that current in the scratch."""
    checked, cores, nearly = inf, problem.scratch.cores, section.wire.max_temperature - CLOSE_ENOUGH
    while rating.ampacity < checked:
        checked = rating.ampacity
        hottest = heat_section(section, problem, checked)
        if hottest >= nearly and checked > 0:
            # The hottest span will most likely spare the others a search. At the limit, each is searched.
            least = hottest if hottest > section.wire.max_temperature + CLOSE_ENOUGH else nearly
            for index in range(len(section.spans)):
                if cores[index] >= least:
                    limit_by_span(section, problem, section.first + index, rating)


@kernel
def search_clearance(section: Section, problem: RatingProblem, clearance: ClearanceSearch) -> ClearanceSearch:
    """Gives up, with the search still open, on finding that temperature limits the section first."""
    search, tightest, failure, hottest = clearance
    while is_open(search) and hottest <= section.wire.max_temperature:
        reached = heat_section(section, problem, trial_current(search))
        margin = margin_of(section, problem)
        if isnan(margin.least):  # counts as a violation, so that the rating is one that was shown to be safe
            failure = margin.span
        elif margin.least < 0:
            tightest = margin.span
        else:
            hottest = reached
        search = narrowed(search, margin.least)
    return ClearanceSearch(search, tightest, failure, hottest)


@kernel
def limit_by_clearance(clearance: ClearanceSearch, rating: Rating) -> None:
    if highest_current(clearance.search) < rating.ampacity:
        rating.ampacity, rating.limit, rating.span = (
            highest_current(clearance.search),
            Limit.CLEARANCE.value,
            clearance.tightest,
        )
        rating.margin_slope = clearance.search.slope


@kernel
def limit_by_section(section: Section, problem: RatingProblem, rating: Rating) -> int:
    """Lowers the rating to what this section can carry. Returns the first failure to solve it, or SOLVED."""
    limit_by_temperature(section, problem, rating)
    margin = margin_of(section, problem)
    if isnan(margin.least):
        return margin.span
    if margin.least >= 0:
        return SOLVED
    search = narrowed(search_from(rating.ampacity, rating.margin_slope), margin.least)
    clearance = search_clearance(section, problem, ClearanceSearch(search, margin.span, SOLVED, -inf))
    limit_by_clearance(clearance, rating)
    return clearance.failure


@kernel
def limit_near_guess(section: Section, problem: RatingProblem, rating: Rating) -> bool:
    """A short cut for a section that clearance is expected to limit. True if it did, and so settled the section."""
    if not 0 < rating.guess < rating.ampacity:
        return False
    clearance = search_clearance(
        section, problem, ClearanceSearch(search_from(rating.guess, rating.margin_slope), NO_SPAN, SOLVED, -inf)
    )
    if clearance.failure != SOLVED or not -inf < clearance.hottest < section.wire.max_temperature - CLOSE_ENOUGH:
        return False
    limit_by_clearance(clearance, rating)
    return True


@kernel
def rate_line(
    arrays: GridArrays, line: int, problem: RatingProblem, likely_span: int, rating: Rating, outcomes: Ints
) -> None:
    """Lowers `rating` to the line's ampacity, beginning with the section of the span most likely to limit it."""
    circuit = arrays.circuits[line]
    likely, count = 0, circuit.end_section - circuit.first_section
    for offset in range(count):
        section = section_of(arrays, line, circuit.first_section + offset)
        if section.first <= likely_span:
            likely = offset
        if isinf(problem.duration):  # the steady limit has a closed form
            for span in range(section.first, section.first + len(section.spans)):
                limit_by_span(section, problem, span, rating)
    for offset in range(count):
        number = circuit.first_section + (likely + offset) % count
        section = section_of(arrays, line, number)
        if offset == 0 and limit_near_guess(section, problem, rating):
            continue
        if isinf(rating.ampacity):
            limit_by_span(section, problem, max(likely_span, section.first), rating)
        outcome = limit_by_section(section, problem, rating)
        if outcome != SOLVED:
            outcomes[number] = outcome
    rating.guess = rating.ampacity if rating.limit == Limit.CLEARANCE else 0.0


@kernel
def rate_lines(
    lines: Ints,
    scratch: Scratch,
    arrays: GridArrays,
    inputs: LookAheadInputs,
    durations: Floats,
    poses: Rows[Pose],
    ratings: Matrix[Rating],
    outcomes: Ints,
) -> None:
    """Lowers each line's ratings, a column for each duration, to what it can carry. A NaN duration is passed over.

    The first rating's span and each one's guess, on entry, say where to begin; the results do not depend on them.
    A line with no temperature has no short-term rating.
    """
    for line in lines:
        circuit = arrays.circuits[line]
        has_spans = circuit.first_section < circuit.end_section
        likely_span, drift = ratings[line, 0].span, 1.0
        for column in range(len(durations)):
            duration, rating = durations[column], ratings[line, column]
            if isnan(duration) or not has_spans:
                continue
            if not isinf(duration) and isnan(inputs.temperatures[arrays.section_starts[circuit.first_section]]):
                rating.ampacity, rating.span = nan, NO_SPAN
                continue
            last_guess = rating.guess
            rating.guess *= drift
            ceiling, problem = rating.ampacity, RatingProblem(inputs, duration, poses, scratch)
            rate_line(arrays, line, problem, likely_span, rating, outcomes)
            if rating.ampacity == 0:  # several sections may allow nothing: name the first, wherever the search began
                rating.ampacity, rating.guess = ceiling, 0.0
                rate_line(arrays, line, problem, NO_SPAN, rating, outcomes)
            likely_span = rating.span
            if isinf(duration) and last_guess > 0:  # the short-term ratings move much as the continuous one has
                drift = rating.ampacity / last_guess
