"""Entries packed as the rows of one commit, which goes to the database or waits in the spool."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from spanwatch.grid.load import Config
from spanwatch.rating.rows import Row
from spanwatch.storage import schema
from spanwatch.storage.entries import CycleEntry, Entry, HourlyEntry, ReadingEntry, merged
from spanwatch.storage.formats import Layout, pack_files, pack_layout
from spanwatch.units import UnixTime

_BYTES_PER_ROW = 300


@dataclass
class Batch:
    """Its name is stored with it, so that a batch that is offered again is not written twice."""

    name: str
    progress: Row
    """What changes in the shard's row of `writers`."""
    blocks: list[Row] = field(default_factory=list)
    possible_repeats: dict[int, bytes] = field(default_factory=dict)
    """By index, the blocks to leave out if a message with this digest is stored already."""
    blocks_before_step: int | None = None
    """If the clock stepped, how many of the blocks came before."""
    results: dict[str, list[Row]] = field(default_factory=dict)
    """By table."""
    checkpoint: Row | None = None
    configurations: dict[str, Callable[[], Row]] = field(default_factory=dict)
    """By fingerprint. They are large and seldom new, so they are packed only on demand."""

    @property
    def records(self) -> int:
        return sum(block["records"] for block in self.blocks)

    @property
    def ratings(self) -> int:
        return len(self.results.get(schema.line_ratings.name, ()))

    @property
    def size(self) -> int:
        rows = [*self.blocks, *(row for rows in self.results.values() for row in rows), self.checkpoint or {}]
        return sum(_BYTES_PER_ROW + len(row.get("data", b"")) + len(row.get("digests", b"")) for row in rows)

    @property
    def needed_until(self) -> UnixTime:
        """A checkpoint from this time on makes it needless for resuming."""
        return float(max([self.progress.get("last_cycle", 0), *(block["last_time"] for block in self.blocks)]))


def packed(entries: Sequence[Entry]) -> Batch:
    batch = Batch(secrets.token_hex(8), {"last_heard": entries[-1].last_heard})
    for entry in merged(entries):
        fingerprint = entry.config.fingerprint
        batch.configurations[fingerprint] = partial(_configuration_row, entry.config)
        match entry:
            case ReadingEntry():
                if entry.possible_repeat:
                    batch.possible_repeats[len(batch.blocks)] = entry.possible_repeat
                batch.blocks.append(entry.row())
            case HourlyEntry():
                batch.results.setdefault(schema.hourly_ratings.name, []).extend(entry.rows)
            case CycleEntry():
                batch.results.setdefault(schema.line_ratings.name, []).extend(entry.ratings)
                batch.results.setdefault(schema.span_blocks.name, []).extend(entry.span_blocks)
                batch.progress |= {"last_cycle": entry.time, "last_fingerprint": fingerprint}
                if entry.checkpoint is not None:
                    batch.checkpoint = {"time": entry.time, "fingerprint": fingerprint, "data": entry.checkpoint}
                if entry.follows_clock_step:
                    batch.blocks_before_step = len(batch.blocks)
    return batch


def _configuration_row(config: Config) -> Row:
    layout = pack_layout(Layout(config.grid.places, config.horizons_min))
    return {"fingerprint": config.fingerprint, "layout": layout, "files": pack_files(dict(config.files))}
