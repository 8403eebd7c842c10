"""What was acknowledged survives a kill, or is known to be missing. No storage fault stops the ratings."""

import ctypes
import os
import signal
import time
from contextlib import contextmanager

import psycopg
import pytest

from tests.support.daemon import Daemon
from tests.support.faults import Relay, SteeredDaemon, full, locked
from tests.support.feed import BREEZE
from tests.support.lines import line
from tests.support.stored import stored_values


def test_a_kill_during_an_outage_loses_nothing_and_keeps_the_overload(tmp_path, broker, device, storage):
    with SteeredDaemon(tmp_path, broker.port, storage=storage, patience_s=0.5) as daemon:
        device.send("line/north", BREEZE | {"current_a": 400})
        daemon.wait_for_line(current_a=400)
        overload = list(range(2171, 2201))
        with locked(daemon, storage):
            for current in overload:
                device.send("line/north", {"current_a": current})
            daemon.wait_for_metric("readings_spooled", 30)
            before = daemon.wait_for_line(current_a=2200)
            daemon.stop(signal.SIGKILL)

            after = daemon.start().line()
            assert (after["mode"], after["current_a"], daemon.metric("storage_up")) == ("dynamic", 2200, 0)
            assert after["time_to_violation_s"] < before["time_to_violation_s"]
            daemon.stop(signal.SIGKILL)
        assert daemon.start().line()["time_to_violation_s"] < after["time_to_violation_s"]
        assert stored_values(daemon.config, "current_a") == [400, *overload]
        assert daemon.metric("reading_gaps_total") == daemon.metric("spool_bytes") == 0


def test_what_comes_again_before_the_database_is_read_is_stored_once(tmp_path, broker, device):
    storage = {"url": "sqlite:///spanwatch.db"}
    with Relay(broker.port) as relay, SteeredDaemon(tmp_path, relay.port, patience_s=0.5) as daemon:
        device.send("line/north/span/T1", {"time": time.time(), "current_a": 7}, retain=True)
        daemon.wait_cycles()
        relay.loses_what_the_client_sends = True
        for record in ({"time": time.time(), "current_a": 1}, {"current_a": 2}):
            device.send("line/north", record)
        daemon.wait_until(lambda: stored_values(daemon.config, "current_a") == [7, 1, 2], "the commit")
        daemon.stop(signal.SIGKILL)
        relay.loses_what_the_client_sends = False
        for path in tmp_path.glob("*.spool*"):
            path.unlink()
        device.send("line/north", {"time": time.time(), "current_a": 3})
        with locked(daemon, storage):
            daemon.start().wait_for_metric("readings_spooled", 3)
        daemon.wait_for_metric("storage_up", 1)
        assert stored_values(daemon.config, "current_a") == [7, 1, 2, 3]


@pytest.mark.parametrize("mark_left", ["the file", "the retained message"])
def test_a_kill_with_readings_in_memory_alone_is_a_gap_at_the_next_start(tmp_path, broker, device, mark_left):
    storage = {"url": "sqlite:///spanwatch.db"}
    with SteeredDaemon(tmp_path, broker.port, patience_s=0.5, mqtt={"client_id": "only"}) as daemon:
        device.send("line/north", BREEZE | {"current_a": 400})
        daemon.wait_for_line(current_a=400)
        with full(daemon, storage):
            device.send("line/north", {"current_a": 401})
            daemon.wait_until(lambda: list(tmp_path.glob("*.gap")), "the mark")
            assert daemon.metric("spool_up") == 0
        daemon.wait_until(lambda: not list(tmp_path.glob("*.gap")), "the mark to go, as nothing was lost")

        with full(daemon, storage):
            device.send("line/north", {"current_a": 2200})
            daemon.wait_until(lambda: list(tmp_path.glob("*.gap")), "the mark")
            daemon.wait_cycles()
            assert daemon.metric("reading_gaps_total") == 0
            daemon.stop(signal.SIGKILL)
        if mark_left == "the file":
            device.client.publish("spanwatch/sync/only", b"", qos=1, retain=True).wait_for_publish(30)
        else:
            next(tmp_path.glob("*.gap")).unlink()
        document = daemon.start().line()
        assert (document["current_a"], daemon.metric("reading_gaps_total", cause="unstored")) == (401, 1)
        assert document["ampacity_15m_a"] <= document["ampacity_a"]
        daemon.wait_cycles()
        daemon.stop()
        assert daemon.start().metric("reading_gaps_total") == 0


def obey_permissions():
    """Root does too, without CAP_DAC_OVERRIDE."""
    if os.getuid() == 0:
        assert ctypes.CDLL(None).prctl(24, 1) == 0


class UnprivilegedDaemon(Daemon):
    def spawn(self, *command, **options):
        super().spawn(*command, preexec_fn=obey_permissions, **options)


@contextmanager
def read_only(folder):
    paths = [folder, *folder.iterdir()]
    for path in paths:
        path.chmod(0o555)
    try:
        yield
    finally:
        for path in paths:
            path.chmod(0o755)


def test_a_volume_that_cannot_be_written_stops_no_rating(tmp_path, broker, device):
    (volume := tmp_path / "volume").mkdir()
    daemon = UnprivilegedDaemon(tmp_path, broker.port, storage={"url": "sqlite:///volume/spanwatch.db"})
    with daemon:
        daemon.stop()
        with read_only(volume):
            daemon.start()
            device.send("line/north", BREEZE | {"current_a": 400})
            daemon.wait_for_line(mode="dynamic", current_a=400)
            assert daemon.metric("storage_up") == daemon.metric("spool_up") == 0
            assert "spanwatch.db cannot be written" in daemon.log()
        daemon.wait_for_metric("storage_up", 1)
        assert stored_values(daemon.config, "current_a") == [400]


def test_on_such_a_volume_the_brokers_mark_tells_of_a_kill_despite_a_backlog(tmp_path, broker, device):
    (volume := tmp_path / "volume").mkdir()
    daemon = UnprivilegedDaemon(tmp_path, broker.port, storage={"url": "sqlite:///volume/spanwatch.db"})
    with read_only(volume), daemon:
        device.send("line/north", {"current_a": 2200})
        daemon.wait_for_line(current_a=2200)
        daemon.wait_cycles()
        assert daemon.metric("reading_gaps_total") == 0
        daemon.stop(signal.SIGKILL)
        device.send("line/north", {"time": time.time(), "current_a": 400})
        assert daemon.start().metric("reading_gaps_total", cause="unstored") == 1


def test_a_spool_that_hangs_holds_up_no_reading_and_doubles_none(tmp_path, broker, device):
    daemon = SteeredDaemon(tmp_path, broker.port, patience_s=0.5, mqtt={"protocol": "3.1.1"})
    daemon.environment["SPOOL_TIMEOUT_S"] = "2"
    with daemon:
        with locked(daemon, {"url": "sqlite"}):
            daemon.wait_for_metric("storage_up", 0)
            (tmp_path / "hung-spool").touch()
            for current in range(60):
                device.send("line/north", {"current_a": current})
            daemon.wait_for_metric("readings_total", 60)
            assert daemon.metric("spool_up") == 0
        daemon.wait_for_metric("storage_up", 1)
        (tmp_path / "hung-spool").unlink()
        daemon.wait_for_metric("spool_up", 1)
        daemon.wait_for_metric("spool_bytes", 0)
        assert stored_values(daemon.config, "current_a") == list(range(60))


def test_a_damaged_spool_is_kept_and_reported_and_stops_nothing(tmp_path, broker):
    (tmp_path / "spanwatch.db.1of1.spool").write_bytes(b"not SQLite" * 1000)
    with Daemon(tmp_path, broker.port) as daemon:
        assert [daemon.metric(name) for name in ("reading_gaps_total", "storage_up", "spool_up")] == [1, 1, 1]
        assert next(tmp_path.glob("*.damaged-*")).stat().st_size == 10_000


def test_a_lock_on_the_schemas_version_is_logged_and_stops_no_rating(tmp_path, broker, postgresql):
    storage = {"url": postgresql.new_database()}
    with Daemon(tmp_path, broker.port, storage=storage) as daemon:
        daemon.stop()
        with psycopg.connect(storage["url"]) as administrator:
            administrator.execute("LOCK TABLE alembic_version")
            assert daemon.start().metric("storage_up") == 0
            assert "lock timeout" in daemon.log()
        daemon.wait_for_metric("storage_up", 1)


@pytest.mark.parametrize(("encoding", "name"), [("SQL_ASCII", "Łódź"), ("LATIN1", "Zürich"), ("LATIN1", "Łódź")])
def test_a_database_in_another_encoding_works_or_says_why_not(tmp_path, broker, device, postgresql, encoding, name):
    storage = {"url": postgresql.new_database(f"ENCODING '{encoding}' TEMPLATE template0")}
    with Daemon(tmp_path, broker.port, line(name), storage=storage) as daemon:
        if (encoding, name) == ("LATIN1", "Łódź"):
            daemon.wait_until(lambda: "ENCODING 'UTF8'" in daemon.log(), "the remedy")
            assert daemon.json("/api/v1/lines")[0]["ampacity_a"] > 0
            device.send("batch", {"line": name, "current_a": 5})
            daemon.wait_until(lambda: stored_values(daemon.config, "current_a") == [5], "the reading to be stored")
            assert daemon.metric("ratings_unstored_total") > 0
        else:
            daemon.wait_cycles()
            assert name in (daemon.history("--line", name) / "lines.csv").read_text(encoding="utf-8")
        assert "Traceback" not in daemon.log()
