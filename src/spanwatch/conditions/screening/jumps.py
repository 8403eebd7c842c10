"""Doubts a sudden rise of the wind, or fall of the air temperature, until later readings confirm it."""

from math import inf, isnan, sqrt

from spanwatch.conditions.history import USUAL_TIME, AirHistory, WindHistory, weight_of_newest
from spanwatch.conditions.screening.rules import FieldRule
from spanwatch.conditions.screening.stuck import is_same
from spanwatch.kernel import kernel
from spanwatch.units import Celsius, Kelvin, MetresPerSecond, Seconds, UnixTime

CONFIRMED_AFTER: Seconds = 300.0
"""With readings up to ten minutes apart, a real change is then believed within ten minutes."""
GALE: MetresPerSecond = 15.0
"""A first reading above this is a jump."""
STARTING_SPEED: MetresPerSecond = 0.5
"""Below this, cups may stand still."""
ABSURD_ROOT_RISE = 2.0
"""As from 1 to 9 m/s. Time alone does not confirm so large a jump: the value must move too."""
GUST_ROOT = 1.0
GUSTY_STEPS = 3.5
"""A rise of this many of the source's usual steps is a gust."""
OLDEST_COMPARISON: Seconds = 3 * 3600.0
GUST_FRONT: Kelvin = 12.0
AIR_DRIFT_PER_SECOND = 2 / 3600
SPIKE_FOLLOWED_PER_SECOND = 1 / 60


@kernel
def allowance_growth(elapsed: Seconds) -> float:
    """Weather changes as a random walk does. This is 1 for readings ten minutes apart."""
    return sqrt(elapsed / 600)


@kernel
def is_wind_jump(
    wind: WindHistory, rule: FieldRule, root_jump: float, time: UnixTime, speed: MetresPerSecond, held: MetresPerSecond
) -> bool:
    """`held` is the last speed that was believed."""
    elapsed, root = time - wind.believed_at, sqrt(speed)
    allowed = max(root_jump * (1 + 0.4 * allowance_growth(min(elapsed, 3600.0))), GUSTY_STEPS * wind.usual_step)
    if wind.doubted_since:  # the allowance must not grow into the jump
        allowed = max(root_jump, GUSTY_STEPS * wind.usual_step)
    is_first = isnan(held) or (elapsed > OLDEST_COMPARISON and not wind.doubted_since)
    base = 0.0 if is_first else max(sqrt(max(held, STARTING_SPEED)), wind.earlier_root)
    base = min(base, wind.minute_root + GUST_ROOT)  # quick samples must not climb there in small steps
    is_jump = speed > GALE if is_first else root - base > allowed
    if is_jump and not wind.doubted_since:
        wind.doubted_since, wind.doubted_speed = time, speed
    elif is_jump:
        is_absurd = root - base > ABSURD_ROOT_RISE and is_same(wind.doubted_speed, speed, rule, inf)
        wind.doubted_speed = min(wind.doubted_speed, speed)
        is_jump = time - wind.doubted_since < CONFIRMED_AFTER or is_absurd
        # A second spike is not confirmed by a front beneath it.
        is_jump = is_jump or root - sqrt(wind.doubted_speed) > ABSURD_ROOT_RISE
        if is_jump and time - wind.doubted_since >= 2 * CONFIRMED_AFTER and not is_absurd:
            wind.doubted_since, wind.doubted_speed = time, speed
    if not is_jump:
        wind.doubted_since = 0.0
    return is_jump


@kernel
def note_wind(wind: WindHistory, time: UnixTime, speed: MetresPerSecond, held: MetresPerSecond) -> None:
    if isnan(held) or time - wind.believed_at > OLDEST_COMPARISON:
        wind.readings, held = 0, speed
    wind.readings += 1
    root, weight = sqrt(speed), weight_of_newest(wind.readings, time - wind.believed_at, USUAL_TIME)
    wind.minute_root += weight_of_newest(wind.readings, time - wind.believed_at, 60.0) * (root - wind.minute_root)
    wind.usual_root += weight * (root - wind.usual_root)
    # Over at least twenty readings, so that one step does not excuse the next.
    wind.usual_step += min(weight, 0.05) * (abs(root - sqrt(held)) - wind.usual_step)
    wind.believed_at, wind.earlier_root = time, sqrt(held)


@kernel
def is_air_jump(air: AirHistory, rule: FieldRule, largest_fall: Kelvin, time: UnixTime, value: Celsius) -> bool:
    """A value that was refused stays refused while it stays the same."""
    elapsed, fall = time - air.believed_at, air.level - value
    allowed = largest_fall * (1 + allowance_growth(elapsed))
    if air.doubted_since:
        allowed = largest_fall
        if time - air.doubted_since >= CONFIRMED_AFTER and value != air.doubted_value:
            drift = 0.0 if is_same(air.doubted_value, value, rule, inf) else AIR_DRIFT_PER_SECOND * elapsed
            # Readings that move outweigh a lone first one.
            allowed = inf if drift and air.readings == 1 else max(largest_fall, GUST_FRONT) + drift
    is_jump = air.readings > 0 and fall > allowed
    if not is_jump:
        air.doubted_since = 0.0
    elif not air.doubted_since:
        air.doubted_since, air.doubted_value = time, value
    return is_jump


@kernel
def note_air(air: AirHistory, largest_change: Kelvin, time: UnixTime, value: Celsius) -> None:
    elapsed = time - air.believed_at
    is_sudden = value - air.level > largest_change * (1 + allowance_growth(elapsed))
    if is_sudden and air.readings == 1:
        air.first_disproved_at = time
    is_sudden = is_sudden and air.readings > 0
    air.readings += 1
    air.level = min(value, air.level + SPIKE_FOLLOWED_PER_SECOND * elapsed) if is_sudden else value
    air.usual += weight_of_newest(air.readings, elapsed, USUAL_TIME) * (value - air.usual)
    air.believed_at = time
