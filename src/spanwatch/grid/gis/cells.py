"""A whole table as text, which can be changed and then read like any other."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from spanwatch.errors import Fault, InputError
from spanwatch.tables import Dialect
from spanwatch.tables.column import STORED_NUMBER, Column
from spanwatch.tables.decoding import readable
from spanwatch.tables.delimited import delimited_rows
from spanwatch.tables.dialect import DecimalMark, delimiter_character
from spanwatch.tables.names import NUL, header_key, trimmed
from spanwatch.tables.numbers import decimal_marks
from spanwatch.tables.typed import is_parquet, parquet_table
from spanwatch.tables.workbook import is_workbook, workbook_rows

_EITHER_WAY = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")


@dataclass
class Cells:
    """`origins` says where each row is in the user's file `name`, as "row 7" or "feature 6"."""

    name: str
    header: list[str]
    rows: list[list[str]]
    origins: list[str]
    decimal: DecimalMark | None
    """None if the cells use both marks."""
    notices: list[str] = field(default_factory=list)

    def find(self, name: str) -> int | None:
        """The column that a header, or a position such as "#3", stands for."""
        if re.fullmatch(r"#[1-9][0-9]{0,3}", name):
            return int(name[1:]) - 1 if int(name[1:]) <= len(self.header) else None
        found = [index for index, cell in enumerate(self.header) if header_key(cell) == header_key(name)]
        if len(found) > 1:
            raise InputError(Fault(self.name, f"two columns are named {name}", "Remove or rename all but one."))
        return found[0] if found else None

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def put(self, index: int | None, name: str, cells: Iterable[str]) -> None:
        """In place of a column, so that the others keep their positions; or else after the last."""
        where = slice(len(self.header), None) if index is None else slice(index, index + 1)
        self.header[where] = [name]
        for row, cell in zip(self.rows, cells, strict=True):
            row[where] = [cell]

    def blank(self, index: int) -> None:
        self.put(index, "", [""] * len(self.rows))

    def written(self, number: float) -> str:
        return written(number, self.decimal)

    def encoded(self, dialect: Dialect) -> bytes:
        return encoded([self.header, *self.rows], dialect, self.decimal)


def written(number: float, decimal: DecimalMark | None) -> str:
    return "" if number != number else repr(float(number)).removesuffix(".0").replace(".", decimal or ".")


def encoded(rows: Iterable[Sequence[str]], dialect: Dialect, decimal: DecimalMark | None) -> bytes:
    """As CSV that reads back under the user's `[tables]`, with one line for each row."""
    text = io.StringIO()
    delimiter = delimiter_character(dialect.delimiter or (";" if decimal == "," else ","))
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([cell.replace("\r", " ").replace("\n", " ") for cell in row] for row in rows)
    # A byte-order mark outranks the encoding that is set for the other tables.
    return text.getvalue().encode("utf-8-sig" if dialect.encoding else "utf-8", errors="replace")


def read_cells(path: Path, known: Collection[str], dialect: Dialect) -> Cells:
    """Every column of a table whose header has some of the `known` names."""
    rows, origins = [], []
    with readable(path):
        if is_parquet(path):
            return _parquet_cells(path, dialect.decimal or ".")
        open_rows = workbook_rows if is_workbook(path) else delimited_rows
        with open_rows(path, known, dialect, "[tables]") as source:
            header = list(source.header.cells)
            for batch in source.batches:
                for row, number in zip(batch.rows, batch.numbers.tolist(), strict=True):
                    if trimmed("".join(row).strip(NUL)) not in ("", "```", "".join(header)):
                        rows.append(row)
                        origins.append(f"row {number}")
    width = max([len(header), *map(len, rows)])
    for row in (header, *rows):
        row += [""] * (width - len(row))
    cells = Cells(path.name, header, rows, origins, dialect.decimal, source.notices)
    if dialect.decimal is None:
        cells.decimal = _decimal_mark(cells, source.comma_separated)
    for row in rows if open_rows is workbook_rows else ():
        row[:] = (cell[1:].replace(".", cells.decimal or ".") if cell[:1] == STORED_NUMBER else cell for cell in row)
    return cells


def _parquet_cells(path: Path, decimal: DecimalMark) -> Cells:
    table = parquet_table(path)
    columns = [
        [written(value, decimal) if isinstance(value, float) else "" if value is None else str(value) for value in each]
        for each in (table.array(position).to_pylist() for position in range(len(table.headers)))
    ]
    origins = [f"row {number + 1}" for number in range(table.length)]
    return Cells(path.name, table.headers, list(map(list, zip(*columns, strict=True))), origins, decimal)


def _decimal_mark(cells: Cells, comma_separated: bool) -> DecimalMark | None:
    column = Column()
    for row in cells.rows:
        column.extend(row)
    if marks := decimal_marks([column]):
        return marks.pop() if len(marks) == 1 else None
    # The numbers that are added to the table must not decide what the user's own leave open.
    for row, origin in () if comma_separated else zip(cells.rows, cells.origins, strict=True):
        if doubtful := next(filter(_EITHER_WAY.fullmatch, row), None):
            cause = f'the mark in "{doubtful.strip()}" could be a decimal one, or group thousands'
            raise InputError(Fault(f"{cells.name}, {origin}", cause, 'Set decimal = "." or "," in [tables].'))
    return "."
