"""The controlled station: who may connect, and what each command gets."""

import asyncio
import ssl
from collections.abc import Awaitable, Iterable
from contextlib import suppress
from ipaddress import ip_address, ip_network

from hat.drivers import net
from hat.drivers.iec60870 import apci

from spanwatch.config.services.iec104 import Iec104Settings
from spanwatch.exchange.iec104 import asdu
from spanwatch.exchange.iec104.asdu import Asdu, Cause, MalformedError, Value
from spanwatch.exchange.iec104.inputs import Inputs
from spanwatch.exchange.iec104.master_link import MasterLink, StationValues
from spanwatch.exchange.iec104.metrics import Iec104Metrics, Warn
from spanwatch.tables.dialect import find_zone
from spanwatch.units import Seconds, UnixTime

SENDING_TIME: Seconds = 3.0
CLOSING_TIME: Seconds = 0.3
MOST_UNCONFIRMED = 500
_REFUSALS = {
    "type": (Cause.UNKNOWN_TYPE, "the station takes no such command"),
    "cause": (Cause.UNKNOWN_CAUSE, "its cause of transmission does not fit"),
    "station": (Cause.UNKNOWN_STATION, "it is not for iec104.common_address"),
    "address": (Cause.UNKNOWN_ADDRESS, "the points table has no such point for it, or its line is another shard's"),
    "not_allowed": (Cause.CONFIRMATION, "the master is not in iec104.allow_set_points"),
    "not_taken": (Cause.CONFIRMATION, "its value was not taken"),
    "not_stored": (Cause.CONFIRMATION, "its value is used, but could not be stored"),
}
_BODY_SIZES = {asdu.INTERROGATION: 4, asdu.READ: 3, asdu.CLOCK_SETTING: 10, asdu.TEST: 12}


class Station:
    def __init__(self, settings: Iec104Settings, inputs: Inputs, metrics: Iec104Metrics, warn: Warn) -> None:
        self._settings, self._inputs, self._metrics, self._warn = settings, inputs, metrics, warn
        self._values, self._zone = StationValues(), find_zone(settings.timezone)
        self._links: list[MasterLink] = []
        self._server: net.Server | None = None
        metrics.masters.set_function(lambda: sum(link.connection.is_enabled for link in self._links))

    async def listen(self, host: str, port: int, tls: ssl.SSLContext | None) -> None:
        """Raises `OSError` if the address cannot be had."""
        settings = self._settings
        secure = {"ssl": tls, "ssl_handshake_timeout": settings.t1_s, "ssl_shutdown_timeout": 1} if tls else {}
        # The link's own t1 must run out before the library's, to tell a stalled master from one that has left.
        timers = settings.t1_s + 1, settings.t2_s, settings.t3_s
        address = net.TcpAddress(host, port)
        self._server = await apci.listen(self._serve, address, *timers, settings.k, settings.w, **secure)

    def post(self, values: dict[int, Value], time: UnixTime) -> None:
        """Never waits. An address that is no longer in use turns invalid, or masters would keep its last value."""
        self._values.by_address = dict.fromkeys(self._values.by_address, (0.0, False)) | values
        self._values.tag = asdu.time_tag(time) if self._settings.time_tags else b""
        for link in self._links:
            link.notice_values()

    async def flush(self) -> None:
        """Gives the masters a moment to take what waits."""
        await _at_most(SENDING_TIME, (link.all_sent() for link in self._links))
        await _at_most(CLOSING_TIME, (link.connection.drain(wait_ack=True) for link in self._links))

    async def close(self) -> None:
        if self._server:
            await _at_most(CLOSING_TIME, [self._server.async_close()])

    async def _serve(self, connection: apci.Connection) -> None:
        if not self._admits(connection.info.remote_addr.host):
            connection.close()
            return
        link, unconfirmed = MasterLink(connection, self._settings, self._values), asyncio.Semaphore(MOST_UNCONFIRMED)
        self._links.append(link)
        try:
            while True:
                command = Asdu.parse(await connection.receive())
                if not connection.is_open:
                    break
                if not connection.is_enabled:
                    raise MalformedError
                await link.room_for_answers()
                if refusal := await self._obey(link, command, unconfirmed):
                    self._refuse(link, command, refusal)
                await asyncio.sleep(0)  # a burst of commands must not hold up the daemon
        except MalformedError:
            link.end("malformed")
        except ConnectionError:
            pass
        finally:
            connection.close()
            self._links.remove(link)
            self._metrics.masters_lost.labels(link.ending).inc()
            if self._server and self._server.is_open:
                self._warn(link.ending, "The IEC 104 connection of %s ended: %s.", link.host, link.ending)

    def _admits(self, host: str) -> bool:
        links = [link for link in self._links if link.connection.is_open]
        if not _is_among(host, self._settings.allow):
            reason, remedy = "not_allowed", "If it is a master, add it to iec104.allow"
        elif len(links) < self._settings.max_masters:
            return True
        elif idle := [link for link in links if not link.connection.is_enabled]:
            idle[0].end("displaced")  # peers that only connect must not lock a master out
            return True
        else:
            reason, remedy = "too_many", "Raise iec104.max_masters"
        self._metrics.connections_refused.labels(reason).inc()
        self._warn(reason, "An IEC 104 connection from %s was refused. %s.", host, remedy)
        return False

    async def _obey(self, link: MasterLink, command: Asdu, unconfirmed: asyncio.Semaphore) -> str | None:
        """Gives the reason to refuse it, if there is one."""
        is_set_point = command.type in asdu.SET_POINTS
        if not is_set_point and command.type not in _BODY_SIZES:
            return "type"
        if command.structure & 0x7F != 1 or (not is_set_point and len(command.body) != _BODY_SIZES[command.type]):
            raise MalformedError
        if command.station == asdu.EVERY_STATION and command.type in (asdu.INTERROGATION, asdu.CLOCK_SETTING):
            command = command._replace(station=self._settings.common_address)
        if command.station != self._settings.common_address:
            return "station"
        if is_set_point:
            return await self._take_set_point(link, command, unconfirmed)
        if command.cause != (Cause.REQUESTED if command.type == asdu.READ else Cause.ACTIVATION):
            return "cause"
        if command.type == asdu.READ:
            if command.address not in self._values.by_address:
                return "address"
            link.read(command)
        elif command.address != 0:
            return "address"
        elif command.type == asdu.INTERROGATION and command.body[3] == asdu.WHOLE_STATION:
            link.interrogate(command)
        else:  # masters set the clock and ask for groups as a routine, so declining that is not worth a warning
            link.answer(command.answer(Cause.CONFIRMATION, negative=command.type != asdu.TEST))
        return None

    async def _take_set_point(self, link: MasterLink, command: Asdu, unconfirmed: asyncio.Semaphore) -> str | None:
        (measurement,) = command.measurements(asdu.SET_POINTS[command.type], self._zone)
        allowed = self._settings.allow_set_points
        if command.cause not in (Cause.ACTIVATION, Cause.DEACTIVATION):
            return "cause"
        if (point := self._inputs.point("", measurement.address)) is None:
            return "address"
        if allowed is not None and not _is_among(link.host, allowed):
            return "not_allowed"
        if command.cause == Cause.DEACTIVATION:
            link.answer(command.answer(Cause.DEACTIVATION_CONFIRMED))
        elif measurement.qualifier & asdu.SELECT:
            link.answer(command.answer(Cause.CONFIRMATION))
        elif command.is_for_test or command.is_negative or not self._inputs.take(point, measurement):
            return "not_taken"
        else:
            await unconfirmed.acquire()
            if link.connection.is_open:
                link.connection.async_group.spawn(self._confirm_once_stored, link, command, unconfirmed)
        return None

    async def _confirm_once_stored(self, link: MasterLink, command: Asdu, unconfirmed: asyncio.Semaphore) -> None:
        try:
            if await self._inputs.stored():
                link.answer(command.answer(Cause.CONFIRMATION), command.answer(Cause.TERMINATION))
            else:
                self._refuse(link, command, "not_stored")
        finally:
            unconfirmed.release()

    def _refuse(self, link: MasterLink, command: Asdu, reason: str) -> None:
        cause, explanation = _REFUSALS[reason]
        link.answer(command.answer(cause, negative=True))
        self._metrics.commands_refused.labels(reason).inc()
        message = "An IEC 104 command of type %d from %s to address %d was refused: %s."
        self._warn(("command", reason), message, command.type, link.host, command.address, explanation)


def _is_among(host: str, networks: Iterable[str]) -> bool:
    return any(ip_address(host) in ip_network(network) for network in networks)


async def _at_most(seconds: Seconds, work: Iterable[Awaitable[object]]) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await asyncio.gather(*work, return_exceptions=True)
