"""Reading the configuration again, beside the running one."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

import msgspec

from spanwatch.daemon import notify
from spanwatch.daemon.exchange.weather import weather_access
from spanwatch.daemon.logs import log
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.mqtt.intake import ShardFilter
from spanwatch.daemon.override_watch import OverrideWatch
from spanwatch.daemon.tasks import first_to_finish
from spanwatch.errors import InputError
from spanwatch.exchange.iec104.points import with_points
from spanwatch.grid.load import Config, load_config
from spanwatch.grid.shard import Shard
from spanwatch.rating.equilibrium import unloaded_warnings
from spanwatch.rating.rows import max_result_age

NEED_A_RESTART = ("mqtt", "http", "storage", "iec104", "trolie", "cgmes")
Switch = Callable[[ShardFilter], Awaitable[None]]


class Reloader:
    """A configuration that is faulty is logged, and the running one goes on."""

    def __init__(self, config: Config, shard: Shard, service_metrics: ServiceMetrics) -> None:
        self._config, self._shard, self._service_metrics = config, shard, service_metrics
        self._is_asked, self._one_at_a_time = asyncio.Event(), asyncio.Lock()
        service_metrics.reload_succeeded.set(1)
        self._describe()

    def ask(self) -> None:
        self._is_asked.set()

    async def run(self, switch: Switch) -> None:
        await first_to_finish(self._reload_when_asked(switch), self._follow_overrides(switch))

    async def _reload_when_asked(self, switch: Switch) -> None:
        while True:
            await self._is_asked.wait()
            self._is_asked.clear()
            notify.reloading()
            self._service_metrics.reload_succeeded.set(await self._reload(reloaded, switch))
            notify.ready(max_result_age(self._config))

    async def _follow_overrides(self, switch: Switch) -> None:
        watch = OverrideWatch()
        while True:
            if await watch.has_changed(self._config):
                self._service_metrics.overrides_accepted.set(await self._reload(with_new_overrides, switch))

    async def _reload(self, read: Callable[[Config, Shard], ShardFilter], switch: Switch) -> bool:
        async with self._one_at_a_time:
            try:
                await switch(shard_filter := await asyncio.to_thread(read, self._config, self._shard))
            except Exception as error:
                is_ours = not isinstance(error, InputError | OSError)
                log.error("The new configuration was refused, and the old one goes on.\n%s", error, exc_info=is_ours)
                return False
            self._config = shard_filter.config
        self._describe()
        log.info("Reloaded. The configuration's fingerprint is %s.", self._config.fingerprint)
        return True

    def _describe(self) -> None:
        self._service_metrics.overrides_accepted.set(1)
        self._service_metrics.config.clear()
        self._service_metrics.config.labels(self._config.fingerprint).set(1)
        self._service_metrics.cycle_period.set(self._config.settings.rating.cycle_s)


def reloaded(running: Config, shard: Shard) -> ShardFilter:
    """Raises `InputError` if what is on disk is faulty."""
    config = load_config(running.given_path)
    config = config.listening_on(running.listen_flag) if running.listen_flag else config
    kept = {table: getattr(running.settings, table) for table in NEED_A_RESTART}
    for table, settings in kept.items():
        if getattr(config.settings, table) != settings:
            log.warning("The changes to [%s] take effect at the next restart.", table)
            if table in running.identifiers._fields:  # the new ones may be meant for another server or model
                earlier = {table: getattr(running.identifiers, table)}
                config = replace(config, identifiers=config.identifiers._replace(**earlier))
    config = with_points(replace(config, settings=msgspec.structs.replace(config.settings, **kept)))
    weather_access(config)  # so that a missing key refuses the reload
    for warning in (*config.warnings, *unloaded_warnings(config)):
        log.warning("%s", warning)
    return ShardFilter.of(config, shard)


def with_new_overrides(running: Config, shard: Shard) -> ShardFilter:
    """Nothing else is read, so an unfinished edit of another file stays without effect."""
    return ShardFilter.of(running.with_overrides_read_again(), shard)
