"""One cell of a time column, under what a mapping says of it: its format, its year, and whether it is an interval."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from spanwatch.tables.times.formats import read_formatted
from spanwatch.tables.times.stamps import DAY, Day, Stamp, midnight_of, read_stamp, read_written
from spanwatch.tables.values import BadValue, quoted
from spanwatch.units import Seconds

HOUR: Seconds = 3600.0
LONGEST_INTERVAL: Seconds = 46 * DAY

_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_TO = r" ?(?:[-–—/]|\bto\b) ?"
_CLOCK_RANGE = re.compile(rf"(.*[ T])({_CLOCK}){_TO}({_CLOCK})")
_TWO_TIMES = re.compile(r"(.*?\d:\d\d\S*(?: ?[AP]M)?)(?: [-–—] | to |/)(P.*|.*\d:\d\d.*)")
_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,5})M)?(?:(\d{1,7})S)?)?", re.ASCII)
_LONGEST_CELL = 120


class TimeForm(NamedTuple):
    format: str | None = None
    interval: bool | None = None
    """Whether 08:00-09:00 is an hour, or a time with its offset. None leaves it to the column."""
    year: int | None = None
    """Replaces every date's own."""


PLAIN = TimeForm()


def read_cell(cell: str, form: TimeForm) -> tuple[Stamp, Seconds | None]:
    """When it begins, and how long it lasts if it is an interval; 0 if that is not known for sure."""
    if form.interval and (interval := _interval(cell, form)):
        return interval
    try:
        return _stamp(cell, form), None
    except BadValue:
        if form.interval is None and (interval := _interval(cell, form)):
            return interval
        raise


def clock_range(cell: str) -> tuple[Seconds, Seconds] | None:
    """The two times of day in a cell such as 14.07.2026 08:00-08:15."""
    match = _CLOCK_RANGE.fullmatch(cell.strip()) if len(cell) < _LONGEST_CELL else None
    return (_seconds(match[2]), _seconds(match[3])) if match and match[2].count(":") == match[3].count(":") else None


def _stamp(cell: str, form: TimeForm) -> Stamp:
    if form.year is None:
        return read_formatted(cell, form.format, None) if form.format else read_stamp(cell)
    day, seconds, in_utc = read_formatted(cell, form.format, form.year) if form.format else read_written(cell)
    if day.day_first == 0:  # a count from an epoch
        midnight, seconds = seconds - seconds % DAY, seconds % DAY
        day = Day(midnight, midnight)
    moved = Day(_in_year(day.day_first, form.year), _in_year(day.month_first, form.year), day.may_be_year_first)
    if moved.day_first is None and moved.month_first is None:
        raise BadValue(f"{quoted(cell)} has no date in {form.year}", "To keep 29 February, set year to a leap year.")
    return moved, seconds, in_utc


def _in_year(midnight: float | None, year: int) -> float | None:
    if midnight is None:
        return None
    date = datetime.fromtimestamp(midnight, UTC)
    return midnight_of(str(year), date.month, date.day)


def _interval(cell: str, form: TimeForm) -> tuple[Stamp, Seconds] | None:
    text = cell.strip()
    if len(text) >= _LONGEST_CELL:
        return None
    # Local clocks misstate the length of an interval in which they change, so a long one is not relied on.
    if (clocks := clock_range(text)) and (match := _CLOCK_RANGE.fullmatch(text)):
        length = (clocks[1] - clocks[0]) % DAY
        return _stamp(match[1] + match[2], form), length if length <= HOUR else 0.0
    if not (match := _TWO_TIMES.fullmatch(re.sub(r" \([A-Z/]+\)$", "", text))):
        return None
    start = _stamp(match[1], form)
    if duration := _DURATION.fullmatch(match[2]):
        length = sum(int(count) * unit for count, unit in zip(duration.groups("0"), (DAY, HOUR, 60, 1), strict=True))
    else:
        end = _stamp(match[2], form)
        length = _moment(end) - _moment(start)
        if not (start[2] and end[2]) or form.year:
            return start, length if 0 < length <= HOUR else 0.0
    if not 0 < length <= LONGEST_INTERVAL:
        raise BadValue(f"{quoted(cell)} does not end within 46 days after it begins", "Correct the interval.")
    return start, length


def _moment(stamp: Stamp) -> Seconds:
    return (stamp[0].day_first or stamp[0].month_first or 0.0) + stamp[1]


def _seconds(clock: str) -> Seconds:
    return sum(int(part) * unit for part, unit in zip(clock.split(":"), (HOUR, 60, 1), strict=False))
