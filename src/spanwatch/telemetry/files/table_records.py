"""The rows of a table as records, with its numbers and times parsed column by column."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from spanwatch.tables import Parsed, Table
from spanwatch.telemetry.records import ParsedTime, Unreadable
from spanwatch.units import Floats, Ints

_ROWS_AT_ONCE = 65_536


def number_cells(table: Table, column: str, parsed: Parsed, rows: Ints | None = None) -> Iterator[object]:
    """Of these rows, or of all. Each is a float, None if it is empty or missing, or `Unreadable`."""
    return _cells(parsed, float, table.text(column) if parsed.problems else None, rows)


def time_cells(parsed: Parsed, rows: Ints | None = None) -> Iterator[object]:
    return _cells(parsed, ParsedTime, None, rows)


def length_cells(lengths: Floats) -> Iterator[object]:
    return _cells(Parsed(lengths, {}), float, None, None)


def place_labels(series: Collection[Sequence[str]]) -> Iterator[tuple[str, ...]] | None:
    """`series` are the columns that tell one place's rows from another's."""
    return zip(*series, strict=True) if series else None


def as_records(columns: Mapping[str, Iterable[object]]) -> Iterator[dict[str, object]]:
    """Without their empty cells."""
    rows = zip(*columns.values(), strict=True)
    return ({key: cell for key, cell in zip(columns, row, strict=True) if cell is not None} for row in rows)


def _cells(parsed: Parsed, kind: type[float], texts: list[str] | None, rows: Ints | None) -> Iterator[object]:
    unreadable, rows = np.zeros(len(parsed.values), bool), np.arange(len(parsed.values)) if rows is None else rows
    unreadable[list(parsed.problems)] = True
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        cells: list[object] = [kind(value) if value == value else None for value in parsed.values[some].tolist()]
        for index in np.flatnonzero(unreadable[some]).tolist():
            row = int(some[index])
            cells[index] = Unreadable(*parsed.problems[row], texts[row] if texts else "")
        yield from cells
