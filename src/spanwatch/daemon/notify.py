"""systemd's notification protocol; see sd_notify(3). Without systemd, every call does nothing."""

import os
import socket
import time

from spanwatch.daemon.logs import log
from spanwatch.units import Seconds


def _notify(*assignments: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto("\n".join(assignments).encode(), "\0" + address[1:] if address[0] == "@" else address)
    except OSError as error:
        log.warning("systemd could not be notified: %s", error)


def ready(max_result_age: Seconds) -> None:
    """Lengthens the unit's watchdog if the cycles are too far apart for it."""
    needed, watchdog = int(max_result_age * 1e6), os.environ.get("WATCHDOG_USEC", "")
    # Always sent, so that a reload to shorter cycles shortens it again.
    _notify("READY=1", *([f"WATCHDOG_USEC={max(needed, int(watchdog))}"] if watchdog.isdigit() else []))


def cycle_finished(status: str) -> None:
    _notify("WATCHDOG=1", f"STATUS={status}")


def reloading() -> None:
    _notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")


def stopping() -> None:
    _notify("STOPPING=1")
