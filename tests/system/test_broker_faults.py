"""What a broker sends again is not taken for new, and what it loses is reported."""

import time

import pytest

from spanwatch.grid.load import load_config
from spanwatch.grid.shard import Shard
from tests.support.daemon import Daemon, Device
from tests.support.faults import Relay
from tests.support.feed import BREEZE
from tests.support.lines import line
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


def test_a_first_retained_reading_without_a_time_can_lower_a_rating_but_not_raise_it(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port, line(), line("south", start=(40, 10))) as daemon:
        device.send("line/north", BREEZE | {"current_a": 400})
        before = daemon.wait_for_line(current_a=400)
        device.send("line/south", BREEZE, retain=True)
        device.send("line/north", BREEZE | {"current_a": 2200, "wind_speed_m_s": 0.3}, retain=True)
        assert daemon.wait_for_line(current_a=2200, violation="ahead")["ampacity_a"] < before["ampacity_a"]
        assert daemon.line("south")["mode"] == "static"


def test_one_hang_up_does_not_give_up_mqtt_5(tmp_path, broker):
    with Relay(broker.port) as network:
        network.hang_ups = 1
        with Daemon(tmp_path, network.port) as daemon:
            assert "over MQTT 5" in daemon.log()


def test_new_shards_know_that_they_lack_the_readings_since_the_old_ones_stopped(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port, line(), line("south")) as daemon:
        rate_without_doubt(daemon, device)
        daemon.stop()
        owner = next(n for n in (1, 2) if 0 in Shard(n, 2).lines(load_config(daemon.config).grid.places))
        daemon.arguments = "--shard", f"{owner}/2"
        assert_doubt(daemon.start(), device, "session_lost")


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
