"""Turns a source's own records into standard ones, which then pass the same checks as any other."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from math import atan2, degrees, hypot

from spanwatch.config.json_path import ABSENT, JsonPath
from spanwatch.config.schema import key_path
from spanwatch.config.source_units import WIND_COMPONENTS
from spanwatch.config.sources import DateAndClock, FieldSource, NameSource, Source
from spanwatch.grid.places import Places
from spanwatch.tables import Dialect
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS, QUANTITIES, Field
from spanwatch.telemetry.mapped_field import MappedField, QualityCheck
from spanwatch.telemetry.records import DecodedRecords, RecordContext, RecordReader
from spanwatch.telemetry.rejection import Reason, RefusalError
from spanwatch.telemetry.topics import name_in_level


def settings_place(source_name: str) -> str:
    return f"[{key_path('sources', source_name)}]"


def standard_names(source: Source) -> tuple[str, ...]:
    """The name keys that the mapping leaves to the record, which may or may not have them."""
    possible = () if source.station else ("line", "span") if source.line or source.span else NAME_KEYS
    return tuple(key for key in possible if key not in source.name_sources)


class SourceReader:
    """What the mapping leaves out keeps its standard name: the times, the names, and the fields if it lists none."""

    def __init__(self, name: str, source: Source, places: Places, dialect: Dialect) -> None:
        self.source, self.place, self.is_bare = source, settings_place(name), source.is_bare
        self._checks = RecordReader(places, dialect, self.place)
        fields = source.field_sources or [(key, FieldSource(read=key)) for key in FIELDS]
        self.fields = [MappedField(key, own, dialect, self.place) for key, own in fields]
        self.found: set[str] = set()
        """The fields whose path some record has had."""
        self._quality = QualityCheck(source.quality) if source.quality else None
        self._paths = {read: JsonPath.parse(read) for _, read in source.reads()}
        self._records = JsonPath.parse(source.records) if source.records else None
        self._names, self._standard_names = source.name_sources, standard_names(source)
        starts = [self._records] if self._records else [field.path for field in self.fields]
        self._payload_is_list = any(path.steps and isinstance(path.steps[0], int) for path in starts)

    def records_in(self, document: object) -> list[tuple[object, object]]:
        """Each record, with the payload that its paths from `$` start at."""
        payloads = [document]
        if isinstance(document, list) and (not self._payload_is_list or (document and isinstance(document[0], list))):
            payloads = document
        if self._records is None:
            return [(payload, payload) for payload in payloads]
        return [
            (record, payload)
            for payload in payloads
            if (nested := self._records.find(payload, payload)) is not ABSENT
            for record in (nested if isinstance(nested, list) else [nested])
        ]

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
        present = [(field, raw) for field in self.fields if (raw := field.path.find(record, payload)) is not ABSENT]
        if not present:
            return False
        self.found.update(field.name for field, _ in present)
        try:
            if self._is_ignored(record, payload, wildcards):
                return True
            if self._quality and not self._quality.passes(record, payload):
                return True
            standard: dict[str, object] = {}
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
                standard.update(self._times(record, payload) if times is None else times)
                if self.source.issued and standard.get("issued") is None:
                    # Without it, a forecast would pass for a measurement.
                    raise RefusalError(Reason.NO_TIME, f"the forecast has no time of issue. Check {self.place}.")
                start = len(decoded.values)
                self._checks.read(((number, standard),), context, decoded)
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

    def _times(self, record: object, payload: object) -> Iterator[tuple[str, object]]:
        for key, own in (("time", self.source.time), ("issued", self.source.issued)):
            if own is None:
                if isinstance(record, dict) and key in record:
                    yield key, record[key]
                continue
            reads = (own.date, own.clock) if isinstance(own, DateAndClock) else (own,)
            parts = [self._paths[read].find(record, payload) for read in reads]
            if any(part is ABSENT or part is None for part in parts):
                # Arrival must not stand in, or a mistyped path would make old values look fresh.
                remedy = f"Check {key} in {self.place}."
                raise RefusalError(Reason.NO_TIME, f"there is no time at {' and '.join(reads)}. {remedy}")
            yield key, parts[0] if len(parts) == 1 else " ".join(map(str, parts))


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
