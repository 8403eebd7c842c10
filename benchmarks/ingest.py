"""How fast readings get from the broker into the database, beside a bare aiomqtt loop."""

import asyncio
import time
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt
import msgspec
import numpy as np

from benchmarks.measure import FOLDER, report
from benchmarks.national_grid import Conditions, national_grid
from benchmarks.rig import BROKER_SETTINGS, GridDaemon, packets, publish
from spanwatch.grid.load import Config, load_config
from spanwatch.rating.rows import iso_time
from spanwatch.telemetry.fields import QUANTITIES
from tests.support.servers import Mosquitto, eventually

SINGLES, BATCHED, REPEATS = 60_000, 1_000_000, 3
RECORDS_PER_BATCH = 1000


def span_records(config: Config, conditions: Conditions, at: float) -> list[dict[str, object]]:
    """Air temperature, wind speed and direction for every span, with what its sensor reads."""
    places, weather, stamp = config.grid.places, conditions.weather(at), iso_time(at)
    keys = ("time", "line", "span", *(QUANTITIES[field].name for field in weather))
    columns = zip(
        islice(places.names, places.first_span, None), *(values.tolist() for values in weather.values()), strict=True
    )
    records = [dict(zip(keys, (stamp, line, span, *values), strict=True)) for (line, span, _), *values in columns]
    for field, spans, values in conditions.sensors():
        for span, value in zip(spans.tolist(), values.tolist(), strict=True):
            records[span][QUANTITIES[field].name] = value
    return records


def as_singles(records: list[dict[str, object]]) -> list[bytes]:
    topics = [f"spanwatch/in/line/{record.pop('line')}/span/{record.pop('span')}" for record in records]
    return packets(zip(topics, map(msgspec.json.encode, records), strict=True))


def as_batches(records: list[dict[str, object]]) -> list[bytes]:
    starts = range(0, len(records), RECORDS_PER_BATCH)
    return packets(("spanwatch/in/batch", msgspec.json.encode(records[at : at + RECORDS_PER_BATCH])) for at in starts)


def stored(daemon: GridDaemon, count: float) -> bool:
    health = daemon.health()
    if health["readings_rejected_total"] or health["readings_unstored_total"] or not health["storage_up"]:
        raise SystemExit(f"readings were rejected or lost:\n{daemon.log()}")
    return health["readings_total"] >= count and health["readings_uncommitted"] == 0


async def _bare_rate(port: int, prepared: list[bytes]) -> float:
    async with aiomqtt.Client("127.0.0.1", port) as client, asyncio.timeout(300):
        await client.subscribe("spanwatch/in/#", qos=1)
        start, messages = time.perf_counter(), aiter(client.messages)
        sending = asyncio.create_task(asyncio.to_thread(publish, port, prepared))
        for _ in prepared:
            await anext(messages)
        await sending
        return len(prepared) / (time.perf_counter() - start)


def _daemon_rate(daemon: GridDaemon, prepared: list[bytes], records: int) -> float:
    target, start = daemon.health()["readings_total"] + records, time.perf_counter()
    publish(daemon.broker_port, prepared)
    eventually(lambda: stored(daemon, target), "the readings to be stored", 300, interval=0.1)
    return records / (time.perf_counter() - start)


def run() -> None:
    grid = national_grid(2500)
    config = load_config(grid)
    conditions, times = Conditions(config), iter(range(int(time.time()) - 7200, int(time.time())))

    def records(count: int) -> list[dict[str, object]]:
        return [record for _ in range(count // 2500) for record in span_records(config, conditions, next(times))]

    with TemporaryDirectory(dir=FOLDER) as name, Mosquitto(Path(name) / "broker", BROKER_SETTINGS) as broker:
        bare = np.median([asyncio.run(_bare_rate(broker.port, as_singles(records(SINGLES)))) for _ in range(REPEATS)])
        with GridDaemon(Path(name), broker.port, grid) as daemon:
            singles = np.median([_daemon_rate(daemon, as_singles(records(SINGLES)), SINGLES) for _ in range(REPEATS)])
            batched = np.median([_daemon_rate(daemon, as_batches(records(BATCHED)), BATCHED) for _ in range(REPEATS)])
    report(
        "Single readings at QoS 1, stored", f"{singles:,.0f} a second; bare aiomqtt {bare:,.0f}; {singles / bare:.0%}"
    )
    report(f"Readings of three values in batches of {RECORDS_PER_BATCH}, stored", f"{batched:,.0f} a second")
