"""Readings that are known to be missing, and the mark that tells the next start of them."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from spanwatch.daemon.logs import RepeatLimiter
from spanwatch.daemon.metrics.service import GapCause, ServiceMetrics

_FINDINGS = {
    GapCause.UNSTORED: "An earlier run took readings that are not in the database",
    GapCause.SESSION_LOST: "The broker has lost this client's session, and the readings that it had queued. "
    "Turn on its persistence, and keep mqtt.client_id the same",
    GapCause.QUEUE_FULL: "The broker has dropped readings. Raise its limit on queued messages",
}


class Gaps:
    """The mark stands while the stored state lacks readings, and does not doubt its temperatures for that.

    It is an empty file, which most full disks allow, and a retained message at the broker for the others.
    """

    def __init__(self, mark_file: Path, service_metrics: ServiceMetrics) -> None:
        self._file, self._service_metrics, self._warnings = mark_file, service_metrics, RepeatLimiter()
        self.on_change: Callable[[], None] = lambda: None
        self.is_marked, self._calls_for_doubt = False, False
        self.revision = 0
        """Rises whenever the checkpoints made so far cease to cover the mark."""
        if os.path.exists(mark_file):  # noqa: PTH110 (never raises)
            self.report(GapCause.UNSTORED)

    def report(self, cause: GapCause) -> None:
        if not (cause is GapCause.UNSTORED and self.revision):  # else another mark has told of it, or this run set it
            self._service_metrics.gaps.labels(cause).inc()
        self._service_metrics.last_gap.labels(cause).set(time.time())
        self._warnings.warn(cause, "%s. For an hour no short-term rating exceeds the continuous one.", _FINDINGS[cause])
        self._calls_for_doubt = True
        self.mark()

    def take_doubt(self) -> bool:
        """Whether a gap was reported since the last call."""
        calls_for_doubt, self._calls_for_doubt = self._calls_for_doubt, False
        return calls_for_doubt

    def mark(self) -> None:
        self.revision += 1
        if not self.is_marked:
            self.is_marked = True
            with suppress(OSError), self._file.open("wb") as file:
                os.fsync(file.fileno())
            self.on_change()

    def clear(self, revision: int) -> None:
        """For when a checkpoint that was made at this revision is stored, with all before it."""
        if self.is_marked and revision == self.revision:
            self.is_marked = False
            with suppress(OSError):
                self._file.unlink()
            self.on_change()
