"""Tells a sensor that is stuck from one that is coarse, or that measures something steady."""

import numpy as np

from spanwatch.conditions.latest import Run
from spanwatch.conditions.screening.rules import COARSE_FACTOR, FieldRule
from spanwatch.kernel import kernel
from spanwatch.units import Seconds, UnixTime

FEWEST_READINGS = 6
RELATIVE_NOISE = 0.004
FINE_FLICKER = 0.2
"""A flicker within this share of the rule's `last_digit` is as good as no movement."""


@kernel
def last_digit(first: float, second: float, largest: float, resolution: float) -> float:
    """The unit of the last decimal that the two are written with. A converted unit hides it, but not the steps."""
    digit = largest
    for _ in range(4):
        if abs(first / digit - round(first / digit)) + abs(second / digit - round(second / digit)) < 1e-6:
            return digit
        digit /= 10
    return min(largest, resolution)


@kernel
def is_same(first: float, second: float, rule: FieldRule, resolution: float) -> bool:
    """Whether the two differ by no more than a flicker of the last digit."""
    difference = abs(first - second)
    if difference <= min(FINE_FLICKER * rule.last_digit, RELATIVE_NOISE * abs(first)):
        return True
    return difference <= 1.01 * rule.last_digit and difference <= 1.01 * last_digit(
        first, second, rule.last_digit, resolution
    )


@kernel
def common_step(first: float, second: float, rounding: float) -> float:
    """One round of Euclid's algorithm. A small remainder is the rounding of a converted unit."""
    smaller, larger = min(first, second), max(first, second)
    remainder = abs(larger - smaller * np.rint(larger / smaller))
    return float(remainder if remainder > min(smaller / 4, 1.01 * rounding) else smaller)


@kernel
def extend_run(run: Run, rule: FieldRule, time: UnixTime, value: float, before: float) -> None:
    step = abs(value - before)
    if step > 0:
        run.resolution = common_step(run.resolution, step, rule.last_digit) if run.resolution else step
    if run.readings and is_same(run.first_value, value, rule, run.resolution):
        run.readings += 1
        run.widest = max(run.widest, abs(value - run.first_value))
    else:
        run.first_value, run.since, run.readings, run.widest = value, time, 1, 0.0


@kernel
def is_stuck(run: Run, rule: FieldRule, time: UnixTime, unchanged_for: Seconds) -> bool:
    is_coarse = 1.01 * rule.last_digit < run.resolution <= 1.01 * rule.coarsest_step
    factor = COARSE_FACTOR if is_coarse else 1
    flicker_factor = COARSE_FACTOR if run.widest > FINE_FLICKER * rule.last_digit else factor
    long_enough = unchanged_for >= factor * rule.frozen or time - run.since >= flicker_factor * rule.frozen
    return long_enough and run.readings >= factor * FEWEST_READINGS and run.first_value > rule.idle
