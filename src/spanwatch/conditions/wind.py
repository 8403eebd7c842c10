"""Several samples of the wind within a step act by their mean cooling."""

from math import atan2, cos, degrees, hypot, isnan, radians, sin, sqrt

from spanwatch.conditions.history import WindHistory
from spanwatch.conditions.latest import LatestReadings
from spanwatch.kernel import Record, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.units import Degrees, MetresPerSecond, Seconds, UnixTime

OLDEST_SAMPLE: Seconds = 60.0
"""Before the step. Samples that are sent in batches arrive that late."""


class WindSamples(Record):
    """One place's samples in the present step. Cooling rises at least with the root of the speed."""

    speeds: int
    first_time: UnixTime
    root_integral: float
    """From the first sample to the last."""
    directions: int
    # The wind's axis at twice its angle, since wind from either side cools alike. The weight is the root.
    axis_x: float
    axis_y: float
    axis_weight: float


@kernel
def add_speed(samples: WindSamples, time: UnixTime, step_start: UnixTime, held: float, held_since: UnixTime) -> None:
    if samples.speeds and held_since >= step_start - OLDEST_SAMPLE:
        samples.speeds += 1
        samples.root_integral += sqrt(held) * (time - held_since)
    else:
        samples.speeds, samples.first_time, samples.root_integral = 1, time, 0.0


@kernel
def add_direction(samples: WindSamples, direction: Degrees, speed: MetresPerSecond) -> None:
    if speed > 0:
        samples.directions += 1
        samples.axis_x += sqrt(speed) * cos(radians(2 * direction))
        samples.axis_y += sqrt(speed) * sin(radians(2 * direction))
        samples.axis_weight += sqrt(speed)


@kernel
def mean_speed(samples: WindSamples, newest: MetresPerSecond, newest_time: UnixTime, now: UnixTime) -> MetresPerSecond:
    """The newest sample counts for one interval, or until now if that gives less."""
    covered = newest_time - samples.first_time
    interval = covered / (samples.speeds - 1)
    until_now = max(interval, now - newest_time)
    return (
        min(
            (samples.root_integral + sqrt(newest) * interval) / (covered + interval),
            (samples.root_integral + sqrt(newest) * until_now) / (covered + until_now),
        )
        ** 2
    )


@kernel
def update_wind(wind: WindHistory, samples: WindSamples, latest: LatestReadings, place: int, now: UnixTime) -> None:
    """Sets the wind that holds now. A mean holds until the next sample; after its step, only if it is the lower."""
    speed, speed_time = latest.values[Field.WIND_SPEED, place], latest.times[Field.WIND_SPEED, place]
    if isnan(speed):
        return
    if samples.speeds > 1:
        wind.speed, wind.changed = mean_speed(samples, speed, speed_time, now), samples.first_time
        wind.averaged_at, wind.averaged_speed_time = now, speed_time
    elif speed_time != wind.averaged_speed_time:
        wind.speed, wind.changed = speed, latest.unchanged_since[Field.WIND_SPEED, place]
    elif now > wind.averaged_at:
        wind.speed = min(wind.speed, speed)

    direction, direction_time = latest.values[Field.WIND_DIRECTION, place], latest.times[Field.WIND_DIRECTION, place]
    if samples.directions > 1:
        axis = degrees(atan2(samples.axis_y, samples.axis_x)) / 2
        wind.direction = (direction + (axis - direction + 90) % 180 - 90) % 360
        wind.spread = max(0.0, 1 - hypot(samples.axis_x, samples.axis_y) / samples.axis_weight)
        wind.averaged_direction_time = direction_time
    elif direction_time != wind.averaged_direction_time:
        wind.direction, wind.spread = direction, 0.0
