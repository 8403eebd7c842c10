"""Reads readings from a table through a source mapping."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from pathlib import Path

from msgspec.structs import replace

from spanwatch.config.schema import key_path
from spanwatch.config.sources.source import NameSource, Source
from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.tables import Dialect, Table, read_table
from spanwatch.tables.typed import TypedTable
from spanwatch.tables.values import quoted
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.files.recording import FROM_FILE, Recorder
from spanwatch.telemetry.files.table_files import lacking_columns
from spanwatch.telemetry.files.table_records import as_records, length_cells, number_cells, place_labels, time_cells
from spanwatch.telemetry.files.time_checks import zone_notices
from spanwatch.telemetry.mapped_times import LENGTH
from spanwatch.telemetry.mapping import SourceReader, settings_place, standard_names
from spanwatch.telemetry.stated_values import UNIT_KEYS

_PACKED = re.compile(r"[+-]\d{4},\w|[+-]?\d+,\w,\w+(,\w*)*")
_SURELY_PACKED = re.compile(r"[+-]0|.*,.*,")


def read_mapped_table(
    path: Path | TypedTable,
    name: str,
    sources: Mapping[str, Source],
    places: Places,
    dialect: Dialect,
    recorder: Recorder,
    reports_other_columns: bool = True,
) -> None:
    """Through the source `name`. The columns of the file's other `sources` are not reported as ignored."""
    source, place = sources[name], settings_place(name)
    table = _mapped_table(path, name, sources, dialect)
    recorder.notices += [notice for notice in table.notices if reports_other_columns or "ignoring" not in notice]
    try:
        reader = SourceReader(name, source, places, dialect, table.headings)
    except InputError as error:
        raise InputError(*(fault._replace(place=f"{table.name}, {fault.place}") for fault in error.faults)) from None

    labels = [own.read for own in source.name_sources.values() if isinstance(own, NameSource) and own.read]
    labels += [*standard_names(source), *(read for _, own in source.field_sources for read in own.when)]
    series = {column: table.text(column) for column in labels if table.has(column)}
    packed = [own.read for _, own in source.field_sources if own.part]
    texts = [*packed, *(quality.read for _, quality in source.qualities()), *filter(table.has, _unit_columns(source))]
    columns: dict[str, Iterable[object]] = {
        column: _value_cells(table, column, dialect, place)
        for column in (field.path.text for field in reader.fields)
        if table.has(column) and column not in packed
    }
    columns |= series | {column: table.text(column) for column in texts}
    columns |= {column: (cell or None for cell in table.text(column)) for column in packed}
    times = _time_columns(table, reader, series.values())
    for number, record, time in zip(table.row_numbers.tolist(), as_records(columns), as_records(times), strict=True):
        reader.read(record, record, number, FROM_FILE, recorder.decoded, times=time)
        recorder.pack()

    recorder.notices += zone_notices(table.name, table.first_cells(reader.times[0].paths[0].text), source, place)
    for field in reader.fields:
        for unit in field.units_used() if table.has(field.path.text) else ():
            recorder.note_unit(table.headings[field.path.text].text, field.name, unit)


def _mapped_table(path: Path | TypedTable, name: str, sources: Mapping[str, Source], dialect: Dialect) -> Table:
    known = list(dict.fromkeys(column for each in sources.values() for column in _columns(each)))
    exact = {read for each in sources.values() for _, read in each.reads() if read not in FIELDS}
    try:
        # The fields apply the markers themselves, for the table would also blank a quality flag that is spelt like one.
        table = read_table(path, known, replace(dialect, missing=()), settings_place=settings_place(name), exact=exact)
    except InputError as error:
        remedy = f"The file is read through {settings_place(name)}."
        raise InputError(*(fault._replace(remedy=f"{fault.remedy} {remedy}") for fault in error.faults)) from None
    if faults := list(_column_faults(table, name, sources[name])):
        faults[-1] = faults[-1]._replace(remedy=" ".join([faults[-1].remedy, *table.notices[-1:]]))
        raise InputError(*faults)
    return table


def _value_cells(table: Table, column: str, dialect: Dialect, settings_place: str) -> Iterable[object]:
    """NOAA's "+0201,1" is 201 and a flag, but would pass for 201.1."""
    cells = [] if dialect.decimal == "," else table.first_cells(column)
    if all(map(_PACKED.fullmatch, cells)) and any(map(_SURELY_PACKED.match, cells)):
        remedy = f"Set the field's part in {settings_place}: 1 for what stands before the first comma, and so on."
        raise InputError(Fault(f"{table.name}, column {column}", f"{quoted(cells[0])} holds several values", remedy))
    return number_cells(table, column, table.written_numbers(column))


def _time_columns(table: Table, reader: SourceReader, series: Collection[Sequence[str]]) -> dict[str, Iterable[object]]:
    times: dict[str, Iterable[object]] = {}
    for key, time in zip(("time", "issued"), reader.times, strict=True):
        columns = [path.text for path in time.paths]
        if time.fixed:
            times[key] = repeat(time.fixed, len(table))
        elif columns and table.has(columns[0]):
            parsed, lengths = table.intervals(columns, time.form, place_labels(series))
            times[key] = time_cells(parsed)
            if lengths is not None and key == "time":
                times[LENGTH] = length_cells(lengths)
    return times


def _columns(source: Source) -> list[str]:
    named = [read for _, read in source.reads()]
    needed = [*named, *(() if source.time else ["time"]), *(() if source.fields else FIELDS)]
    # A file that is mapped by position alone need have no header, so no standard name is looked for in it.
    if all(column.startswith("#") for column in needed) and (source.line or source.station):
        return needed
    return [*needed, *standard_names(source), *(() if source.issued else ["issued"]), *_unit_columns(source)]


def _unit_columns(source: Source) -> tuple[str, ...]:
    """A table with one row for each quantity often has its unit beside its value."""
    return UNIT_KEYS if any(own.read.casefold() == "value" for _, own in source.field_sources) else ()


def _column_faults(table: Table, name: str, source: Source) -> Iterator[Fault]:
    place = key_path("sources", name)
    for key, read in source.reads():
        if not table.has(read):
            fixed = ' A fixed time needs its offset, as in "2026-07-01T09:00Z".' if key == "issued" else ""
            yield Fault(table.name, f'there is no column "{read}"', f"Correct {place}.{key}.{fixed}")
    needs = {
        "time": None if source.time else ["time"],
        "line or station": None if source.line or source.station else {"line", "station"} & {*standard_names(source)},
        "fields": None if source.fields else FIELDS,
    }
    for key in lacking_columns(table, {key: columns for key, columns in needs.items() if columns is not None}):
        yield Fault(table.name, f"there is no standard column for the {key}", f"Set {key} in [{place}].")
