"""The daemon as a real process, and a device that talks to its broker."""

import csv
import json
import os
import sys
import threading

import paho.mqtt.client as paho
from prometheus_client.parser import text_string_to_metric_families

from tests.support.command import spanwatch
from tests.support.lines import write_setup
from tests.support.servers import Server, eventually, fetch

FIRST_COMPILATION_S = 300


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def samples(text):
    """A list of (name without its prefix, labels, value)."""
    families = text_string_to_metric_families(text)
    return [(s.name.removeprefix("spanwatch_"), s.labels, s.value) for family in families for s in family.samples]


class Daemon(Server):
    """`lines` and `settings` are as for `write_setup`. Unless they say otherwise, a cycle takes half a second."""

    def __init__(self, folder, broker_port, *lines, arguments=(), environment=None, **settings):
        super().__init__(folder)
        self.broker_port, self.url = broker_port, f"http://127.0.0.1:{self.port}"
        self.command, self.arguments, self.environment = [sys.executable, "-m", "spanwatch"], arguments, environment
        self.configure(*lines, **settings)

    def configure(self, *lines, **settings):
        own = {
            "mqtt": {"port": self.broker_port},
            "http": {"listen": f"127.0.0.1:{self.port}"},
            "rating": {"cycle_s": 0.5},
            # Daemons run by the real clock, so tests send an irradiance of 0 to keep the sun out of their ratings.
            "telemetry": {"darkest_sky": 0},
        }
        merged = settings | {table: keys | settings.get(table, {}) for table, keys in own.items()}
        self.config = write_setup(self.folder, *lines, **merged)

    def launch(self):
        self.spawn(*self.command, "run", self.config, *self.arguments, env=os.environ | (self.environment or {}))
        return self

    def start(self):
        self.launch().wait_until(lambda: self.get("/readyz"), "the daemon to be ready", FIRST_COMPILATION_S)
        return self

    def get(self, path):
        return fetch(self.url + path)

    def json(self, path):
        return json.loads(self.get(path))

    def line(self, name="north"):
        return self.json(f"/api/v1/lines/{name}")

    def wait_for_line(self, name="north", **wanted):
        """The line's document, once it has these values."""

        def matches():
            document = self.line(name)
            return document if all(document[key] == value for key, value in wanted.items()) else None

        return self.wait_until(matches, f"line {name} to have {wanted}")

    def metric(self, name, **labels):
        """The sum of the matching samples; None if there is none."""
        found = [v for n, own, v in samples(self.get("/metrics")) if n == name and labels.items() <= own.items()]
        return sum(found) if found else None

    def wait_for_metric(self, name, value, **labels):
        self.wait_until(lambda: self.metric(name, **labels) == value, f"{name}{labels or ''} to be {value}")

    def wait_cycles(self, count=2):
        target = self.metric("cycles_total") + count
        self.wait_until(lambda: self.metric("cycles_total") >= target, f"{count} cycles")

    def history(self, *arguments, name="history"):
        """Exports, and returns the folder."""
        outcome = spanwatch("history", self.config, "--out", self.folder / name, *arguments)
        assert outcome.status == 0, outcome.err
        return self.folder / name


class Device:
    """Publishes under `spanwatch/in/`, and collects what it subscribes to in `received`."""

    def __init__(self, port, prepare=lambda client: None, client_id=""):
        self.port, self.received, self._subscribed = port, [], threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, client_id)
        self.client.reconnect_delay_set(0.1, 0.5)
        self.client.on_message = lambda _client, _data, message: self.received.append(message)
        self.client.on_subscribe = lambda *_: self._subscribed.set()
        prepare(self.client)

    def __enter__(self):
        self.client.connect("127.0.0.1", self.port)
        self.client.loop_start()
        eventually(self.client.is_connected, "the device to connect")
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, topic, payload, retain=False):
        """Returns once the broker has the message."""
        data = payload if isinstance(payload, bytes) else json.dumps(payload)
        sent = self.client.publish(f"spanwatch/in/{topic}", data, qos=1, retain=retain)
        sent.wait_for_publish(30)
        assert sent.is_published()

    def subscribe(self, topic):
        self._subscribed.clear()
        self.client.subscribe(topic, qos=1)
        assert self._subscribed.wait(30)


def retained(port, topic="spanwatch/out/#"):
    """What a consumer that connects now is given, by topic."""
    with Device(port) as consumer:
        consumer.subscribe(topic)
        consumer.subscribe("nothing")  # answered after the retained messages
        return {message.topic: json.loads(message.payload) for message in consumer.received if message.retain}
