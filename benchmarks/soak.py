"""The real daemon on the whole grid, behind Mosquitto and scraped by Prometheus."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import msgspec
import numpy as np

from benchmarks.forecast import line_forecasts
from benchmarks.ingest import as_batches, as_singles, span_records, stored
from benchmarks.measure import FOLDER, once, report
from benchmarks.national_grid import SPANS, Conditions, national_grid
from benchmarks.rig import BROKER_SETTINGS, GridDaemon, health, packets, publish
from spanwatch.daemon.warm_up import compile_cycle, compile_sensors_and_forecasts
from spanwatch.grid.load import Config, load_config
from tests.support.servers import Mosquitto, Prometheus, eventually, fetch

CYCLES = 1000
SCRAPE_INTERVAL_S = 60
HOURLY_RATINGS = 'count(spanwatch_line_forecast_ampacity_amperes{lead="48h",confidence="0.98"})'
Packer = Callable[[list[dict[str, object]]], list[bytes]]


class Feeder:
    """A weather reading for every span and a current for every line, each time it is asked."""

    def __init__(self, daemon: GridDaemon, config: Config) -> None:
        self._daemon, self._config, self._conditions = daemon, config, Conditions(config, time.time() // 60 * 60)
        self.sent, self.lines = 0, len(config.grid.places.lines)

    def feed(self, spread_s: float = 0, pack: Packer = as_batches) -> None:
        now, lines = int(time.time()), self._config.grid.places.lines
        loads = zip(lines, self._conditions.currents().tolist(), strict=True)
        currents = [
            (f"spanwatch/in/line/{line}", msgspec.json.encode({"time": now, "current_a": a})) for line, a in loads
        ]
        prepared = packets(currents) + pack(span_records(self._config, self._conditions, now))
        parts = max(1, int(spread_s))
        for part in range(parts):
            time.sleep(max(0.0, now + part - time.time()))
            publish(self._daemon.broker_port, prepared[part::parts])
        self.sent += len(self._config.grid.spans) + len(lines)

    def forecast(self) -> None:
        records = line_forecasts(self._config, time.time())
        publish(self._daemon.broker_port, as_batches(records))
        self.sent += len(records)

    def check_nothing_is_lost(self) -> None:
        eventually(lambda: stored(self._daemon, self.sent), "every reading to be stored", 120, interval=1)
        with closing(sqlite3.connect(self._daemon.folder / "spanwatch.db")) as database:
            (kept,) = database.execute("SELECT sum(records) FROM reading_blocks").fetchone()
        report("Readings sent, and in the database", f"{self.sent:,} and {kept:,}")
        if kept != self.sent:
            raise SystemExit("readings were lost or doubled")


@contextmanager
def _running(spans: int = SPANS, **settings: Any) -> Iterator[tuple[GridDaemon, Feeder]]:
    grid = national_grid(spans)
    with TemporaryDirectory(dir=FOLDER) as name, Mosquitto(Path(name) / "broker", BROKER_SETTINGS) as broker:
        compile_cycle()
        compile_sensors_and_forecasts()
        daemon = GridDaemon(Path(name), broker.port, grid, **settings)
        feeder, start = Feeder(daemon, load_config(grid)), time.monotonic()
        with daemon:
            report("Ready, on an empty database, after", f"{time.monotonic() - start:.1f} s")
            yield daemon, feeder
            report("Peak memory", f"{daemon.peak_memory_mb():.0f} MB")
            report("Stopped by SIGTERM after", f"{once(daemon.stop):.1f} s")
            report("Ready again, with its state, after", f"{once(daemon.start):.1f} s")
            report("Peak memory by then", f"{daemon.peak_memory_mb():.0f} MB")


def _watch(port: int, until: float) -> tuple[dict[float, float], list[float]]:
    """Each cycle's duration, and how long scrapes took. Many fall within a cycle."""
    cycles, scrapes = {}, []
    while time.time() < until:
        time.sleep(10)
        scrapes.append(once(lambda: fetch(f"http://127.0.0.1:{port}/metrics")))
        found = health(port)
        cycles[found["last_cycle_timestamp_seconds"]] = found["cycle_duration_seconds"]
    return cycles, scrapes


def singles() -> None:
    """The same with a message of its own for each span's weather."""
    run(as_singles)


def million() -> None:
    run(spans=1_000_000, minutes=10)


def run(pack: Packer = as_batches, spans: int = SPANS, minutes: int = 5) -> None:
    """Weather comes in batches, and each current by itself. Forecasts for every line come in the first minute."""
    timing = {"global": {"scrape_interval": f"{SCRAPE_INTERVAL_S}s", "scrape_timeout": f"{SCRAPE_INTERVAL_S}s"}}
    with (
        _running(spans) as (daemon, feeder),
        Prometheus(daemon.folder / "prometheus", [daemon.port], **timing) as prometheus,
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
    ):
        start, forecasts_took = time.time() // 60 * 60 + 60, None
        watching = pool.submit(_watch, daemon.port, start + 60 * minutes + 55)
        for minute in range(minutes):
            time.sleep(max(0.0, start + 60 * minute - time.time()))
            feeder.feed(50, pack)
            if minute == 0:
                feeder.forecast()
            rated = prometheus.query(HOURLY_RATINGS)
            if forecasts_took is None and rated and rated[0][1] == feeder.lines:
                forecasts_took = time.time() - start - 60
        cycles, scrapes = watching.result()
        durations = [duration for at, duration in cycles.items() if at > start]
        skipped = daemon.health()["cycles_skipped_total"]
        report("Cycles published, and skipped", f"{len(durations)} and {skipped:.0f}")
        report("Each, until stored and served, in seconds", " ".join(f"{duration:.1f}" for duration in durations))
        report("Their median", f"{np.median(durations):.1f} s")
        report("Every line's 240 hours reached Prometheus", f"{forecasts_took:.0f} s" if forecasts_took else "no")
        report(f"{len(scrapes)} scrapes", f"median {np.median(scrapes):.2f} s, longest {max(scrapes):.2f} s")
        for what, query in {
            "Series in Prometheus's last scrape": "scrape_samples_scraped",
            "Share of its scrapes that succeeded": "avg_over_time(up[10m])",
            "Its longest scrape, in seconds, with ingestion": "max_over_time(scrape_duration_seconds[10m])",
            "Spans exported now": "spanwatch_spans_exported",
            "Spans exported in ten minutes": "count(last_over_time(spanwatch_span_tension_newtons[10m]))",
            "Lines with hourly ratings": HOURLY_RATINGS + " or vector(0)",
            "Lines in dynamic mode": 'sum(spanwatch_line_mode{mode="dynamic"})',
        }.items():
            report(what, f"{prometheus.query(query)[0][1]:g}")
        feeder.check_nothing_is_lost()
    if skipped or len(durations) != minutes or max(durations) > 59:
        raise SystemExit("a cycle was late")


def memory() -> None:
    """Cycles follow one another without a pause, and every span gets a new reading in every twentieth."""
    short_lived = {"keep_spans_days": 0.002, "keep_ratings_days": 0.002}
    with _running(rating={"cycle_s": 1}, storage=short_lived) as (daemon, feeder):
        for end in range(100, CYCLES + 1, 100):
            resident = []
            while (found := daemon.health())["cycles_total"] < end:
                resident.append(found["process_resident_memory_bytes"] / 1e6)
                if found["cycles_total"] >= 20 * feeder.sent / SPANS:
                    feeder.feed()
                time.sleep(1)
            report(
                f"Resident up to cycle {end}",
                f"median {np.median(resident):.0f} MB, peak {daemon.peak_memory_mb():.0f} MB",
            )
        feeder.check_nothing_is_lost()
