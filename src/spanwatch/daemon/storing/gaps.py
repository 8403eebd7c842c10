"""Readings that are known to be missing, and the mark that tells the next start of them."""

import asyncio
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import GapCause, ServiceMetrics
from spanwatch.daemon.tasks import WorkerThread
from spanwatch.units import Seconds

FILE_TIMEOUT: Seconds = 1.0
_FINDINGS = {
    GapCause.UNSTORED: "An earlier run took readings that are not in the database",
    GapCause.SESSION_LOST: "The broker has no session for this client, and so has queued no readings for it. "
    "Turn on its persistence, and keep mqtt.client_id the same",
    GapCause.QUEUE_FULL: "The broker has dropped readings. Raise its limit on queued messages",
}


class Gaps:
    """The mark stands while the stored state lacks readings, and does not doubt its temperatures for that.

    It is an empty file, which most full disks allow, and a retained message at the broker for the others.
    """

    def __init__(self, mark_file: Path, service_metrics: ServiceMetrics) -> None:
        self._file, self._service_metrics, self._warnings = mark_file, service_metrics, RepeatLimiter()
        self._thread = WorkerThread("gap mark")  # its disk may hang
        self.on_change: Callable[[], None] = lambda: None
        self.is_marked, self._calls_for_doubt, self._has_counted_unstored = False, False, False
        self.revision = 0
        """Rises whenever the checkpoints made so far cease to cover the mark."""
        if os.path.exists(mark_file):  # noqa: PTH110 (never raises)
            self.report(GapCause.UNSTORED)

    def report(self, cause: GapCause) -> None:
        is_unstored = cause is GapCause.UNSTORED
        if not (is_unstored and self._has_counted_unstored):  # both marks tell of the same one
            self._service_metrics.gaps.labels(cause).inc()
        self._has_counted_unstored |= is_unstored
        self._service_metrics.last_gap.labels(cause).set(time.time())
        self._warnings.warn(cause, "%s. For an hour no short-term rating exceeds the continuous one.", _FINDINGS[cause])
        self._calls_for_doubt = True
        self._mark()

    def take_doubt(self) -> bool:
        """Whether a gap was reported since the last call."""
        calls_for_doubt, self._calls_for_doubt = self._calls_for_doubt, False
        return calls_for_doubt

    async def mark(self) -> None:
        """For readings that are in memory alone."""
        if writing := self._mark():
            await asyncio.wait([writing], timeout=FILE_TIMEOUT)

    def clear(self, revision: int) -> None:
        """For when a checkpoint that was made at this revision is stored, with all before it."""
        if self.is_marked and revision == self.revision:
            self._set_mark(False)

    def _mark(self) -> "asyncio.Future[None] | None":
        self.revision += 1
        return None if self.is_marked else self._set_mark(True)

    def _set_mark(self, is_marked: bool) -> "asyncio.Future[None]":
        self.is_marked = is_marked
        self.on_change()
        return self._thread.run(_set_file, self._file, is_marked)


def _set_file(path: Path, is_marked: bool) -> None:
    with suppress(OSError):
        if is_marked:
            with path.open("wb") as file:
                os.fsync(file.fileno())
        else:
            path.unlink()
