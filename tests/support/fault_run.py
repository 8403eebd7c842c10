"""Kills, broker restarts and database outages in a seeded mix, under traffic and beside an undisturbed daemon."""

import itertools
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from math import sin
from typing import NamedTuple

from spanwatch.conditions.screening.readings import SIMULTANEOUS
from tests.support.daemon import FIRST_COMPILATION_S, Daemon, Device, read_csv
from tests.support.faults import SteeredDaemon, down, locked
from tests.support.feed import BREEZE
from tests.support.servers import Mosquitto, PostgreSQL, eventually
from tests.support.stored import published_and_replayed, stored_values

TOLERANCE = 0.005
"""Of a rating, against the undisturbed daemon, which may hear of a reading a few seconds sooner."""
TOLERANCE_K = 0.2
FAULTS = ("kill", "kill in an outage", "kill and restart the broker", "outage", "start in an outage")


class Outcome(NamedTuple):
    database: str
    faults: Counter
    readings: int
    lost: int
    doubled: int
    ratings: int
    repeated_ratings: int
    above_replay: int
    """Rows above those that the same readings give without a fault."""
    most_above_undisturbed: float
    temperature_difference_k: float

    def failures(self):
        limits = dict.fromkeys(("lost", "doubled", "repeated_ratings", "above_replay"), 0)
        limits |= {"most_above_undisturbed": TOLERANCE, "temperature_difference_k": TOLERANCE_K}
        return [name for name, limit in limits.items() if getattr(self, name) > limit]


def fault_run(folder, kills, seed):
    """Half of the kills fall on a daemon with SQLite and MQTT 3.1.1, and half on one with PostgreSQL and MQTT 5."""
    with ExitStack() as running:
        broker, postgresql = running.enter_context(Mosquitto(folder / "broker")), running.enter_context(PostgreSQL())
        device, sending = running.enter_context(Device(broker.port)), threading.Lock()
        victim = partial(SteeredDaemon, broker_port=broker.port, patience_s=0.5)
        on_sqlite = victim(folder / "sqlite", mqtt={"protocol": "3.1.1"})
        on_postgresql = victim(folder / "postgresql", storage={"url": postgresql.new_database()})
        outages = {on_sqlite: lambda: locked(on_sqlite, {"url": "sqlite"}), on_postgresql: lambda: down(postgresql)}
        undisturbed = Daemon(folder / "undisturbed", broker.port)
        daemons = [running.enter_context(daemon) for daemon in (undisturbed, *outages)]

        def restart_broker():
            with sending:  # or the device itself might send a message twice
                broker.stop()
                eventually(lambda: not device.client.is_connected(), "the device to notice")
                broker.start()
                eventually(device.client.is_connected, "the device to return")

        def torment(daemon):
            chance = random.Random(f"{seed} {daemon.folder.name}")
            return _torment(daemon, kills // 2, chance, outages[daemon], restart_broker)

        device.send("line/north", BREEZE | {"time": time.time(), "current_a": 200})
        for daemon in daemons:
            daemon.wait_for_line(current_a=200)
        with _traffic(device, sending) as sent, ThreadPoolExecutor(2) as pool:
            faults = list(pool.map(torment, outages))
        for daemon in daemons:
            daemon.wait_for_line(current_a=round(sent[-1][0], 1))
            daemon.wait_for_metric("storage_up", 1)
            daemon.wait_cycles(4)
        for daemon in daemons:
            assert daemon.stop() == 0
        expected = undisturbed.history()
        return [_outcome(daemon, own, sent, expected) for daemon, own in zip(outages, faults, strict=True)]


def _torment(daemon, kills, chance, outage, restart_broker):
    counts = Counter()

    def wait_for(metric):
        daemon.wait_until(partial(daemon.metric, metric), metric, FIRST_COMPILATION_S)

    def kill_after(metric):
        wait_for(metric)
        time.sleep(chance.random() ** 2)
        assert daemon.stop(signal.SIGKILL) == -signal.SIGKILL
        counts["kills"] += 1

    faults = itertools.chain.from_iterable(chance.sample(FAULTS, len(FAULTS)) for _ in itertools.count())
    while counts["kills"] < kills:
        fault = next(faults)
        moment = chance.choice(["readings_total", "cycles_total"])  # while it takes in the backlog, or rates
        if "outage" in fault:
            counts["outages"] += 1
            wait_for("cycles_total")
        match fault:
            case "kill":
                kill_after(moment)
            case "kill and restart the broker":
                kill_after(moment)
                restart_broker()
                counts["broker restarts"] += 1
            case "outage":
                with outage():
                    time.sleep(2 * chance.random())
                    restart_broker()
                    counts["broker restarts"] += 1
                continue
            case "kill in an outage":
                with outage():
                    kill_after("readings_spooled")
            case "start in an outage":
                kill_after(moment)
                with outage():
                    daemon.launch()
                    kill_after("cycles_total")
        daemon.launch()
    return counts


@contextmanager
def _traffic(device, sending):
    """Gives the list of what was sent: currents with a time and voltages without, each value different."""
    sent, finished, began = [], threading.Event(), time.time()

    def send():
        for number in itertools.count(1):
            if is_last := finished.wait(0.02):
                time.sleep(2 * SIMULTANEOUS)  # any sooner, a lower current would be taken for another phase
            with sending:
                now = time.time()
                current, voltage = round(1300 + 300 * sin((now - began) / 40)) + number / 1e6, 200 + number / 1e4
                wind = {"wind_speed_m_s": 2 - 0.5 * sin((now - began) / 200)}
                device.send("line/north", BREEZE | wind | {"time": now, "current_a": current})
                device.send("line/north", {"voltage_kv": voltage})
            sent.append((current, voltage))
            if is_last:
                return

    with ThreadPoolExecutor(1) as pool:
        sender = pool.submit(send)
        try:
            yield sent
        finally:
            finished.set()
        sender.result()


def _outcome(daemon, faults, sent, undisturbed):
    wanted = Counter([200, *(current for current, _ in sent), *(-voltage for _, voltage in sent)])
    stored = Counter(stored_values(daemon.config, "current_a"))
    stored.update(-voltage for voltage in stored_values(daemon.config, "voltage_kv"))
    export = daemon.history()
    published, replayed = published_and_replayed(export)
    expected = {row["time"]: row for row in read_csv(undisturbed / "lines.csv")}
    pairs = [(row, expected[row["time"]]) for row in published if row["time"] in expected]
    found, true = _temperatures(export), _temperatures(undisturbed)
    assert len(pairs) > len(published) / 2
    assert max(true.values()) > min(true.values()) + 1
    return Outcome(
        daemon.folder.name,
        faults,
        wanted.total(),
        (wanted - stored).total(),
        (stored - wanted).total(),
        len(published),
        len(published) - len({row["time"] for row in published}),
        sum(_excess(*pair) > 0 for pair in zip(published, replayed, strict=True)),
        round(max(_excess(*pair) for pair in pairs), 5),
        round(max(abs(found[key] - true[key]) for key in found.keys() & true.keys()), 2),
    )


def _excess(row, other):
    ratings = [key for key in row if key.startswith(("ampacity", "firm_rating")) and row[key] and other[key]]
    return max((float(row[key]) - float(other[key])) / max(float(other[key]), 1) for key in ratings)


def _temperatures(export):
    return {(row["time"], row["span"]): float(row["temperature_c"]) for row in read_csv(export / "spans.csv")}
