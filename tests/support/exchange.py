"""The daemon's exchanges without the daemon: results are posted by hand, and time passes only when told to."""

import asyncio
from contextlib import asynccontextmanager

from prometheus_client import CollectorRegistry

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.forecast_refresh import compute_ratings
from spanwatch.daemon.published import Publication, PublishedResults
from spanwatch.exchange.known_ratings import HourlyDocument, KnownRatings
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import Engine
from tests.support.forecasts import MIDNIGHT, forecast, measured, snapshot_of

WINDY = {"air": 5, "wind": 6, "direction": 0}
SULTRY = {"air": 58, "wind": 0, "direction": 0}
STEADY_MINUTES = [-minute / 60 for minute in range(0, 30, 5)]


def weather(config, values, hours=8):
    """As measured up to MIDNIGHT, and as forecast from then."""
    return measured(config, STEADY_MINUTES, current=300, **values), forecast(config, range(hours), **values)


def hourly_ratings(snapshot):
    forecaster = Forecaster(snapshot.config, snapshot.lines)
    return compute_ratings(forecaster, snapshot, forecaster.due(snapshot))


def known_at_midnight(config, *batches):
    snapshot = snapshot_of(config, *batches)
    hourly = {line: HourlyDocument(each.time, each.document) for line, each in hourly_ratings(snapshot).items()}
    return KnownRatings.of(snapshot, hourly)


class SetClock(Clock):
    def __init__(self):
        self.time = MIDNIGHT

    def now(self):
        return self.time

    steady = now


class Instance:
    """Stands in for a daemon around one exchange. Instances that share `peers` hear one another."""

    def __init__(self, config, *batches, shard=None, clock=None, peers=None):
        self.config, self.shard, self.clock = config, shard or Shard(), clock or SetClock()
        self.results, self.registry = PublishedResults(self.clock), CollectorRegistry()
        self.engine = Engine(config, lines=self.shard.lines(config.grid.places))
        for batch in batches:
            self.engine.ingest(batch)
        self.peers, self.on_notice, self.notices = [] if peers is None else peers, lambda _: None, 0
        self.peers.append(self)

    def tell_instances(self, notice):
        self.notices += 1
        for peer in self.peers:
            peer.on_notice(notice)

    def cycle(self, after_s=0):
        self.clock.time += after_s
        snapshot = self.engine.cycle(self.clock.time)
        self.results.post(Publication(snapshot, {}, b"", b"", {}), 0)
        return snapshot

    def refresh_hourly(self):
        self.results.post_hourly(hourly_ratings(self.results.latest.snapshot))

    def metric(self, name, **labels):
        return self.registry.get_sample_value(f"spanwatch_{name}", labels)

    async def idle(self):
        """Lets the TROLIE submission look several times for something to send."""
        target = self.notices + 4
        await until(lambda: self.notices >= target)


@asynccontextmanager
async def running(exchange):
    """As the daemon runs and stops it. Cancelling the task that is given stands for a kill."""
    task = asyncio.create_task(exchange.run())
    try:
        yield task
    finally:
        task.cancel()
        await asyncio.wait([task])
        await exchange.leave()
        assert task.cancelled(), task.exception()


async def until(condition):
    """The deadline only guards against a hang."""
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)
