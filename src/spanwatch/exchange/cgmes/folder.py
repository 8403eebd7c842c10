"""The folder that the daemon exports to. A reader never sees half a file, nor a rating that could not be renewed."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from threading import Event

from spanwatch.config.services.exchange import CgmesSettings
from spanwatch.exchange.cgmes.documents import FILE_STEMS, file_name, hourly_limits, present_limits
from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.grid.shard import Shard

WRITE_BUFFER = 1 << 20


class ExportFolder:
    """One thread may write the limits while another writes the schedule."""

    def __init__(self, path: Path, settings: CgmesSettings, shard: Shard) -> None:
        self.path, self._settings = path, settings
        self._limits, self._recourse, self._schedule = (path / file_name(file, shard) for file in FILE_STEMS)
        self.is_closing = Event()
        """Once set, a schedule of hourly ratings is abandoned, as the recourse ratings wait behind it."""

    def write_limits(self, known: KnownRatings) -> None:
        try:
            _replace(self._recourse, present_limits(known.lapsed(known.time), self._settings))
            _replace(self._limits, present_limits(known, self._settings))
        except Exception:
            with suppress(OSError):
                self.fall_back()
            raise

    def fall_back(self) -> None:
        """Puts the recourse ratings in place of the limits, which takes no room on a full disk."""
        with suppress(FileNotFoundError):
            self._recourse.replace(self._limits)

    def write_schedule(self, known: KnownRatings) -> None:
        def chunks() -> Iterable[str]:
            for chunk in hourly_limits(known, self._settings):
                if self.is_closing.is_set() and not known.has_lapsed:
                    raise InterruptedError
                yield chunk

        try:
            if self.is_closing.is_set():  # the process may end before a large one is written
                self._schedule.unlink(missing_ok=True)
            _replace(self._schedule, chunks())
        except Exception:
            with suppress(OSError):
                self._schedule.unlink()
            raise


def _replace(path: Path, chunks: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.partial")
    try:
        with unfinished.open("w", WRITE_BUFFER, encoding="utf-8") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
