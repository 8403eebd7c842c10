"""Decides how a file of readings is read: as an export, through its source mappings, or in the standard shape."""

import codecs
import re
import unicodedata
from fnmatch import fnmatchcase
from pathlib import Path

from msgspec.structs import asdict, replace

from spanwatch.config.sources import NameSource, Source
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.load import Config
from spanwatch.tables import Dialect
from spanwatch.tables.decoding import readable
from spanwatch.telemetry.fields import NAME_KEYS
from spanwatch.telemetry.files.json_files import read_mapped_json, read_standard_json
from spanwatch.telemetry.files.recording import Recorder, Recording
from spanwatch.telemetry.files.table_files import STANDARD_COLUMNS, TIME_KEYS, read_mapped_table, read_standard_table
from spanwatch.telemetry.mapping import SourceReader, settings_place
from spanwatch.telemetry.records import RecordReader

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
EXPORT_DIALECT = Dialect(encoding="utf-8", delimiter=",", decimal=".")
_JSON_START = re.compile(rb'\s*(\[\s*)?\{\s*"')


def read_recording(path: Path, config: Config, source_name: str | None = None) -> Recording:
    """Through the named source, or else through every one whose `files` match."""
    with readable(path), path.open("rb") as file:
        head = file.read(4096).removeprefix(codecs.BOM_UTF8)
    recorder, places, tables = Recorder(), config.grid.places, config.settings.tables
    if source_name is None and _is_export(head):
        read_standard_table(path, places, EXPORT_DIALECT, recorder)
        return recorder.finish(path.name, ())

    sources = _sources_for(path, config, source_name)
    is_json = path.suffix.lower() in JSON_SUFFIXES or _JSON_START.match(head)
    if is_json and sources:
        readers = [SourceReader(name, source, places, _dialect(source, tables)) for name, source in sources.items()]
        read_mapped_json(path, readers, recorder)
    elif is_json:
        read_standard_json(path, RecordReader(places, tables, "[tables]"), recorder)
    elif sources:
        for name, source in sources.items():
            read_mapped_table(path, name, sources, places, _dialect(source, tables), recorder)
    else:
        read_standard_table(path, places, tables, recorder)
    return recorder.finish(path.name, sources)


def _is_export(head: bytes) -> bool:
    columns = set(head.partition(b"\n")[0].decode(errors="replace").strip().split(","))
    return {*TIME_KEYS, *NAME_KEYS} <= columns <= set(STANDARD_COLUMNS)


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
    if source.is_bare or any(isinstance(own, NameSource) and own.wildcard for own in source.name_sources.values()):
        cause = f"{settings_place(chosen)} takes a name or the time from its message, which a file cannot give"
        raise InputError(Fault(f"{chosen}={path}", cause, "Give the file a source of its own."))
    return {chosen: source}


def _dialect(source: Source, tables: Dialect) -> Dialect:
    """What the source does not state comes from [tables]; the missing markers of both apply."""
    stated = {key: getattr(source, key) or default for key, default in asdict(tables).items()}
    return replace(Dialect(**stated), missing=tables.missing + source.missing)
