"""Writes to the database in groups, and buffers while it is unavailable."""

import asyncio
import secrets
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.tasks import WorkerThread, within
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.storage.database import UnavailableError
from spanwatch.storage.entries import CycleEntry, Entry, ReadingEntry, merged
from spanwatch.storage.recovery import StoredState
from spanwatch.storage.store import Store
from spanwatch.units import Seconds

BYTES_PER_COMMIT = 16 * 2**20
COMMIT_TIMEOUT: Seconds = 5.0
"""A commit that takes longer, with all its attempts, counts as an outage."""
RETRY: Seconds = 0.5
PRUNING_INTERVAL: Seconds = 60.0
LONGEST_CREDIBLE_DOWNTIME: Seconds = 30 * 86_400.0


class Journal:
    """While the database is up, whoever adds an entry is called back when it is committed.

    While it is down the call comes at once, so that readings keep coming and ratings go on. Entries then wait in
    memory, and beyond `storage.buffer_mb` the oldest are counted and dropped.
    """

    def __init__(self, config: Config, shard: Shard, service_metrics: ServiceMetrics, clock: Clock) -> None:
        self._config, self._store, self._thread = config, Store(config, shard), WorkerThread("storage")
        self._service_metrics, self._clock, self._warnings = service_metrics, clock, RepeatLimiter()
        self._capacity = config.settings.storage.buffer_mb * 2**20
        self._waiting: deque[tuple[Entry | None, Callable[[], None] | None]] = deque()
        self._committing: list[Callable[[], None]] = []
        self._size, self._records = 0, 0
        self._is_up, self._has_recovered = False, False
        self._has_work, self._is_empty = asyncio.Event(), asyncio.Event()
        self._next_pruning = 0.0
        self._credible_offset = clock.now() - clock.steady()
        self._late: StoredState | None = None

    async def recover(self) -> StoredState | None:
        """None if the database is unavailable."""
        try:
            recovered = await self._thread.run(self._store.recover, self._config, self._clock.now())
        except UnavailableError as error:
            self._report(error)
            self._go_down()
            return None
        if recovered.last_cycle is not None:
            credible = recovered.last_cycle + LONGEST_CREDIBLE_DOWNTIME - self._clock.steady()
            self._credible_offset = min(self._credible_offset, credible)
        self._has_recovered = True
        self._go_up()
        return recovered

    def take_late_state(self) -> StoredState | None:
        """What was stored, once, if the database was unavailable at the start and has come since."""
        recovered, self._late = self._late, None
        return recovered

    @property
    def is_behind(self) -> bool:
        """The database works but is behind, so whoever adds entries should wait for it."""
        return self._is_up and self._size > self._capacity

    def add(self, entry: Entry | None, on_done: Callable[[], None]) -> None:
        if not self._is_up:
            on_done()
            if entry is None:
                return
        self._waiting.append((entry, on_done if self._is_up else None))
        self._account(entry, 1)
        while not self._is_up and self._size > self._capacity and len(self._waiting) > 1:
            self._drop_oldest()
        self._is_empty.clear()
        self._has_work.set()

    async def keep(self, entry: Entry | None) -> None:
        settled = asyncio.Event()
        self.add(entry, settled.set)
        await settled.wait()

    async def run(self) -> None:
        while not self._has_recovered:
            await asyncio.sleep(RETRY)
            self._late = await self.recover()
        while True:
            if self._waiting:
                await self._commit_some()
            else:
                self._is_empty.set()
                self._has_work.clear()
                await within(0.2 if self._next_pruning == 0 else PRUNING_INTERVAL, self._has_work.wait())
            await self._prune_if_due()

    async def drain(self, seconds: Seconds) -> None:
        if not await within(seconds, self._is_empty.wait()) and self._size:
            log.error("Stopping with %d readings, and the latest ratings, not in the database.", self._records)

    async def close(self) -> None:
        await within(1.0, self._thread.run(self._store.close))

    async def _commit_some(self) -> None:
        entries: list[Entry] = []
        size = 0
        while self._waiting and size < BYTES_PER_COMMIT:
            entry, on_done = self._waiting.popleft()
            self._committing += [on_done] if on_done else []
            if entry:
                entries.append(entry)
                size += entry.size
        if entries:
            await self._write(merged(entries))
            self._go_up()
        for entry in entries:
            self._account(entry, -1)
        self._confirm_committing()

    async def _write(self, entries: list[Entry]) -> None:
        batch = secrets.token_hex(8)
        with self._outage_after_timeout():
            while True:
                try:
                    return await self._thread.run(self._store.write, batch, entries)
                except UnavailableError as error:
                    self._report(error)
                await asyncio.sleep(RETRY)
                await self._prune_if_due()  # which may be what a full database needs

    async def _prune_if_due(self) -> None:
        if self._clock.steady() < self._next_pruning:
            return
        # A clock that leaps ahead must not wipe out the history.
        now = min(self._clock.now(), self._clock.steady() + self._credible_offset)
        self._next_pruning = self._clock.steady() + PRUNING_INTERVAL
        try:
            with self._outage_after_timeout():
                if await self._thread.run(self._store.prune, now):
                    self._next_pruning = 0.0
        except UnavailableError as error:
            self._report(error)

    @contextmanager
    def _outage_after_timeout(self) -> Iterator[None]:
        timer = asyncio.get_running_loop().call_later(COMMIT_TIMEOUT, self._go_down)
        try:
            yield
        finally:
            timer.cancel()

    def _report(self, error: UnavailableError) -> None:
        self._warnings.warn("error", "%s.", str(error).rstrip("."))

    def _go_up(self) -> None:
        if not self._is_up:
            log.info("Storing readings and ratings in the database %s.", self._store.database.name)
        self._is_up = True
        self._service_metrics.storage_up.set(1)

    def _go_down(self) -> None:
        self._warnings.warn("down", "Nothing can be stored. Ratings go on, and readings wait in memory.")
        self._service_metrics.storage_up.set(0)
        if self._is_up:
            self._is_up = False
            self._committing += [on_done for _, on_done in self._waiting if on_done]
            self._waiting = deque((entry, None) for entry, _ in self._waiting if entry)
            self._confirm_committing()

    def _confirm_committing(self) -> None:
        settling, self._committing = self._committing, []
        for on_done in settling:
            on_done()

    def _drop_oldest(self) -> None:
        entry, _ = self._waiting.popleft()
        self._account(entry, -1)
        if isinstance(entry, ReadingEntry):
            self._service_metrics.readings_lost.inc(entry.records)
        elif isinstance(entry, CycleEntry):
            self._service_metrics.ratings_lost.inc(len(entry.ratings))
        self._warnings.warn("full", "The buffer for the database is full, so its oldest content is being dropped.")

    def _account(self, entry: Entry | None, sign: int) -> None:
        self._size += sign * entry.size if entry else 0
        if isinstance(entry, ReadingEntry):
            self._records += sign * entry.records
            self._service_metrics.waiting.set(self._records)
