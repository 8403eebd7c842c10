"""Reads readings from a table in the standard columns."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.tables import Dialect, Table, read_table
from spanwatch.tables.typed import TypedTable
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS
from spanwatch.telemetry.files.plain_rows import PlainRows
from spanwatch.telemetry.files.recording import Recorder
from spanwatch.telemetry.files.table_records import as_records, number_cells, place_labels, time_cells
from spanwatch.telemetry.records import ParsedTime, RecordReader

TIME_KEYS = ("time", "issued", "received")
STANDARD_COLUMNS = (*TIME_KEYS, *NAME_KEYS, *FIELDS)


def how_to_map(file_name: str) -> str:
    return (
        f'To read it as it is, add a [sources.NAME] table with files = "{file_name}", time = "COLUMN", the line or '
        'station, and fields such as fields.current_a = "COLUMN"; or pick a source with NAME=FILE.'
    )


def read_standard_table(path: Path | TypedTable, places: Places, dialect: Dialect, recorder: Recorder) -> None:
    try:
        table = read_table(path, STANDARD_COLUMNS, dialect)
    except InputError as error:
        if not error.faults[0].cause.startswith("no row names"):
            raise
        cause = f"no source matches the file, and {error.faults[0].cause}"
        remedy = (
            f"Remove the rows above it. {how_to_map(path.name)}" if "above" in cause[-20:] else how_to_map(path.name)
        )
        raise InputError(Fault(path.name, cause, remedy)) from None
    if lacking := lacking_columns(table, {"time": ["time"], "line or station": ["line", "station"], "reading": FIELDS}):
        cause = f"no source matches the file, and it has no standard column for the {' or the '.join(lacking)}"
        raise InputError(Fault(path.name, cause, " ".join([how_to_map(path.name), *table.notices])))
    recorder.notices += table.notices
    _read_rows(table, places, RecordReader(places, dialect, "[tables]"), recorder)


def _read_rows(table: Table, places: Places, reader: RecordReader, recorder: Recorder) -> None:
    names = {key: table.text(key) for key in NAME_KEYS if table.has(key)}
    columns = {key: table.times(key, place_labels(names.values())) for key in TIME_KEYS if table.has(key)}
    for key in filter(table.has, FIELDS):
        columns[key] = table.numbers(key)
        recorder.note_unit(table.headings[key].text, key, table.stated_unit(key))
    plain = PlainRows(places, names, columns)
    others = np.flatnonzero(~plain.is_plain)
    cells: dict[str, Iterable[object]] = {key: [names[key][row] or None for row in others.tolist()] for key in names}
    for key, parsed in columns.items():
        cells[key] = number_cells(table, key, parsed, others) if key in FIELDS else time_cells(parsed, others)
    records = zip(table.row_numbers[others].tolist(), as_records(cells), strict=True)
    for start, end in plain.runs():
        if plain.is_plain[start]:
            recorder.add(plain.readings(start, end))
        else:
            recorder.read(reader, _with_values(islice(records, end - start), table, recorder))


def _with_values(
    records: Iterable[tuple[int, dict[str, object]]], table: Table, recorder: Recorder
) -> Iterator[tuple[int, object]]:
    """A row with nothing but a time marks an export's first or last cycle."""
    for number, record in records:
        if not FIELDS.keys().isdisjoint(record):
            yield number, record
        elif len(record) == 1 and isinstance(time := record.get("time"), ParsedTime) and table.has("received"):
            recorder.marks.append(float(time))


def lacking_columns(table: Table, needs: Mapping[str, Iterable[str]]) -> list[str]:
    return [what for what, columns in needs.items() if not any(map(table.has, columns))]
