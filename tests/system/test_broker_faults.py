"""What a broker sends again is not taken for new, and what it loses is reported."""

import time

import pytest

from tests.support.daemon import Daemon, Device
from tests.support.feed import BREEZE
from tests.support.servers import Mosquitto

AGES = {"weather_max_age_s": 2, "current_max_age_s": 2}


@pytest.mark.parametrize("mqtt", [{"protocol": "5"}, {"protocol": "3.1.1", "require_time": True}], ids=str)
def test_a_bridge_that_reconnects_does_not_revive_a_dead_mast(tmp_path, broker, mqtt):
    bridge = f"connection up\naddress 127.0.0.1:{broker.port}\ntopic spanwatch/in/# out 1"
    site = Mosquitto(tmp_path / "site", f"allow_anonymous true\n{bridge}")

    def is_dynamic():
        now = time.time()
        dated = {"time": now} if mqtt.get("require_time") else {}
        mast.send("line/north", BREEZE | dated | {"air_temperature_c": 20 + now % 1}, retain=True)
        return daemon.line()["mode"] == "dynamic"

    with Daemon(tmp_path, broker.port, mqtt=mqtt, telemetry=AGES) as daemon:
        with site, Device(site.port) as mast:
            daemon.wait_until(is_dynamic, "the living mast to count")
            mast.send("line/north", BREEZE, retain=True)
            daemon.wait_for_line(mode="static")
        rejected = daemon.metric("readings_rejected_total", reason="no_time")
        with site:
            daemon.wait_until(lambda: daemon.metric("readings_rejected_total") > rejected, "the bridge to resend")
            daemon.wait_cycles()
            assert daemon.line()["mode"] == "static"


def assert_doubt(daemon, device, cause):
    device.send("line/north", BREEZE | {"current_a": 101})
    document = daemon.wait_for_line(current_a=101, mode="dynamic")
    assert document["ampacity_15m_a"] <= document["ampacity_a"]
    assert daemon.metric("reading_gaps_total") == daemon.metric("reading_gaps_total", cause=cause) == 1
    assert daemon.metric("last_gap_timestamp_seconds", cause=cause) == pytest.approx(time.time(), abs=120)


def rate_without_doubt(daemon, device):
    device.send("line/north", BREEZE | {"current_a": 100})
    document = daemon.wait_for_line(current_a=100, mode="dynamic")
    assert document["ampacity_15m_a"] > document["ampacity_a"]
    assert daemon.metric("reading_gaps_total") == 0


def test_a_vanished_session_is_a_gap_and_its_doubt_survives_a_restart(tmp_path, broker):
    with Daemon(tmp_path, broker.port) as daemon:
        with Device(broker.port) as device:
            rate_without_doubt(daemon, device)
        broker.stop()
        (broker.folder / "mosquitto.db").unlink()
        with Device(broker.start().port) as device:
            daemon.wait_for_metric("reading_gaps_total", 1)
            daemon.wait_for_metric("broker_connected", 1)
            assert_doubt(daemon, device, "session_lost")
        daemon.wait_cycles()
        daemon.stop()
        document = daemon.start().wait_for_line(current_a=101)
        assert document["ampacity_15m_a"] <= document["ampacity_a"]
        assert daemon.metric("reading_gaps_total") == 0


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_full_queue_is_a_gap_and_its_messages_are_counted(tmp_path, protocol):
    with (
        Mosquitto(tmp_path / "broker", "allow_anonymous true") as broker,
        Daemon(tmp_path, broker.port, mqtt={"protocol": protocol}) as daemon,
        Device(broker.port) as device,
    ):
        rate_without_doubt(daemon, device)
        daemon.stop()
        for number in range(3000):
            device.send("line/north", {"time": time.time(), "voltage_kv": 200 + number / 1000})
        daemon.start()
        assert daemon.metric("readings_total") == 1000
        assert 2000 <= daemon.metric("mqtt_messages_dropped_total") <= 2002, "with its own messages to itself"
        assert_doubt(daemon, device, "queue_full")
