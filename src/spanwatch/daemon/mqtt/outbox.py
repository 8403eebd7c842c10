"""The retained messages that wait for the broker. One that it refuses affects no other."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from math import ceil, inf
from typing import NamedTuple

from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import Refusal, ServiceMetrics
from spanwatch.daemon.mqtt.connection import Connection
from spanwatch.units import Seconds

AT_ONCE = 10
SHORTEST_EXPIRY_S = 60
MOST_UNANSWERED = 3
"""A broker may hang up on what it refuses. A message is sent once among others, and twice alone."""
SET_ASIDE_S = 600
LARGER_THAN_ANY_ROW = 2000
_REMEDIES = {
    Refusal.NOT_AUTHORIZED: "Let this client write to it in the broker's access list.",
    Refusal.TOO_LARGE: "Raise the broker's maximum packet size, or lower forecast.hours.",
    Refusal.DISCONNECTED: "See the broker's log, and its access list. It is tried again in ten minutes.",
    Refusal.OTHER: "See the broker's log.",
}


class _Message(NamedTuple):
    """Without a payload it clears its topic."""

    payload: bytes = b""
    lapses_at: Seconds = inf
    """By the monotonic clock."""


class Outbox:
    """A message that is still unsent gives way to the next for its topic."""

    def __init__(self, service_metrics: ServiceMetrics) -> None:
        self._service_metrics, self._warnings = service_metrics, RepeatLimiter()
        self._unsent: dict[str, _Message] = {}
        self._standing: dict[str, _Message] = {}
        self._unanswered: Counter[str] = Counter()
        self._set_aside: dict[str, Seconds] = {}
        self._fatal_size, self._fatal_size_until = inf, 0.0
        self._has_work, self.is_empty = asyncio.Event(), asyncio.Event()
        self.is_empty.set()

    def put(self, payloads: Mapping[str, bytes], lifetime: Seconds = inf) -> None:
        lapses_at = time.monotonic() + lifetime
        messages = {topic: _Message(payload, lapses_at) for topic, payload in payloads.items()}
        self._standing |= messages
        self._queue(messages)

    def stands_behind(self, topic: str) -> bool:
        """Whether this instance has a present result for it, which the broker has not refused."""
        return topic in self._standing and time.monotonic() < self._standing[topic].lapses_at

    def repeat(self, topics: Iterable[str] | None = None) -> None:
        """These topics, or all."""
        self._queue({topic: self._standing[topic] for topic in (self._standing if topics is None else topics)})

    def give_up(self, topics: Iterable[str] | None = None) -> set[str]:
        """These topics, or all. What the broker has of them stays there."""
        given_up = set(self._standing if topics is None else topics)
        for topic in given_up:
            self._standing.pop(topic, None)
            self._unsent.pop(topic, None)
        return given_up

    def clear(self, topics: Iterable[str]) -> None:
        self._queue({topic: _Message() for topic in topics if not self.stands_behind(topic)})

    async def send_for_ever(self, connection: Connection, on_answer: Callable[[], None]) -> None:
        while True:
            while topics := self._next_topics():
                if any(await asyncio.gather(*(self._send(connection, topic) for topic in topics))):
                    on_answer()
            self.is_empty.set()
            self._has_work.clear()
            await self._has_work.wait()

    def _queue(self, messages: dict[str, _Message]) -> None:
        if messages:
            self._unsent |= messages
            self.is_empty.clear()
            self._has_work.set()

    def _next_topics(self) -> list[str]:
        """Those that were in flight when a connection broke go last and alone, the smallest first."""
        if topics := list(islice((topic for topic in self._unsent if topic not in self._unanswered), AT_ONCE)):
            return topics
        return sorted(self._unsent, key=lambda topic: len(self._unsent[topic].payload))[:1]

    async def _send(self, connection: Connection, topic: str) -> bool:
        """Whether the broker took it."""
        if (message := self._unsent.get(topic)) is None:
            return False
        refusal, left = None, message.lapses_at - time.monotonic()
        if left > 0 and not (refusal := self._expected_refusal(topic, len(message.payload))):
            expiry = None if left == inf else max(SHORTEST_EXPIRY_S, ceil(left))
            self._unanswered[topic] += 1
            refusal = await connection.send(topic, message.payload, retain=True, expiry_s=expiry)
        del self._unanswered[topic]
        if self._unsent.get(topic) is message:
            del self._unsent[topic]
            if refusal:
                self._standing.pop(topic, None)
            if refusal is Refusal.TOO_LARGE and message.payload:
                self.clear([topic])  # or the last one that fitted would stay in force
        if refusal:
            self._service_metrics.publishes_refused.labels(refusal).inc()
            finding = f"The broker refused {len(message.payload)} bytes on {topic} as {refusal}."
            self._warnings.warn(refusal, "%s %s", finding, _REMEDIES[refusal])
        return left > 0 and not refusal

    def _expected_refusal(self, topic: str, size: int) -> Refusal | None:
        now = time.monotonic()
        if self._unanswered[topic] >= MOST_UNANSWERED:
            if size > LARGER_THAN_ANY_ROW:
                self._fatal_size, self._fatal_size_until = size, now + SET_ASIDE_S
            else:
                self._set_aside[topic] = now + SET_ASIDE_S
        if size >= self._fatal_size and now < self._fatal_size_until:
            return Refusal.TOO_LARGE
        return Refusal.DISCONNECTED if now < self._set_aside.get(topic, 0) else None
