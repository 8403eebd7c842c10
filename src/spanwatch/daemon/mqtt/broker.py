"""Keeps the daemon connected to its broker: readings in, retained results out."""

import asyncio
import hashlib
import secrets
import socket
import time
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

import aiomqtt
from paho.mqtt.client import MQTTMessage

from spanwatch.config.secrets import read_secret
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.mqtt.connection import ANSWER_S, Connection, ProtocolRefusedError
from spanwatch.daemon.mqtt.intake import Intake
from spanwatch.daemon.tasks import first_to_finish, within
from spanwatch.daemon.tls import broker_context
from spanwatch.errors import InputError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.telemetry.topics import topic_level

LONGEST_RETRY_S = 4.0
QUIET_S = 1.0
LONGEST_BACKLOG_S = 120
_ONLINE, _OFFLINE = b'{"online":true}', b'{"online":false}'


def client_id(config: Config, shard: Shard) -> str:
    """The same after every restart, and different for each machine, database and shard."""
    mqtt, storage = config.settings.mqtt, config.settings.storage
    if mqtt.client_id:
        return mqtt.client_id + (f"-{shard.number}of{shard.total}" if shard.total > 1 else "")
    database = config.path.parent if storage.url.startswith("sqlite") else ""
    identity = f"{socket.gethostname()} {database} {storage.url.rpartition('@')[2]} {mqtt.prefix} {shard}"
    return "spanwatch" + hashlib.sha256(identity.encode()).hexdigest()[:14]


class BrokerLink:
    def __init__(self, config: Config, shard: Shard, intake: Intake, service_metrics: ServiceMetrics) -> None:
        self._config, self._settings = config, config.settings.mqtt
        self._intake, self._service_metrics = intake, service_metrics
        self._client_id = client_id(config, shard)
        self._marker_topic = f"{self._settings.prefix}/sync/{topic_level(self._client_id)}"
        self._status_topic = f"{self._settings.prefix}/out/status/{topic_level(self._client_id)}"
        self._credentials()  # so that a missing file stops the start

        self.settled = asyncio.Event()
        """Set once the broker's backlog is in, or the broker has proved to be away."""
        self._connection: Connection | None = None
        self._marker, self._marker_returned, self._delivered = b"", asyncio.Event(), 0
        self._unsent: dict[str, tuple[bytes, int | None]] = {}
        self._work_waiting = asyncio.Event()
        self._warnings = RepeatLimiter()

    def publish(self, payloads: Mapping[str, bytes], expiry_s: int | None = None) -> None:
        """By topic under the prefix. A payload that is still unsent gives way to the next for its topic."""
        self._unsent |= {f"{self._settings.prefix}/{topic}": (data, expiry_s) for topic, data in payloads.items()}
        self._work_waiting.set()

    async def announce_offline(self) -> None:
        if self._connection:
            with suppress(aiomqtt.MqttError):
                await self._connection.publish_retained(self._status_topic, _OFFLINE)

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
        mqtt = self._settings
        try:
            await self._serve(is_v5=mqtt.protocol != "3.1.1")
        except ProtocolRefusedError:
            if mqtt.protocol != "auto":
                raise
            await self._serve(is_v5=False)

    async def _serve(self, is_v5: bool) -> None:
        mqtt, will = self._settings, aiomqtt.Will(self._status_topic, _OFFLINE, qos=1, retain=True)
        address = {"hostname": mqtt.host, "port": mqtt.port, "identifier": self._client_id, "will": will}
        connection = Connection(self._on_message, is_v5, **address, **self._credentials())
        self._marker = secrets.token_hex(8).encode()
        self._marker_returned.clear()
        try:
            async with connection:
                await first_to_finish(connection.lost(), self._exchange_messages(connection))
        finally:
            connection.abandon()

    async def _exchange_messages(self, connection: Connection) -> None:
        filters = self._intake.topic_filters
        await _subscribe(connection, filters)
        self._connection = connection
        self._service_metrics.broker_connected.set(1)
        self._warnings = RepeatLimiter()
        version = "5" if connection.is_v5 else "3.1.1"
        log.info("Connected to the broker at %s:%d over MQTT %s.", self._settings.host, self._settings.port, version)
        if connection.session_present:
            await self._await_backlog(connection)
        self._marker_returned.set()
        self._intake.note_contact()
        self.settled.set()

        await connection.publish_retained(self._status_topic, _ONLINE)
        while True:
            await self._work_waiting.wait()
            self._work_waiting.clear()
            if filters != self._intake.topic_filters:
                if dropped := [each for each in filters if each not in self._intake.topic_filters]:
                    await connection.unsubscribe(dropped, timeout=ANSWER_S)
                filters = self._intake.topic_filters
                await _subscribe(connection, filters)
            await self._send(connection)

    async def _await_backlog(self, connection: Connection) -> None:
        """A message to ourselves queues behind the backlog. Where the broker forbids that, silence has to do."""
        await connection.subscribe(self._marker_topic, qos=1, timeout=ANSWER_S)
        deadline = time.monotonic() + LONGEST_BACKLOG_S
        while time.monotonic() < deadline:
            delivered = self._delivered
            await self._intake.acknowledged()  # until then the broker may be silent only because it waits for us
            await connection.publish(self._marker_topic, self._marker, qos=1, timeout=ANSWER_S)
            if await within(QUIET_S, self._marker_returned.wait()) or self._delivered == delivered:
                return
        log.warning(
            "The end of the broker's backlog was not seen. Let this client use the topic %s.", self._marker_topic
        )

    async def _send(self, connection: Connection) -> None:
        while batch := dict(islice(self._unsent.items(), 10)):
            await asyncio.gather(*(connection.publish_retained(topic, *content) for topic, content in batch.items()))
            self._intake.note_contact()
            for topic, content in batch.items():
                if self._unsent[topic] is content:
                    del self._unsent[topic]

    def _on_message(self, connection: Connection, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        if topic == self._marker_topic:
            if message.payload == self._marker:
                self._marker_returned.set()
            self._intake.acknowledge_only(connection, message)
            return
        self._delivered += 1
        is_backlog = connection.session_present and not self._marker_returned.is_set()
        self._intake.take(connection, topic, message, is_backlog)


async def _subscribe(connection: Connection, filters: list[str]) -> None:
    outcomes = await connection.subscribe([(each, 1) for each in filters], timeout=ANSWER_S)
    for topic_filter, outcome in zip(filters, outcomes, strict=False):
        if getattr(outcome, "value", outcome) >= 0x80:  # type: ignore[operator]
            raise aiomqtt.MqttError(f"it refused the subscription to {topic_filter}; check its access list")
