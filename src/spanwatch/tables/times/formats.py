"""Times in a stated format, such as %Y%m%d%H. Unlike strptime, this takes hour 24, and 130 as half past one."""

import re
from functools import lru_cache

from spanwatch.tables.column import STORED_NUMBER
from spanwatch.tables.dialect import fixed_offset
from spanwatch.tables.names import trimmed
from spanwatch.tables.times.stamps import DAY, MONTHS, NO_DAY, Day, Stamp, midnight_of, unix_instant
from spanwatch.tables.values import BadValue, quoted

UNIX, LOCAL_UNIX = "unix", "local_unix"

_WIDTHS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "I": 2, "M": 2, "S": 2}
_OTHERS = {"f": r"\d{1,9}", "b": "[A-Z]{3,9}", "B": "[A-Z]{3,9}", "p": "[AP]M", "z": r"Z|UTC|[+-]\d\d(?::?\d\d)?"}
_PARTS = re.compile(r"((?:%.?)+)|(\s+)|(.)", re.DOTALL)


def format_problem(format: str) -> BadValue | None:
    if format in (UNIX, LOCAL_UNIX):
        return None
    codes = re.findall("%(.?)", format)
    known = " ".join(f"%{code}" for code in (*_WIDTHS, *_OTHERS))
    remedy = f'Build it from {known}, as in "%Y%m%d%H", or give "{UNIX}" or "{LOCAL_UNIX}".'
    if unknown := [code for code in codes if code not in _WIDTHS and code not in _OTHERS]:
        return BadValue(f"%{unknown[0]} is not a part of a time", remedy)
    if len(set(codes)) < len(codes):
        return BadValue(f"{quoted(format)} has a part twice", "The month is %m, and the minute is %M.")
    if "j" not in codes and not ("d" in codes and {*"mbB"} & {*codes}):
        return BadValue(f"{quoted(format)} has no month and day", remedy)
    if ("I" in codes) != ("p" in codes):
        return BadValue(f"{quoted(format)} has only one of %I and %p", "Give both, or %H for a 24-hour clock.")
    return None


def has_year(format: str) -> bool:
    return format in (UNIX, LOCAL_UNIX) or "%y" in format.lower()


def read_formatted(cell: str, format: str, year: int | None) -> Stamp:
    """`year` replaces the one that is written, if any is."""
    text = trimmed(cell.removeprefix(STORED_NUMBER)).upper()
    stamp = _unix(text, format == UNIX) if format in (UNIX, LOCAL_UNIX) else _by_pattern(text, format, year)
    if stamp is None:
        raise BadValue(f'{quoted(cell)} does not fit format = "{format}"', "Correct the time, or the format.")
    return stamp


def _unix(text: str, in_utc: bool) -> Stamp | None:
    instant = unix_instant(float(text.replace(",", "."))) if re.fullmatch(r"[0-9]{1,20}([.,][0-9]*)?", text) else None
    return None if instant is None else (NO_DAY, instant, in_utc)


def _by_pattern(text: str, format: str, year: int | None) -> Stamp | None:
    if not (match := _pattern(format).fullmatch(text)):
        return None
    parts = match.groupdict()
    if clock := parts.get("clock"):
        clock = clock.zfill(6 if "%H%M%S" in format else 4)
        parts = {"S": clock[4:] or "0"} | parts | {"H": clock[:2], "M": clock[2:4]}
    midnight = _date(parts, year)
    hour, minute, second = int(parts.get("H") or parts.get("I", 0)), int(parts.get("M", 0)), int(parts.get("S", 0))
    if "p" in parts:
        hour = hour % 12 + (12 if parts["p"] == "PM" else 0) if 1 <= hour <= 12 else 99
    seconds = 3600 * hour + 60 * minute + second + float(f"0.{parts.get('f', 0)}")
    offset = fixed_offset(parts.get("z", "Z"))
    if midnight is None or offset is None or max(minute, second) > 59 or seconds > DAY:
        return None
    return Day(midnight, midnight), seconds - offset.total_seconds(), "z" in parts


def _date(parts: dict[str, str], year: int | None) -> float | None:
    written = parts.get("Y") or parts.get("y") or str(year)
    if "j" not in parts:
        name = parts.get("b") or parts.get("B")
        return midnight_of(written, MONTHS.get(name.lower(), 0) if name else int(parts["m"]), int(parts["d"]))
    first, last = midnight_of(written, 1, 1), midnight_of(written, 12, 31)
    if first is None or last is None:
        return None
    midnight = first + (int(parts["j"]) - 1) * DAY
    return midnight if first <= midnight <= last else None


@lru_cache(maxsize=64)
def _pattern(format: str) -> re.Pattern[str]:
    pieces = [
        _run_of_codes(codes) if codes else r"\s+" if space else re.escape(literal.upper())
        for codes, space, literal in _PARTS.findall(format.strip())
    ]
    return re.compile("".join(pieces), re.ASCII)


def _run_of_codes(run: str) -> str:
    """A number on its own may have lost its leading zeros. Those that are joined to others need them."""
    codes = run.replace("%", "")
    if codes in ("HM", "HMS"):
        return rf"(?P<clock>\d{{1,{2 * len(codes)}}})"
    pieces = []
    for position, code in enumerate(codes):
        is_alone = sum(each in _WIDTHS for each in codes[max(position - 1, 0) : position + 2]) == 1
        least = 1 if is_alone and code not in "Yy" else _WIDTHS.get(code)
        pattern = _OTHERS.get(code) or rf"\d{{{least},{_WIDTHS[code]}}}"
        pieces.append(f"(?P<{code}>{pattern})")
    return "".join(pieces)
