"""Carries each rating through the true weather, one cycle at a time, and counts how far it went past the limits."""

from math import ceil, floor, inf, isnan, nan
from typing import NamedTuple

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Record, Rows, kernel, matrix
from spanwatch.mechanics.records import Pose
from spanwatch.rating.firm.overrun import FAR, SLIGHTLY, carry, overrun
from spanwatch.rating.heating import spans_of
from spanwatch.rating.section_view import GridArrays, Scratch, resting_poses
from spanwatch.thermal.records import Exposure
from spanwatch.units import Amperes, Bools, Floats, Ints, Kelvin, Seconds

STARTED_EVERY: Seconds = 300.0
"""A short-term rating is tried this often."""
MOST_KELVIN = 150
CONSTANT_MULTIPLES = 0.3 * 1.03 ** np.arange(80)
"""Of the static rating: the constant ratings that are tried."""


class Tally(Record):
    """Of one rating of one line."""

    count: int
    slightly_over: int
    far_over: int
    worst: Kelvin
    rated: int
    rating_sum: float
    ampacity_sum: float
    """Of the true ampacity for the same duration."""
    static_sum: float


class Truth(NamedTuple):
    """One cycle in the weather of all the readings."""

    number: int
    step: Seconds
    is_known: Bools
    exposures: Rows[Exposure]
    temperatures: Floats
    ampacities: Floats
    static_ratings: Floats


class Trials(NamedTuple):
    """For one kind of rating. The last axis of the temperatures is the span, and that of the currents the line."""

    durations: Floats
    stride: int
    followed: Floats
    """The continuous ratings of the last cycles, as a ring."""
    temperatures: Floats
    short_currents: Floats
    short_temperatures: Floats
    """By duration, then by start, as a ring."""
    tallies: Matrix[Tally]
    histogram: Ints
    """Of the continuous rating: by line, the cycles that were at least so many kelvin over."""
    poses: Rows[Pose]

    @classmethod
    def blank(cls, config: Config, with_short_term: bool = True) -> "Trials":
        grid, cycle_s = config.grid, config.settings.rating.cycle_s
        durations = 60.0 * np.array(config.horizons_min if with_short_term else ())
        lines, spans, stride = len(grid.circuits), len(grid.spans), max(1, floor(STARTED_EVERY / cycle_s))
        starts = ceil(60 * config.horizons_min[-1] / (stride * cycle_s)) + 1
        tallies = matrix(Tally, lines, 1 + len(durations))
        tallies["worst"] = -inf
        return cls(
            durations=durations,
            stride=stride,
            followed=np.full((ceil(60 * config.settings.firm.reaction_min / cycle_s) + 1, lines), nan),
            temperatures=np.full(spans, nan),
            short_currents=np.full((len(durations), starts, lines), nan),
            short_temperatures=np.zeros((len(durations), starts, spans)),
            tallies=tallies,
            histogram=np.zeros((lines, MOST_KELVIN + 1), np.int64),
            poses=resting_poses(grid),
        )


class ConstantTrials(NamedTuple):
    """By multiple. One that has missed `most_misses` times cannot be safe, and is no longer followed."""

    currents: Floats
    temperatures: Floats
    slightly_over: Ints
    far_over: Ints
    most_misses: float
    poses: Rows[Pose]

    @classmethod
    def blank(cls, config: Config, cycles: int) -> "ConstantTrials":
        grid, risk = config.grid, 1 - config.settings.firm.confidence
        currents = np.outer(CONSTANT_MULTIPLES, grid.monthly_static_ratings.min(axis=1))
        counts = np.zeros((2, *currents.shape), np.int64)
        temperatures = np.full((len(currents), len(grid.spans)), nan)
        return cls(currents, temperatures, counts[0], counts[1], 2 * risk * cycles + 1, resting_poses(grid))

    def as_safe_as(self, line: int, tally: np.void) -> Amperes:
        """The highest constant rating that is too high no more often, interpolated between those that were tried."""
        found = inf
        for counts, allowed in ((self.slightly_over, tally["slightly_over"]), (self.far_over, tally["far_over"])):
            misses, limit = np.maximum.accumulate(counts[:, line]), min(allowed, self.most_misses - 1)
            unsafe = int(np.searchsorted(misses, limit, "right"))
            if 0 < unsafe < len(misses):
                pair = slice(unsafe - 1, unsafe + 1)
                found = min(found, float(np.interp(limit, misses[pair], self.currents[pair, line])))
        return found if found < inf else nan


@kernel
def count_result(tally: Tally, excess: Kelvin) -> None:
    tally.count += 1
    tally.slightly_over += excess > SLIGHTLY
    tally.far_over += excess > FAR
    tally.worst = max(tally.worst, excess)


@kernel
def count_rating(tally: Tally, rating: Amperes, ampacity: Amperes, static: Amperes) -> None:
    tally.rated += 1
    tally.rating_sum += rating
    tally.ampacity_sum += ampacity
    tally.static_sum += static


@kernel
def carry_on(arrays: GridArrays, line: int, truth: Truth, current: Amperes, temperatures: Floats) -> None:
    """From steady state, the first time."""
    step = inf if isnan(temperatures[spans_of(arrays, line)[0]]) else truth.step
    carry(arrays, line, truth.exposures, current, step, temperatures)


@kernel
def try_ratings(
    lines: Ints, scratch: Scratch, arrays: GridArrays, truth: Truth, ratings: Floats, trials: Trials
) -> None:
    """The newest weather stands for the step that has just ended. Where it is not known, time stands still."""
    slot = truth.number % len(trials.followed)
    for line in lines:
        current, tally = trials.followed[slot, line], trials.tallies[line, 0]
        trials.followed[slot, line] = ratings[line, 0]
        if truth.is_known[line] and not isnan(current):
            carry_on(arrays, line, truth, current, trials.temperatures)
            excess = overrun(arrays, line, current, trials.temperatures, trials.poses, scratch)
            count_result(tally, excess)
            count_rating(tally, ratings[line, 0], truth.ampacities[line, 0], truth.static_ratings[line])
            for kelvin in range(min(ceil(excess), MOST_KELVIN + 1)):
                trials.histogram[line, kelvin] += 1
        for column in range(len(trials.durations)):
            try_short_term(scratch, arrays, truth, line, column, ratings[line, column + 1], trials)


@kernel
def try_short_term(
    scratch: Scratch, arrays: GridArrays, truth: Truth, line: int, column: int, rating: Amperes, trials: Trials
) -> None:
    currents, temperatures = trials.short_currents[column], trials.short_temperatures[column]
    newest, tally = (truth.number - 1) // trials.stride, trials.tallies[line, column + 1]
    for start in range(max(newest - len(currents) + 1, 0), newest + 1):
        slot = start % len(currents)
        if not truth.is_known[line]:
            currents[slot, line] = nan
        if isnan(currents[slot, line]):
            continue
        left = trials.durations[column] - (truth.number - 1 - start * trials.stride) * truth.step
        carry(arrays, line, truth.exposures, currents[slot, line], min(left, truth.step), temperatures[slot])
        if left <= truth.step:
            count_result(tally, overrun(arrays, line, currents[slot, line], temperatures[slot], trials.poses, scratch))
            currents[slot, line] = nan
    if (
        truth.number % trials.stride == 0
        and truth.is_known[line]
        and not isnan(rating + truth.ampacities[line, column + 1])
    ):
        slot = truth.number // trials.stride % len(currents)
        currents[slot, line] = rating
        for span in range(*spans_of(arrays, line)):
            temperatures[slot, span] = truth.temperatures[span]
        count_rating(tally, rating, truth.ampacities[line, column + 1], truth.static_ratings[line])


@kernel
def try_constants(lines: Ints, scratch: Scratch, arrays: GridArrays, truth: Truth, trials: ConstantTrials) -> None:
    for line in lines:
        excess = inf
        for level in range(len(trials.currents) - 1 if truth.is_known[line] else -1, -1, -1):
            if trials.slightly_over[level, line] < trials.most_misses:
                carry_on(arrays, line, truth, trials.currents[level, line], trials.temperatures[level])
                if excess > SLIGHTLY:  # or else no lower current is over either
                    excess = overrun(
                        arrays, line, trials.currents[level, line], trials.temperatures[level], trials.poses, scratch
                    )
                    trials.slightly_over[level, line] += excess > SLIGHTLY
                    trials.far_over[level, line] += excess > FAR
