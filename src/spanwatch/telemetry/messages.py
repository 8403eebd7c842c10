"""Decodes MQTT messages into readings."""

from collections.abc import Sized
from typing import NamedTuple

from spanwatch.config.sources.faults import subscription_faults
from spanwatch.config.sources.topic_filters import filter_pattern, widest
from spanwatch.errors import InputError
from spanwatch.grid.load import Config
from spanwatch.grid.places import Name
from spanwatch.tables import Dialect
from spanwatch.telemetry.mapping import SourceReader
from spanwatch.telemetry.payload import MAX_MESSAGE_BYTES, MAX_MESSAGE_RECORDS, parse_json, plain_text
from spanwatch.telemetry.records import NO_NAME, DecodedRecords, RecordContext, RecordReader
from spanwatch.telemetry.rejection import Reason, RefusalError
from spanwatch.telemetry.topics import name_in_topic
from spanwatch.units import UnixTime

_SPARE_ROUTES = 10_000
_LONGEST_REMEMBERED_TOPIC = 1000
_Mappings = tuple[tuple[SourceReader, tuple[str, ...]], ...]


class Arrival(NamedTuple):
    now: UnixTime
    received: UnixTime
    default_time: UnixTime | None
    """For records without a time; None if such records are to be refused."""
    doubts_default_time: bool = False


class _Route(NamedTuple):
    """The mappings that match a topic, each with what its wildcards stand for; else the name in a standard topic."""

    mappings: _Mappings
    name: Name


class MessageDecoder:
    def __init__(self, config: Config) -> None:
        """Raises `InputError` if a source's topic would bring a message twice, or bring back the daemon's own."""
        sources, self._prefix, self._places = config.settings.sources, config.settings.mqtt.prefix, config.grid.places
        if faults := list(subscription_faults(sources, self._prefix)):
            raise InputError(*(fault._replace(place=f"{config.path.name}, {fault.place}") for fault in faults))
        self._requires_time = config.settings.mqtt.require_time
        self._reader = RecordReader(self._places, Dialect(), "a [sources] mapping of the topic")
        self._mappings = [
            (filter_pattern(source.topic), SourceReader(name, source, self._places, source))
            for name, source in sources.items()
            if source.topic
        ]
        self._filters = widest([f"{self._prefix}/in/#", *(source.topic for source in sources.values() if source.topic)])
        self._routes: dict[str, _Route] = {}

    @property
    def topic_filters(self) -> list[str]:
        """No topic matches two of them."""
        return list(self._filters)

    def decode(self, topic: str, payload: bytes, arrival: Arrival, decoded: DecodedRecords) -> None:
        """Adds to `decoded`, and never raises."""
        try:
            if len(payload) > MAX_MESSAGE_BYTES:
                raise RefusalError(Reason.TOO_LARGE, f"it has {len(payload)} bytes. Keep a message within 1 MiB.")
            mappings, name = self._routes.get(topic) or self._route(topic)
            if mappings:
                self._read_mapped(mappings, payload, arrival, decoded)
                return
            context = _context(name, arrival, self._requires_time)
            if isinstance(document := parse_json(payload), list):
                if not document:
                    raise RefusalError(Reason.EMPTY, "the list holds no record. Give one.")
                _check_count(document)
                self._reader.read(enumerate(document), context, decoded)
            else:
                self._reader.read(((0, document),), context, decoded)
        except RefusalError as refusal:
            decoded.rejections.append(refusal.at())

    def read_record(self, record: object, arrival: Arrival, decoded: DecodedRecords) -> None:
        """For a record that came by another way than a message."""
        self._reader.read(((0, record),), _context(NO_NAME, arrival, False), decoded)

    def _route(self, topic: str) -> _Route:
        mappings = tuple(
            (reader, match.groups("")) for pattern, reader in self._mappings if (match := pattern.fullmatch(topic))
        )
        route = _Route(mappings, NO_NAME if mappings else name_in_topic(topic, self._prefix, self._places))
        if len(self._routes) > len(self._places) + _SPARE_ROUTES:
            self._routes.clear()
        if len(topic) <= _LONGEST_REMEMBERED_TOPIC:
            self._routes[topic] = route
        return route

    def _read_mapped(self, mappings: _Mappings, payload: bytes, arrival: Arrival, decoded: DecodedRecords) -> None:
        """Every mapping that matches reads the message. It is at fault only if none of them finds anything in it."""
        found, first_refusal = False, None
        for reader, wildcards in mappings:
            try:
                records = reader.records_in(_document(payload, reader))
                _check_count(records)
            except RefusalError as refusal:
                first_refusal = first_refusal or refusal
                continue
            own_rule = False if reader.source.is_issued_on_arrival else reader.source.require_time
            context = _context(NO_NAME, arrival, self._requires_time if own_rule is None else own_rule)
            for number, (record, whole) in enumerate(records):
                found |= reader.read(record, whole, number, context, decoded, wildcards)
        if not found:
            raise first_refusal or mappings[0][0].nothing_found()


def _context(name: Name, arrival: Arrival, requires_time: bool) -> RecordContext:
    default_time = None if requires_time else arrival.default_time
    return RecordContext(name, default_time, arrival.now, arrival.received, arrival.doubts_default_time)


def _document(payload: bytes, reader: SourceReader) -> object:
    source = reader.source
    if source.encoding:
        try:
            payload = payload.decode(source.encoding).encode()
        except UnicodeError:
            raise RefusalError(Reason.NOT_JSON, f"it is not {source.encoding}. Check the source's encoding.") from None
    # A bare number follows the source's decimal mark and missing markers, which JSON knows nothing of.
    if reader.is_bare and not (text := plain_text(payload)).startswith(('"', "[", "{", "null")):
        return text
    return parse_json(payload)


def _check_count(records: Sized) -> None:
    if len(records) > MAX_MESSAGE_RECORDS:
        raise RefusalError(Reason.TOO_LARGE, f"it has {len(records)} records. Send at most {MAX_MESSAGE_RECORDS}.")
