"""Makes readings and results durable, in groups: in the database, or in the backlog while that is unavailable."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.metrics.disk import DiskCollector
from spanwatch.daemon.metrics.service import GapCause, ServiceMetrics
from spanwatch.daemon.storing.backlog import BYTES_PER_COMMIT, Backlog, writing_time
from spanwatch.daemon.storing.gaps import Gaps
from spanwatch.daemon.storing.retention import PruningSchedule
from spanwatch.daemon.tasks import WorkerThread, first_to_finish, within
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.storage.batch import Batch, packed
from spanwatch.storage.database import RefusedDataError, UnavailableError
from spanwatch.storage.entries import Entry, ReadingEntry
from spanwatch.storage.recovery import StoredState
from spanwatch.storage.spool import SpoolError, abandoned_spools
from spanwatch.storage.store import Store
from spanwatch.units import Seconds

COMMIT_TIMEOUT: Seconds = 5.0
"""A commit that takes longer, with all its attempts, counts as an outage."""
RETRY: Seconds = 0.5


class _Waiting(NamedTuple):
    entry: Entry | None
    on_done: Callable[[], None]


class Journal:
    """Whoever adds an entry is called back once it is durable.

    If neither the database nor the spool takes it, the call comes once the gap is marked, so that ratings go on.
    """

    def __init__(self, config: Config, shard: Shard, service_metrics: ServiceMetrics, clock: Clock) -> None:
        self._config, self._shard, self._service_metrics, self._clock = config, shard, service_metrics, clock
        self._store, self._thread = Store(config, shard), WorkerThread("storage")
        self._backlog, self._pruning = Backlog(config, shard, service_metrics), PruningSchedule(clock)
        self.gaps = Gaps(self._backlog.spool.path.with_suffix(".gap"), service_metrics)
        database = self._store.database
        folders = {"database": Path(database.name).parent} if database.is_sqlite else {}
        service_metrics.registry.register(DiskCollector(folders | {"spool": self._backlog.spool.path.parent}))
        self._capacity = config.settings.storage.buffer_mb * 2**20
        self._waiting: deque[_Waiting] = deque()
        self._size, self._warnings = 0, RepeatLimiter()
        self.is_up, self._went_down = False, asyncio.Event()
        self._has_read_database = False
        self._has_work, self._is_empty, self._saving = asyncio.Event(), asyncio.Event(), asyncio.Lock()
        self._late: StoredState | None = None

    async def recover(self) -> StoredState | None:
        """From the spool if the database is unavailable. None if that has no state either."""
        try:
            await self._empty_backlog()
            recovered = await self._read_database()
        except UnavailableError as error:
            self._report(error)
            self._go_down()
            return await self._backlog.recover(self._config, self._shard)
        for path, shard in await self._thread.run(abandoned_spools, self._backlog.spool.path, self._shard):
            log.error("Readings wait in %s. Run the daemon once with --shard %s to store them.", path, shard)
            self.gaps.report(GapCause.UNSTORED)
        self._go_up()
        return recovered

    def take_late_state(self) -> StoredState | None:
        """What was stored, once, if the database was unavailable at the start and has come since."""
        recovered, self._late = self._late, None
        return recovered

    @property
    def is_behind(self) -> bool:
        """Whoever adds entries should wait."""
        return self._size > self._capacity

    @property
    def is_durable(self) -> bool:
        """Whether all that has been called back would survive a crash."""
        return self._backlog.is_durable

    def add(self, entry: Entry | None, on_done: Callable[[], None]) -> None:
        self._waiting.append(_Waiting(entry, on_done))
        self._account(entry, 1)
        self._is_empty.clear()
        self._has_work.set()

    async def keep(self, entry: Entry | None) -> None:
        settled = asyncio.Event()
        self.add(entry, settled.set)
        await settled.wait()

    def forget_configurations(self, but: Config) -> None:
        """In the background. If that fails, the next start merely clears their topics again."""
        self._thread.run(self._store.forget_configurations, but.fingerprint).add_done_callback(asyncio.Future.exception)

    async def run(self) -> None:
        await first_to_finish(self._save_for_ever(), self._catch_up_after_outages())

    async def drain(self, seconds: Seconds) -> None:
        await within(seconds, self._is_empty.wait())
        if not self.is_durable:
            log.error("Stopping with readings that neither the database nor the spool could take.")
        elif records := self._backlog.spool.contents.waiting_records:
            log.warning("Stopping with %d readings in the spool. The next start stores them.", records)

    async def close(self) -> None:
        await asyncio.gather(within(1.0, self._thread.run(self._store.close)), self._backlog.close())

    async def _save_for_ever(self) -> None:
        while True:
            if not self._waiting:
                self._is_empty.set()
                self._has_work.clear()
                await within(self._pruning.pause, self._has_work.wait())
            async with self._saving:
                await self._save_some()
                if self.is_up and not await within(COMMIT_TIMEOUT, self._prune_if_due()):
                    self._go_down()

    async def _save_some(self) -> None:
        taken, size = [], 0
        while self._waiting and size < BYTES_PER_COMMIT:
            taken.append(waiting := self._waiting.popleft())
            size += waiting.entry.size if waiting.entry else 0
        if entries := [entry for entry, _ in taken if entry]:
            await self._save(await asyncio.to_thread(packed, entries))
        for entry, on_done in taken:
            self._account(entry, -1)
            on_done()

    async def _save(self, batch: Batch) -> None:
        if self.is_up and await within(COMMIT_TIMEOUT + writing_time(batch.size), self._commit(batch)):
            if await self._backlog.keep_copy(batch):
                self._go_down()
            return
        self._go_down()
        if not await self._backlog.add(batch) and batch.blocks:
            await self.gaps.mark()

    async def _commit(self, batch: Batch) -> None:
        while True:
            try:
                return await self._write([batch])
            except UnavailableError as error:
                await self._pause_after(error)

    async def _catch_up_after_outages(self) -> None:
        while True:
            await self._went_down.wait()
            try:
                await self._catch_up()
            except UnavailableError as error:
                await self._pause_after(error)

    async def _catch_up(self) -> None:
        if not self._has_read_database:
            self._late = await self._read_database()
        moved = 0
        while (size := await self._move_oldest()) and (size > BYTES_PER_COMMIT / 16 or not moved):
            moved += size
        if not (moved or size):  # only a write shows that the database works
            await asyncio.sleep(RETRY)
            return
        async with self._saving:  # or steady traffic would keep the backlog from ever being empty
            if await within(COMMIT_TIMEOUT, self._empty_backlog()):
                self._go_up()

    async def _empty_backlog(self) -> None:
        while await self._move_oldest():
            pass

    async def _move_oldest(self) -> int:
        """From the backlog to the database, in one commit. Gives its size."""
        last = await self._thread.run(self._store.last_spooled_batch)
        batches: list[Batch] = []
        try:
            batches = await self._backlog.oldest_spooled(last)
        except SpoolError:
            if self._backlog.may_hold_batches:
                self.gaps.report(GapCause.UNSTORED)
        if batches:
            await self._write(batches, are_spooled=True)
            await self._backlog.note_stored(batches[-1].name)
        elif batches := self._backlog.oldest_in_memory():
            await self._write(batches)
            self._backlog.release()
        return sum(batch.size for batch in batches)

    async def _write(self, batches: list[Batch], are_spooled: bool = False) -> None:
        """Results that the database can never hold must not keep the readings out."""
        try:
            await self._thread.run(self._store.write, batches, are_spooled)
        except RefusedDataError as error:
            await self._thread.run(self._store.write, [replace(batch, results={}) for batch in batches], are_spooled)
            self._service_metrics.ratings_lost.inc(sum(batch.ratings for batch in batches))
            self._report(error)

    async def _read_database(self) -> StoredState:
        recovered = await self._thread.run(self._store.recover, self._config, self._clock.now())
        if recovered.last_cycle is not None:
            self._pruning.note_last_stored_cycle(recovered.last_cycle)
        self._has_read_database = True
        return recovered

    async def _pause_after(self, error: UnavailableError) -> None:
        self._report(error)
        await asyncio.sleep(RETRY)
        await self._prune_if_due()  # which may be what a full database needs

    async def _prune_if_due(self) -> None:
        if not self._has_read_database or (now := self._pruning.take_due()) is None:
            return
        try:
            if await self._thread.run(self._store.prune, now):
                self._pruning.repeat_soon()
        except UnavailableError as error:
            self._report(error)

    def _report(self, error: UnavailableError) -> None:
        self._warnings.warn("error", "%s.", str(error).rstrip("."))

    def _go_up(self) -> None:
        log.info("Storing readings and ratings in the database %s.", self._store.database.name)
        self.is_up = True
        self._went_down.clear()
        self._service_metrics.storage_up.set(1)

    def _go_down(self) -> None:
        if not self._went_down.is_set():
            log.warning("Ratings go on, and what cannot be stored waits in %s.", self._backlog.spool.path)
        self.is_up = False
        self._went_down.set()
        self._service_metrics.storage_up.set(0)

    def _account(self, entry: Entry | None, sign: int) -> None:
        self._size += sign * entry.size if entry else 0
        if isinstance(entry, ReadingEntry):
            self._service_metrics.waiting.inc(sign * entry.records)
