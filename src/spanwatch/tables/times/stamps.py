"""The ways in which one time is written, read as far as its own text allows."""

import calendar
import re
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from spanwatch.tables.column import STORED_NUMBER
from spanwatch.tables.dialect import fixed_offset
from spanwatch.tables.names import trimmed
from spanwatch.tables.values import BadValue, quoted
from spanwatch.units import Seconds, UnixTime

DAY = 86_400
FIRST_YEAR, LAST_YEAR = 1950, 2099

# From 1980 to 2100, a range narrow enough that the size of a number tells its unit.
_UNIX_SECONDS = (315_532_800, 4_102_444_800)
_SPREADSHEET_DAYS = (29_221, 73_051)
_SPREADSHEET_EPOCH = 25_569
_HALF_HOUR_ZONES = (-2.5 * 3600, -3.5 * 3600, -4.5 * 3600, -9.5 * 3600)
_LONGEST = 80
_EPOCH = date(1970, 1, 1).toordinal()

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:length]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
_ZONE = r" ?(Z|UTC|GMT|(?:UTC|GMT)?[+-][\d:]{1,5})?(?: UTC)?"
_CLOCK = re.compile(rf"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([AP])\.?M\.?)?{_ZONE}", re.ASCII)
_COMPACT = re.compile(rf"(\d{{4}})(\d\d)(\d\d)(?:[T_ :]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?{_ZONE})?", re.ASCII)
_NUMBER = re.compile(r"(\d+)(?:[.,](\d*))?(E\+?\d\d?)?", re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? ")
_DAY_MONTH_YEAR = re.compile(r"(?P<day>\d\d?)\.?[-/ ]?(?P<month>[A-Z]+)\.?[-/ ]?(?P<year>\d{4}|\d\d)", re.ASCII)
_MONTH_DAY_YEAR = re.compile(r"(?P<month>[A-Z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})", re.ASCII)
_TYPOGRAPHY = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2013", "-") | dict.fromkeys("\xa0\u2009\u202f", " "))


class Day(NamedTuple):
    """A date's midnight, in seconds from 1970, under each order of its fields; None where that gives no date."""

    day_first: float | None
    month_first: float | None
    may_be_year_first: bool = False


Stamp = tuple[Day, Seconds, bool]
"""A day, the seconds to add to it, and whether the sum is in UTC and not in some local time."""

NO_DAY = Day(0.0, 0.0)


def read_stamp(cell: str) -> Stamp:
    if (instant := iso_instant(cell)) is not None:
        return NO_DAY, instant, True
    if cell.isdigit() and cell.isascii() and (instant := unix_instant(float(cell))) is not None:
        return NO_DAY, instant, True
    return read_written(cell)


def read_written(cell: str) -> Stamp:
    """Without the fast paths, which do not tell the written day from its time."""
    text = (cell if cell.isascii() else trimmed(cell).translate(_TYPOGRAPHY)).strip().upper()
    if len(text) > _LONGEST:
        raise _not_a_time(cell)
    stamp = _date_and_clock(text) if ":" in text else _without_colon(text.removeprefix(STORED_NUMBER))
    if stamp is None:
        raise _not_a_time(cell)
    return stamp


def _not_a_time(cell: str) -> BadValue:
    if re.search(r"\d [A-Z]{2,3}T\s*$", cell):
        remedy = "A zone's abbreviation can mean several offsets: write the offset, or drop it and set timezone."
    else:
        remedy = (
            f"Write it as 2026-07-01T09:00:00Z or as Unix time, in a year up to {LAST_YEAR}, or map it with a format: "
            'time = { read = ["Year", "Day", "Clock"], format = "%Y %j %H%M" }.'
        )
    return BadValue(f"{quoted(cell)} is not a time", remedy)


def iso_instant(text: str) -> UnixTime | None:
    """The fast path: ISO 8601 with an offset."""
    if len(text) < 20 or text[10] not in "T " or text[16] != ":" or not (text[-1] == "Z" or text[-6] in "+-"):
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.timestamp() if moment.tzinfo and FIRST_YEAR <= moment.year <= LAST_YEAR else None


def unix_instant(number: float) -> UnixTime | None:
    """Unix time in seconds, milliseconds, microseconds or nanoseconds."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if _UNIX_SECONDS[0] * per_second <= number < _UNIX_SECONDS[1] * per_second:
            return number / per_second
    return None


def _date_and_clock(text: str) -> Stamp | None:
    colon = text.index(":")
    start = max(colon - 2 if text[colon - 2 : colon].isdigit() else colon - 1, 0)
    if start and text[start - 1] in " T_" and (day := _day(text[:start])) and (clock := _clock(text[start:])):
        return day, clock[0], clock[1]
    return _compact(text)


def _without_colon(text: str) -> Stamp | None:
    if number := _NUMBER.fullmatch(text):
        whole, fraction, exponent = number.groups("")
        value = float(f"{whole}.{fraction}{exponent}")
        if exponent and len(whole + fraction) < 10:
            raise BadValue(f"{quoted(text)} has lost digits", "Export the times in full, not in scientific notation.")
        if (instant := unix_instant(value)) is not None:
            return NO_DAY, instant, True
        if _SPREADSHEET_DAYS[0] <= value < _SPREADSHEET_DAYS[1]:
            return NO_DAY, _spreadsheet_seconds(value, len(fraction)), False
    day = _day(text)
    return (day, 0.0, False) if day else _compact(text)


def _spreadsheet_seconds(days: float, decimals: int) -> Seconds:
    """A day's fraction is rarely exact, and 08:59:59.9997 would fall in the wrong cycle."""
    seconds = (days - _SPREADSHEET_EPOCH) * DAY
    rounding = DAY / 10**decimals
    return float(round(seconds)) if abs(seconds - round(seconds)) <= rounding else round(seconds, 3)


def _compact(text: str) -> Stamp | None:
    if not (match := _COMPACT.fullmatch(text)):
        return None
    year, month, day_of_month, hour, minute, second, zone = match.groups("")
    day = _day(f"{year}-{month}-{day_of_month}")
    clock = _clock(f"{hour or '00'}:{minute or '00'}:{second or '00'}{zone}")
    return (day, clock[0], clock[1]) if day and clock else None


@lru_cache(maxsize=DAY)
def _clock(text: str) -> tuple[Seconds, bool] | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour = int(match[1])
    if half := match[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half == "P" else 0)
    seconds = hour * 3600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))
    if seconds > DAY:
        return None
    if not match[5]:
        return None if text.endswith("UTC") else (seconds, False)
    offset = fixed_offset(match[5])
    if offset is None or (match[5][0] == "-" and not match[3] and not is_an_offset(offset.total_seconds())):
        return None  # 08:00-08:15 is a quarter of an hour
    return seconds - offset.total_seconds(), True


def is_an_offset(west: Seconds) -> bool:
    """Whether any zone lies this far west of Greenwich, which is negative."""
    return west in _HALF_HOUR_ZONES or (west % 3600 == 0 and west >= -12 * 3600)


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    text = _WEEKDAY.sub("", text.rstrip(" T_,"))
    if numeric := _NUMERIC_DATE.fullmatch(text):
        day = _numeric_day(*numeric.groups())
    elif named := _DAY_MONTH_YEAR.fullmatch(text) or _MONTH_DAY_YEAR.fullmatch(text):
        midnight = midnight_of(named["year"], MONTHS.get(named["month"].lower(), 0), int(named["day"]))
        day = Day(midnight, midnight)
    else:
        return None
    return None if day.day_first is None and day.month_first is None else day


def _numeric_day(first: str, separator: str, second: str, third: str) -> Day:
    if len(first) == 4:
        midnight = midnight_of(first, int(second), int(third))
        return Day(midnight, midnight)
    day_first, month_first = midnight_of(third, int(second), int(first)), midnight_of(third, int(first), int(second))
    # Loggers write 26/07/01 for 1 July 2026.
    padded = separator != "." and len(first) == len(second) == len(third) == 2
    return Day(day_first, month_first, padded and midnight_of(first, int(second), int(third)) is not None)


def midnight_of(year_text: str, month: int, day: int) -> float | None:
    year = int(year_text)
    if len(year_text) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX strptime reads %y.
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        return None
    return float((date(year, month, day).toordinal() - _EPOCH) * DAY)
