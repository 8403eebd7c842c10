"""What one file of readings gave."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from spanwatch.tables.units.measures import Unit
from spanwatch.telemetry.readings import Readings, joined
from spanwatch.telemetry.records import DecodedRecords, RecordContext, RecordReader
from spanwatch.telemetry.rejection import Rejection
from spanwatch.units import UnixTime

FROM_FILE = RecordContext()
_RECORDS_AT_ONCE = 20_000
_VALUES_AT_ONCE = 600_000


class Recording(NamedTuple):
    name: str
    readings: Readings
    rejections: list[Rejection]
    notices: list[str]
    marks: list[UnixTime]
    """The times on an export's rows that hold nothing else: its first and last cycle."""
    sources: tuple[str, ...]
    """The mappings through which it was read."""
    conversions: tuple[str, ...] = ()
    """A sentence about each column or path whose unit was converted."""


class Recorder:
    """Gathers a file's readings, and packs them as it goes, since a long list of floats is several times larger."""

    def __init__(self) -> None:
        self.decoded = DecodedRecords()
        self.notices: list[str] = []
        self.marks: list[UnixTime] = []
        self.conversions: list[str] = []
        self._packed: list[Readings] = []

    def read(self, reader: RecordReader, records: Iterable[tuple[int, Any]]) -> None:
        remaining: Iterator[tuple[int, Any]] = iter(records)
        while some := list(islice(remaining, _RECORDS_AT_ONCE)):
            reader.read(some, FROM_FILE, self.decoded)
            self.pack()

    def add(self, readings: Readings) -> None:
        """Those that need no reader."""
        self._pack_decoded()
        self._packed.append(readings)

    def note_unit(self, read: str, field: str, unit: Unit) -> None:
        if not unit.is_standard:
            self.conversions.append(f'{field} is converted from "{read}", in {unit.symbol}.')

    def pack(self) -> None:
        if len(self.decoded.values) > _VALUES_AT_ONCE:
            self._pack_decoded()

    def _pack_decoded(self) -> None:
        self._packed.append(self.decoded.readings())
        self.decoded.values.clear()

    def finish(self, name: str, sources: Iterable[str]) -> Recording:
        """What several mappings each found wrong is listed once."""
        rejections = sorted(dict.fromkeys(self.decoded.rejections), key=lambda rejection: rejection.record)
        readings = joined([*self._packed, self.decoded.readings()])
        notices, conversions = list(dict.fromkeys(self.notices)), tuple(dict.fromkeys(self.conversions))
        return Recording(name, readings, rejections, notices, self.marks, tuple(sources), conversions)
