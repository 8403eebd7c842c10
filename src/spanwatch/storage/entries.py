"""Readings and results, packed as the rows that will be written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from spanwatch.conditions.forecasts import LONGEST_SCHEDULE_STEP
from spanwatch.grid.load import Config
from spanwatch.rating.rows import Row, max_result_age, span_figures
from spanwatch.rating.snapshot import Snapshot
from spanwatch.storage.formats import code_spans, pack_readings, pack_spans
from spanwatch.telemetry.readings import Readings, due_times, joined
from spanwatch.units import Floats, UnixTime

_BYTES_PER_ROW = 1000
"""What a row takes in memory besides its packed data, generously."""
SPANS_CODED_AT_ONCE = 5000


def needed_until(readings: Readings) -> Floats:
    """A measurement passes into the state once it is due. A forecast can be in force for a day after its time."""
    due = due_times(readings)
    return np.where(np.isnan(readings["issued"]), due, np.maximum(due, readings["time"] + LONGEST_SCHEDULE_STEP))


@dataclass(frozen=True)
class ReadingEntry:
    """`digests` identify the messages that the readings came in. No later message is older than `last_heard`."""

    config: Config
    readings: Readings
    records: int
    digests: bytes
    last_heard: UnixTime | None
    possible_repeat: bytes = b""
    """The digest of its one message, if that may be in a database that could not be asked."""

    @property
    def size(self) -> int:
        return _BYTES_PER_ROW + len(self.digests) + 48 * len(self.readings)

    def row(self) -> dict[str, Any]:
        return {
            "fingerprint": self.config.fingerprint,
            "first_time": float(due_times(self.readings).min()),
            "last_time": float(needed_until(self.readings).max()),
            "records": self.records,
            "digests": self.digests,
            "data": pack_readings(self.readings),
        }


@dataclass(frozen=True)
class CycleEntry:
    config: Config
    time: UnixTime
    ratings: list[dict[str, Any]]
    span_blocks: list[dict[str, Any]]
    checkpoint: bytes | None
    last_heard: UnixTime | None = None
    follows_clock_step: bool = False

    @property
    def size(self) -> int:
        packed = sum(len(block["data"]) for block in self.span_blocks) + len(self.checkpoint or b"")
        return packed + _BYTES_PER_ROW * (1 + len(self.ratings) + len(self.span_blocks))


@dataclass(frozen=True)
class HourlyEntry:
    """Rows of `hourly_ratings`."""

    config: Config
    rows: list[dict[str, Any]]
    last_heard: UnixTime | None

    @property
    def size(self) -> int:
        return sum(_BYTES_PER_ROW + len(row["data"]) for row in self.rows)


Entry: TypeAlias = ReadingEntry | CycleEntry | HourlyEntry


def merged(entries: Sequence[Entry]) -> list[Entry]:
    """With each run of readings under one configuration as a single block."""
    result: list[Entry] = []
    for _, run in groupby(entries, _merging_key):
        alike = list(run)
        if parts := [entry for entry in alike if isinstance(entry, ReadingEntry)]:
            readings, digests = joined([part.readings for part in parts]), b"".join(part.digests for part in parts)
            alike = [
                replace(parts[-1], readings=readings, records=sum(part.records for part in parts), digests=digests)
            ]
        result += alike
    return result


def _merging_key(entry: Entry) -> tuple[type, int]:
    stands_alone = isinstance(entry, ReadingEntry) and entry.possible_repeat
    return type(entry), id(entry if stands_alone else entry.config)


def rating_rows(snapshot: Snapshot, line_rows: list[Row]) -> list[Row]:
    config = snapshot.config
    shared = {"time": snapshot.time, "fingerprint": config.fingerprint}
    shared["valid_until"] = round(snapshot.time + max_result_age(config), 3)
    ratings = []
    for row in line_rows:
        stored = {key: value for key, value in row.items() if not key.endswith("_mva")} | shared
        stored["voltage_kv"] = config.settings.lines[row["line"]].voltage_kv
        stored["short_term_ampacities_a"] = {str(m): stored.pop(f"ampacity_{m}m_a") for m in config.horizons_min}
        stored["short_term_firm_ratings_a"] = {str(m): stored.pop(f"firm_rating_{m}m_a") for m in config.horizons_min}
        ratings.append(stored)
    return ratings


def span_blocks(snapshot: Snapshot) -> list[Row]:
    config, places = snapshot.config, snapshot.config.grid.places
    shared, blocks = {"time": snapshot.time, "fingerprint": config.fingerprint}, []
    with_temperatures = snapshot.lines[~np.isnan(snapshot.extremes["temperature"][snapshot.lines, 0])]
    for group in places.in_groups(with_temperatures, SPANS_CODED_AT_ONCE):
        if len(group):
            first, end = places.span_starts[[group.min(), group.max() + 1]]
            coded = code_spans(span_figures(snapshot.spans[first:end]), config.horizons_min)
            for line in group.tolist():
                own = slice(*(places.span_starts[line : line + 2] - first))
                blocks.append(shared | {"line": places.lines[line], "data": pack_spans(coded[..., own])})
    return blocks
