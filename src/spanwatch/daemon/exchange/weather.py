"""Fetches forecasts beside the cycle, as the `[weather]` table that is in force says."""

import asyncio
from functools import cached_property

from prometheus_client import CollectorRegistry, Counter, Gauge

from spanwatch.config.services.secrets import read_secret
from spanwatch.config.settings import Mqtt
from spanwatch.daemon.exchange.weather_renewal import LineState, Renewal
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.published import PublishedResults
from spanwatch.daemon.tasks import first_to_finish
from spanwatch.daemon.tls import client_context
from spanwatch.errors import InputError
from spanwatch.exchange.iec104.inputs import RecordSink
from spanwatch.exchange.weather.budget import Budget
from spanwatch.exchange.weather.client import Access, WeatherClient
from spanwatch.exchange.weather.fetcher import Fetcher, Remembered
from spanwatch.exchange.weather.outcomes import Outcome
from spanwatch.exchange.weather.plan import Plan
from spanwatch.exchange.weather.services import SERVICES
from spanwatch.grid.grid import DAY
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.units import Seconds

DUE_CHECK: Seconds = 1.0


def weather_access(config: Config) -> Access | None:
    """None unless it is configured. Raises `InputError` if the key or the certificate cannot be read."""
    if (settings := config.settings.weather) is None:
        return None
    key = read_secret(config.path, "weather.api_key_file", settings.api_key_file) if settings.api_key_file else None
    return Access(client_context(config, "weather", Mqtt(ca_file=settings.ca_file)), key)


class WeatherMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"spanwatch_weather_{name}", meaning, labels, registry=registry)

        self.replies = Counter(
            "spanwatch_weather_replies", "Attempts to fetch a point.", ["outcome"], registry=registry
        )
        self.service = gauge("service_info", "The service, and the credit that it is owed.", "service", "credit")
        self.points = gauge("points", "Points that forecasts are fetched for.")
        self.failing = gauge("lines_failing", "Lines whose last attempt failed.")
        self.overdue = gauge("lines_overdue", "Lines that have missed a whole refresh.")
        self.deprecated = gauge("deprecated", "1 while the service says that this product will end.")
        for outcome in Outcome:
            self.replies.labels(outcome)


class WeatherFetching:
    """Does nothing unless it is configured. What it knows of replies and quotas outlasts a reload."""

    def __init__(
        self, config: Config, shard: Shard, results: PublishedResults, sink: RecordSink, registry: CollectorRegistry
    ) -> None:
        self._access = weather_access(config)
        self._config, self._shard, self._results, self._sink, self._registry = config, shard, results, sink, registry
        self._clock, self._has_results, self._is_reloaded = results.clock, results.watch(), asyncio.Event()
        self._budgets: dict[str | None, Budget] = {}
        self._memories: dict[tuple[object, ...], dict[tuple[str, str], Remembered]] = {}
        self._renewal: Renewal | None = None
        self._warnings, self._was_configured = RepeatLimiter(DAY), False

    def switch_to(self, config: Config) -> None:
        if config.grid is not self._config.grid:  # new overrides keep the grid
            self._config = config
            try:
                self._access = weather_access(config)
            except InputError as error:  # gone since the reload read them, and it is too late to refuse that
                log.error("No weather is fetched until the next reload.\n%s", error)
                self._access = None
            self._is_reloaded.set()

    async def run(self) -> None:
        while True:
            self._is_reloaded.clear()
            await first_to_finish(self._is_reloaded.wait(), self._fetch_for_ever(self._config, self._access))

    async def _fetch_for_ever(self, config: Config, access: Access | None) -> None:
        if (settings := config.settings.weather) is None or access is None:
            if self._was_configured:
                self._renewal, self._memories = None, {}
                self._metrics.service.clear()
                self._metrics.points.set(0)
            await asyncio.Event().wait()
            return
        plan = await asyncio.to_thread(Plan.of, config, settings, self._shard)
        self._describe(plan)
        self._was_configured = True
        # What is in force, which includes all that was stored, is known from a cycle of this configuration.
        while not (self._results.latest and self._results.latest.snapshot.config.grid is config.grid):
            await self._has_results.wait()
            self._has_results.clear()
        budget = self._budgets.setdefault(settings.url, Budget(self._clock.steady))
        client = WeatherClient(plan, access, budget, self._clock.now)
        fetcher = Fetcher(plan, client, self._clock.now, self._clock.steady, self._memory(plan), self._count)
        self._renewal = Renewal(config, fetcher, self._results, self._sink)
        try:
            while True:
                await self._renewal.renew_due()
                await asyncio.sleep(DUE_CHECK)
        finally:
            await client.close()

    def _memory(self, plan: Plan) -> dict[tuple[str, str], Remembered]:
        """Forgets the replies to other requests than those of this plan."""
        settings = plan.settings
        hours = plan.hours if settings.service == "open-meteo" else None
        request = settings.service, settings.url, settings.model, plan.fields, hours
        wanted = {point.coordinates for points in plan.points.values() for point in points}
        self._memories = {request: {at: known for at, known in self._memories.get(request, {}).items() if at in wanted}}
        return self._memories[request]

    def _describe(self, plan: Plan) -> None:
        service, metrics = SERVICES[plan.settings.service], self._metrics
        metrics.service.clear()
        metrics.service.labels(plan.settings.service, service.credit).set(1)
        metrics.points.set(plan.point_count)
        log.info("Fetching weather for %d points, with %d requests a day.", plan.point_count, plan.requests_a_day)
        log.info("%s.", service.credit)
        for warning in plan.warnings:
            log.warning("%s", warning)

    def _count(self, outcome: Outcome) -> None:
        self._metrics.replies.labels(outcome).inc()
        if self._is_deprecated():
            self._warnings.warn(
                "deprecated", "The weather service will end this version of its API. Upgrade Spanwatch."
            )

    def _is_deprecated(self) -> bool:
        return any(known.is_deprecated for memory in self._memories.values() for known in memory.values())

    @cached_property
    def _metrics(self) -> WeatherMetrics:
        def lines() -> list[LineState]:
            return list(self._renewal.lines.values()) if self._renewal else []

        metrics = WeatherMetrics(self._registry)
        metrics.failing.set_function(lambda: sum(line.retry_wait > 0 for line in lines()))
        metrics.overdue.set_function(lambda: sum(line.overdue < self._clock.steady() for line in lines()))
        metrics.deprecated.set_function(self._is_deprecated)
        return metrics
