"""Keeps the daemon connected to its broker: readings in, retained results out."""

import asyncio
import hashlib
import secrets
import socket
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import aiomqtt
from paho.mqtt.client import MQTTMessage

from spanwatch.config.services.secrets import read_secret
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.metrics.service import GapCause, ServiceMetrics
from spanwatch.daemon.mqtt.connection import Connection, ProtocolRefusedError
from spanwatch.daemon.mqtt.instances import Instances
from spanwatch.daemon.mqtt.intake import Intake
from spanwatch.daemon.mqtt.outbox import Outbox
from spanwatch.daemon.mqtt.packet_numbers import PacketNumbers
from spanwatch.daemon.mqtt.subscriptions import Subscriptions
from spanwatch.daemon.storing.gaps import Gaps
from spanwatch.daemon.tasks import first_to_finish, within
from spanwatch.daemon.tls import broker_context
from spanwatch.errors import InputError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.telemetry.topics import topic_level
from spanwatch.units import Seconds

LONGEST_RETRY_S = 4.0
QUIET_S = 1.0
V5_ATTEMPTS = 3
LONGEST_BACKLOG_S = 120
_ONLINE, _OFFLINE = b'{"online":true}', b'{"online":false}'
_GAP = b"gap "


def client_id(config: Config, shard: Shard) -> str:
    """The same after every restart, and different for each machine, database and shard."""
    mqtt, storage = config.settings.mqtt, config.settings.storage
    if mqtt.client_id:
        return mqtt.client_id + (f"-{shard.number}of{shard.total}" if shard.total > 1 else "")
    database = config.path.parent if storage.url.startswith("sqlite") else ""
    identity = f"{socket.gethostname()} {database} {storage.url.rpartition('@')[2]} {mqtt.prefix} {shard}"
    return "spanwatch" + hashlib.sha256(identity.encode()).hexdigest()[:14]


class BrokerLink:
    def __init__(
        self, config: Config, shard: Shard, intake: Intake, gaps: Gaps, service_metrics: ServiceMetrics
    ) -> None:
        self._config, self._settings = config, config.settings.mqtt
        self._intake, self._gaps, self._service_metrics = intake, gaps, service_metrics
        self._client_id, self._prefix = client_id(config, shard), self._settings.prefix
        self._own_topic = f"{self._prefix}/sync/{topic_level(self._client_id)}"
        self._status_topic = f"{self._prefix}/out/status/{topic_level(self._client_id)}"
        self._speaks_v5 = False
        self._credentials()  # so that a missing file stops the start

        self.settled = asyncio.Event()
        """Set once the broker's backlog is in, or the broker has proved to be away."""
        self.subscriptions = Subscriptions(intake.topic_filters, service_metrics)
        self._outbox = Outbox(service_metrics)
        self._instances = Instances(self._prefix, self._outbox)
        self.on_notice: Callable[[bytes], None] = lambda _: None
        """Is given what any instance tells the others, this one included."""
        self._connection: Connection | None = None
        self._marker, self._marker_returned, self._delivered = b"", asyncio.Event(), 0
        self._packet_numbers, self._warnings = PacketNumbers(), RepeatLimiter()
        self._to_withdraw: set[str] = set()
        self._has_withdrawals = asyncio.Event()
        self._own_mark = _GAP + secrets.token_hex(4).encode()
        self._has_gap_mark, self._has_earlier_mark, self._has_read_gap_mark = False, False, False
        gaps.on_change = self._send_gap_mark

    @property
    def has_leftovers(self) -> bool:
        """Whether the broker may still have topics or subscriptions of an earlier configuration."""
        return bool(self._to_withdraw) or self.subscriptions.has_obsolete

    def publish(self, payloads: Mapping[str, bytes], lifetime: Seconds) -> None:
        """Retained, by topic under the prefix."""
        self._outbox.put({f"{self._prefix}/{topic}": data for topic, data in payloads.items()}, lifetime)

    def withdraw(self, topics: Iterable[str]) -> None:
        self._to_withdraw |= self._outbox.give_up(f"{self._prefix}/{topic}" for topic in topics)
        self._has_withdrawals.set()

    def tell_instances(self, notice: bytes) -> None:
        """Lost while the broker is away."""
        if self._connection:
            self._connection.send_now(self._instances.topic, notice, qos=0)

    async def leave(self) -> None:
        """Withdraws every result, and says that this instance is gone."""
        if connection := self._connection:
            topics = self._outbox.give_up() - {self._status_topic}
            self._outbox.put({self._status_topic: _OFFLINE})
            await self._instances.withdraw(connection, topics | self._to_withdraw)
            connection.has_announced_offline = True

    async def run(self) -> None:
        delay = 0.25
        while True:
            try:
                await self._connect_and_serve()
            except (aiomqtt.MqttError, InputError) as error:
                address = f"{self._settings.host}:{self._settings.port}"
                self._warnings.warn("down", "No connection to the broker at %s: %s. Trying again.", address, error)
            if self._connection:
                delay, self._connection = 0.25, None
            self._service_metrics.broker_connected.set(0)
            self.settled.set()
            await asyncio.sleep(delay)
            delay = min(2 * delay, LONGEST_RETRY_S)

    def _credentials(self) -> dict[str, object]:
        """Read for each attempt, so that a renewed certificate or password needs no restart."""
        mqtt = self._settings
        password = (
            read_secret(self._config.path, "mqtt.password_file", mqtt.password_file) if mqtt.password_file else None
        )
        return {"username": mqtt.username, "password": password, "tls_context": broker_context(self._config)}

    async def _connect_and_serve(self) -> None:
        """Some brokers hang up on a version that they do not know, but so does one that is just starting."""
        protocol = self._settings.protocol
        if protocol == "auto" and not self._speaks_v5:
            for _ in range(V5_ATTEMPTS):
                with suppress(ProtocolRefusedError):
                    await self._serve(is_v5=True)
                    return
        await self._serve(is_v5=protocol == "5" or self._speaks_v5)

    async def _serve(self, is_v5: bool) -> None:
        mqtt, will = self._settings, aiomqtt.Will(self._status_topic, _OFFLINE, qos=1, retain=True)
        address = {"hostname": mqtt.host, "port": mqtt.port, "identifier": self._client_id, "will": will}
        connection = Connection(self._on_message, is_v5, **address, **self._credentials())
        self._marker, self._packet_numbers = secrets.token_hex(8).encode(), PacketNumbers()
        self._marker_returned.clear()
        try:
            async with connection:
                await first_to_finish(connection.lost(), self._exchange_messages(connection))
        finally:
            connection.abandon()

    async def _exchange_messages(self, connection: Connection) -> None:
        if not connection.session_present and self._intake.last_heard is not None:
            self._gaps.report(GapCause.SESSION_LOST)
        await connection.subscribe_to(
            [self._own_topic]
        )  # first, or this run's mark could replace an earlier one unread
        self._connection = connection
        self._send_gap_mark()
        await self.subscriptions.begin(connection)
        self._service_metrics.broker_connected.set(1)
        self._warnings = RepeatLimiter()
        version = "5" if connection.is_v5 else "3.1.1"
        log.info("Connected to the broker at %s:%d over MQTT %s.", self._settings.host, self._settings.port, version)
        self._speaks_v5 = connection.is_v5
        if self._settings.protocol == "auto" and not connection.is_v5:
            log.warning("The broker refused MQTT 5, so refused results and resent readings may go unnoticed.")
        await self._instances.begin(connection)
        await self._await_backlog(connection)
        self._marker_returned.set()
        self._intake.note_contact()
        if self._has_earlier_mark and not self._has_read_gap_mark:
            self._gaps.report(GapCause.UNSTORED)
        self._has_read_gap_mark = True
        self._send_gap_mark()
        self.settled.set()

        if not connection.session_present:  # then the retained messages may be gone too
            self._outbox.repeat()
        self._outbox.put({self._status_topic: _ONLINE})
        await first_to_finish(
            self._outbox.send_for_ever(connection, on_answer=self._intake.note_contact),
            self.subscriptions.keep_up_to_date(connection),
            self._withdraw_when_asked(connection),
        )

    async def _await_backlog(self, connection: Connection) -> None:
        """A message to ourselves queues behind the backlog. Where the broker forbids that, silence has to do."""
        deadline = time.monotonic() + LONGEST_BACKLOG_S
        while time.monotonic() < deadline:
            delivered = self._delivered
            await self._intake.acknowledged()  # until then the broker may be silent only because it waits for us
            await connection.send(self._own_topic, self._marker, retain=False)
            if await within(QUIET_S, self._marker_returned.wait()) or self._delivered == delivered:
                return
        log.warning("The end of the broker's backlog was not seen. Let this client use the topic %s.", self._own_topic)

    async def _withdraw_when_asked(self, connection: Connection) -> None:
        while True:
            while topics := set(self._to_withdraw):
                await self._instances.withdraw(connection, topics)
                self._to_withdraw -= topics
            self._has_withdrawals.clear()
            await self._has_withdrawals.wait()

    def _send_gap_mark(self) -> None:
        is_marked = self._gaps.is_marked
        if self._connection and (is_marked or (self._has_gap_mark and self._has_read_gap_mark)):
            self._connection.send_now(self._own_topic, self._own_mark if is_marked else b"", qos=1, retain=True)
            self._has_gap_mark = is_marked

    def _on_message(self, connection: Connection, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        if message.qos and (dropped := self._packet_numbers.skipped_before(message.mid, message.dup)):
            self._service_metrics.messages_dropped.inc(dropped)
            self._gaps.report(GapCause.QUEUE_FULL)
        if topic == self._instances.topic:
            self._instances.take(connection, bytes(message.payload))
            self.on_notice(bytes(message.payload))
        elif topic == self._own_topic:
            if message.payload == self._marker:
                self._marker_returned.set()
            elif not message.payload or message.payload.startswith(_GAP):
                self._has_gap_mark = bool(message.payload)
                if message.payload != self._own_mark:
                    self._has_earlier_mark = self._has_gap_mark
        else:
            self._delivered += 1
            is_backlog = (connection.session_present or message.retain) and not self._marker_returned.is_set()
            self._intake.take(connection, topic, message, is_backlog)
            return
        self._intake.acknowledge_only(connection, message)
