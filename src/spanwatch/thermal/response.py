"""Temperature in time, as a chain of first-order responses to held inputs (Pelacchi and Poli, section 2)."""

from math import exp, isinf, sqrt

from spanwatch.kernel import Rows, kernel
from spanwatch.thermal.balance import MELTING_POINT, net_heating, steady_temperature
from spanwatch.thermal.gradient import resistance
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.units import Amperes, Celsius, Kelvin, Seconds

STEP_TOLERANCE: Kelvin = 0.04
"""The largest correction that one response may need. What remains after correcting is far smaller."""
SHORTEST_STEP: Seconds = 0.05
LOOK_AHEAD_STEP: Seconds = 300.0


@kernel
def heat_capacity(wire: Wire, temperature: Celsius) -> float:
    return wire.heat_capacity_at_20c + wire.heat_capacity_per_kelvin * (temperature - 20)


@kernel
def per_capacity(wire: Wire, temperature: Celsius, heating: float, heating_slope: float) -> tuple[float, float]:
    """A heating and its change per kelvin, as a rate of warming and its change per kelvin."""
    capacity = heat_capacity(wire, temperature)
    rate = heating / capacity
    return rate, (heating_slope - rate * wire.heat_capacity_per_kelvin) / capacity


@kernel
def warming_rate(wire: Wire, exposure: Exposure, current: Amperes, temperature: Celsius) -> tuple[float, float]:
    """dT/dt, and its change per kelvin, which is minus one over the local time constant."""
    heating, heating_slope = net_heating(wire, exposure, current, temperature)
    return per_capacity(wire, temperature, heating, heating_slope)


@kernel
def joule_rate(wire: Wire, temperature: Celsius) -> tuple[float, float]:
    """What each square ampere adds to both figures of `warming_rate`."""
    return per_capacity(wire, temperature, resistance(wire, temperature), wire.resistance_per_kelvin)


@kernel
def response_times(slope: float, step: Seconds) -> tuple[Seconds, Seconds]:
    """How long, in effect, two rates act during one first-order response.

    The first is the rate at the start. The second is what the linearised balance misses at the end, which has grown
    with the square of the change in temperature.
    """
    z = slope * step
    if abs(z) < 1e-3:
        return step * (1 + z / 2), step / 3
    growth = exp(z) - 1
    return growth / slope, (growth * (growth + 2) - 2 * z * (growth + 1)) / (slope * growth**2)


@kernel
def temperature_after(wire: Wire, exposure: Exposure, current: Amperes, start: Celsius, duration: Seconds) -> Celsius:
    """The temperature once the current and the weather have held for the duration, which may be infinite."""
    if isinf(duration):
        return steady_temperature(wire, exposure, current)
    if duration <= 0:
        return start
    temperature, remaining, step = start, duration, duration
    rate, slope = warming_rate(wire, exposure, current, temperature)
    while remaining > 0:
        step = min(step, remaining)
        acting_time, missed_time = response_times(slope, step)
        change = rate * acting_time
        # The error estimate cannot be believed further. Convection is least regular near the air's temperature.
        excess = temperature - exposure.air_temperature
        furthest = 3 if excess * (excess + change) < 0 else 20
        if not abs(change) < furthest and step > SHORTEST_STEP:
            step /= 2
            continue
        end_rate, end_slope = warming_rate(wire, exposure, current, temperature + change)
        correction = (end_rate - rate - slope * change) * missed_time
        # The slopes foretell the same correction, unless the way crossed a jump or a bend in the balance.
        surprise = correction - (end_slope - slope) * change / 2 * missed_time
        doubt = max(abs(correction), 4 * abs(surprise), 1e-12)
        room = 0.92 * sqrt(STEP_TOLERANCE / doubt)
        if doubt <= STEP_TOLERANCE or step <= SHORTEST_STEP:
            temperature += change + correction
            if not temperature < MELTING_POINT:
                return MELTING_POINT
            remaining -= step
            rate, slope = end_rate + end_slope * correction, end_slope
        step = max(step * min(room, 8.0), SHORTEST_STEP)
    return temperature


@kernel
def follow(
    wire: Wire, exposures: Rows[Exposure], current: Amperes, start: Celsius, begin: Seconds, end: Seconds
) -> Celsius:
    """The temperature at `end`, from `start` at `begin`, under a held current.

    Each exposure holds for `LOOK_AHEAD_STEP`, and the last one for ever.
    """
    temperature, last = start, len(exposures) - 1
    for piece in range(min(int(begin // LOOK_AHEAD_STEP), last), last + 1):
        until = end if piece == last else min(end, (piece + 1) * LOOK_AHEAD_STEP)
        temperature = temperature_after(wire, exposures[piece], current, temperature, until - begin)
        begin = until
        if begin >= end:
            break
    return temperature
