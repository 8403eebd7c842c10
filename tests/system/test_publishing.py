"""No rating outlives its daemon at the broker, and what the broker refuses affects nothing else."""

import json
import signal
import time
from pathlib import Path

import pytest

from tests.support.daemon import Daemon, Device, retained
from tests.support.faults import SteeredDaemon
from tests.support.feed import BREEZE, unix
from tests.support.lines import line
from tests.support.servers import Mosquitto, eventually

ROW, FORECAST, STATUS = "spanwatch/out/line/north", "spanwatch/out/forecast/north", "spanwatch/out/status/"


def send_forecast(device, issued):
    hours = [issued + 3600 * hour for hour in range(4)]
    device.send("line/north", [BREEZE | {"issued": issued, "time": hour} for hour in hours])


def wait_for_topic(daemon, topic):
    return daemon.wait_until(lambda: retained(daemon.broker_port).get(topic), topic)


def test_a_stop_withdraws_what_no_other_instance_stands_behind(tmp_path, broker, device):
    first = Daemon(tmp_path / "first", broker.port, line(), line("south"), mqtt={"client_id": "first"})
    second = Daemon(tmp_path / "second", broker.port, line(), mqtt={"client_id": "second"})
    with first, second:
        send_forecast(device, time.time())
        forecast, row = wait_for_topic(second, FORECAST), wait_for_topic(first, "spanwatch/out/line/south")
        second.wait_until(lambda: second.metric("line_forecast_ampacity_amperes"), "its hourly ratings")
        assert (unix(row["valid_until"]) - unix(row["time"]), row["recourse_a"]) == (6.25, row["firm_rating_a"])
        assert unix(forecast["valid_until"]) - unix(forecast["time"]) == 7200
        assert forecast["recourse_a"] == [min(800, each) for each in forecast["ratings"][-1]["ampacity_a"]]

        device.subscribe("spanwatch/out/+/north")
        assert first.stop() == 0
        left = retained(broker.port)
        assert left.keys() == {ROW, FORECAST, STATUS + "first", STATUS + "second"}
        assert (left[STATUS + "first"], left[STATUS + "second"]) == ({"online": False}, {"online": True})
        assert all(message.payload for message in device.received)
        assert second.stop() == 0
    assert retained(broker.port) == {STATUS + "first": {"online": False}, STATUS + "second": {"online": False}}


def test_an_internal_crash_shows_as_offline(tmp_path, broker):
    with SteeredDaemon(tmp_path, broker.port, mqtt={"client_id": "only"}) as daemon:
        assert wait_for_topic(daemon, STATUS + "only") == {"online": True}
        (tmp_path / "crash").touch()
        assert daemon.process.wait(30) == 1
    eventually(lambda: retained(broker.port)[STATUS + "only"] == {"online": False}, "the will")


def test_a_restart_clears_the_rows_and_subscriptions_of_what_was_removed(tmp_path, broker, device):
    sources = {"old": {"topic": "gateway/north", "line": "north"}}
    with Daemon(tmp_path, broker.port, sources=sources, mqtt={"protocol": "3.1.1"}) as daemon:
        send_forecast(device, time.time())
        wait_for_topic(daemon, FORECAST)
        daemon.stop(signal.SIGKILL)

        broker.stop()  # so that the run that follows the change cannot clean up
        daemon.configure(line("renamed"), mqtt={"protocol": "3.1.1"})
        daemon.start().wait_cycles()
        daemon.stop()
        broker.start()
        assert retained(broker.port).keys() >= {ROW, FORECAST}
        daemon.start().wait_until(lambda: not retained(broker.port).keys() & {ROW, FORECAST}, "the old rows to go")
        assert wait_for_topic(daemon, "spanwatch/out/line/renamed")

        with Device(broker.port) as gateway:
            gateway.client.publish("gateway/north", b"{}", qos=1).wait_for_publish(30)
            gateway.send("line/renamed", {"current_a": 500})
        daemon.wait_for_line("renamed", current_a=500)
        assert daemon.metric("readings_rejected_total") == 0


def test_a_refused_row_is_counted_and_the_others_go_on(tmp_path):
    access = tmp_path / "access"
    access.write_text("topic readwrite #\n")
    with (
        Mosquitto(tmp_path / "broker", f"allow_anonymous true\nacl_file {access}") as broker,
        Daemon(tmp_path, broker.port, line(), line("south")) as daemon,
        Device(broker.port) as device,
    ):
        wait_for_topic(daemon, ROW)
        assert daemon.metric("mqtt_publishes_refused_total") == 0
        access.write_text(f"topic readwrite #\ntopic deny {ROW}\n")
        broker.process.send_signal(signal.SIGHUP)
        daemon.wait_until(lambda: daemon.metric("mqtt_publishes_refused_total", reason="not_authorized"), "a refusal")
        assert f"on {ROW} as not_authorized" in daemon.log()
        device.send("line/south", {"current_a": 321})
        daemon.wait_until(lambda: retained(broker.port)["spanwatch/out/line/south"]["current_a"] == 321, "the other")
        assert daemon.log().count("Connected to the broker") == 1


@pytest.mark.parametrize(
    ("protocol", "limit"), [("5", "max_packet_size"), ("3.1.1", "max_packet_size"), ("5", "message_size_limit")]
)
def test_a_forecast_that_is_too_large_is_counted_and_the_rows_go_on(tmp_path, protocol, limit):
    with (
        Mosquitto(tmp_path / "broker", f"allow_anonymous true\n{limit} 3000") as broker,
        Daemon(tmp_path, broker.port, mqtt={"protocol": protocol}) as daemon,
        Device(broker.port) as device,
    ):
        device.client.publish(FORECAST, b'"an older one"', qos=1, retain=True).wait_for_publish(30)
        send_forecast(device, time.time())
        daemon.wait_until(lambda: daemon.metric("mqtt_publishes_refused_total", reason="too_large"), "a refusal")
        assert f"on {FORECAST} as too_large" in daemon.log()
        connections = daemon.log().count("Connected to the broker")
        device.send("line/north", {"current_a": 321})
        daemon.wait_until(lambda: retained(broker.port).get(ROW, {}).get("current_a") == 321, "the row")
        assert FORECAST not in retained(broker.port)
        assert daemon.log().count("Connected to the broker") == connections <= 4


def test_a_refused_subscription_is_counted_and_the_others_go_on(tmp_path):
    """Only Mosquitto's dynamic security refuses a subscription; its access file just withholds the messages."""
    if not (plugins := list(Path("/usr/lib").glob("**/mosquitto_dynamic_security.so"))):
        pytest.skip("Mosquitto's dynamic security plugin is not installed")
    everything = dict.fromkeys(["publishClientSend", "publishClientReceive", "subscribe", "unsubscribe"], True)
    refusal = {"acltype": "subscribePattern", "topic": "gateway/#", "allow": False}
    security = {
        "defaultACLAccess": everything,
        "roles": [{"rolename": "limited", "acls": [refusal]}],
        "groups": [{"groupname": "anyone", "roles": [{"rolename": "limited"}]}],
        "anonymousGroup": "anyone",
    }
    (tmp_path / "security.json").write_text(json.dumps(security))
    settings = f"allow_anonymous true\nplugin {plugins[0]}\nplugin_opt_config_file {tmp_path / 'security.json'}"
    with (
        Mosquitto(tmp_path / "broker", settings) as broker,
        Daemon(tmp_path, broker.port, sources={"scada": {"topic": "gateway/north", "line": "north"}}) as daemon,
        Device(broker.port) as device,
    ):
        assert daemon.metric("mqtt_subscriptions_refused") == 1
        assert "refused the subscription to gateway/north" in daemon.log()
        device.send("line/north", {"current_a": 321})
        daemon.wait_until(lambda: retained(broker.port).get(ROW, {}).get("current_a") == 321, "the row")
