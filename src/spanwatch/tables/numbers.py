"""Numbers with either decimal mark, and with or without thousands separators."""

import math
import re
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from spanwatch.tables.column import SEPARATOR, STORED_NUMBER, Column
from spanwatch.tables.dialect import UNSTATED, DecimalMark, Dialect, Markers, missing_markers
from spanwatch.tables.names import trimmed
from spanwatch.tables.values import BadValue, Parsed, Unsettled, quoted
from spanwatch.units import Floats

_Settle: TypeAlias = Callable[[DecimalMark], DecimalMark | None]
"""From the mark in a cell such as 1,234 to the decimal mark by which to read it, if that is known."""

_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | dict.fromkeys("\xa0\u2009\u202f'’", " ")
    | dict(zip("０１２３４５６７８９．＋－", "0123456789.+-", strict=True))
)
_PLAIN = {mark: re.compile(rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII) for mark in _OTHER}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([ {other}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?", re.ASCII)
    for mark, other in _OTHER.items()
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def parse_number(value: str, dialect: Dialect = UNSTATED) -> float:
    """One number on its own, or NaN for a missing-value marker. 1.234 has a decimal point by default."""
    return _number(value, dialect.decimal, missing_markers(dialect.missing), lambda mark: "." if mark == "." else None)


def parse_numbers(
    column: Column, dialect: Dialect, marks_in_file: Callable[[], set[DecimalMark]], settings_place: str
) -> Parsed:
    markers = missing_markers(dialect.missing)
    if column.numbers is not None:
        infinite = np.isinf(column.numbers)
        absent = infinite | np.isin(column.numbers, list(markers.numbers))
        too_large = dict.fromkeys(np.flatnonzero(infinite).tolist(), ("the number is infinite", "Check the value."))
        return Parsed(np.where(absent, math.nan, column.numbers), too_large)
    settled: dict[DecimalMark, DecimalMark | None] = {}

    def settle(mark: DecimalMark) -> DecimalMark | None:
        if mark not in settled:
            settled[mark] = _settle(mark, column, marks_in_file())
        return settled[mark]

    values = np.empty(len(column))
    problems: dict[int, tuple[str, str]] = {}
    for block in column.blocks():
        if (plain := _all_plain(block.distinct, dialect.decimal, markers, settle)) is not None:
            values[block.rows] = plain[block.codes]
            continue
        numbers = [math.nan] * len(block.distinct)
        bad_cells = {}
        for code, cell in enumerate(block.distinct):
            try:
                numbers[code] = _number(cell, dialect.decimal, markers, settle, settings_place)
            except Unsettled as unsettled:
                unsettled.row = block.first_row(code)
                raise
            except BadValue as bad:
                if trimmed(cell):
                    bad_cells[code] = bad.cause, bad.remedy
        values[block.rows] = np.array(numbers)[block.codes]
        problems |= block.by_row(bad_cells)
    return Parsed(values, problems)


def _all_plain(cells: list[str], decimal: DecimalMark | None, markers: Markers, settle: _Settle) -> Floats | None:
    """The fast path, for cells that are all as a program writes them."""
    packed = SEPARATOR.join(["" if cell in markers.words else cell for cell in cells] if markers.words else cells)
    mark = decimal or ("," if "," in packed else ".")
    if not re.fullmatch(rf"[0-9eE+\-{mark}\0]*", packed):
        return None
    if decimal is None and _has_cell(_EITHER_WAY.pattern, packed) and settle(mark) != mark:
        return None
    try:
        numbers = np.array([float(cell) if cell else math.nan for cell in packed.replace(",", ".").split(SEPARATOR)])
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else np.where(np.isin(numbers, list(markers.numbers)), math.nan, numbers)


def decimal_marks(columns: Iterable[Column]) -> set[DecimalMark]:
    """The marks that some cell can only be using as its decimal mark, as in 1,5 or 0.125 or 1.234.567."""
    found: set[DecimalMark] = set()
    for column in columns:
        for packed in column.packed():
            for mark, other in _OTHER.items():
                if mark not in found and (mark in packed or other in packed) and _shows(mark, packed):
                    found.add(mark)
    return found


def _shows(mark: DecimalMark, packed: str) -> bool:
    other = _OTHER[mark]
    fraction = rf"(?![1-9]\d{{0,2}}[{mark}]\d{{3}} *(?:\0|$))[\d {other}]*[{mark}]\d+(?:[eE][+-]?\d+)?"
    millions = rf"[1-9]\d{{0,2}}(?:[{other}]\d{{3}}){{2,}}"
    return _has_cell(fraction if mark in packed else millions, packed)


def _has_cell(pattern: str, packed: str) -> bool:
    return re.search(rf"\0 *+[+\-\u2212]?+{pattern} *(?:\0|$)", SEPARATOR + packed) is not None


def _settle(mark: DecimalMark, column: Column, marks_in_file: set[DecimalMark]) -> DecimalMark | None:
    """The decimal mark by which to read the cells that have one `mark` and three digits after it."""
    if marks_in_file == {mark}:
        return mark
    # A wrong reading is out by a factor of 1000, so only the column itself can prove that it groups thousands.
    other = _OTHER[mark]
    grouped = rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}(?:(?:[{mark}]\d{{3}})*[{other}]\d+|(?:[{mark}]\d{{3}})+)"
    in_column = decimal_marks([column])
    if mark not in in_column and any(_has_cell(grouped, packed) for packed in column.packed()):
        return other
    return mark if in_column == {mark} else None


def _number(
    cell: str,
    decimal: DecimalMark | None,
    markers: Markers,
    settle: _Settle,
    settings_place: str | None = None,
) -> float:
    text = cell.strip() if cell.isascii() and "'" not in cell else trimmed(cell).translate(_TYPOGRAPHY).strip()
    if markers.words and (text.casefold() in markers.words or trimmed(cell).casefold() in markers.words):
        return math.nan
    if text.startswith(STORED_NUMBER):
        text, decimal = text[1:], "."
    if decimal is None and len(text) <= 8 and (doubtful := _EITHER_WAY.fullmatch(text)):
        mark: DecimalMark = "." if doubtful[1] == "." else ","
        if (decimal := settle(mark)) is None:
            cause = f"{quoted(text)} could be {text.replace(mark, '')} or {float(text.replace(mark, '.')):g}"
            choices = f'decimal = "{_OTHER[mark]}" for the first or decimal = "{mark}" for the second'
            raise Unsettled(cause, choices, settings_place)
    number = _read(text, decimal or ".")
    if number is None and decimal is None:
        number = _read(text, ",")
    if number is None or not math.isfinite(number):
        raise _not_a_number(cell, text, decimal, settings_place)
    return math.nan if number in markers.numbers else number


def _read(text: str, decimal: DecimalMark) -> float | None:
    if _PLAIN[decimal].fullmatch(text):
        return float(text if decimal == "." else text.replace(",", "."))
    if grouped := _GROUPED[decimal].fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def _not_a_number(cell: str, text: str, decimal: DecimalMark | None, settings_place: str | None) -> BadValue:
    where = f" in {settings_place}" if settings_place else ""
    if not text:
        return BadValue('"" is empty', "Give a number.")
    if _read(text, decimal or ".") is not None:
        return BadValue(f"{quoted(cell)} is too large", "Check the value.")
    if decimal and _PLAIN[_OTHER[decimal]].fullmatch(text):
        return BadValue(f'{quoted(cell)} does not fit decimal = "{decimal}"', f"Correct it, or the setting{where}.")
    if re.match(r"[+-]?[.,]?\d", text):
        return BadValue(f"{quoted(cell)} is not a number", "Write one number, without its unit.")
    return BadValue(f"{quoted(cell)} is not a number", f"If it marks a missing value, list it under missing{where}.")
