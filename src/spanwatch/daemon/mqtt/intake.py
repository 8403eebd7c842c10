"""From delivered messages to readings for the engine and the journal."""

import asyncio
from collections import Counter
from hashlib import blake2b
from itertools import groupby
from math import inf
from typing import Any, NamedTuple

from paho.mqtt.client import MQTTMessage

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.mqtt.connection import Connection
from spanwatch.daemon.mqtt.recent import RecentMessages
from spanwatch.daemon.mqtt.retained import Age, RetainedMessages
from spanwatch.daemon.storing.journal import Journal
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.storage.entries import ReadingEntry
from spanwatch.storage.recovery import DIGEST_BYTES, StoredState
from spanwatch.telemetry.messages import Arrival, MessageDecoder
from spanwatch.telemetry.readings import Readings, joined, renumbered
from spanwatch.telemetry.records import DecodedRecords
from spanwatch.telemetry.rejection import Rejection
from spanwatch.telemetry.relevance import Relevance
from spanwatch.units import Seconds, UnixTime

GATHERING_TIME: Seconds = 0.005
"""Messages that arrive within this time share a block in the database."""
_JUST_AFTER: Seconds = 0.001


class ShardFilter(NamedTuple):
    """What a configuration means for the messages that a shard receives."""

    config: Config
    decoder: MessageDecoder
    relevance: Relevance

    @classmethod
    def of(cls, config: Config, shard: Shard) -> "ShardFilter":
        """Raises `InputError` if the sources' topics clash."""
        return cls(config, MessageDecoder(config), Relevance.of(config, shard.lines(config.grid.places)))


class Intake:
    """Stamps each reading as received after the last cycle that began without it, and no later than the next.

    The engine honours that stamp, so a replay of the stored readings sees exactly what each live cycle saw.
    """

    def __init__(
        self, config: Config, shard: Shard, journal: Journal, service_metrics: ServiceMetrics, clock: Clock
    ) -> None:
        self._shard, self._journal, self._service_metrics, self._clock = shard, journal, service_metrics, clock
        self._recent, self._retained, self._warnings = RecentMessages(), RetainedMessages(), RepeatLimiter()
        self._decoded = DecodedRecords()
        self._connection: Connection | None = None
        self._unacknowledged: list[tuple[Connection, int]] = []
        self._for_engine: list[Readings] = []
        self._flush_timer: asyncio.TimerHandle | None = None
        self._last_cycle, self._next_cycle = -inf, inf
        self.last_heard: UnixTime | None = None
        """No message that the broker has yet to deliver is older."""
        self._is_closed, self._knows_the_database = False, False
        self._config, self._decoder, self._relevance = ShardFilter.of(config, shard)

    @property
    def topic_filters(self) -> list[str]:
        return self._decoder.topic_filters

    def remember(self, recovered: StoredState) -> None:
        self._recent.resume(recovered.digests)
        self._knows_the_database = not recovered.is_local_copy

    def note_contact(self) -> None:
        """For when the broker has answered, and has no backlog."""
        self.last_heard = self._clock.now()

    def switch_to(self, shard_filter: ShardFilter) -> None:
        self.flush()
        numbers = self._config.grid.places.renumbered_in(shard_filter.config.grid.places)
        self._for_engine = [renumbered(batch, numbers) for batch in self._for_engine]
        self._config, self._decoder, self._relevance = shard_filter

    def hand_over(self, last_cycle: UnixTime, next_cycle: UnixTime) -> Readings:
        """All that has come since the last call. What comes from now on is too late for `last_cycle`."""
        self.flush()
        self._last_cycle, self._next_cycle = last_cycle, next_cycle
        batches, self._for_engine = self._for_engine, []
        return joined(batches)

    def expect(self, next_cycle: UnixTime) -> None:
        self._next_cycle = next_cycle

    async def acknowledged(self) -> None:
        """Returns once all that has come so far is acknowledged."""
        self.flush()
        await self._journal.keep(None)

    def close(self) -> None:
        """What comes after this stays unacknowledged, for the next run."""
        self._is_closed = True
        self.flush()

    def acknowledge_only(self, connection: Connection, message: MQTTMessage) -> None:
        """Acknowledges in turn, as MQTT demands."""
        if self._is_closed:
            return
        self._connection = connection
        if message.qos:
            self._unacknowledged.append((connection, message.mid))
        self._flush_soon()

    def take_record(self, origin: str, record: dict[str, Any]) -> bool:
        """For a dated record that did not come through the broker, and says nothing of it. Whether it was taken."""
        if self._is_closed:
            return False
        now, decoded = self._clock.now(), self._decoded
        records = decoded.records
        self._decoder.read_record(record, Arrival(now, self._received(now), None), decoded)
        self._report(origin, decoded.rejections)
        decoded.rejections.clear()
        self._flush_soon()
        return decoded.records > records

    async def stored(self) -> bool:
        """Waits for all that has come so far, and tells whether it would survive a crash."""
        await self.acknowledged()
        return self._journal.is_durable

    def take(self, connection: Connection, topic: str, message: MQTTMessage, is_backlog: bool) -> None:
        if self._is_closed:
            return
        # Until the database has been read, such a message gets a block of its own, which can still be left out.
        may_be_stored = not self._knows_the_database and (is_backlog or message.dup or message.retain)
        if may_be_stored:
            self.flush()
        self.acknowledge_only(connection, message)
        content = blake2b(topic.encode() + b"\0" + message.payload, digest_size=DIGEST_BYTES).digest()
        # A message without a time may rightly repeat. Its redelivery is known by its flag and its packet number.
        delivery = content[:-2] + (int.from_bytes(content[-2:]) ^ message.mid).to_bytes(2) if message.mid else b""
        recent = self._recent
        if message.retain and recent.was_stored_earlier(content):
            recent.add(content, topic)
        if content in recent or (message.dup and delivery in recent):
            self._service_metrics.duplicates.inc()
            return

        now, decoded = self._clock.now(), self._decoded
        if not is_backlog:
            self.last_heard = now
        # An undated message from the broker's queue may be as old as the last one that came live.
        max_age = self._config.settings.telemetry.weather_max_age_s
        age = self._retained.age(topic, content, now, is_backlog, max_age) if message.retain else Age.NEW
        default_time = None if age is Age.OLD else self.last_heard
        received = self._received(now)
        records, undated = decoded.records, decoded.undated
        arrival = Arrival(now, received, default_time, age is Age.UNKNOWN)
        self._decoder.decode(topic, bytes(message.payload), arrival, decoded)
        if decoded.undated > undated:
            if delivery:
                recent.add(delivery)
        elif decoded.records > records:
            recent.add(content, topic)
        if decoded.rejections:
            self._report(topic, decoded.rejections)
            decoded.rejections.clear()
        if may_be_stored:
            self.flush(possible_repeat=delivery if decoded.undated and message.dup else content)

    def flush(self, possible_repeat: bytes = b"") -> None:
        if self._flush_timer is not None:
            self._flush_timer.cancel()
        decoded, unacknowledged = self._decoded, self._unacknowledged
        self._decoded, self._unacknowledged, self._flush_timer = DecodedRecords(), [], None
        entry = None
        if decoded.records:
            self._service_metrics.readings.inc(decoded.records)
            readings = decoded.readings()
            if self._shard.total > 1:
                readings = readings[self._relevance.keeps(readings)]
            if len(readings):
                self._for_engine.append(readings)
                digests = self._recent.take_unstored()
                entry = ReadingEntry(self._config, readings, decoded.records, digests, self.last_heard, possible_repeat)
        if entry or unacknowledged:
            self._journal.add(entry, lambda: _acknowledge(unacknowledged))
        if self._connection and entry and self._journal.is_behind:
            self._connection.pause()
            self._journal.add(None, self._connection.resume)

    def _received(self, now: UnixTime) -> UnixTime:
        return min(max(now, self._last_cycle + _JUST_AFTER), self._next_cycle)

    def _flush_soon(self) -> None:
        if self._flush_timer is None:
            self._flush_timer = asyncio.get_running_loop().call_later(GATHERING_TIME, self.flush)

    def _report(self, topic: str, rejections: list[Rejection]) -> None:
        first_of_each = {rejection.reason: rejection for rejection in reversed(rejections)}
        for reason, count in Counter(rejection.reason for rejection in rejections).items():
            self._service_metrics.rejected.labels(reason).inc(count)
            _, detail, record = first_of_each[reason]
            self._warnings.warn(reason, "Rejected as %s on %.200r, record %d: %s", reason, topic, record + 1, detail)


def _acknowledge(deliveries: list[tuple[Connection, int]]) -> None:
    for connection, group in groupby(deliveries, lambda delivery: delivery[0]):
        connection.acknowledge(packet_id for _, packet_id in group)
