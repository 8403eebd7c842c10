import asyncio
import threading
import time
from contextlib import ExitStack, suppress

import pytest
from prometheus_client import CollectorRegistry

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.cycle import CycleRunner
from spanwatch.daemon.exchange.iec104 import Iec104Exchange
from spanwatch.daemon.published import PublishedResults
from spanwatch.exchange.iec104.points import with_points
from spanwatch.grid.shard import Shard
from spanwatch.telemetry.readings import joined
from tests.support.feed import NIGHT, readings
from tests.support.iec104 import station_table
from tests.support.lines import load_setup
from tests.support.servers import eventually, free_port


class SkippingClock(Clock):
    skipped = 0

    def steady(self):
        return super().steady() + self.skipped


class Sink:
    def __init__(self):
        self.records, self.is_durable, self.has_committed = [], True, asyncio.Event()
        self.has_committed.set()

    def take_record(self, origin, record):
        self.records.append(record)
        return True

    async def stored(self):
        await self.has_committed.wait()
        return self.is_durable


class RunningStation:
    """The exchange on a loop of its own, with real cycles that the test starts, and no broker or database."""

    def __init__(self, folder, rows, lines, shard, keys):
        self.folder, self.port, self._lines, self._keys = folder, free_port(), lines, keys
        self.config, self.sink, self.clock = self.load(*rows), Sink(), SkippingClock()
        self._results, self._registry, self._shard = PublishedResults(self.clock), CollectorRegistry(), shard
        self.exchange = Iec104Exchange.of(self.config, shard, self._results, self.sink, self._registry)
        self._runner, self._time = None, NIGHT
        self._stop, self.has_resumed, self.loop = asyncio.Event(), asyncio.Event(), None
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()))

    def load(self, *rows):
        table = station_table(self.folder, self.port, *rows, **self._keys)
        return with_points(load_setup(self.folder, *self._lines, iec104=table))

    async def _run(self):
        self.loop, running = asyncio.get_running_loop(), asyncio.create_task(self.exchange.run(self.has_resumed))
        await self._stop.wait()
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    def call(self, function, *arguments):
        async def work():
            result = function(*arguments)
            return await result if asyncio.iscoroutine(result) else result

        return asyncio.run_coroutine_threadsafe(work(), self.loop).result(30)

    def cycle(self, **record):
        """Returns the lines' rows."""
        self._runner = self._runner or CycleRunner(self.config, self._shard, None, NIGHT)
        self._time += 60
        batches = [readings(self.config, self._time, line="north", **record)] if record else []
        self._runner.ingest(joined(batches))
        publication, _ = self._runner.run(self._time, self._time)
        self.call(self._results.post, publication, 0)
        eventually(lambda: self.call(lambda: not self.exchange._changed.is_set()), "the results", interval=0.005)
        return publication.fleet

    def metric(self, name, **labels):
        return self._registry.get_sample_value(f"spanwatch_iec104_{name}", labels)

    def wait_for_metric(self, name, value, **labels):
        eventually(lambda: self.metric(name, **labels) == value, f"{name}{labels} to be {value}", interval=0.01)


@pytest.fixture
def serve(tmp_path, caplog):
    caplog.set_level("INFO", "spanwatch")
    with ExitStack() as stack:

        def start(*rows, lines=(), shard="1/1", resumed=True, **keys):
            station = stack.enter_context(RunningStation(tmp_path, rows, lines, Shard.parse(shard), keys))
            eventually(lambda: "Serving IEC 104" in caplog.text, "the station", interval=0.005)
            if resumed:
                station.call(station.has_resumed.set)
            return station

        yield start
    assert [record for record in caplog.get_records("call") if record.exc_info] == []


@pytest.fixture
def local_zone():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        yield
    time.tzset()
