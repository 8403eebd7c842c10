"""No reading is lost or stored twice, whenever the daemon or its connection dies."""

import signal
import time

import pytest

from tests.support.daemon import Daemon, read_csv
from tests.support.fault_run import fault_run
from tests.support.faults import Relay, SteeredDaemon, locked
from tests.support.feed import BREEZE, unix
from tests.support.stored import published_and_replayed, stored_values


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


def test_kills_broker_restarts_and_outages_lose_nothing_and_raise_no_rating(tmp_path):
    for outcome in fault_run(tmp_path, kills=10, seed=4):
        print(outcome)
        assert outcome.failures() == []
