"""A bounded local file in which batches wait while the database is unavailable.

It also keeps a copy of the last checkpoint and of the readings since, so that a start needs no database to resume.
It blocks, and belongs to one thread.
"""

import glob
import hashlib
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from spanwatch.errors import InputError, ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.rows import Row
from spanwatch.storage.batch import Batch
from spanwatch.storage.database import Database
from spanwatch.storage.formats import Layout, unpack_layout, unpack_readings, unpack_state
from spanwatch.storage.recovery import StoredShardState, StoredState, still_needed
from spanwatch.telemetry.readings import renumbered

FORMAT = 1
_TABLES = f"""
CREATE TABLE IF NOT EXISTS batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, is_waiting INTEGER, needed_until REAL,
    records INTEGER, ratings INTEGER, readings BLOB, results BLOB
);
CREATE INDEX IF NOT EXISTS batches_waiting ON batches (is_waiting, id);
CREATE TABLE IF NOT EXISTS checkpoint (id INTEGER PRIMARY KEY, batch TEXT, time REAL, fingerprint TEXT, data BLOB);
CREATE TABLE IF NOT EXISTS configurations (fingerprint TEXT PRIMARY KEY, layout BLOB, files BLOB);
PRAGMA user_version = {FORMAT};
"""
_SIZE = "length(readings) + coalesce(length(results), 0)"
_ROWS_AT_ONCE = 20
_encode = msgspec.msgpack.Encoder(enc_hook=float).encode


class SpoolError(ServiceError):
    """The spool is full, or cannot be read or written."""


class Contents(NamedTuple):
    size: int = 0
    waiting_size: int = 0
    waiting_records: int = 0


def spool_path(config: Config, shard: Shard) -> Path:
    database, chosen = Database(config), config.settings.storage.spool_folder
    if database.is_sqlite:
        folder, name = Path(database.name).parent, Path(database.name).name
    else:
        folder = Path(os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or config.path.parent)
        address = f"{database.url.host}:{database.url.port}/{database.url.database}"
        name = f"postgresql-{hashlib.sha256(address.encode()).hexdigest()[:8]}"
    return (config.path.parent / chosen if chosen else folder) / f"{name}.{shard.number}of{shard.total}.spool"


def abandoned_spools(own: Path, shard: Shard) -> list[tuple[Path, Shard]]:
    """Those of the same database in which batches wait, from a run with another number of shards."""
    found, name = [], own.name.rsplit(".", 2)[0]
    for path in own.parent.glob(f"{glob.escape(name)}.*of*.spool"):
        with suppress(InputError, SpoolError), closing(Spool(path, 0)) as spool:
            other = Shard.parse(path.name.removeprefix(f"{name}.").removesuffix(".spool").replace("of", "/"))
            if other.total != shard.total and spool.waiting(None, 1):
                found.append((path, other))
    return found


class Spool:
    """Any call may raise `SpoolError`. The next one then opens the file afresh."""

    def __init__(self, path: Path, capacity: float) -> None:
        self.path, self.capacity, self.contents = path, capacity, Contents()
        self._connection: sqlite3.Connection | None = None
        self.was_opened = False

    def add(self, batch: Batch, is_waiting: bool) -> int:
        """A batch that waits is durable on return. Gives the number of line ratings that were dropped to make room."""
        parts = batch.progress, batch.blocks, batch.possible_repeats, batch.blocks_before_step, [*batch.configurations]
        readings, results = _encode(parts), _encode(batch.results) if is_waiting and batch.results else None
        row = batch.name, is_waiting, batch.needed_until, batch.records, batch.ratings, readings, results
        size = len(readings) + len(results or b"")
        with self._transaction(is_durable=is_waiting) as spool:
            for fingerprint, configuration in batch.configurations.items():
                if not spool.execute("SELECT 1 FROM configurations WHERE fingerprint = ?", [fingerprint]).fetchone():
                    spool.execute("INSERT INTO configurations VALUES (:fingerprint, :layout, :files)", configuration())
            spool.execute("INSERT INTO batches VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)
            total, waiting, records = self.contents
            self.contents = Contents(total + size, waiting + size * is_waiting, records + batch.records * is_waiting)
            if batch.blocks_before_step is not None:  # their times belong to another clock
                spool.execute("UPDATE batches SET needed_until = 0")
            if batch.checkpoint:
                self._replace_checkpoint(spool, batch.checkpoint | {"batch": batch.name})
            return self._make_room(spool)

    def waiting(self, after: str | None, most_bytes: int) -> list[Batch]:
        """The oldest batches that follow the one with this name."""
        batches, size = [], 0
        with self._transaction() as spool:
            configuration = cache(lambda fingerprint: _configuration(spool, fingerprint))
            later = "id > coalesce((SELECT id FROM batches WHERE name = ?), 0)"
            query = f"SELECT name, readings, results FROM batches WHERE is_waiting = 1 AND {later} ORDER BY id"
            for name, readings, results in spool.execute(query, [after]):
                progress, blocks, repeats, before_step, fingerprints = msgspec.msgpack.decode(readings)
                own = spool.execute("SELECT time, fingerprint, data FROM checkpoint WHERE batch = ?", [name]).fetchone()
                batch = Batch(name, progress, blocks, repeats, before_step, checkpoint=own and dict(own))
                batch.results = msgspec.msgpack.decode(results) if results else {}
                batch.configurations = {each: configuration(each).copy for each in fingerprints}
                batches.append(batch)
                if (size := size + len(readings) + len(results or b"")) >= most_bytes:
                    break
        return batches

    def note_stored(self, last: str | None) -> None:
        """The database has the batches up to the one with this name."""
        with self._transaction() as spool:
            stored = "is_waiting = 1 AND id <= (SELECT id FROM batches WHERE name = ?)"
            spool.execute(f"UPDATE batches SET is_waiting = 0, results = NULL WHERE {stored}", [last])
            self._count(spool)

    def recover(self, config: Config, shard: Shard) -> StoredState | None:
        """None without a checkpoint."""
        places = config.grid.places
        with self._transaction() as spool:
            if not (checkpoint := spool.execute("SELECT time, fingerprint, data FROM checkpoint").fetchone()):
                return None

            @cache
            def layout(fingerprint: str) -> Layout:
                return unpack_layout(_configuration(spool, fingerprint)["layout"])

            since, fingerprint, data = checkpoint
            state = unpack_state(data, layout(fingerprint))
            progress: Row = {"last_cycle": since, "last_fingerprint": fingerprint, "last_heard": None}
            blocks: list[Row] = []
            for (readings,) in spool.execute("SELECT readings FROM batches WHERE needed_until >= ?", [since]):
                changes, own_blocks, *_ = msgspec.msgpack.decode(readings)
                progress |= changes
                blocks += own_blocks
            numbers = cache(lambda fingerprint: layout(fingerprint).places.renumbered_in(places))
            unpacked = (renumbered(unpack_readings(each["data"]), numbers(each["fingerprint"])) for each in blocks)
            own = StoredShardState(shard.lines(places), state, still_needed(unpacked, config, since))
        return StoredState(
            config, [own], b"".join(block["digests"] for block in blocks), **progress, is_local_copy=True
        )

    def discard(self, name: str) -> None:
        with suppress(SpoolError), self._transaction(is_durable=True) as spool:
            spool.execute("DELETE FROM batches WHERE name = ?", [name])
            self._count(spool)

    def close(self) -> None:
        if self._connection is not None:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None

    def _replace_checkpoint(self, spool: sqlite3.Connection, checkpoint: Row) -> None:
        spool.execute("REPLACE INTO checkpoint VALUES (1, :batch, :time, :fingerprint, :data)", checkpoint)
        spool.execute("DELETE FROM batches WHERE is_waiting = 0 AND needed_until < :time", checkpoint)
        self._count(spool)
        for (fingerprint,) in spool.execute("SELECT fingerprint FROM configurations").fetchall():
            is_used = "SELECT 1 FROM batches WHERE instr(readings, CAST(? AS BLOB))"
            if fingerprint != checkpoint["fingerprint"] and not spool.execute(is_used, [fingerprint]).fetchone():
                spool.execute("DELETE FROM configurations WHERE fingerprint = ?", [fingerprint])

    def _make_room(self, spool: sqlite3.Connection) -> int:
        """Copies go first, and then results, which a replay can compute again. Readings that wait never go."""
        dropped = 0
        while self.contents.size > self.capacity:
            copies = f"SELECT id FROM batches WHERE is_waiting = 0 ORDER BY id LIMIT {_ROWS_AT_ONCE}"
            results = f"SELECT id FROM batches WHERE results IS NOT NULL ORDER BY id LIMIT {_ROWS_AT_ONCE}"
            if not spool.execute(f"DELETE FROM batches WHERE id IN ({copies})").rowcount:
                dropped += int(
                    spool.execute(f"SELECT total(ratings) FROM batches WHERE id IN ({results})").fetchone()[0]
                )
                if not spool.execute(f"UPDATE batches SET results = NULL WHERE id IN ({results})").rowcount:
                    raise SpoolError(
                        f"The spool {self.path} is full. Raise storage.spool_mb to outlast such an outage."
                    )
            self._count(spool)
        return dropped

    def _count(self, spool: sqlite3.Connection) -> None:
        query = f"SELECT total({_SIZE}), total(is_waiting * ({_SIZE})), total(is_waiting * records) FROM batches"
        self.contents = Contents(*map(int, spool.execute(query).fetchone()))

    @contextmanager
    def _transaction(self, is_durable: bool = False) -> Iterator[sqlite3.Connection]:
        before = self.contents
        try:
            spool = self._connection or self._open()
            spool.execute(f"PRAGMA synchronous = {'FULL' if is_durable else 'NORMAL'}")
            with spool:
                yield spool
        except (sqlite3.Error, ServiceError, msgspec.DecodeError) as error:
            self.close()
            self.contents = before
            if isinstance(error, SpoolError):
                raise
            if not isinstance(error, sqlite3.OperationalError | sqlite3.IntegrityError):
                raise self._set_aside(error) from None
            remedy = "Check its disk, or set storage.spool_folder to a local folder that this user can write to."
            raise SpoolError(f"The spool {self.path} cannot be used: {error}. {remedy}") from None

    def _set_aside(self, error: Exception) -> SpoolError:
        aside = self.path.with_suffix(f".damaged-{time.time():.0f}")
        with suppress(OSError):
            self.path.rename(aside)
        return SpoolError(f"The spool is damaged ({error}). It is kept as {aside}, and a new one is begun.")

    def _open(self) -> sqlite3.Connection:
        self._connection = spool = sqlite3.connect(self.path, timeout=1)
        spool.row_factory = sqlite3.Row
        spool.execute("PRAGMA locking_mode = EXCLUSIVE")
        version = spool.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise SpoolError(f"The spool {self.path} is from a newer release. Upgrade Spanwatch, or move it away.")
        if not version:
            spool.executescript(f"PRAGMA journal_mode = WAL; BEGIN; {_TABLES} COMMIT;")
        spool.execute("PRAGMA journal_size_limit = 67108864")
        self._count(spool)
        self.was_opened = True
        return spool


def _configuration(spool: sqlite3.Connection, fingerprint: str) -> Row:
    return dict(spool.execute("SELECT * FROM configurations WHERE fingerprint = ?", [fingerprint]).fetchone())
