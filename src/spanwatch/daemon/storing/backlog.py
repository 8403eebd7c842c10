"""What waits for the database: in the spool, and in memory once the spool has failed."""

import asyncio
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.tasks import WorkerThread, within
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.storage.batch import Batch
from spanwatch.storage.recovery import StoredState
from spanwatch.storage.spool import Spool, SpoolError, spool_path
from spanwatch.units import Seconds

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")
BYTES_PER_COMMIT = 16 * 2**20
SPOOL_TIMEOUT: Seconds = 10.0
RECOVERY_TIMEOUT: Seconds = 120.0


def writing_time(size: int) -> Seconds:
    """On a slow disk. A large grid's checkpoint has hundreds of megabytes."""
    return size / 10e6


class Backlog:
    """Batches leave in the order in which they came, so none enters the spool while any is in memory."""

    def __init__(self, config: Config, shard: Shard, service_metrics: ServiceMetrics) -> None:
        storage = config.settings.storage
        self.spool = Spool(spool_path(config, shard), storage.spool_mb * 2**20)
        self._thread, self._service_metrics, self._warnings = WorkerThread("spool"), service_metrics, RepeatLimiter()
        self._capacity, self._size = storage.buffer_mb * 2**20, 0
        self._had_file = os.path.isfile(self.spool.path)  # noqa: PTH113 (never raises)
        self._in_memory: deque[Batch] = deque()
        self._leaving: list[Batch] = []
        self._overdue: asyncio.Future[Any] | None = None
        service_metrics.spool_limit.set(self.spool.capacity)

    @property
    def is_durable(self) -> bool:
        return not (self._in_memory or self._leaving)

    @property
    def may_hold_batches(self) -> bool:
        """For a spool that cannot be read."""
        return self.spool.contents.waiting_size > 0 if self.spool.was_opened else self._had_file

    async def add(self, batch: Batch) -> bool:
        """Whether it is durable. Beyond `storage.buffer_mb`, the oldest in memory are counted and dropped."""
        if self.is_durable:
            with suppress(SpoolError):
                await self._write(batch, is_waiting=True)
                return True
        self._warnings.warn("memory", "Readings wait in memory, and a crash would lose them.")
        self._in_memory.append(batch)
        self._account(batch, 1)
        while self._size > self._capacity and len(self._in_memory) > 1:
            self._drop(self._in_memory.popleft())
        return False

    async def keep_copy(self, batch: Batch) -> bool:
        """Of a batch that the database has. Whether the spool, which may have been out of reach, has others waiting."""
        with suppress(SpoolError):
            await self._write(batch, is_waiting=False)
            return self.spool.contents.waiting_size > 0
        return False

    async def recover(self, config: Config, shard: Shard) -> StoredState | None:
        with suppress(SpoolError):
            return await self._run(self.spool.recover, config, shard, timeout_s=RECOVERY_TIMEOUT)
        return None

    async def oldest_spooled(self, after: str | None) -> list[Batch]:
        """Raises `SpoolError` if there may be some that cannot be read."""
        batches = await self._run(self.spool.waiting, after, BYTES_PER_COMMIT)
        if not batches and self.spool.contents.waiting_size:
            await self.note_stored(after)
        return batches

    async def note_stored(self, last_spooled: str | None) -> None:
        with suppress(SpoolError):
            await self._run(self.spool.note_stored, last_spooled)

    def oldest_in_memory(self) -> list[Batch]:
        """The same ones until `release`, since a commit of them may have succeeded unanswered."""
        size = 0
        if not self._leaving:
            while self._in_memory and size < min(BYTES_PER_COMMIT, self._capacity / 2):
                self._leaving.append(self._in_memory.popleft())
                size += self._leaving[-1].size
        return self._leaving

    def release(self) -> None:
        for batch in self._leaving:
            self._account(batch, -1)
        self._leaving = []

    async def close(self) -> None:
        await within(1.0, self._thread.run(self.spool.close))

    async def _write(self, batch: Batch, is_waiting: bool) -> None:
        was_hung = self._is_hung
        try:
            dropped = await self._run(
                self.spool.add, batch, is_waiting, timeout_s=SPOOL_TIMEOUT + writing_time(batch.size)
            )
        except SpoolError:
            if self._is_hung and not was_hung:  # it may yet be written, and would then be stored twice
                self._overdue = self._thread.run(self.spool.discard, batch.name)
            raise
        if dropped:
            self._service_metrics.ratings_lost.inc(dropped)
            self._warnings.warn("results", "The spool is full, so its oldest results give way to readings.")
        self._service_metrics.spool_up.set(1)

    @property
    def _is_hung(self) -> bool:
        return self._overdue is not None and not self._overdue.done()

    async def _run(
        self, work: Callable[[*Arguments], Result], *arguments: *Arguments, timeout_s: Seconds = 0
    ) -> Result:
        try:
            if not self._is_hung:
                working = self._thread.run(work, *arguments)
                working.add_done_callback(asyncio.Future.exception)
                await asyncio.wait([working], timeout=timeout_s or SPOOL_TIMEOUT)
                if working.done():
                    return working.result()
                self._overdue = working
            raise SpoolError(f"The spool {self.spool.path} does not answer. Check its disk.")
        except SpoolError as error:
            self._warnings.warn("spool", "%s", error)
            self._service_metrics.spool_up.set(0)
            raise
        finally:
            self._service_metrics.spool_size.set(self.spool.contents.waiting_size)
            self._service_metrics.spooled.set(self.spool.contents.waiting_records)

    def _drop(self, batch: Batch) -> None:
        self._account(batch, -1)
        self._service_metrics.readings_lost.inc(batch.records)
        self._service_metrics.ratings_lost.inc(batch.ratings)
        self._warnings.warn("full", "The buffer for the database is full, so its oldest content is being dropped.")

    def _account(self, batch: Batch, sign: int) -> None:
        self._size += sign * batch.size
        self._service_metrics.waiting.inc(sign * batch.records)
