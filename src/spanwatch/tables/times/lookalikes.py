"""Times that pass for another form one by one, and that their column gives away."""

import re
from collections import Counter
from collections.abc import Sequence

from spanwatch.tables.times.cells import HOUR, clock_range
from spanwatch.tables.times.formats import UNIX
from spanwatch.tables.times.stamps import DAY, is_an_offset, unix_instant
from spanwatch.tables.values import BadValue, quoted

SAMPLE = 1000
"""How many of a column's first distinct cells are looked at."""

_MONTH, _DAY, _HOUR, _MINUTE = "(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])", r"(?:[01]\d|2[0-4])", r"[0-5]\d"
_TEN_DIGITS = {
    "%Y%m%d%H": re.compile(rf"(?:19[5-9]|20\d)\d{_MONTH}{_DAY}{_HOUR}"),
    "%y%m%d%H%M": re.compile(rf"\d\d{_MONTH}{_DAY}{_HOUR}{_MINUTE}"),
    "%d%m%y%H%M": re.compile(rf"{_DAY}{_MONTH}\d\d{_HOUR}{_MINUTE}"),
}
_YEAR_2033 = "2000000000"
_ENOUGH_TO_TELL = 6


def refuse_packed_dates(cells: Sequence[str], has_zone: bool, settings_place: str) -> None:
    """2026070109 is also a Unix time in 2034, but a run of Unix times would not all look like dates."""
    formats = [format for format, pattern in _TEN_DIGITS.items() if cells and all(map(pattern.fullmatch, cells))]
    if not formats:
        return
    is_hourly = formats[0] == "%Y%m%d%H"
    if cells[0] >= _YEAR_2033 or len(cells) >= (2 if has_zone or is_hourly else _ENOUGH_TO_TELL):
        cause = f"{quoted(cells[0])} could be Unix time or a date and {'an hour' if is_hourly else 'a time of day'}"
        choices = " or ".join(f'"{format}"' for format in (*formats[1:], UNIX))
        where = settings_place if _is_a_mapping(settings_place) else "a [sources.NAME] mapping"
        setting = f'time = {{ read = "COLUMN", format = "{formats[0]}" }}'
        raise BadValue(cause, f"Set {setting} in {where}, or else the format {choices}.")


def are_intervals(cells: Sequence[str], has_zone: bool, settings_place: str) -> bool | None:
    """In 06:00-07:00, an offset stays as it is from row to row, whereas an interval's end moves with its start."""
    ranges = {clocks: cell for cell in cells if (clocks := clock_range(cell))}
    if not ranges:
        return None
    lengths, cell = [(end - start) % DAY for start, end in ranges], next(iter(ranges.values()))
    if _mostly_one([end for _, end in ranges]) and could_have_offset(cell):
        return False
    if _mostly_one(lengths) or not all(map(could_have_offset, ranges.values())):
        return True
    if re.search(r"\dT\d", cell) or not all(0 < length <= 6 * HOUR for length in lengths):
        return None
    cause = f"{quoted(cell)} could be an interval, or a time and its offset from UTC"
    if _is_a_mapping(settings_place):
        raise BadValue(cause, f"Add interval = true or interval = false to the time's table in {settings_place}.")
    if has_zone:
        raise BadValue(cause, "For an offset, write the seconds too. An interval needs a [sources.NAME] mapping.")
    return None


def _is_a_mapping(settings_place: str) -> bool:
    return settings_place.startswith("[sources")


def _mostly_one(values: Sequence[float]) -> bool:
    return len(values) > 1 and 2 * max(Counter(values).values()) > len(values)


def could_have_offset(cell: str) -> bool:
    """Whether a cell that could be an interval could also be a time with its offset."""
    clocks = clock_range(cell)
    return clocks is not None and is_an_offset(-clocks[1]) and re.search(r"\d ?-\d\d?:\d\d\s*$", cell) is not None


def are_unix_times(cells: Sequence[str]) -> bool:
    return bool(cells) and all(re.fullmatch(r"[0-9]{9,19}(\.[0-9]*)?", c) and unix_instant(float(c)) for c in cells)
