"""The broker, the database, the clock, the cycles and the clients misbehave. Ratings stay safe, and recover alone."""

import random
import socket
import time
import urllib.error
from contextlib import ExitStack

import pytest

from tests.support.daemon import Daemon, Device, read_csv
from tests.support.faults import SteeredDaemon, down, full, locked
from tests.support.lines import line
from tests.support.servers import Mosquitto
from tests.support.stored import stored_values

BREEZE = {"air_temperature_c": 20, "wind_speed_m_s": 2, "wind_direction_deg": 0, "irradiance_w_m2": 0}
MEMORY = "process_resident_memory_bytes"


def feed_until_dynamic(daemon, device, current):
    def is_dynamic():
        device.send("line/north", BREEZE | {"current_a": current})
        document = daemon.line()
        return (document["mode"], document["current_a"]) == ("dynamic", current) and document

    return daemon.wait_until(is_dynamic, "a dynamic rating")


def status(daemon, path):
    try:
        daemon.get(path)
    except urllib.error.HTTPError as error:
        return error.code
    return 200


def test_a_broker_that_is_absent_at_the_start_and_then_restarts(tmp_path):
    broker = Mosquitto(tmp_path / "broker")
    with Daemon(tmp_path, broker.port, telemetry={"weather_max_age_s": 2, "current_max_age_s": 2}) as daemon:
        for current in (500, 600):
            daemon.wait_for_metric("broker_connected", 0)
            assert daemon.wait_for_line(mode="static", current_stale=True)["ampacity_a"] <= 800
            with broker, Device(broker.port) as device:
                device.subscribe("spanwatch/out/line/north")
                assert feed_until_dynamic(daemon, device, current)["ampacity_a"] > 800
                daemon.wait_until(lambda: any(b'"dynamic"' in m.payload for m in device.received), "the result")
        assert daemon.stop() == 0


def test_an_outage_beyond_the_spool_and_the_buffer_counts_what_it_drops(tmp_path, broker, device, storage, request):
    outages = [lambda: full(daemon, storage), lambda: locked(daemon, storage)]
    if not storage["url"].startswith("sqlite"):
        outages.append(lambda: down(request.getfixturevalue("postgresql")))
    chance = random.Random(1)
    batch = [BREEZE | {"current_a": 300 + chance.random()} for _ in range(2500)]
    settings = {"storage": storage | {"buffer_mb": 0.05, "spool_mb": 0.05}, "mqtt": {"protocol": "3.1.1"}}
    with SteeredDaemon(tmp_path, broker.port, patience_s=2, **settings) as daemon:
        sent = 0
        for number, outage in enumerate(outages):
            with outage():
                daemon.wait_for_metric("storage_up", 0)
                memory = []
                for _ in range(8):  # 40 MB of readings, in more messages than may await acknowledgement
                    for _ in range(10):
                        device.send("line/north", batch)
                    daemon.wait_for_metric("readings_total", sent := sent + 10 * len(batch))
                    daemon.wait_cycles(1)
                    memory.append(daemon.metric(MEMORY))
                assert daemon.metric("readings_uncommitted") < 20_000
                assert memory[-1] < max(memory[:2]) + 20e6
                device.send("line/north", {"current_a": 700 + number})
                sent += 1
                daemon.wait_for_line(mode="dynamic", current_a=700 + number)
                assert daemon.metric("storage_up") == 0
            daemon.wait_for_metric("storage_up", 1)
            daemon.wait_for_metric("readings_uncommitted", 0)
            stored, lost = stored_values(daemon.config, "current_a"), daemon.metric("readings_unstored_total")
            assert (len(stored) + lost, stored[-1]) == (sent, 700 + number)
            print(f"{sent} sent, {len(stored)} stored, {lost:.0f} counted, {(memory[-1] - memory[0]) / 1e6:+.1f} MB")
        cycles, lost = daemon.metric("cycles_total"), daemon.metric("ratings_unstored_total")
        assert 0 < lost < cycles <= len(read_csv(daemon.history("--no-spans") / "lines.csv")) + lost


def test_a_start_without_database_and_spool_gets_its_heat_when_the_database_comes(tmp_path, broker, device, storage):
    with Daemon(tmp_path, broker.port, storage=storage) as daemon:
        device.send("line/north", BREEZE | {"current_a": 1500})
        hot = daemon.wait_for_line(current_a=1500)["temperature_c"]
        device.send("line/north", {"current_a": 100})
        daemon.wait_for_line(current_a=100)
        daemon.stop()
        next(tmp_path.glob("*.spool")).unlink()
        with locked(daemon, storage):
            daemon.start()
            blind = feed_until_dynamic(daemon, device, 100)
            assert daemon.metric("storage_up") == 0
            assert blind["temperature_c"] < hot - 20
            assert blind["ampacity_15m_a"] <= blind["ampacity_a"]
        daemon.wait_for_metric("storage_up", 1)
        daemon.wait_until(lambda: daemon.line()["temperature_c"] > (hot + blind["temperature_c"]) / 2, "the heat")
        daemon.wait_until(lambda: stored_values(daemon.config, "current_a").count(100) > 1, "the waiting readings")


def test_a_clock_that_steps_either_way_keeps_the_heat_and_the_history(tmp_path, broker, device):
    with SteeredDaemon(tmp_path, broker.port) as daemon:
        before = feed_until_dynamic(daemon, device, 1500)
        for count, step in enumerate([7200, -14_400, 10 * 366 * 86_400], start=1):
            feed_until_dynamic(daemon, device, 100 + count)
            daemon.step_clock(step)
            daemon.wait_for_metric("clock_steps_total", count)
            daemon.wait_cycles()
            after = daemon.line()
            assert (after["mode"], after["current_stale"], after["headroom_a"]) == ("static", True, None)
            assert after["ampacity_15m_a"] <= after["ampacity_a"] <= 800
            assert after["temperature_c"] > before["temperature_c"] - 20 > 50
            assert daemon.metric("last_cycle_timestamp_seconds") == pytest.approx(daemon.now(), abs=60)
        assert daemon.metric("cycles_failed_total") == 0
        assert 1500 in stored_values(daemon.config, "current_a")

        daemon.stop()
        daemon.step_clock(-daemon.offset)
        after = daemon.start().line()
        assert (after["mode"], after["temperature_c"] > 50) == ("static", True)
        feed_until_dynamic(daemon, device, 400)


def test_a_stalled_cycle_withdraws_the_results_and_loses_no_reading(tmp_path, broker, device):
    with SteeredDaemon(tmp_path, broker.port) as daemon:
        feed_until_dynamic(daemon, device, 500)
        with daemon.stalled():
            device.send("line/north", {"current_a": 1500})
            daemon.wait_until(lambda: status(daemon, "/healthz") == 503, "the stall to show")
            assert [status(daemon, path) for path in ("/readyz", "/api/v1/lines", "/api/v1/lines/north")] == [503] * 3
            assert daemon.metric("line_ampacity_amperes") is None
            assert daemon.metric("last_cycle_timestamp_seconds") < time.time() - 5
            daemon.wait_until(lambda: 1500 in stored_values(daemon.config, "current_a"), "the reading to be stored")
        daemon.wait_for_line(current_a=1500)
        assert status(daemon, "/healthz") == 200
        assert daemon.metric("cycles_skipped_total") >= 5


def test_a_flood_of_junk_and_stalled_clients_change_no_rating(tmp_path, broker, device):
    chance, count = random.Random(4), 10_000
    with Daemon(tmp_path, broker.port, line(spans=[300] * 100)) as daemon, ExitStack() as clients:
        before = feed_until_dynamic(daemon, device, 500)
        for request in [b"", b"GET /metrics HTT", b"GET /metrics HTTP/1.1\r\nHost: here\r\n\r\n" * 200] * 5:
            client = clients.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            client.connect(("127.0.0.1", daemon.port))
            client.sendall(request)
        daemon.wait_cycles()

        memory = daemon.metric(MEMORY)
        for number in range(count):
            junk = [("line/north", chance.randbytes(200)), (f"line/{number}", b'{"wind_speed_m_s": 20}')][number % 2]
            if number % 500 == 499:
                device.send(*junk)
            else:
                device.client.publish(f"spanwatch/in/{junk[0]}", junk[1], qos=1)
        daemon.wait_until(lambda: daemon.metric("readings_rejected_total") == count, "all the junk", 300)
        assert feed_until_dynamic(daemon, device, 600)["ampacity_a"] == before["ampacity_a"]
        assert daemon.metric(MEMORY) < memory + 30e6
        assert daemon.log().count("Rejected as") < 20
        print(f"{count} rejected, {(daemon.metric(MEMORY) - memory) / 1e6:+.1f} MB")
        assert daemon.stop() == 0
