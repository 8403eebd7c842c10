"""Stopping, reloading, and starts that are refused."""

import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from tests.support.daemon import FIRST_COMPILATION_S, Daemon, Device, read_csv
from tests.support.feed import BREEZE, unix
from tests.support.lines import line
from tests.support.stored import published_and_replayed, stored_values


def reload(daemon):
    def answers():
        return daemon.log().count("Reloaded.") + daemon.log().count("configuration was refused")

    before = answers()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_until(lambda: answers() > before, "the reload")
    daemon.wait_cycles()


def run_to_its_end(daemon):
    command = [*daemon.command, "run", daemon.config]
    return subprocess.run(command, capture_output=True, text=True, timeout=FIRST_COMPILATION_S)


def test_sigterm_stores_all_that_was_taken_even_at_qos_0(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port) as daemon:
        for current in range(500):
            device.client.publish("spanwatch/in/line/north", f'{{"current_a": {current}}}', qos=0)
        daemon.wait_for_metric("readings_total", 500)
        assert daemon.stop() == 0
        assert stored_values(daemon.config, "current_a") == list(range(500))
        assert "ERROR" not in daemon.log()


def test_sigterm_does_not_wait_for_the_first_compilation(tmp_path, broker):
    daemon = Daemon(tmp_path, broker.port, environment={"NUMBA_CACHE_DIR": str(tmp_path / "empty")})
    try:
        daemon.launch().wait_until(lambda: "Preparing" in daemon.log(), "the compilation", FIRST_COMPILATION_S)
        assert daemon.get("/healthz") == "ok\n"
    finally:
        status = daemon.stop()
    assert status == 0
    assert "Ready" not in daemon.log()
    assert "Traceback" not in daemon.log()


def test_sighup_keeps_temperatures_through_good_bad_and_changed_configurations(tmp_path, broker, device, storage):
    north = line("north")
    with Daemon(tmp_path, broker.port, north, line("old", start=(47, 10)), storage=storage) as daemon:
        device.send("batch", [BREEZE | {"line": name, "current_a": 1500} for name in ("north", "old")])
        first = daemon.wait_for_line(current_a=1500)
        daemon.wait_cycles()  # any sooner, the lower current would be taken for another phase
        device.send("line/north", {"current_a": 100})

        def is_still_hot():
            return daemon.wait_for_line(current_a=100)["temperature_c"] > first["temperature_c"] - 20 > 50

        reload(daemon)
        assert is_still_hot()
        assert daemon.line()["fingerprint"] == first["fingerprint"]

        daemon.configure(north, line("old", static_rating_a=-1), storage=storage)
        reload(daemon)
        assert daemon.metric("config_last_reload_successful") == 0
        assert "static_rating_a" in daemon.log()
        assert (daemon.line()["fingerprint"], daemon.line("old")["current_a"]) == (first["fingerprint"], 1500)

        daemon.configure(line("new", [200], start=(49, 10)), north, storage=storage)
        reload(daemon)
        assert daemon.metric("config_last_reload_successful") == 1
        assert is_still_hot()
        assert [row["line"] for row in daemon.json("/api/v1/lines")] == ["new", "north"]
        assert daemon.metric("line_ampacity_amperes", line="old") is None
        device.send("line/new", BREEZE | {"current_a": 400})
        second = daemon.wait_for_line("new", mode="dynamic", current_a=400)

        def retained():
            with Device(broker.port) as latecomer:
                latecomer.subscribe("spanwatch/out/line/+")
                daemon.wait_cycles(1)
                return {message.topic.rpartition("/")[2] for message in latecomer.received if message.retain}

        daemon.wait_until(lambda: retained() == {"new", "north"}, "the removed line's row to be cleared")

        export = daemon.history("--line", "north")
        for fingerprint in (first["fingerprint"], second["fingerprint"]):
            published, replayed = published_and_replayed(export, fingerprint)
            assert published == replayed
        assert read_csv(daemon.history("--line", "old", name="removed") / "lines.csv")[-1]["current_a"] == "1500.0"


def test_sighup_changes_the_length_of_the_cycle(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port, rating={"cycle_s": 60}) as daemon:
        device.send("line/north", BREEZE | {"current_a": 600})
        for cycle_s in (0.2, 0.7):
            daemon.configure(rating={"cycle_s": cycle_s})
            reload(daemon)
            assert daemon.metric("cycle_period_seconds") == cycle_s
            cycles = unix(daemon.wait_for_line(current_a=600)["time"]) / cycle_s
            assert cycles == pytest.approx(round(cycles), abs=1e-3)
        daemon.configure(rating={"cycle_s": 60})
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_metric("cycle_period_seconds", 60)
        changed = time.time()
        daemon.wait_until(lambda: time.time() > changed + 7, "results of the short cycle to have expired")
        assert daemon.line()["current_a"] == 600
        assert daemon.metric("cycles_failed_total") == 0


def test_a_second_daemon_is_refused_and_the_first_goes_on(tmp_path, broker, device, storage):
    with Daemon(tmp_path, broker.port, storage=storage) as daemon:
        second = run_to_its_end(daemon)
        assert second.returncode == 1
        assert "Another daemon is already running" in second.stderr
        device.send("line/north", {"current_a": 600})
        daemon.wait_for_line(current_a=600)
        assert daemon.log().count("Connected to the broker") == 1


def test_a_database_from_a_newer_release_stops_the_start(tmp_path, broker):
    daemon = Daemon(tmp_path, broker.port)
    with closing(sqlite3.connect(tmp_path / "spanwatch.db")) as database:
        database.execute("CREATE TABLE alembic_version AS SELECT '9999' AS version_num")
    before = (tmp_path / "spanwatch.db").read_bytes()
    outcome = run_to_its_end(daemon)
    assert (outcome.returncode, "newer release" in outcome.stderr, "Traceback" in outcome.stderr) == (1, True, False)
    assert (tmp_path / "spanwatch.db").read_bytes() == before
