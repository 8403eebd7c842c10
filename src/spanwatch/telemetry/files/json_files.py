"""Reads readings from JSON Lines, or from a file that is one JSON document."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.tables import BadValue, Dialect, read_text
from spanwatch.tables.times.cells import PLAIN, TimeForm
from spanwatch.tables.times.lookalikes import SAMPLE, could_have_offset
from spanwatch.tables.times.parsing import settled_form
from spanwatch.tables.values import quoted
from spanwatch.telemetry.files.recording import FROM_FILE, Recorder
from spanwatch.telemetry.files.time_checks import zone_notices
from spanwatch.telemetry.mapping import SourceReader
from spanwatch.telemetry.payload import parse_json
from spanwatch.telemetry.records import RecordReader
from spanwatch.telemetry.rejection import RefusalError


def read_standard_json(path: Path, places: Places, tables: Dialect, recorder: Recorder) -> None:
    stamps: dict[str, None] = {}

    def records() -> Iterator[tuple[int, object]]:
        for line, document in _documents(path, None, recorder):
            for position, record in enumerate(document if isinstance(document, list) else [document], start=1):
                if len(stamps) < SAMPLE and isinstance(record, dict) and type(time := record.get("time")) in (str, int):
                    stamps[f"{time!s:.200}"] = None
                yield line or position, record

    recorder.read(RecordReader(places, tables, "[tables]"), records())
    _check_stamps(path, list(stamps), PLAIN, tables, "[tables]")


def read_mapped_json(path: Path, readers: Sequence[SourceReader], recorder: Recorder) -> None:
    encoding = next(filter(None, (reader.source.encoding for reader in readers)), None)
    for line, document in _documents(path, encoding, recorder):
        found, first_refusal = False, None
        for reader in readers:
            try:
                records = reader.records_in(document)
            except RefusalError as refusal:
                first_refusal, records = first_refusal or refusal, []
            for position, (record, payload) in enumerate(records, start=1):
                found |= reader.read(record, payload, line or position, FROM_FILE, recorder.decoded)
                recorder.pack()
        if first_refusal or not found:
            recorder.decoded.rejections.append((first_refusal or readers[0].nothing_found()).at(line or 1))
    for reader in readers:
        for time in reader.times:
            _check_stamps(path, list(time.first_cells), time.form, reader.source, reader.place)
        recorder.notices += zone_notices(path.name, list(reader.times[0].first_cells), reader.source, reader.place)
        for field in reader.fields:
            for unit in field.units_used() if field.name in reader.found else ():
                recorder.note_unit(field.path.text, field.name, unit)
            if reader.source.fields and field.name not in reader.found:
                remedy = f"Check fields.{field.name} in {reader.place}."
                recorder.notices.append(f"{path.name}: no record holds {field.path.text}. {remedy}")


def _check_stamps(path: Path, stamps: list[str], form: TimeForm, dialect: Dialect, settings_place: str) -> None:
    """Records are read one by one, so what only a run of times shows is seen too late to be applied."""
    try:
        settled = settled_form(form, stamps, dialect, settings_place)
    except BadValue as bad:
        raise InputError(Fault(path.name, bad.cause, bad.remedy)) from None
    if settled.interval and not form.interval and (doubtful := next(filter(could_have_offset, stamps), None)):
        remedy = 'Read it through a [sources.NAME] mapping with time = { read = "PATH", interval = true }.'
        raise InputError(Fault(path.name, f"{quoted(doubtful)} seems to be an interval", remedy))


def _documents(path: Path, encoding: str | None, recorder: Recorder) -> Iterator[tuple[int | None, object]]:
    """Each with its line's number; or the whole file with None, when its records go by their position."""
    content = read_text(path, encoding).encode(errors="replace")
    lines = content.split(b"\n")
    first = next((line.strip() for line in lines if line.strip()), b"")
    if first.startswith(b"[") or not first.endswith(b"}"):
        try:
            yield None, parse_json(content)
            return
        except RefusalError as refusal:
            if first in (b"[", b"{", b"[{"):
                cause = refusal.at().detail.rpartition(". ")[0]
                raise InputError(Fault(path.name, cause, "Mend it, or write one record on each line.")) from None
    for number, line in enumerate(lines, start=1):
        if line.strip():
            try:
                yield number, parse_json(line)
            except RefusalError as refusal:
                recorder.decoded.rejections.append(refusal.at(number))
