"""No reading is lost or stored twice, whenever the daemon or its connection dies."""

import itertools
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from math import sin

import pytest

from spanwatch.conditions.screening.readings import SIMULTANEOUS
from tests.support.daemon import FIRST_COMPILATION_S, Daemon, read_csv
from tests.support.faults import Relay, SteeredDaemon, locked
from tests.support.feed import BREEZE, unix
from tests.support.stored import published_and_replayed, stored_values

KILLS = 20


@pytest.fixture
def relay(broker):
    with Relay(broker.port) as network:
        yield network


def test_a_reading_that_was_not_committed_stays_with_the_broker(tmp_path, broker, device, storage):
    with SteeredDaemon(tmp_path, broker.port, storage=storage, patience_s=600) as daemon:
        with locked(daemon, storage):
            device.send("line/north", {"time": time.time(), "current_a": 1})
            device.send("line/north", {"current_a": 2})
            daemon.wait_for_metric("readings_uncommitted", 2)
            daemon.wait_until(lambda: "is unavailable" in daemon.log(), "a commit to fail")
            daemon.stop(signal.SIGKILL)
        assert stored_values(daemon.config, "current_a") == []
        daemon.start()
        assert stored_values(daemon.config, "current_a") == [1, 2]


@pytest.mark.parametrize(("storage", "protocol"), [("sqlite", "3.1.1"), ("postgresql", "5")], indirect=["storage"])
def test_redelivered_and_retained_messages_are_stored_once(tmp_path, relay, device, storage, protocol):
    device.send("line/north/span/T1", {"time": time.time(), "current_a": 7}, retain=True)
    expected = [7]

    def commit_without_acknowledging():
        daemon.wait_cycles()
        relay.loses_what_the_client_sends = True
        for record in ({"time": time.time(), "current_a": 1}, {"current_a": 2}, {"current_a": 2}):
            device.send("line/north", record)
            expected.append(record["current_a"])
        daemon.wait_until(lambda: stored_values(daemon.config, "current_a") == expected, "the commit")

    def check_after_reconnecting(duplicates):
        daemon.wait_until(lambda: daemon.metric("messages_duplicate_total") >= duplicates, "the redeliveries")
        expected.append(100 + len(expected))
        device.send("line/north", {"current_a": expected[-1]})
        daemon.wait_until(lambda: expected[-1] in stored_values(daemon.config, "current_a"), "a later reading")
        assert stored_values(daemon.config, "current_a") == expected

    with Daemon(tmp_path, relay.port, storage=storage, mqtt={"protocol": protocol}) as daemon:
        commit_without_acknowledging()
        relay.is_cut = True
        daemon.wait_for_metric("broker_connected", 0)
        relay.is_cut = relay.loses_what_the_client_sends = False
        check_after_reconnecting(4)

        commit_without_acknowledging()
        daemon.stop(signal.SIGKILL)
        relay.loses_what_the_client_sends = False
        daemon.start()
        check_after_reconnecting(4)


def test_a_burst_beyond_the_buffer_waits_for_a_slow_database(tmp_path, broker, device):
    storage = {"url": "sqlite:///spanwatch.db", "buffer_mb": 0.1}
    with SteeredDaemon(tmp_path, broker.port, storage=storage, patience_s=600) as daemon:
        with locked(daemon, storage):
            for start in range(0, 40_000, 1000):
                device.send("line/north", [{"current_a": value} for value in range(start, start + 1000)])
            daemon.wait_until(lambda: daemon.metric("readings_uncommitted"), "the first of them")
            daemon.wait_cycles(1)
            assert daemon.metric("readings_uncommitted") < 20_000
        daemon.wait_for_metric("readings_total", 40_000)
        daemon.wait_for_metric("readings_uncommitted", 0)
        assert daemon.metric("readings_unstored_total") == 0
        assert stored_values(daemon.config, "current_a") == list(range(40_000))


def test_a_restart_catches_up_through_the_backlog_and_is_not_cold(tmp_path, broker, device, storage):
    with SteeredDaemon(tmp_path, broker.port, storage=storage) as daemon:
        device.send("line/north", BREEZE | {"current_a": 200})
        cool = daemon.wait_for_line(current_a=200)["temperature_c"]
        assert daemon.stop() == 0

        stopped = daemon.now()
        daemon.step_clock(600)
        for second in range(1, 580):
            device.send("line/north", {"time": stopped + second, "current_a": 1500})
        device.send("line/north", {"time": stopped + 580, "current_a": 100})
        daemon.start()
        assert daemon.line()["current_a"] == 100
        export = daemon.history()

    published, replayed = published_and_replayed(export)
    assert published == replayed
    assert {row["current_a"] for row in published} <= {"", "200.0", "100.0"}
    first = next(row["time"] for row in published if row["current_a"] == "100.0")
    assert all(
        float(row["temperature_c"]) > cool + 25 for row in read_csv(export / "spans.csv") if row["time"] >= first
    )


def test_an_old_backlog_is_stored_but_not_published_as_present(tmp_path, relay, device):
    """The daemon rates on while it is cut off, so its last cycle says nothing of the backlog's age."""
    ages = {"weather_max_age_s": 3, "current_max_age_s": 3}
    with Daemon(tmp_path, relay.port, telemetry=ages, mqtt={"protocol": "3.1.1"}) as daemon:
        device.send("line/north", {"current_a": 500})
        daemon.wait_for_metric("readings_total", 1)
        relay.is_cut = True
        daemon.wait_for_metric("broker_connected", 0)
        device.send("line/north", BREEZE | {"time": time.time(), "current_a": 1})
        for _ in range(100):
            device.send("line/north", BREEZE | {"current_a": 2})
        queued = time.time()
        daemon.wait_until(lambda: daemon.metric("last_cycle_timestamp_seconds") > queued + 3, "it to grow old")
        assert daemon.stop() == 0

        relay.is_cut = False
        daemon.start().wait_cycles()
        export = daemon.history()
    assert {(row["mode"], row["current_a"]) for row in read_csv(export / "lines.csv")} <= {
        ("static", ""),
        ("static", "500.0"),
    }
    backlog = [row for row in read_csv(export / "readings.csv") if row["air_temperature_c"]]
    assert len(backlog) == 101
    assert max(unix(row["time"]) for row in backlog) < queued


@contextmanager
def traffic(device):
    """Gives the list of what was sent: currents with a time and voltages without, each value different."""
    sent, finished = [], threading.Event()

    def send():
        for number in itertools.count(1):
            if is_last := finished.wait(0.02):
                time.sleep(2 * SIMULTANEOUS)  # any sooner, a lower current would be taken for another phase
            now = time.time()
            current, voltage = round(1300 + 300 * sin(now / 10)) + number / 1e6, 200 + number / 1e4
            device.send(
                "line/north", BREEZE | {"time": now, "current_a": current, "wind_speed_m_s": 2 + number % 2 / 9}
            )
            device.send("line/north", {"voltage_kv": voltage})
            sent.append((current, voltage))
            if is_last:
                return

    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send)
        try:
            yield sent
        finally:
            finished.set()
        sending.result()


def test_twenty_kills_under_traffic_lose_and_double_nothing(tmp_path, broker, device, postgresql):
    chance = random.Random(4)
    unbroken = Daemon(tmp_path / "unbroken", broker.port)
    victims = [
        Daemon(tmp_path / "sqlite", broker.port, mqtt={"protocol": "3.1.1"}),
        Daemon(tmp_path / "postgresql", broker.port, storage={"url": postgresql.new_database()}),
    ]

    def torment(victim, delays):
        """By turns while it takes in the backlog, and once it is rating."""
        for delay, sign in zip(delays, itertools.cycle(["readings_total", "cycles_total"]), strict=False):
            victim.wait_until(partial(victim.metric, sign), sign, FIRST_COMPILATION_S)
            time.sleep(delay)
            assert victim.stop(signal.SIGKILL) == -signal.SIGKILL
            victim.launch()

    with ExitStack() as running:
        daemons = [running.enter_context(daemon) for daemon in (unbroken, *victims)]
        device.send("line/north", BREEZE | {"time": time.time(), "current_a": 200})
        for daemon in daemons:
            daemon.wait_for_line(current_a=200)
        with traffic(device) as sent, ThreadPoolExecutor(2) as pool:
            list(pool.map(torment, victims, [[chance.random() ** 2 for _ in range(KILLS)] for _ in victims]))
        ended = time.time()
        for daemon in daemons:
            daemon.wait_for_line(current_a=round(sent[-1][0], 1))
            daemon.wait_until(lambda: sent[-1][1] in stored_values(daemon.config, "voltage_kv"), "the last one")  # noqa: B023
        for daemon in daemons:
            daemon.wait_cycles(4)

    def temperatures(export):
        return {(row["time"], row["span"]): float(row["temperature_c"]) for row in read_csv(export / "spans.csv")}

    expected = temperatures(unbroken.history())
    assert max(expected.values()) > min(expected.values()) + 1
    for victim in victims:
        assert stored_values(victim.config, "current_a") == [200, *(current for current, _ in sent)]
        assert stored_values(victim.config, "voltage_kv") == [voltage for _, voltage in sent]
        found = temperatures(export := victim.history())
        differences = [abs(found[key] - expected[key]) for key in found.keys() & expected.keys()]
        assert max(unix(conditions) for conditions, _ in found.keys() & expected.keys()) > ended
        assert max(differences) <= 0.2
        published, replayed = published_and_replayed(export)
        assert published == replayed
        assert len({row["time"] for row in published}) == len(published)
        print(f"{victim.folder.name}: {1 + 2 * len(sent)} readings, {len(published)} ratings, {max(differences):.2f} K")
