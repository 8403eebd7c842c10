"""Withdraws retained results, except those that another instance on the same broker still stands behind."""

import asyncio
from typing import Literal

import msgspec

from spanwatch.daemon.mqtt.connection import Connection
from spanwatch.daemon.mqtt.outbox import Outbox
from spanwatch.units import Seconds

ANSWER_TIME: Seconds = 0.5
TOPICS_PER_NOTICE = 20


class _Notice(msgspec.Struct):
    kind: Literal["withdrawing", "keeping"]
    topics: list[str]


class Instances:
    """Nothing is remembered of the others: one that is dead, stalled or stopping simply does not answer."""

    def __init__(self, prefix: str, outbox: Outbox) -> None:
        self.topic, self._outbox = f"{prefix}/sync/instances", outbox
        self._kept_by_others: set[str] = set()
        self._is_allowed = False

    async def begin(self, connection: Connection) -> None:
        self._is_allowed = await connection.subscribe_to([self.topic], qos=0) != [None]

    async def withdraw(self, connection: Connection, topics: set[str]) -> None:
        self._kept_by_others -= topics
        ordered = sorted(topics)
        for start in range(0, len(ordered), TOPICS_PER_NOTICE):
            self._tell(connection, _Notice("withdrawing", ordered[start : start + TOPICS_PER_NOTICE]))
        await asyncio.sleep(ANSWER_TIME)
        self._outbox.clear(topics - self._kept_by_others)
        await self._outbox.is_empty.wait()

    def take(self, connection: Connection, payload: bytes) -> None:
        try:
            notice = msgspec.json.decode(payload, type=_Notice)
        except (msgspec.DecodeError, UnicodeError):
            return
        if notice.kind == "keeping":
            self._kept_by_others.update(notice.topics)
        elif kept := list(filter(self._outbox.stands_behind, notice.topics)):
            self._tell(connection, _Notice("keeping", kept))
            self._outbox.repeat(kept)  # in case the answer comes too late

    def _tell(self, connection: Connection, notice: _Notice) -> None:
        if self._is_allowed:  # a broker may hang up on a message that it forbids
            connection.send_now(self.topic, msgspec.json.encode(notice), qos=0)
