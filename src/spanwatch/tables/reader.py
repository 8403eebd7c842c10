"""From a file of any accepted form to a `Table`."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.tables import limits
from spanwatch.tables.column import Column
from spanwatch.tables.decoding import readable
from spanwatch.tables.delimited import delimited_rows
from spanwatch.tables.dialect import UNSTATED, Dialect, dialect_faults
from spanwatch.tables.header import Header, Heading, ignored_columns, locate_columns, no_header
from spanwatch.tables.names import NUL, trimmed
from spanwatch.tables.rows import Batch, Rows
from spanwatch.tables.table import Table
from spanwatch.tables.typed import TypedTable, is_parquet, parquet_table
from spanwatch.tables.units.measures import split_standard
from spanwatch.tables.units.stated import is_known_unit, unit_after_stem
from spanwatch.tables.workbook import is_workbook, workbook_rows

_NO_UNIT = re.compile(r"[\s()\[\]\-–]*")
_FIGURE = re.compile(r"\W*\d|.*\d:\d\d")


class _Wanted(NamedTuple):
    known: Collection[str]
    exact: Collection[str]
    dialect: Dialect
    settings_place: str


def read_table(
    path: Path | str | TypedTable,
    known: Collection[str],
    dialect: Dialect = UNSTATED,
    *,
    settings_place: str = "[tables]",
    exact: Collection[str] = (),
) -> Table:
    """Reads the `known` columns of a CSV, TSV, xlsx or Parquet file, whatever its suffix.

    A name such as "#1" stands for a column by its position. One such as span_m also finds "Span (ft)", unless it is
    among the `exact`, which are the user's own. `settings_place` is where messages send the user to set the dialect.
    """
    if faults := dialect_faults(settings_place, dialect):
        raise InputError(*faults)
    wanted = _Wanted(known, exact, dialect, settings_place)
    if isinstance(path, TypedTable):
        return _take(path, wanted)
    with readable(path := Path(path)):
        if is_parquet(path):
            return _take(parquet_table(path), wanted)
        open_rows = workbook_rows if is_workbook(path) else delimited_rows
        with open_rows(path, known, dialect, settings_place) as rows:
            return _gather(path.name, rows, wanted)


def _take(source: TypedTable, wanted: _Wanted) -> Table:
    name, header = source.name, Header(source.headers, 0, 0)
    _check_length(name, source.length)
    positions = locate_columns(name, header, wanted.known, wanted.exact)
    if not positions:
        raise no_header(name, ", ".join(source.headers), wanted.known, "", 1)
    columns = {column: source.column(position) for column, position in positions.items()}
    notices = ignored_columns(name, header, wanted.known, positions, set())
    headings = _headings(header, [], positions, wanted)
    numbers = np.arange(1, source.length + 1)
    return Table(name, numbers, notices, headings, columns, wanted.dialect, wanted.settings_place, False)


def _gather(name: str, source: Rows, wanted: _Wanted) -> Table:
    header = source.header
    _check_width(name, len(header.cells))
    positions = locate_columns(name, header, wanted.known, wanted.exact)
    columns = {position: Column() for position in positions.values()}
    measured = [position for column, position in positions.items() if column in wanted.exact or split_standard(column)]
    row_numbers = [np.empty(0, dtype=np.int64)]
    named = {position for position, cell in enumerate(header.cells) if cell}
    filled: set[int] = set()
    count, below_header = 0, list[list[str]]()
    for batch in source.batches:
        rows, numbers = _data_rows(name, batch, header.cells, below_header)
        if not count and not below_header and (below_header := _rows_of_units(rows, measured)):
            rows, numbers = _data_rows(name, batch, header.cells, below_header)
        _check_length(name, count := count + len(rows))
        row_numbers.append(numbers)
        for position, cells in enumerate(zip(*rows, strict=True)):
            if position in columns:
                columns[position].extend(cells)
            elif position not in named and "".join(cells).strip():
                filled.add(position)
    return Table(
        name,
        np.concatenate(row_numbers),
        source.notices + ignored_columns(name, header, wanted.known, positions, filled),
        _headings(header, below_header[0] if below_header else [], positions, wanted),
        {column: columns[position] for column, position in positions.items()},
        wanted.dialect,
        wanted.settings_place,
        source.comma_separated,
    )


def _rows_of_units(rows: list[list[str]], measured: list[int]) -> list[list[str]]:
    """The row of units below a header, if there is one, and the row of Avg, Max and Smp that TOA5 has below that."""

    def has_figures(row: list[str]) -> bool:
        return any(_FIGURE.match(cell) for cell in row)

    if not rows or has_figures(rows[0]):
        return []
    if rows[0][0] == "TS":
        return rows[:1] if len(rows) < 2 or has_figures(rows[1]) else rows[:2]
    if all(_NO_UNIT.fullmatch(cell) for cell in rows[0]):
        return rows[:1]
    return rows[:1] if any(is_known_unit(rows[0][position]) for position in measured) else []


def _headings(header: Header, units: list[str], positions: dict[str, int], wanted: _Wanted) -> dict[str, Heading]:
    return {
        column: Heading(
            header.cells[position],
            None if column in wanted.exact else unit_after_stem(header.cells[position], column),
            trimmed(units[position]).strip("()[]") if units else "",
        )
        for column, position in positions.items()
    }


def _data_rows(name: str, batch: Batch, header: list[str], below_header: list[list[str]]) -> Batch:
    """The rows at one width, without the empty ones or the repeated headers of files that were joined."""
    rows, numbers = batch
    widths = set(map(len, rows))
    width = max(len(header), *widths)
    _check_width(name, width)
    contents = list(map("".join, rows))
    if max(map(len, contents)) > limits.CELL_CHARACTERS:
        _check_cells(name, batch)
    not_data = {"", "```", "".join(header), *("".join(row).strip() for row in below_header)}
    contents = [text.strip() if text.isascii() else trimmed(text.strip(NUL)) for text in contents]
    if not not_data.isdisjoint(contents):
        kept = [index for index, content in enumerate(contents) if content not in not_data]
        rows, numbers = [rows[index] for index in kept], numbers[kept]
    if widths != {width}:
        rows = [row + [""] * (width - len(row)) for row in rows]
    return Batch(rows, numbers)


def _check_length(name: str, rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(Fault(name, f"the file has more than the limit of {limits.ROWS:,} rows", "Split it."))


def _check_width(name: str, width: int) -> None:
    if width > limits.COLUMNS:
        cause = f"the table has {width:,} columns, over the limit of {limits.COLUMNS:,}"
        raise InputError(Fault(name, cause, "Remove the columns that are not needed."))


def _check_cells(name: str, batch: Batch) -> None:
    for row, number in zip(batch.rows, batch.numbers.tolist(), strict=True):
        if max(map(len, row), default=0) > limits.CELL_CHARACTERS:
            cause = f"a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters"
            raise InputError(Fault(f"{name}, row {number}", cause, "Shorten it, or close its quotation marks."))
