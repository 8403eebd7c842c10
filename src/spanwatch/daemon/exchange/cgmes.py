"""Keeps the CGMES files up to date, on threads of their own so that a slow disk holds up nothing else."""

import asyncio
import time
from collections.abc import Hashable
from contextlib import suppress

from prometheus_client import CollectorRegistry, Gauge

from spanwatch.conditions.forecasts import HOUR
from spanwatch.daemon.exchange.rating_source import RatingSource
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.published import PublishedResults
from spanwatch.daemon.tasks import WorkerThread, first_to_finish, within
from spanwatch.exchange.cgmes.folder import ExportFolder
from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.units import Seconds

LAPSE_CHECK: Seconds = 0.5
RETRY_DELAY: Seconds = 1.0
REST_PER_SECOND_OF_WRITING = 3
"""Hourly ratings arrive in batches, and a large schedule must not be written without a pause meanwhile."""


class CgmesExport:
    """Does nothing unless `cgmes.folder` is set."""

    def __init__(self, config: Config, shard: Shard, results: PublishedResults, registry: CollectorRegistry) -> None:
        self._results, self._folder, self._warnings = results, None, RepeatLimiter()
        if (settings := config.settings.cgmes) is None or settings.folder is None:
            return
        self._folder = ExportFolder(config.path.parent / settings.folder, settings, shard)
        self._source = RatingSource(results)
        self._writers = {"limits": self._folder.write_limits}
        if settings.hours:
            self._writers["schedule"] = self._folder.write_schedule
        self._threads = {file: WorkerThread(f"cgmes-{file}") for file in self._writers}

        def gauge(name: str, description: str) -> Gauge:
            return Gauge(name, description, ["file"], namespace="spanwatch", registry=registry)

        self._failing = gauge("cgmes_export_failing", "1 while the last attempt to write the file failed.")
        self._written = gauge("cgmes_last_export_timestamp_seconds", "When the file was last written; 0 if never.")
        for file in self._writers:  # so that a first write which hangs shows too
            self._failing.labels(file)
            self._written.labels(file)

    async def run(self) -> None:
        if self._folder is None:
            await asyncio.Event().wait()
            return
        with suppress(OSError):  # a run that was killed has left its limits; the first export reports any fault
            await self._threads["limits"].run(self._folder.fall_back)
        await first_to_finish(*map(self._keep_up_to_date, self._writers))

    async def leave(self) -> None:
        """Leaves the recourse ratings in every file."""
        if self._folder and (known := self._source.known()):
            self._folder.is_closing.set()
            lapsed = known.lapsed(self._results.clock.now())
            await asyncio.gather(*(self._write(file, lapsed) for file in self._writers))

    async def _keep_up_to_date(self, file: str) -> None:
        changed = self._results.watch()
        version_of = _limits_version if file == "limits" else _schedule_version
        written: Hashable = None
        while True:
            changed.clear()
            known = self._source.known()
            is_held = file == "schedule" and self._source.awaits_hourly and known and not known.has_lapsed
            if known and not is_held and (version := version_of(known)) != written:
                began = time.monotonic()
                written = version if await self._write(file, known) else None
                if written is None:
                    await asyncio.sleep(RETRY_DELAY)
                if file == "schedule":
                    await asyncio.sleep(min(60, REST_PER_SECOND_OF_WRITING * (time.monotonic() - began)))
            await within(LAPSE_CHECK, changed.wait())

    async def _write(self, file: str, known: KnownRatings) -> bool:
        assert self._folder is not None
        try:
            await self._threads[file].run(self._writers[file], known)
        except OSError as error:
            message = "The CGMES %s could not be written to %s: %s. Check cgmes.folder, its permissions and its disk."
            self._warnings.warn(file, message, file, self._folder.path, error.strerror)
        except Exception:
            log.exception("The CGMES export failed. Please report this.")
        else:
            self._failing.labels(file).set(0)
            self._written.labels(file).set(self._results.clock.now())
            return True
        self._failing.labels(file).set(1)
        return False


def _limits_version(known: KnownRatings) -> Hashable:
    return known.time, known.has_lapsed


def _schedule_version(known: KnownRatings) -> Hashable:
    hourly = tuple((document.time, known.has_present_hourly(line)) for line, document in known.hourly.items())
    return known.time // HOUR, known.has_lapsed, known.config.fingerprint, known.config.identifiers.cgmes, hourly
