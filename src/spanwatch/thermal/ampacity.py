"""The current that one span can carry, as far as its temperature goes."""

from math import copysign, isinf, sqrt

from spanwatch.kernel import Rows, kernel
from spanwatch.thermal.balance import steady_current
from spanwatch.thermal.gradient import core_temperature, half_gradient
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.thermal.response import follow, joule_rate, response_times, warming_rate
from spanwatch.thermal.search import highest_current, is_open, narrowed, rounded_down, search_from, trial_current
from spanwatch.units import Amperes, Celsius, Kelvin, Seconds

CLOSE_ENOUGH: Kelvin = 0.02
"""A short-term ampacity brings the span to within this of its limit, and never past it."""


@kernel
def estimated_ampacity(wire: Wire, exposure: Exposure, start: Celsius, duration: Seconds) -> tuple[Amperes, float]:
    """A current that will most likely prove close enough, and the kelvin that one more square ampere would add.

    At x kelvin below the goal, take the rate of warming as a + b x + c x². That can be integrated: the goal is reached
    from x after a time t if 2 a + b x = x r coth(r t / 2), where r² = b² - 4 a c.
    """
    goal = wire.max_temperature - CLOSE_ENOUGH / 2
    if wire.radial_resistance:
        goal -= half_gradient(wire, steady_current(wire, exposure, goal), goal)
    rise = goal - start
    way = copysign(max(0.6 * abs(rise), 1.0), rise)  # where the parabola meets the balance again
    unloaded, unloaded_slope = warming_rate(wire, exposure, 0.0, goal)
    unloaded_before, _ = warming_rate(wire, exposure, 0.0, goal - way)
    joule, joule_slope = joule_rate(wire, goal)
    joule_before, _ = joule_rate(wire, goal - way)
    square, acting_time = max(0.0, -unloaded / joule), duration
    for _ in range(3):  # r changes a little with the current
        a, b = unloaded + square * joule, -(unloaded_slope + square * joule_slope)
        c = (unloaded_before + square * joule_before - a - b * way) / way**2
        r = sqrt(max(b**2 - 4 * a * c, 1e-12))
        acting_time, _ = response_times(-r, duration)
        shortfall = rise * (2 / acting_time - r) - (2 * a + b * rise)
        square = max(0.0, square + shortfall / (2 * joule - joule_slope * rise))
    return sqrt(square), acting_time * joule


@kernel
def thermal_ampacity(
    wire: Wire, bundle: float, exposures: Rows[Exposure], start: Celsius, duration: Seconds
) -> Amperes:
    """The phase current that reaches the temperature limit at the end of the duration, which may be infinite."""
    if isinf(duration):
        return rounded_down(bundle * steady_current(wire, exposures[0], wire.max_temperature))
    guess, warming = estimated_ampacity(wire, exposures[0], start, duration)
    search = search_from(bundle * guess, -warming / bundle**2)
    while is_open(search):
        current = trial_current(search) / bundle
        end = follow(wire, exposures, current, start, 0.0, duration)
        slack = wire.max_temperature - core_temperature(wire, current, end)
        if 0 <= slack <= CLOSE_ENOUGH:
            return trial_current(search)
        search = narrowed(search, slack - CLOSE_ENOUGH / 2)
    return highest_current(search)
