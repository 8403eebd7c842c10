"""The work of a cycle. It blocks, and belongs to the compute thread."""

from dataclasses import replace
from logging import INFO, WARNING
from math import inf

import msgspec
import numpy as np

from spanwatch.daemon.http.documents import fleet_document
from spanwatch.daemon.logs import log
from spanwatch.daemon.memory import return_freed_memory
from spanwatch.daemon.metrics.grid import MOST_FLAGS_LISTED, GridMetrics
from spanwatch.daemon.published import HourlyRatings, Publication
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import Engine
from spanwatch.rating.rows import Row, line_rows
from spanwatch.rating.snapshot import Snapshot
from spanwatch.storage.entries import CycleEntry, rating_rows, span_blocks
from spanwatch.storage.formats import pack_state
from spanwatch.storage.recovery import StoredState
from spanwatch.storage.resuming import resumed
from spanwatch.telemetry.readings import Readings, renumbered
from spanwatch.telemetry.topics import row_topic
from spanwatch.units import Seconds, UnixTime

CHECKPOINT_INTERVAL: Seconds = 120.0
"""A restart recomputes the time since the last checkpoint from the stored readings, so nothing is lost in between."""
MOST_SPANS_IN_ONE_COMMIT = 10_000
"""Beyond that, ratings do not wait for the span detail, which a replay can compute again, or for a checkpoint."""
MOST_REPORTS = 20


class CycleRunner:
    def __init__(self, config: Config, shard: Shard, recovered: StoredState | None, now: UnixTime) -> None:
        """Unless `recovered` is from the database, that may hold a later state which has not been read."""
        self._shard, self._lines = shard, shard.lines(config.grid.places)
        self._resumed_at = recovered.last_cycle if recovered else None
        self._has_state = recovered is not None
        self._engine = resumed(recovered, self._lines) if recovered else Engine(config, lines=self._lines)
        if recovered is None or recovered.is_local_copy:
            self.doubt(now)
        self._metrics = GridMetrics(config, self._lines)
        self._last_stored = (recovered.last_cycle, recovered.last_fingerprint) if recovered else None
        self._next_checkpoint = -inf
        self._unstored: Snapshot | None = None
        self._reported: set[str] = set()

    @property
    def time(self) -> UnixTime | None:
        return self._engine.time

    def run(self, first_due: UnixTime, time: UnixTime) -> tuple[Publication, CycleEntry]:
        """Rates the lines at `time`. Cycles from `first_due` up to it are passed through.

        On a large grid the entry holds the ratings alone, and `take_detail` gives the rest.
        """
        engine, config = self._engine, self._engine.config
        if engine.time is None and first_due < time:
            engine.advance(first_due)
        snapshot = engine.cycle(time)
        rows = line_rows(snapshot)
        fleet = fleet_document(snapshot, rows)
        publication = Publication(
            snapshot,
            {row["line"]: row for row in fleet},
            msgspec.json.encode(fleet),
            self._metrics.render(snapshot),
            {row_topic(row["line"]): msgspec.json.encode(row) for row in rows},
        )
        self._report(snapshot, fleet)

        is_new = self._last_stored != (time, config.fingerprint)  # a restart within the cycle publishes it again
        self._last_stored, self._unstored = (time, config.fingerprint), snapshot if is_new else None
        ratings = rating_rows(snapshot, rows) if is_new else []
        entry = CycleEntry(config, time, [], [], None) if self.defers_detail else self.take_detail()
        return publication, replace(entry, ratings=ratings)

    @property
    def defers_detail(self) -> bool:
        return len(self._engine.config.grid.spans) > MOST_SPANS_IN_ONE_COMMIT

    def take_detail(self) -> CycleEntry:
        """The last cycle's spans, and a checkpoint if one is due."""
        (snapshot, self._unstored), time = (self._unstored, None), self._engine.time
        assert time is not None
        blocks = span_blocks(snapshot) if snapshot else []
        return CycleEntry(self._engine.config, time, [], blocks, self._checkpoint_if_due(time))

    def ingest(self, readings: Readings) -> None:
        self._engine.ingest(readings)
        if self.defers_detail:
            return_freed_memory()  # of the batches in which they came

    def note_hourly_ratings(self, published: dict[str, HourlyRatings]) -> None:
        for name, ratings in published.items():
            if (line := self._engine.config.grid.places.line_number(name)) is not None:
                self._engine.note_hourly_ratings(line, ratings.first_hour, ratings.ampacities[:, -1])

    def switch_to(self, config: Config) -> None:
        lines = self._shard.lines(config.grid.places)
        metrics = GridMetrics(config, lines)
        self._replace_engine(self._engine.successor(config, lines))
        self._lines, self._metrics = lines, metrics

    def follow_clock(self, readings: Readings, now: UnixTime, step: Seconds) -> CycleEntry:
        """Advances to the present as the clock had it before it stepped, and carries on from there as `now`."""
        engine, before = self._engine, now - step
        engine.ingest(readings)
        time = engine.advance(before if engine.time is None else max(before, engine.time)).time
        self._replace_engine(engine.successor(engine.config, self._lines, clock_step=now - time))
        return CycleEntry(engine.config, now, [], [], self._checkpoint_if_due(now), follows_clock_step=True)

    def absorb(self, recovered: StoredState) -> None:
        """For a database that was unavailable at the start, and may know more than the spool did."""
        config, places = self._engine.config, recovered.config.grid.places
        if self._resumed_at is None or (recovered.last_cycle or 0) > self._resumed_at + CHECKPOINT_INTERVAL:
            earlier = resumed(recovered, self._shard.lines(places)).state
            self._replace_engine(self._engine.successor(config, self._lines, earlier=earlier))
        numbers = places.renumbered_in(config.grid.places)
        for _, _, readings in recovered.shard_states:
            self._engine.ingest(renumbered(readings[~np.isnan(readings["issued"])], numbers))
        self._has_state = True

    def doubt(self, now: UnixTime) -> None:
        """For when readings are missing, so that the conductors may be hotter than is known."""
        self._engine.state.doubt(now)

    def checkpoint_soon(self) -> None:
        self._next_checkpoint = -inf

    def _checkpoint_if_due(self, time: UnixTime) -> bytes | None:
        """None replaces a stored one that has not been read."""
        if time < self._next_checkpoint or not self._has_state:
            return None
        self._next_checkpoint = time + CHECKPOINT_INTERVAL
        return pack_state(self._engine.state)

    def _replace_engine(self, engine: Engine) -> None:
        self._engine, self._next_checkpoint = engine, -inf

    def _report(self, snapshot: Snapshot, fleet: list[Row]) -> None:
        """Logs what has changed about each line's data, so that the log shows why a rating fell."""
        states = {
            row["line"]: "; ".join(
                [f"mode {row['mode']}", *["no fresh current"] * row["current_stale"], *row["unsolved"]]
            )
            for row in fleet
        }
        findings = {
            f"Line {line}: {state}.": INFO if state == "mode dynamic" else WARNING for line, state in states.items()
        }
        findings |= {str(sensor): WARNING for sensor in snapshot.flags.first(MOST_FLAGS_LISTED)}
        findings |= {
            f"Line {row['line']}: its temperatures rest on an assumed past, as its earlier current is not known.": INFO
            for row in fleet
            if row["past_assumed"] and not row["current_stale"]
        }
        changes = [finding for finding in findings if finding not in self._reported]
        for finding in changes[:MOST_REPORTS]:
            log.log(findings[finding], "%s", finding)
        if len(changes) > MOST_REPORTS:
            log.info("%d more lines changed; see the metrics.", len(changes) - MOST_REPORTS)
        self._reported = set(findings)
