"""Turns a source's own records into standard ones, which then pass the same checks as any other."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from math import atan2, degrees, hypot
from typing import Any

from spanwatch.config.schema import key_path
from spanwatch.config.sources.json_path import ABSENT, JsonPath
from spanwatch.config.sources.source import FieldSource, NameSource, Source
from spanwatch.config.sources.units import WIND_COMPONENTS
from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.tables import BadValue, Dialect
from spanwatch.tables.header import Heading
from spanwatch.tables.values import quoted
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS, QUANTITIES, Field
from spanwatch.telemetry.mapped_field import MappedField, QualityCheck
from spanwatch.telemetry.mapped_times import LENGTH, MappedTime, Periods
from spanwatch.telemetry.other_units import field_in_unit
from spanwatch.telemetry.parallel_lists import as_records
from spanwatch.telemetry.records import DecodedRecords, RecordContext, RecordReader
from spanwatch.telemetry.rejection import Reason, RefusalError
from spanwatch.telemetry.topics import name_in_level

_MOST_VALUES = 6 * 10**6


def settings_place(source_name: str) -> str:
    return f"[{key_path('sources', source_name)}]"


def standard_names(source: Source) -> tuple[str, ...]:
    """The name keys that the mapping leaves to the record, which may or may not have them."""
    possible = () if source.station else ("line", "span") if source.line or source.span else NAME_KEYS
    return tuple(key for key in possible if key not in source.name_sources)


class SourceReader:
    """What the mapping leaves out keeps its standard name: the times, the names, and the fields if it lists none."""

    def __init__(
        self, name: str, source: Source, places: Places, dialect: Dialect, headings: Mapping[str, Heading] | None = None
    ) -> None:
        """`headings` are those of a table. Raises `InputError` if one states a unit that does not fit."""
        self.source, self.place, self.is_bare = source, settings_place(name), source.is_bare
        self._checks, self._dialect = RecordReader(places, dialect, self.place), dialect
        self.fields = self._mapped_fields(name, headings or {})
        self._other_units: dict[str, MappedField] = {}
        self.found: set[str] = set()
        """The fields whose path some record has had."""
        self.times = [MappedTime(key, source, dialect, self.place) for key in ("time", "issued")]
        self._periods, self._must_be_issued = Periods(source.means), source.issued is not None
        self._quality = QualityCheck(source.quality) if source.quality else None
        self._paths = {read: JsonPath.parse(read) for _, read in source.reads()}
        self._records = JsonPath.parse(source.records) if source.records else None
        self._names, self._standard_names = source.name_sources, standard_names(source)
        starts = [self._records] if self._records else [field.path for field in self.fields]
        self._payload_is_list = any(path.steps and isinstance(path.steps[0], int) for path in starts)

    def _mapped_fields(self, name: str, headings: Mapping[str, Heading]) -> list[MappedField]:
        fields, faults = [], []
        for key, own in self.source.field_sources or [(key, FieldSource(read=key)) for key in FIELDS]:
            try:
                fields.append(MappedField(key, own, self.source, self._dialect, self.place, headings.get(own.read)))
            except BadValue as bad:
                place = f"{key_path('sources', name)}.fields.{key}"
                faults.append(Fault(f"column {quoted(headings[own.read].text)}, as {place}", bad.cause, bad.remedy))
        if faults:
            raise InputError(*faults)
        return fields

    def records_in(self, document: object) -> list[tuple[object, object]]:
        """Each record, with the payload that its paths from `$` start at."""
        payloads = [document]
        if isinstance(document, list) and (not self._payload_is_list or (document and isinstance(document[0], list))):
            payloads = document
        found = []
        for payload in payloads:
            nested = payload if self._records is None else self._records.find(payload, payload)
            if self._records and isinstance(nested, list):
                found += [(record, payload) for record in nested]
            elif nested is not ABSENT:
                found += [(record, payload) for record in self._from_lists(nested, payload)]
        return found

    def _from_lists(self, holder: object, payload: object) -> list[object]:
        time = self.times[0].paths[0]
        if type(time.find(holder, payload)) is not list:
            return [holder]
        fields = self._fields_in(holder)
        paths = [time, *self.times[1].paths, *self._paths.values(), *map(JsonPath.parse, self._standard_names)]
        beside = [path.steps[0] for field in fields for path in field.unit_paths if path.steps]
        return as_records(holder, payload, time, [*paths, *(field.path for field in fields)], beside)

    def _fields_in(self, record: object) -> list[MappedField]:
        """Where the mapping lists none, a standard key may name another unit."""
        if self.source.fields or not isinstance(record, dict):
            return self.fields
        others = []
        for key in record:
            if key not in FIELDS and (other := field_in_unit(key)) and record.get(other[0]) is None:
                if key not in self._other_units:
                    if len(self._other_units) > len(FIELDS):
                        self._other_units.clear()
                    own = FieldSource(read=key, unit=other[1].symbol, ignore_stated_unit=True)
                    self._other_units[key] = MappedField(other[0], own, self.source, self._dialect, self.place)
                others.append(self._other_units[key])
        return self.fields + others

    def read(
        self,
        record: object,
        payload: object,
        number: int,
        context: RecordContext,
        decoded: DecodedRecords,
        wildcards: Sequence[str] = (),
        times: Mapping[str, object] | None = None,
    ) -> bool:
        """Returns whether the record has any of the fields' paths. A table brings its `times`, parsed by column."""
        fields = self.fields if self.source.fields else self._fields_in(record)
        present = [(field, raw) for field in fields if (raw := field.path.find(record, payload)) is not ABSENT]
        if not present:
            return False
        self.found.update(field.name for field, _ in present)
        try:
            if self._is_ignored(record, payload, wildcards):
                return True
            if self._quality and not self._quality.passes(record, payload):
                return True
            standard: dict[str, Any] = {}
            phases: list[object] = []
            for field, raw in present:
                is_current = field.name == "current_a"
                for each in raw if is_current and type(raw) is list else (raw,):
                    try:
                        if (value := field.value(each, record, payload)) is not None:
                            standard[field.name] = value
                            phases += [value] if is_current else []
                    except RefusalError as refusal:
                        decoded.rejections.append(refusal.at(number))
            if len(phases) > 1:
                standard["current_a"] = phases
            _resolve_wind(standard)
            if standard:
                standard.update(self._named(record, payload, wildcards))
                if times is None:
                    for time in self.times:
                        standard.update(time.read(record, payload, context))
                else:
                    standard.update(times)
                if self._must_be_issued and standard.get("issued") is None:
                    # Without it, a forecast would pass for a measurement.
                    raise RefusalError(Reason.NO_TIME, f"the forecast has no time of issue. Check {self.place}.")
                start, length = len(decoded.values), standard.pop(LENGTH, None)
                if length and start > _MOST_VALUES:
                    raise RefusalError(Reason.TOO_LARGE, "its intervals come to a million values. Send fewer at once.")
                self._checks.read(((number, standard),), context, decoded)
                if length is not None or self.source.means:
                    self._periods.place(decoded, start, length)
                if self.source.shift_days:
                    decoded.shift(start, self.source.shift_days * 86_400)
        except RefusalError as refusal:
            decoded.rejections.append(refusal.at(number))
        return True

    def nothing_found(self) -> RefusalError:
        paths = ", ".join(field.path.text for field in self.fields)
        within = f" within {self.source.records}" if self.source.records else ""
        return RefusalError(Reason.EMPTY, f"it holds nothing at {paths:.100}{within}. Check the paths in {self.place}.")

    def _is_ignored(self, record: object, payload: object, wildcards: Sequence[str]) -> bool:
        return any(
            isinstance(own, NameSource)
            and own.ignore_other_ids
            and self._identifier(key, own, record, payload, wildcards) not in own.ids
            for key, own in self._names.items()
        )

    def _named(self, record: object, payload: object, wildcards: Sequence[str]) -> Iterator[tuple[str, object]]:
        if isinstance(record, dict):
            yield from ((key, record[key]) for key in self._standard_names if key in record)
        for key, own in self._names.items():
            if isinstance(own, str):
                yield key, own
                continue
            identifier = self._identifier(key, own, record, payload, wildcards)
            if not own.ids:
                yield key, name_in_level(identifier) if own.wildcard else identifier
            elif identifier in own.ids or not identifier:
                yield key, own.ids.get(identifier, "")
            else:
                remedy = f"Add it to {key}.ids in {self.place}, or set ignore_other_ids."
                raise RefusalError(Reason.UNKNOWN_NAME, f"no {key} has the id {identifier!r:.60}. {remedy}")

    def _identifier(self, key: str, own: NameSource, record: object, payload: object, wildcards: Sequence[str]) -> str:
        if own.read:
            found = self._paths[own.read].find(record, payload)
        else:
            found = wildcards[(own.wildcard or 1) - 1].strip() or ABSENT
        if found is ABSENT:
            where = own.read or "its level of the topic"
            raise RefusalError(Reason.UNKNOWN_NAME, f"there is no {key} at {where}. Check {key} in {self.place}.")
        if type(found) is int or (type(found) is float and found.is_integer()):
            return str(int(found))
        if found is not None and not isinstance(found, str):
            raise RefusalError(Reason.WRONG_TYPE, f"{key} is {found!r:.40}. Give the name as text.")
        return unicodedata.normalize("NFC", (found or "").strip())


def _resolve_wind(values: dict[str, object]) -> None:
    """u blows towards the east and v towards the north, whereas a direction is the one that the wind comes from."""
    east, north = values.pop(WIND_COMPONENTS[0], None), values.pop(WIND_COMPONENTS[1], None)
    if east is None or north is None:
        return
    if type(east) is float and type(north) is float:
        values["wind_speed_m_s"] = speed = hypot(east, north)
        if 0 < speed <= QUANTITIES[Field.WIND_SPEED].highest:
            values["wind_direction_deg"] = degrees(atan2(-east, -north)) % 360
    else:
        values["wind_speed_m_s"] = north if type(east) is float else east
