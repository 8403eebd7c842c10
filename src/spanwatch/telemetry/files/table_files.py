"""Reads readings from a table: in the standard columns, or through a source mapping."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from msgspec.structs import replace

from spanwatch.config.schema import key_path
from spanwatch.config.sources import DateAndClock, NameSource, Source
from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.tables import Dialect, Table, read_table
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS
from spanwatch.telemetry.files.recording import FROM_FILE, Recorder
from spanwatch.telemetry.files.table_records import as_records, number_cells, time_cells
from spanwatch.telemetry.mapping import SourceReader, settings_place, standard_names
from spanwatch.telemetry.records import ParsedTime, RecordReader

TIME_KEYS = ("time", "issued", "received")
STANDARD_COLUMNS = (*TIME_KEYS, *NAME_KEYS, *FIELDS)


def how_to_map(file_name: str) -> str:
    return (
        f'To read it as it is, add a [sources.NAME] table with files = "{file_name}", time = "COLUMN", the line or '
        'station, and fields such as fields.current_a = "COLUMN"; or pick a source with NAME=FILE.'
    )


def read_standard_table(path: Path, places: Places, dialect: Dialect, recorder: Recorder) -> None:
    try:
        table = read_table(path, STANDARD_COLUMNS, dialect)
    except InputError as error:
        if not error.faults[0].cause.startswith("no row names"):
            raise
        cause = f"no source matches the file, and {error.faults[0].cause}"
        raise InputError(Fault(path.name, cause, how_to_map(path.name))) from None
    if lacking := _lacking(table, {"time": ["time"], "line or station": ["line", "station"], "reading": FIELDS}):
        cause = f"no source matches the file, and it has no standard column for the {' or the '.join(lacking)}"
        raise InputError(Fault(path.name, cause, " ".join([how_to_map(path.name), *table.notices])))
    recorder.notices += table.notices
    recorder.read(RecordReader(places, dialect, "[tables]"), _standard_records(table, recorder))


def _standard_records(table: Table, recorder: Recorder) -> Iterator[tuple[int, object]]:
    names = {key: table.text(key) for key in NAME_KEYS if table.has(key)}
    columns: dict[str, Iterable[object]] = {key: (name or None for name in names[key]) for key in names}
    columns |= {key: time_cells(table, key, list(names.values())) for key in TIME_KEYS if table.has(key)}
    columns |= {key: number_cells(table, key) for key in FIELDS if table.has(key)}
    for number, record in zip(table.row_numbers.tolist(), as_records(columns), strict=True):
        if not FIELDS.keys().isdisjoint(record):
            yield number, record
        elif len(record) == 1 and isinstance(time := record.get("time"), ParsedTime) and table.has("received"):
            recorder.marks.append(float(time))


def read_mapped_table(
    path: Path, name: str, sources: Mapping[str, Source], places: Places, dialect: Dialect, recorder: Recorder
) -> None:
    """Through the source `name`. The columns of the file's other `sources` are not reported as ignored."""
    source, known = sources[name], list(dict.fromkeys(c for each in sources.values() for c in _columns(each)))
    try:
        # The fields apply the markers themselves, for the table would also blank a quality flag that is spelt like one.
        table = read_table(path, known, replace(dialect, missing=()), settings_place=settings_place(name))
    except InputError as error:
        remedy = f"The file is read through {settings_place(name)}."
        raise InputError(*(fault._replace(remedy=f"{fault.remedy} {remedy}") for fault in error.faults)) from None
    if faults := list(_column_faults(table, name, source)):
        faults[-1] = faults[-1]._replace(remedy=" ".join([faults[-1].remedy, *table.notices[-1:]]))
        raise InputError(*faults)
    recorder.notices += table.notices

    reader = SourceReader(name, source, places, dialect)
    labels = [own.read for own in source.name_sources.values() if isinstance(own, NameSource) and own.read]
    labels += [*standard_names(source), *(read for _, own in source.field_sources for read in own.when)]
    series = {column: table.text(column) for column in labels if table.has(column)}
    columns: dict[str, Iterable[object]] = {
        field.path.text: number_cells(table, field.path.text) for field in reader.fields if table.has(field.path.text)
    }
    columns |= series | {quality.read: table.text(quality.read) for _, quality in source.qualities()}
    times = {}
    for key, own in (("time", source.time or "time"), ("issued", source.issued or "issued")):
        column, clock = (own.date, own.clock) if isinstance(own, DateAndClock) else (own, None)
        if table.has(column):
            times[key] = time_cells(table, column, list(series.values()), clock)
    for number, record, time in zip(table.row_numbers.tolist(), as_records(columns), as_records(times), strict=True):
        reader.read(record, record, number, FROM_FILE, recorder.decoded, times=time)
        recorder.pack()


def _columns(source: Source) -> list[str]:
    named = [read for _, read in source.reads()]
    needed = [*named, *(() if source.time else ["time"]), *(() if source.fields else FIELDS)]
    # A file that is mapped by position alone need have no header, so no standard name is looked for in it.
    if all(column.startswith("#") for column in needed) and (source.line or source.station):
        return needed
    return [*needed, *standard_names(source), *(() if source.issued else ["issued"])]


def _column_faults(table: Table, name: str, source: Source) -> Iterator[Fault]:
    place = key_path("sources", name)
    for key, read in source.reads():
        if not table.has(read):
            yield Fault(table.name, f'there is no column "{read}"', f"Correct {place}.{key}.")
    needs = {
        "time": None if source.time else ["time"],
        "line or station": None if source.line or source.station else {"line", "station"} & {*standard_names(source)},
        "fields": None if source.fields else FIELDS,
    }
    for key in _lacking(table, {key: columns for key, columns in needs.items() if columns is not None}):
        yield Fault(table.name, f"there is no standard column for the {key}", f"Set {key} in [{place}].")


def _lacking(table: Table, needs: Mapping[str, Iterable[str]]) -> list[str]:
    return [what for what, columns in needs.items() if not any(map(table.has, columns))]
