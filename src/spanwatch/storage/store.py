"""The daemon's side of the database. It blocks, and belongs to one thread."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from spanwatch.errors import ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.rows import Row
from spanwatch.storage import schema
from spanwatch.storage.batch import Batch
from spanwatch.storage.database import Database, UnavailableError
from spanwatch.storage.recovery import StoredState, recent_digests, recover, split_digests
from spanwatch.units import UnixTime

ROWS_PER_PRUNING = 1000


class Store:
    """Any call may raise `UnavailableError`. The next one then connects afresh."""

    def __init__(self, config: Config, shard: Shard) -> None:
        self.database, self._shard, self._retention = Database(config), shard, config.settings.storage
        self._connection: sa.Connection | None = None
        self._writer, self._was_claimed = str(shard), False
        self._stored_configurations: set[str] = set()

    def recover(self, config: Config, now: UnixTime) -> StoredState:
        with self._transaction() as connection:
            return recover(connection, config, self._shard, now)

    def write(self, batches: Sequence[Batch], are_spooled: bool = False) -> None:
        """All or nothing. Batches that are offered again, because a commit went unanswered, are not written twice."""
        names = [batch.name for batch in batches]
        with self._transaction() as connection:
            last = self._progress(connection, schema.writers.c.last_batch)
            new = batches[names.index(last) + 1 :] if last in names else batches
            configurations = {key: row for batch in new for key, row in batch.configurations.items()}
            for fingerprint in configurations.keys() - self._stored_configurations:
                self._store_configuration(connection, fingerprint, configurations[fingerprint])
            known = None
            if any(batch.possible_repeats for batch in new):
                known = set(split_digests(recent_digests(connection, self._writer)))
            progress: Row = {"name": self._writer, "last_batch": names[-1]}
            for batch in new:
                progress |= self._store_batch(connection, batch, known)
            if are_spooled:
                progress["last_spooled_batch"] = names[-1]
            self._upsert(connection, schema.writers, progress)
        self._stored_configurations |= configurations.keys()

    def last_spooled_batch(self) -> str | None:
        """The spool itself may have been unable to note it."""
        with self._transaction() as connection:
            return self._progress(connection, schema.writers.c.last_spooled_batch)

    def forget_configurations(self, but: str) -> None:
        """For when the broker has nothing left of them."""
        used = schema.used_configurations
        with self._transaction() as connection:
            connection.execute(used.delete().where(used.c.writer == self._writer, used.c.fingerprint != but))
        self._stored_configurations.clear()

    def prune(self, now: UnixTime) -> bool:
        """Deletes a few rows that are past their retention. True if there may be more."""
        ages = (
            (schema.reading_blocks.c.last_time, self._retention.keep_readings_days),
            (schema.span_blocks.c.time, self._retention.keep_spans_days),
            (schema.line_ratings.c.time, self._retention.keep_ratings_days),
            (schema.hourly_ratings.c.time, self._retention.keep_forecasts_days),
        )
        deleted = []
        with self._transaction() as connection:
            for time, days in ages:
                table = time.table
                oldest = sa.select(table.c.id).where(time < now - days * 86_400).order_by(time).limit(ROWS_PER_PRUNING)
                deleted.append(connection.execute(table.delete().where(table.c.id.in_(oldest))).rowcount)
        return ROWS_PER_PRUNING in deleted

    def close(self) -> None:
        self._disconnect()
        self.database.release()

    @contextmanager
    def _transaction(self) -> Iterator[sa.Connection]:
        if self._connection is None:
            self._connection = self._claim()
        try:
            with self.database.translating_errors(), self._connection.begin():
                yield self._connection
        except BaseException:
            self._disconnect()
            raise

    def _claim(self) -> sa.Connection:
        try:
            connection = self.database.claim(self._shard)
        except ServiceError as error:
            # What refuses a start must not end a run. After a network fault, the "other daemon" is our old session.
            if self._was_claimed:
                raise UnavailableError(str(error)) from None
            raise
        self._was_claimed = True
        return connection

    def _disconnect(self) -> None:
        if self._connection is not None:
            with suppress(sa.exc.SQLAlchemyError):
                self._connection.close()
        self._connection = None
        self._stored_configurations.clear()

    def _progress(self, connection: sa.Connection, column: sa.Column[str]) -> str | None:
        return connection.scalar(sa.select(column).where(schema.writers.c.name == self._writer))

    def _store_configuration(self, connection: sa.Connection, fingerprint: str, row: Callable[[], Row]) -> None:
        table = schema.configurations
        if not connection.execute(sa.select(table.c.fingerprint).where(table.c.fingerprint == fingerprint)).first():
            self._upsert(connection, table, row())
        self._upsert(connection, schema.used_configurations, {"writer": self._writer, "fingerprint": fingerprint})

    def _store_batch(self, connection: sa.Connection, batch: Batch, known: set[bytes] | None) -> Row:
        """Gives what changes in `writers`. `known` has the digests of the stored messages, where they are needed."""
        progress, before_step = batch.progress.copy(), batch.blocks_before_step
        self._store_blocks(connection, batch, slice(before_step), known)
        if before_step is not None:
            progress["last_block_before_step"] = connection.scalar(sa.func.max(schema.reading_blocks.c.id))
            self._store_blocks(connection, batch, slice(before_step, None), known)
        for table, rows in batch.results.items():
            if rows:
                connection.execute(schema.metadata.tables[table].insert(), rows)
        if batch.checkpoint:
            self._upsert(connection, schema.checkpoints, batch.checkpoint | {"writer": self._writer})
        return progress

    def _store_blocks(self, connection: sa.Connection, batch: Batch, part: slice, known: set[bytes] | None) -> None:
        rows = []
        for index, block in list(enumerate(batch.blocks))[part]:
            if known is not None:
                if batch.possible_repeats.get(index) in known:
                    continue
                known.update(split_digests(block["digests"]))
            rows.append(block | {"writer": self._writer})
        if rows:
            connection.execute(schema.reading_blocks.insert(), rows)

    def _upsert(self, connection: sa.Connection, table: sa.Table, row: Row) -> None:
        insert = sqlite.insert(table) if self.database.is_sqlite else postgresql.insert(table)
        changes = {name: insert.excluded[name] for name in row}
        connection.execute(insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=changes), row)
