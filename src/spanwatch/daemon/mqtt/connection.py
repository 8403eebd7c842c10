"""One MQTT connection whose messages are acknowledged by hand.

aiomqtt acknowledges a message as it arrives, and hides the flags that tell of a redelivery. This is the only place
that reaches the paho client underneath it.
"""

import asyncio
import io
import socket
import ssl
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf
from typing import Any

import aiomqtt
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from spanwatch.daemon.metrics.service import Refusal
from spanwatch.daemon.tasks import within

RECEIVE_MAXIMUM = 4096
READ_AHEAD_BYTES = 2**14
_PUBACK = b"\x40\x02"
SESSION_EXPIRY_S = 7 * 86_400
KEEPALIVE_S = 15
ANSWER_S = 120
"""An answer queues behind all the messages in flight. It is the keep-alive that finds a dead connection."""
_MOST_HEADER_BYTES = 15
_FIRST_FAILURE = 0x80
_REFUSALS = {0x87: Refusal.NOT_AUTHORIZED, 0x95: Refusal.TOO_LARGE}


class ProtocolRefusedError(aiomqtt.MqttError):
    """The broker does not speak this version of MQTT."""


class _ReadAhead:
    """paho reads one packet for each turn of the event loop, in four system calls. This reads many in one."""

    def __init__(self, client: Client) -> None:
        self._receive, self._read_packet = client._sock_recv, client.loop_read
        self._buffer, self._size, self._may_receive = io.BytesIO(), 0, False
        client._sock_recv, client.loop_read = self._take, self._read_packets  # type: ignore[method-assign]

    def _read_packets(self, max_packets: int = 1) -> MQTTErrorCode:
        self._may_receive = True  # once, so that a flood leaves the loop time for other work
        outcome = self._read_packet()
        while outcome == MQTTErrorCode.MQTT_ERR_SUCCESS and self._buffer.tell() < self._size:
            outcome = self._read_packet()
        return outcome

    def _take(self, bufsize: int) -> bytes:
        if self._buffer.tell() == self._size:
            if not self._may_receive:
                raise BlockingIOError
            self._may_receive, data = False, self._receive(max(READ_AHEAD_BYTES, min(bufsize, 2**20)))
            self._buffer, self._size = io.BytesIO(data), len(data)
        return self._buffer.read(bufsize)


class Connection(aiomqtt.Client):
    """A persistent session. Use it once."""

    def __init__(self, on_message: Callable[["Connection", MQTTMessage], None], is_v5: bool, **options: Any) -> None:
        if is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum, properties.SessionExpiryInterval = RECEIVE_MAXIMUM, SESSION_EXPIRY_S
            options |= {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": False, "properties": properties}
        else:
            options |= {"protocol": aiomqtt.ProtocolVersion.V311, "clean_session": False}
        no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
        super().__init__(keepalive=KEEPALIVE_S, socket_options=no_delay, **options)
        self.is_v5, self.session_present, self.has_announced_offline = is_v5, False, False
        self._maximum_packet_size = inf
        self._answers: dict[int, asyncio.Future[int]] = {}
        self.pending_calls_threshold = 1000
        self._client.manual_ack_set(True)
        self._client.disable_logger()
        _ReadAhead(self._client)
        self._client.on_message = lambda _client, _userdata, message: on_message(self, message)

    def acknowledge(self, packet_ids: Iterable[int]) -> None:
        """Does nothing once the connection is lost; the broker then delivers those messages again."""
        if self._client.is_connected():  # in one write, where paho's `ack` makes one for each
            packets = b"".join(_PUBACK + packet_id.to_bytes(2) for packet_id in packet_ids)
            self._client._packet_queue(_PUBACK[0], packets, 0, 1)

    def pause(self) -> None:
        """Leaves further messages with the broker until `resume`."""
        if (link := self._client.socket()) is not None:
            self._loop.remove_reader(link.fileno())

    def resume(self) -> None:
        if (link := self._client.socket()) is not None:
            self._loop.add_reader(link.fileno(), self._read)

    async def lost(self) -> None:
        """Waits for the connection to end, and raises the reason."""
        try:
            await asyncio.shield(self._disconnected)
        except Exception as error:
            raise aiomqtt.MqttError(str(error)) from None
        raise aiomqtt.MqttError("the broker closed the connection")

    async def subscribe_to(self, filters: list[str], qos: int = 1) -> list[int | None]:
        """The QoS that each was granted; None if it was refused."""
        if not filters:
            return []
        # Otherwise what a bridge sends again from its retained messages would look new.
        options = SubscribeOptions(qos, retainAsPublished=True) if self.is_v5 else qos
        outcomes = await self.subscribe([(each, options) for each in filters], timeout=ANSWER_S)  # type: ignore[arg-type]
        codes = [outcome if isinstance(outcome, int) else outcome.value for outcome in outcomes]
        return [code if code < _FIRST_FAILURE else None for code in codes]

    async def send(self, topic: str, payload: bytes, retain: bool, expiry_s: int | None = None) -> Refusal | None:
        """At QoS 1. aiomqtt's own `publish` takes a refusal for a success."""
        if len(topic.encode()) + len(payload) + _MOST_HEADER_BYTES > self._maximum_packet_size:
            return Refusal.TOO_LARGE
        properties = None
        if self.is_v5 and expiry_s:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.MessageExpiryInterval = expiry_s
        sent = self._client.publish(topic, payload, 1, retain, properties)
        answer = self._answers[sent.mid] = self._loop.create_future()
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS or not await within(ANSWER_S, answer):
            raise aiomqtt.MqttError("a message went unanswered")
        return None if answer.result() < _FIRST_FAILURE else _REFUSALS.get(answer.result(), Refusal.OTHER)

    def send_now(self, topic: str, payload: bytes, qos: int, retain: bool = False) -> None:
        """Ahead of any later acknowledgement, and without waiting for an answer."""
        if self._client.is_connected():
            self._client.publish(topic, payload, qos, retain)

    async def __aexit__(self, *failure: Any) -> None:
        """A clean disconnect discards the will, so it is only for a client that has said that it is gone."""
        if self.has_announced_offline:
            await within(1.0, super().__aexit__(*failure))

    def abandon(self) -> None:
        """Frees the socket, which aiomqtt leaves open after a failed attempt."""
        with suppress(OSError, ValueError):
            self._client._sock_close()
        for outcome in (self._connected, self._disconnected):
            if outcome.done() and not outcome.cancelled():
                outcome.exception()

    def _read(self) -> None:
        """Stands in for aiomqtt's own reader, which cannot be had back once it is removed."""
        try:
            self._client.loop_read()
            while isinstance(link := self._client.socket(), ssl.SSLSocket) and link.pending():
                self._client.loop_read()
        except Exception as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)

    def _on_connect(
        self, client: Client, userdata: Any, flags: ConnectFlags, reason_code: Any, properties: Any = None
    ) -> None:
        self.session_present = flags.session_present
        self._maximum_packet_size = getattr(properties, "MaximumPacketSize", inf)
        if reason_code == "Unsupported protocol version" and not self._connected.done():
            self._connected.set_exception(ProtocolRefusedError(str(reason_code)))
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_publish(self, client: Client, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        if (answer := self._answers.pop(mid, None)) and not answer.done():
            answer.set_result(reason_code.value)

    def _on_disconnect(
        self, client: Client, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        # Some brokers hang up on a version that they do not know, and aiomqtt would wait for its time-out.
        if not self._connected.done():
            self._connected.set_exception(ProtocolRefusedError("the broker hung up; check TLS and the port"))
        super()._on_disconnect(client, userdata, flags, reason_code, properties)
