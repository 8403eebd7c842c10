"""Metrics about the volumes that the daemon writes to."""

import shutil
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from spanwatch.units import Seconds

INTERVAL_S = 5.0
MAX_AGE_S = 30.0


class _Room(NamedTuple):
    free: int
    size: int
    measured: Seconds


class DiskCollector(Collector):
    """A scrape only reads what each volume's own thread last found, since a file system can hang for ever."""

    def __init__(self, folders: Mapping[str, Path]) -> None:
        self._rooms: dict[str, _Room | None] = dict.fromkeys(folders)
        self._is_closed = threading.Event()
        for volume, folder in folders.items():
            threading.Thread(target=self._watch, args=(volume, folder), name=f"disk {volume}", daemon=True).start()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        free = GaugeMetricFamily("spanwatch_storage_free_bytes", "Room that is left to the daemon.", labels=["volume"])
        size = GaugeMetricFamily("spanwatch_storage_size_bytes", "The size of the file system.", labels=["volume"])
        for volume, room in self._rooms.items():
            if room and time.monotonic() - room.measured <= MAX_AGE_S:
                free.add_metric([volume], room.free)
                size.add_metric([volume], room.size)
        yield from (free, size)

    def close(self) -> None:
        """Optional, for the threads do not keep the process alive."""
        self._is_closed.set()

    def _watch(self, volume: str, folder: Path) -> None:
        while not self._is_closed.is_set():
            self._rooms[volume] = _measure(folder)
            self._is_closed.wait(INTERVAL_S)


def _measure(folder: Path) -> _Room | None:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return None
    # Some network and virtual file systems give 0 for "unknown", which would read as full.
    return _Room(usage.free, usage.total, time.monotonic()) if usage.total else None
