"""What is sent to one master.

Only addresses wait here. Their values are looked up when the master has room for a frame, so a slow one gets the
newest values and costs no more memory than a fast one.
"""

import asyncio
from collections import OrderedDict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from hat.drivers.iec60870 import apci

from spanwatch.config.services.iec104 import Iec104Settings
from spanwatch.exchange.iec104 import asdu
from spanwatch.exchange.iec104.asdu import Asdu, Cause, Value

MOST_WAITING_ANSWERS = 1000


@dataclass
class StationValues:
    """The present value of every address, and the time tag that they share."""

    by_address: dict[int, Value] = field(default_factory=dict)
    tag: bytes = b""


class MasterLink:
    def __init__(self, connection: apci.Connection, settings: Iec104Settings, values: StationValues) -> None:
        self.connection, self._settings, self._values = connection, settings, values
        self.host: str = connection.info.remote_addr.host
        self.ending = "closed"
        """Why the connection ended, as a metric's label."""
        self._answers: deque[bytes] = deque()
        self._interrogation: Iterator[bytes] | None = None
        self._unsent: OrderedDict[int, None] = OrderedDict()
        self._window = asyncio.Semaphore(settings.k)
        self._has_work, self._is_idle, self._has_room = asyncio.Event(), asyncio.Event(), asyncio.Event()
        connection.register_enabled_cb(lambda _: self._wake())
        connection.async_group.spawn(self._send_for_ever)

    def end(self, reason: str) -> None:
        if self.connection.is_open:
            self.ending = reason
            self.connection.close()

    def notice_values(self) -> None:
        """Addresses that still wait keep their turn, or a slow master would never get the last ones."""
        self._unsent |= dict.fromkeys(self._values.by_address)
        self._wake()

    def answer(self, *frames: bytes) -> None:
        self._answers += frames
        self._wake()

    def interrogate(self, request: Asdu) -> None:
        """One that is under way begins again."""
        self._interrogation = self._interrogation_frames(request)
        self.answer(request.answer(Cause.CONFIRMATION))

    def read(self, request: Asdu) -> None:
        """Answers go before all else, so no newer value can overtake this one."""
        value = self._look_up([request.address])
        self.answer(asdu.floats(request.station, Cause.REQUESTED, value, originator=request.originator))

    async def room_for_answers(self) -> None:
        while len(self._answers) >= MOST_WAITING_ANSWERS and self.connection.is_open:
            self._has_room.clear()
            await self._has_room.wait()

    async def all_sent(self) -> None:
        await self._is_idle.wait()

    def _wake(self) -> None:
        if self.connection.is_open:
            self._is_idle.clear()
            self._has_work.set()

    async def _send_for_ever(self) -> None:
        try:
            while True:
                await self._window.acquire()
                while (frame := self._next_frame()) is None:
                    self._has_work.clear()
                    self._is_idle.set()
                    await self._has_work.wait()
                if not self.connection.is_open:
                    return
                self.connection.async_group.spawn(self._deliver, frame)
        finally:
            self.connection.close()
            self._is_idle.set()
            self._has_room.set()

    async def _deliver(self, frame: bytes) -> None:
        try:
            async with asyncio.timeout(self._settings.t1_s):
                await self.connection.send(frame, wait_ack=True)
        except TimeoutError:
            self.end("stalled")
        except ConnectionError:  # if it has only stopped data transfer, it gets everything when it starts again
            self.notice_values()
        finally:
            self._window.release()

    def _next_frame(self) -> bytes | None:
        if not self.connection.is_enabled:
            return None
        if self._answers:
            self._has_room.set()
            return self._answers.popleft()
        if self._interrogation and (frame := next(self._interrogation, None)):
            return frame
        if not (addresses := list(islice(self._unsent, asdu.TIMED_FLOATS_PER_FRAME))):
            return None
        for address in addresses:
            del self._unsent[address]
        return asdu.floats(self._settings.common_address, Cause.SPONTANEOUS, self._look_up(addresses), self._values.tag)

    def _interrogation_frames(self, request: Asdu) -> Iterator[bytes]:
        addresses = iter(list(self._values.by_address))
        while some := list(islice(addresses, asdu.FLOATS_PER_FRAME)):
            yield asdu.floats(request.station, Cause.INTERROGATED, self._look_up(some), originator=request.originator)
        yield request.answer(Cause.TERMINATION)

    def _look_up(self, addresses: list[int]) -> list[tuple[int, Value]]:
        return [(address, self._values.by_address[address]) for address in addresses]
