"""The daemon as its unit runs it: notifications, signals, the journal and the system call filter."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time

from tests.support.daemon import FIRST_COMPILATION_S, Daemon
from tests.support.iec104 import Master, output, station_table
from tests.support.lines import line
from tests.support.servers import free_port, program
from tests.support.systemd import NotifySocket, allowed_system_calls, unit_settings


def test_the_notifications_of_a_whole_life(tmp_path, broker):
    with NotifySocket() as systemd:
        environment = {"NOTIFY_SOCKET": systemd.address, "WATCHDOG_USEC": "180000000"}
        with Daemon(tmp_path, broker.port, environment=environment) as daemon:
            assert systemd.wait_for("WATCHDOG", 3)["STATUS"] == "Rating 1 lines"
            assert systemd.heard[0] == {"READY": "1", "WATCHDOG_USEC": "180000000"}

            before = time.monotonic_ns() // 1000
            daemon.configure(rating={"cycle_s": 3600})
            daemon.process.send_signal(signal.SIGHUP)
            assert before <= int(systemd.wait_for("RELOADING")["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
            assert int(systemd.wait_for("READY", 2)["WATCHDOG_USEC"]) > 2 * 3600e6

            daemon.config.write_text("not a configuration")
            daemon.process.send_signal(signal.SIGHUP)
            systemd.wait_for("READY", 3)
            assert daemon.metric("config_last_reload_successful") == 0
            # The event loop is alive and hardly a cycle is due: only cycles have fed the watchdog.
            daemon.wait_until(lambda: len(systemd.having("WATCHDOG")) == daemon.metric("cycles_total"), "one a cycle")

            daemon.configure()
            daemon.process.send_signal(signal.SIGHUP)
            assert systemd.wait_for("READY", 4)["WATCHDOG_USEC"] == "180000000"
            assert daemon.stop() == 0
        systemd.wait_for("STOPPING")
    states = [next(iter(message)) for message in systemd.heard if "WATCHDOG" not in message]
    assert states == ["READY", *["RELOADING", "READY"] * 3, "STOPPING"]


def test_it_is_not_ready_until_a_cycle_has_finished(tmp_path):
    # A broker that does not answer holds up the first cycle, with everything else in place.
    with socket.create_server(("127.0.0.1", 0)) as silent, NotifySocket(tmp_path / "notify") as systemd:
        silent.settimeout(FIRST_COMPILATION_S)
        daemon = Daemon(tmp_path, silent.getsockname()[1], environment={"NOTIFY_SOCKET": systemd.address})
        try:
            daemon.launch()
            with silent.accept()[0]:
                heard = list(systemd.heard)
                if daemon.metric("cycles_total") == 0:  # unless the connection has timed out meanwhile
                    assert heard == []
                silent.close()
            assert systemd.wait_for("READY") == {"READY": "1"}
            assert daemon.line()["ampacity_a"] > 0
        finally:
            daemon.stop()


def test_a_faulty_configuration_ends_with_the_status_that_is_not_restarted(tmp_path, broker):
    with NotifySocket() as systemd:
        secret = {"username": "spanwatch", "password_file": "absent"}
        daemon = Daemon(tmp_path, broker.port, mqtt=secret, environment={"NOTIFY_SOCKET": systemd.address})
        status = daemon.launch().process.wait(60)
    assert [str(status)] == unit_settings("spanwatch.service")["RestartPreventExitStatus"]
    assert "mqtt.password_file" in daemon.log()
    assert systemd.heard == []


def test_the_journal_gets_a_priority_on_every_line_and_no_time(tmp_path, broker):
    daemon = Daemon(tmp_path, broker.port)
    daemon.log_path.touch()
    daemon.environment = {"JOURNAL_STREAM": f"{daemon.log_path.stat().st_dev}:{daemon.log_path.stat().st_ino}"}
    with daemon:
        daemon.config.write_text("not a configuration")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_metric("config_last_reload_successful", 0)
    assert all(re.match(r"<[346]>\D", entry) for entry in daemon.log().splitlines())
    for start in ("<6>Ready.", "<4>Line north: mode static", "<3>The new configuration", "<3>spanwatch.toml"):
        assert f"\n{start}" in daemon.log()


def test_the_templates_command_runs_its_shard_within_the_system_call_filter(tmp_path, broker, device, storage):
    settings, trace = unit_settings("spanwatch@.service"), tmp_path / "trace"
    iec104 = station_table(tmp_path, iec104_port := free_port(), output(1, "heartbeat", ""))
    lines = map(line, ("north", "south", "east", "west", "coast", "inland"))
    daemon = Daemon(tmp_path, broker.port, *lines, storage=storage, iec104=iec104)
    daemon.port = free_port()
    daemon.url = f"http://127.0.0.1:{daemon.port}"
    instance = subprocess.check_output([program("systemd-escape"), "--unescape", "2-2"], text=True).strip()
    values = {"%I": instance, "${LISTEN}": f"127.0.0.1:{daemon.port}", "/etc/spanwatch/spanwatch.toml": daemon.config}
    arguments = [values.get(word, word) for word in shlex.split(settings["ExecStart"][0])[1:]]
    unwatched = ",".join(f"?{call}" for call in allowed_system_calls("spanwatch@.service") - {"socket"})
    # With -D the daemon itself is the process that gets the signals.
    strace = [program("strace"), "-Df", "--seccomp-bpf", "-o", trace, "-e", f"trace=!{unwatched}"]
    daemon.launch = lambda: daemon.spawn(*strace, sys.executable, "-m", "spanwatch", *arguments) or daemon
    with daemon, Master(iec104_port) as master:
        assert master.wait_for(1).is_valid
        assert daemon.metric("shard_info", shard="2", shards="2") == 1
        name, other = (row["line"] for row in daemon.json("/api/v1/lines")[:2])
        device.send(f"line/{name}", {"current_a": 600, "air_temperature_c": 20, "wind_speed_m_s": 2})
        daemon.wait_for_line(name, current_a=600)
        forecast = {"line": name, "issued": time.time(), "air_temperature_c": 20}
        device.send("batch", [forecast | {"time": time.time() + 3600 * hour} for hour in range(3)])
        daemon.wait_until(lambda: daemon.metric("line_forecast_ampacity_amperes", line=other), "both lines' hours")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_until(lambda: "Reloaded" in daemon.log(), "the reload")
        daemon.wait_cycles()
        assert daemon.stop() == 0
    calls = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    # SQLite changes its files' owner only when it runs as root, which the unit does not.
    assert calls - ({"fchown"} if os.getuid() == 0 else set()) == {"socket"}
    assert set(re.findall(r"socket\((\w+)", trace.read_text())) <= set(settings["RestrictAddressFamilies"][0].split())
