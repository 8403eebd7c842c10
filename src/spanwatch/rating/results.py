"""The rows that a cycle fills in. NaN stands for what is unknown, and NO_SPAN for no span."""

from enum import IntEnum

from spanwatch.kernel import Record
from spanwatch.units import Amperes, Celsius, Metres, Newtons, Seconds

NO_SPAN = -1


class Limit(IntEnum):
    TEMPERATURE = 0
    CLEARANCE = 1
    CAP = 2
    STATIC = 3
    HOLD = 4
    FLOOR = 5
    EQUIPMENT = 6
    OVERRIDE = 7
    AMBIENT = 8


LIMIT_NAMES = tuple(limit.name.lower() for limit in Limit)


class SpanState(Record):
    """A span, now or at one horizon."""

    temperature: Celsius
    """Of the core."""
    mean_temperature: Celsius
    tension: Newtons
    sag: Metres
    clearance: Metres
    margin: Metres


class Extremes(Record):
    """A line's worst spans, now or at one horizon."""

    temperature: Celsius
    temperature_margin: float
    """The least of the temperature limit less the temperature."""
    hottest_span: int
    margin: Metres
    tightest_span: int


class Rating(Record):
    """A line's ampacity for one duration."""

    ampacity: Amperes
    headroom: Amperes
    limit: int
    span: int
    guess: Amperes
    """Where the next search for a clearance limit may begin; 0 if clearance did not limit."""
    margin_slope: float
    """Of the clearance margin against the square of the current, there."""


class LineStatus(Record):
    mode: int
    static_rating: Amperes
    time_to_violation: Seconds
    """Infinite when none comes within the longest horizon."""
    violating_span: int
