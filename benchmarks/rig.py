"""The real daemon behind a real Mosquitto on loopback, and a publisher that costs next to nothing."""

import re
import socket
import threading
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.measure import peak_memory_mb
from tests.support.daemon import Daemon

BROKER_SETTINGS = "allow_anonymous true\nmax_queued_messages 0\npersistence false"
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"


class GridDaemon(Daemon):
    """Runs a benchmark grid, with its database in `folder`."""

    def __init__(self, folder: Path, broker_port: int, grid: Path, **settings: Any) -> None:
        super().__init__(folder, broker_port)
        tables = {key: str(grid.parent / f"{key}.csv") for key in ("towers", "clearances", "equipment")}
        services = {"mqtt": {"port": broker_port}, "http": {"listen": f"127.0.0.1:{self.port}"}}
        self.config.write_text(tomli_w.dumps(tomllib.loads(grid.read_text()) | tables | services | settings))

    def health(self) -> dict[str, float]:
        return health(self.port)

    def peak_memory_mb(self) -> float:
        return peak_memory_mb(self.process.pid)


def health(port: int) -> dict[str, float]:
    """The service's own metrics, which come first in a scrape. Labelled ones are summed."""
    with socket.create_connection(("127.0.0.1", port)) as client, client.makefile("rb") as response:
        client.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        found: dict[str, float] = {}
        for line in response:
            if line.startswith(b"# HELP spanwatch_line_"):
                break
            if sample := re.fullmatch(rb"(?:spanwatch_)?([a-z_]+)(?:\{.*\})? (\S+)\n", line):
                found[sample[1].decode()] = found.get(sample[1].decode(), 0) + float(sample[2])
    return found


def packets(messages: Iterable[tuple[str, bytes]]) -> list[bytes]:
    """MQTT 3.1.1 PUBLISH packets at QoS 1."""
    made = []
    for number, (topic, payload) in enumerate(messages):
        body = len(topic).to_bytes(2) + topic.encode() + (number % 65_535 + 1).to_bytes(2) + payload
        header, left = bytearray(b"\x32"), len(body)
        while left > 127:
            header.append(left & 127 | 128)
            left >>= 7
        made.append(bytes(header) + bytes([left]) + body)
    return made


def publish(port: int, prepared: list[bytes]) -> None:
    """Returns once the broker has acknowledged them all."""
    with socket.create_connection(("127.0.0.1", port), timeout=120) as client, client.makefile("rb") as replies:
        sender = threading.Thread(target=client.sendall, args=(_CONNECT + b"".join(prepared),))
        sender.start()
        expected = 4 * (1 + len(prepared))
        if len(replies.read(expected)) < expected:
            raise SystemExit("the broker hung up on the publisher")
        sender.join()
