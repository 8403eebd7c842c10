"""Keeps the session's subscriptions to those that the configuration needs. One that is refused affects no other."""

import asyncio
from collections.abc import Iterable

from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.mqtt.connection import ANSWER_S, Connection
from spanwatch.daemon.tasks import within

RETRY_S = 60


class Subscriptions:
    def __init__(self, wanted: Iterable[str], service_metrics: ServiceMetrics) -> None:
        self._service_metrics, self._warnings = service_metrics, RepeatLimiter(600)
        self._wanted, self._granted = set(wanted), set[str]()
        self._obsolete: set[str] = set()
        self._changed = asyncio.Event()

    @property
    def has_obsolete(self) -> bool:
        return bool(self._obsolete)

    def switch_to(self, wanted: Iterable[str]) -> None:
        before, self._wanted = self._wanted, set(wanted)
        self.drop(before)

    def drop(self, filters: Iterable[str]) -> None:
        """Those of them that are not wanted."""
        self._obsolete = self._obsolete.union(filters) - self._wanted
        self._changed.set()

    async def begin(self, connection: Connection) -> None:
        self._granted = set()
        await self._update(connection)

    async def keep_up_to_date(self, connection: Connection) -> None:
        while True:
            await within(RETRY_S, self._changed.wait())
            await self._update(connection)

    async def _update(self, connection: Connection) -> None:
        self._changed.clear()
        missing = sorted(self._wanted - self._granted)
        for topic_filter, qos in zip(missing, await connection.subscribe_to(missing), strict=True):
            if qos is None:
                remedy = "Let this client read it in the broker's access list."
                self._warnings.warn(topic_filter, "The broker refused the subscription to %s. %s", topic_filter, remedy)
                continue
            self._granted.add(topic_filter)
            if qos == 0:
                self._warnings.warn(topic_filter, "The broker grants %s only QoS 0, so it may lose some.", topic_filter)
        if obsolete := sorted(self._obsolete):  # only now, so that a widened filter leaves no moment uncovered
            await connection.unsubscribe(obsolete, timeout=ANSWER_S)
            self._obsolete.difference_update(obsolete)
            self._granted.difference_update(obsolete)
        self._service_metrics.subscriptions_refused.set(len(self._wanted - self._granted))
