"""What is remembered of each place's wind, air and current besides the newest value. All is zero before the first."""

from math import expm1
from typing import NamedTuple

from spanwatch.kernel import Record, Rows, kernel
from spanwatch.units import Amperes, Celsius, Degrees, MetresPerSecond, Seconds, UnixTime

USUAL_TIME: Seconds = 1800.0
"""The time constant of a source's usual wind and air."""


class WindHistory(Record):
    """A root is the square root of a speed, which cooling follows."""

    readings: int
    believed_at: UnixTime
    earlier_root: float
    """Of the reading before the newest."""
    minute_root: float
    """A running mean over a minute."""
    usual_root: float
    usual_step: float
    """The mean change of the root from one reading to the next."""
    doubted_since: UnixTime
    doubted_speed: MetresPerSecond
    """The lowest since then."""
    unlike_since: UnixTime
    # The wind that holds now, which is a mean where a step had several samples
    speed: MetresPerSecond
    changed: UnixTime
    direction: Degrees
    spread: float
    averaged_at: UnixTime
    averaged_speed_time: UnixTime
    averaged_direction_time: UnixTime


class AirHistory(Record):
    readings: int
    believed_at: UnixTime
    level: Celsius
    """What a fall is measured from. It follows a spike only slowly."""
    usual: Celsius
    doubted_since: UnixTime
    doubted_value: Celsius
    unlike_since: UnixTime
    first_disproved_at: UnixTime
    """When the source's first reading proved far too cold."""


class CurrentGap(Record):
    """The longest recent time between two readings, and the part of it that a backlog has filled since."""

    start: UnixTime
    end: UnixTime
    assumed: Amperes
    filled_from: UnixTime
    last_filled: UnixTime
    last_value: Amperes


class Histories(NamedTuple):
    wind: Rows[WindHistory]
    air: Rows[AirHistory]
    gaps: Rows[CurrentGap]


@kernel
def weight_of_newest(readings: int, elapsed: Seconds, time_constant: Seconds) -> float:
    """In a running mean, which is a plain one while there are few readings."""
    return max(1 / readings, -expm1(-elapsed / time_constant))
