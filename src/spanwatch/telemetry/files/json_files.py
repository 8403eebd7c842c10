"""Reads readings from JSON Lines, or from a file that is one JSON document."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from spanwatch.errors import Fault, InputError
from spanwatch.tables import read_text
from spanwatch.telemetry.files.recording import FROM_FILE, Recorder
from spanwatch.telemetry.mapping import SourceReader
from spanwatch.telemetry.payload import parse_json
from spanwatch.telemetry.records import RecordReader
from spanwatch.telemetry.rejection import RefusalError


def read_standard_json(path: Path, reader: RecordReader, recorder: Recorder) -> None:
    def records() -> Iterator[tuple[int, object]]:
        for line, document in _documents(path, None, recorder):
            for position, record in enumerate(document if isinstance(document, list) else [document], start=1):
                yield line or position, record

    recorder.read(reader, records())


def read_mapped_json(path: Path, readers: Sequence[SourceReader], recorder: Recorder) -> None:
    encoding = next(filter(None, (reader.source.encoding for reader in readers)), None)
    for line, document in _documents(path, encoding, recorder):
        found = False
        for reader in readers:
            for position, (record, payload) in enumerate(reader.records_in(document), start=1):
                found |= reader.read(record, payload, line or position, FROM_FILE, recorder.decoded)
                recorder.pack()
        if not found:
            recorder.decoded.rejections.append(readers[0].nothing_found().at(line or 1))
    recorder.notices += [
        f"{path.name}: no record holds {field.path.text}. Check fields.{field.name} in {reader.place}."
        for reader in readers
        for field in reader.fields
        if reader.source.fields and field.name not in reader.found
    ]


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
