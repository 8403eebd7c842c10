"""Decides how a file of readings is read: as an export, through its source mappings, or in the standard shape."""

import codecs
import re
import unicodedata
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from spanwatch.config.sources.source import NameSource, Source
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.load import Config
from spanwatch.tables import Dialect
from spanwatch.tables.decoding import readable
from spanwatch.tables.typed import TypedTable, frame_table, is_parquet, parquet_table
from spanwatch.tables.workbook import is_workbook
from spanwatch.telemetry.fields import NAME_KEYS
from spanwatch.telemetry.files.json_files import read_mapped_json, read_standard_json
from spanwatch.telemetry.files.mapped_tables import read_mapped_table
from spanwatch.telemetry.files.recording import Recorder, Recording
from spanwatch.telemetry.files.table_files import STANDARD_COLUMNS, TIME_KEYS, read_standard_table
from spanwatch.telemetry.files.time_checks import refuse_typical_year
from spanwatch.telemetry.files.weather_formats import Completed, completed
from spanwatch.telemetry.mapping import SourceReader, settings_place

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
EXPORT_DIALECT = Dialect(encoding="utf-8", delimiter=",", decimal=".")
_JSON_START = re.compile(rb'\s*(\[\s*)?\{\s*"')


def read_recording(path: Path, config: Config, source_name: str | None = None) -> Recording:
    """Through the named source, or else through every one whose `files` match."""
    with readable(path), path.open("rb") as file:
        head = file.read(4096).removeprefix(codecs.BOM_UTF8)
    if is_parquet(path):
        return _read_typed(parquet_table(path), path, config, source_name)
    recorder, places, tables = Recorder(), config.grid.places, config.settings.tables
    if source_name is None and _is_export(head.partition(b"\n")[0].decode(errors="replace").strip().split(",")):
        read_standard_table(path, places, EXPORT_DIALECT, recorder)
        return recorder.finish(path.name, ())

    sources = _sources_for(path, config, source_name)
    is_json = path.suffix.lower() in JSON_SUFFIXES or _JSON_START.match(head)
    if is_json and sources:
        readers = [SourceReader(name, source, places, _dialect(source, tables)) for name, source in sources.items()]
        read_mapped_json(path, readers, recorder)
    elif is_json:
        read_standard_json(path, places, tables, recorder)
    elif sources:
        _read_mapped(path, sources, config, recorder)
    else:
        read_standard_table(path, places, tables, recorder)
    return _finished(recorder, path.name, sources)


def read_frame(frame: Any, config: Config, source_name: str | None = None, name: str = "DataFrame") -> Recording:
    """A pandas DataFrame, as a file with its columns would be read. Messages call it `name`, and count rows from 1."""
    return _read_typed(frame_table(frame, name), None, config, source_name)


def _read_typed(table: TypedTable, path: Path | None, config: Config, source_name: str | None) -> Recording:
    recorder, is_export = Recorder(), source_name is None and _is_export(table.headers)
    is_matched = source_name is not None or (path is not None and not is_export)
    sources = _sources_for(path or Path(table.name), config, source_name) if is_matched else {}
    if sources:
        _read_mapped(table, sources, config, recorder)
    else:
        dialect = EXPORT_DIALECT if is_export else config.settings.tables
        read_standard_table(table, config.grid.places, dialect, recorder)
    return _finished(recorder, table.name, sources)


def _read_mapped(path: Path | TypedTable, sources: dict[str, Source], config: Config, recorder: Recorder) -> None:
    whole = {name: Completed(source) for name, source in sources.items()}
    if isinstance(path, Path) and not is_workbook(path):
        whole = {name: completed(source, path, settings_place(name)) for name, source in sources.items()}
    sources = {name: each.source for name, each in whole.items()}
    for name, (source, notices, chose_fields) in whole.items():
        recorder.notices += notices
        dialect = _dialect(source, config.settings.tables)
        read_mapped_table(path, name, sources, config.grid.places, dialect, recorder, not chose_fields)


def _finished(recorder: Recorder, name: str, sources: dict[str, Source]) -> Recording:
    recording = recorder.finish(name, sources)
    refuse_typical_year(name, recording.readings["time"])
    return recording


def _is_export(columns: list[str]) -> bool:
    return {*TIME_KEYS, *NAME_KEYS} <= set(columns) <= set(STANDARD_COLUMNS)


def _sources_for(path: Path, config: Config, chosen: str | None) -> dict[str, Source]:
    sources = config.settings.sources
    if chosen is None:
        file_name = unicodedata.normalize("NFC", path.name).casefold()
        return {
            name: source
            for name, source in sources.items()
            if any(file_name == glob.casefold() or fnmatchcase(file_name, glob.casefold()) for glob in source.globs)
        }
    if chosen not in sources:
        raise InputError(Fault(f"{chosen}={path}", f"there is no source {chosen}", suggest(chosen, sources)))
    source = sources[chosen]
    if (
        source.is_bare
        or source.is_issued_on_arrival
        or any(isinstance(own, NameSource) and own.wildcard for own in source.name_sources.values())
    ):
        cause = f"{settings_place(chosen)} takes a name or the time from its message, which a file cannot give"
        raise InputError(Fault(f"{chosen}={path}", cause, "Give the file a source of its own."))
    return {chosen: source}


def _dialect(source: Source, tables: Dialect) -> Dialect:
    """What the source does not state comes from [tables]; the missing markers of both apply."""
    stated = {key: getattr(source, key) or default for key, default in asdict(tables).items()}
    return replace(Dialect(**stated), missing=tables.missing + source.missing)
