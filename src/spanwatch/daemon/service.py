"""The daemon: start, cycles, reloads and shutdown."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

from spanwatch.daemon import notify
from spanwatch.daemon.clock import SMALLEST_STEP, Clock
from spanwatch.daemon.cycle import CycleRunner
from spanwatch.daemon.exchange.exchanges import Exchanges
from spanwatch.daemon.forecast_refresh import ForecastRefresher
from spanwatch.daemon.http.server import serving
from spanwatch.daemon.logs import log
from spanwatch.daemon.memory import collect_garbage, return_freed_memory
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.mqtt.broker import BrokerLink
from spanwatch.daemon.mqtt.intake import Intake, ShardFilter
from spanwatch.daemon.published import Publication, PublishedResults
from spanwatch.daemon.reloading import Reloader
from spanwatch.daemon.storing.backlog import writing_time
from spanwatch.daemon.storing.journal import Journal
from spanwatch.daemon.tasks import WorkerThread, first_to_finish, within
from spanwatch.daemon.warm_up import compile_cycle, compile_sensors_and_forecasts
from spanwatch.exchange.iec104.points import with_points
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import cycle_after, cycle_at_or_before
from spanwatch.rating.equilibrium import unloaded_warnings
from spanwatch.rating.rows import max_result_age
from spanwatch.storage.entries import CycleEntry, HourlyEntry
from spanwatch.storage.recovery import StoredState
from spanwatch.telemetry.topics import forecast_topic, row_topic
from spanwatch.units import Seconds, UnixTime

LONGEST_CYCLE_DELAY: Seconds = 1.0
"""A cycle begins this long after its time, so that readings taken on the minute are in it."""
CLOCK_CHECK: Seconds = 0.5
LATER_COMPILATION: Seconds = 60.0
"""Ample for the kernels of sensors and forecasts."""
FLUSHING_TIME: Seconds = 3.0
LEAVING_TIME: Seconds = 5.0
STORING_TIME: Seconds = 2.0
"""Results are stored before they are published, unless that takes longer."""


class Daemon:
    def __init__(
        self,
        config: Config,
        shard: Shard,
        clock: Clock | None = None,
        on_publication: Callable[[Publication], None] = lambda _: None,
    ) -> None:
        config = with_points(config)
        self._config, self._shard, self._on_publication = config, shard, on_publication
        self._clock, self._service_metrics, self._compute = clock or Clock(), ServiceMetrics(), WorkerThread("compute")
        self._results = PublishedResults(self._clock)
        self._journal = Journal(config, shard, self._service_metrics, self._clock)
        self._intake = Intake(config, shard, self._journal, self._service_metrics, self._clock)
        self._link = BrokerLink(config, shard, self._intake, self._journal.gaps, self._service_metrics)
        self._forecast_refresher = ForecastRefresher(self._results, self._link, self._store)
        self._exchanges = Exchanges(
            config, shard, self._results, self._intake, self._link, self._service_metrics.registry
        )
        self._reloader = Reloader(config, shard, self._service_metrics)
        self._stop_asked, self._may_connect = asyncio.Event(), asyncio.Event()
        self._between_cycles, self._is_ready = asyncio.Lock(), asyncio.Event()
        self._next_cycle: UnixTime = inf
        self._has_earlier_configurations = False
        self.url = ""
        self._service_metrics.shard.labels(shard.number, shard.total).set(1)
        self._service_metrics.shards.set(shard.total)

    def stop(self) -> None:
        self._stop_asked.set()

    def reload(self) -> None:
        self._reloader.ask()

    async def run(self) -> None:
        """Returns once stopped. Raises `ServiceError` if the database or the address cannot be had."""
        try:
            recovery = asyncio.create_task(self._journal.recover())
            await first_to_finish(self._stop_asked.wait(), asyncio.wait([recovery]))
            if self._stop_asked.is_set():
                return
            recovered = recovery.result()
            async with serving(self._config, self._results, self._service_metrics) as self.url:
                exchanges = self._exchanges.serve(self._may_connect)
                await first_to_finish(
                    self._journal.run(), self._talk_to_broker(), self._work_until_stopped(recovered), exchanges
                )
        finally:
            await self._journal.close()

    async def _talk_to_broker(self) -> None:
        await self._may_connect.wait()
        await self._link.run()

    async def _work_until_stopped(self, recovered: StoredState | None) -> None:
        await first_to_finish(self._stop_asked.wait(), self._work(recovered), self._exchanges.send())
        notify.stopping()
        log.info("Stopping.")
        self._intake.close()
        await asyncio.gather(within(LEAVING_TIME, self._exchanges.leave()), self._journal.drain(FLUSHING_TIME))
        await within(LEAVING_TIME, self._link.leave())

    async def _work(self, recovered: StoredState | None) -> None:
        log.info("Preparing the lines. The first start compiles the physics.")
        await self._compute.run(compile_cycle)
        if self._cycle_s < LATER_COMPILATION:  # or a cycle that needs them would be late
            await self._compute.run(compile_sensors_and_forecasts)
        await self._compute.run(return_freed_memory)
        for warning in (*self._config.warnings, *await self._compute.run(unloaded_warnings, self._config)):
            log.warning("%s", warning)
        runner = await self._resume(recovered)
        self._may_connect.set()
        await self._link.settled.wait()
        await first_to_finish(
            self._cycle_for_ever(runner),
            self._reloader.run(partial(self._switch, runner)),
            self._refresh_forecasts(),
        )

    async def _refresh_forecasts(self) -> None:
        await self._is_ready.wait()  # the first ratings must not wait for the compiler
        await WorkerThread("compile").run(compile_sensors_and_forecasts)
        await self._forecast_refresher.run()

    async def _resume(self, recovered: StoredState | None) -> CycleRunner:
        runner = await self._compute.run(CycleRunner, self._config, self._shard, recovered, self._clock.now())
        self._clock.take_step()
        now, last = self._clock.now(), runner.time
        if recovered:
            self._take_over(recovered)
            self._intake.last_heard = recovered.last_heard
            recovered.shard_states.clear()  # the engine has its own copy, and `run` would keep this one for ever
        if last is None:
            self._expect_after(-inf, cycle_at_or_before(now, self._cycle_s))
        elif last > now + SMALLEST_STEP:
            await self._follow_clock(runner, now - max(last, self._intake.last_heard or last))
        else:
            log.info("Resuming from the state of %.0f s ago.", now - last)
            self._expect_after(last, cycle_after(last, self._cycle_s))
            self._next_cycle = min(self._next_cycle, max(last, cycle_at_or_before(now, self._cycle_s)))
        return runner

    def _take_over(self, recovered: StoredState) -> None:
        self._intake.remember(recovered)
        lines, source_topics = recovered.earlier_names
        gone = lines - self._config.settings.lines.keys()
        self._link.withdraw(topic(line) for line in gone for topic in (row_topic, forecast_topic))
        self._link.subscriptions.drop(source_topics)
        self._has_earlier_configurations |= bool(lines)

    async def _cycle_for_ever(self, runner: CycleRunner) -> None:
        while True:
            async with self._between_cycles:
                now = self._clock.now() - min(LONGEST_CYCLE_DELAY, self._cycle_s / 10)
                if step := self._clock.take_step():
                    await self._follow_clock(runner, step)
                    now = self._next_cycle
                elif now >= self._next_cycle:
                    await self._cycle(runner, max(self._next_cycle, cycle_at_or_before(now, self._cycle_s)))
                    now = self._next_cycle
            await asyncio.sleep(min(self._next_cycle - now, CLOCK_CHECK))

    async def _cycle(self, runner: CycleRunner, time: UnixTime) -> None:
        began, first_due, is_first = self._clock.steady(), self._next_cycle, self._results.last_cycle is None
        if time > first_due and not is_first:
            skipped = round((time - first_due) / self._cycle_s)
            self._service_metrics.cycles_skipped.inc(skipped)
            log.warning("%d cycles were skipped, as the one before overran.", skipped)
        self._next_cycle = cycle_after(time, self._cycle_s)
        gaps = self._journal.gaps
        try:
            await self._compute.run(runner.ingest, self._intake.hand_over(time, self._next_cycle))
            if earlier := self._journal.take_late_state():
                self._take_over(earlier)
                await self._compute.run(runner.absorb, earlier)
            if hourly := self._forecast_refresher.take_unscored():
                await self._compute.run(runner.note_hourly_ratings, hourly)
            revision = gaps.revision
            if gaps.take_doubt():
                await self._compute.run(runner.doubt, time)
            if gaps.is_marked and self._journal.is_durable:
                runner.checkpoint_soon()
            publication, entry = await self._compute.run(runner.run, first_due, time)
        except Exception:
            self._service_metrics.cycles_failed.inc()
            log.exception("The cycle failed. Please report this.")
            return
        await self._store_cycle(entry, revision)
        self._publish(publication, self._clock.steady() - began)
        if self._has_earlier_configurations and self._journal.is_up and not self._link.has_leftovers:
            self._has_earlier_configurations = False
            self._journal.forget_configurations(but=self._config)
        if is_first:
            log.info("Ready. The configuration's fingerprint is %s.", self._config.fingerprint)
            notify.ready(max_result_age(self._config))
            self._is_ready.set()
        notify.cycle_finished(f"Rating {len(publication.fleet)} lines")
        collect_garbage(is_first)
        if runner.defers_detail:
            await self._store_cycle(await self._compute.run(runner.take_detail), revision)

    async def _store_cycle(self, entry: CycleEntry, gaps_revision: int) -> None:
        if await self._store(entry) and entry.checkpoint:
            self._journal.gaps.clear(gaps_revision)

    async def _store(self, entry: CycleEntry | HourlyEntry) -> bool:
        """Whether it is durable by now."""
        keeping = self._journal.keep(replace(entry, last_heard=self._intake.last_heard))
        return await within(STORING_TIME + writing_time(entry.size), keeping) and self._journal.is_durable

    def _publish(self, publication: Publication, duration: Seconds) -> None:
        before = self._results.latest.messages if self._results.latest else {}
        self._results.post(publication, duration)
        self._service_metrics.cycles.inc()
        self._link.withdraw(before.keys() - publication.messages.keys())
        self._link.publish(publication.messages, max_result_age(self._config) - duration)
        self._forecast_refresher.notice_cycle()
        self._on_publication(publication)

    async def _follow_clock(self, runner: CycleRunner, step: Seconds) -> None:
        log.warning("The clock stepped by %+.0f s. Temperatures are kept, and all readings count as stale.", step)
        self._service_metrics.clock_steps.inc()
        now = self._clock.now()
        self._next_cycle, self._intake.last_heard = cycle_after(now, self._cycle_s), None
        readings = self._intake.hand_over(now, self._next_cycle)
        entry = await self._compute.run(runner.follow_clock, readings, now, step)
        await self._store(entry)

    def _expect_after(self, last_cycle: UnixTime, next_cycle: UnixTime) -> None:
        self._intake.hand_over(last_cycle, next_cycle)
        self._next_cycle = next_cycle

    async def _switch(self, runner: CycleRunner, shard_filter: ShardFilter) -> None:
        async with self._between_cycles:
            await self._compute.run(runner.switch_to, shard_filter.config)
            self._intake.switch_to(shard_filter)
            self._link.subscriptions.switch_to(self._intake.topic_filters)
            self._exchanges.switch_to(shard_filter.config)
            self._config, self._has_earlier_configurations = shard_filter.config, True
            soonest = cycle_after(max(self._clock.now(), runner.time or -inf), self._cycle_s)
            self._next_cycle = min(self._next_cycle, soonest)
            self._intake.expect(self._next_cycle)

    @property
    def _cycle_s(self) -> Seconds:
        return self._config.settings.rating.cycle_s
