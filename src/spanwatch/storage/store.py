"""The daemon's side of the database. It blocks, and belongs to one thread."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from spanwatch.errors import ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.storage import schema
from spanwatch.storage.database import Database, UnavailableError
from spanwatch.storage.entries import CycleEntry, Entry, HourlyEntry, ReadingEntry
from spanwatch.storage.formats import Layout, pack_files, pack_layout
from spanwatch.storage.recovery import StoredState, recover
from spanwatch.units import UnixTime

ROWS_PER_PRUNING = 1000


class Store:
    """Any call may raise `UnavailableError`. The next one then connects afresh."""

    def __init__(self, config: Config, shard: Shard) -> None:
        self.database, self._shard, self._retention = Database(config), shard, config.settings.storage
        self._connection: sa.Connection | None = None
        self._was_claimed = False
        self._stored_configurations: set[str] = set()

    def recover(self, config: Config, now: UnixTime) -> StoredState:
        with self._transaction() as connection:
            return recover(connection, config, self._shard, now)

    def write(self, batch: str, entries: Sequence[Entry]) -> None:
        """All or nothing. A batch that is offered again, because its commit went unanswered, is not written twice."""
        writer, writers = str(self._shard), schema.writers
        configs = {entry.config.fingerprint: entry.config for entry in entries}
        with self._transaction() as connection:
            last_batch = sa.select(writers.c.last_batch).where(writers.c.name == writer)
            if connection.execute(last_batch).scalar() == batch:
                return
            progress: dict[str, Any] = {"name": writer, "last_batch": batch, "last_heard": entries[-1].last_heard}
            for fingerprint in configs.keys() - self._stored_configurations:
                self._store_configuration(connection, configs[fingerprint])
            for entry in entries:
                if isinstance(entry, ReadingEntry):
                    connection.execute(schema.reading_blocks.insert(), entry.row() | {"writer": writer})
                    continue
                if isinstance(entry, HourlyEntry):
                    connection.execute(schema.hourly_ratings.insert(), entry.rows)
                    continue
                self._store_cycle(connection, entry)
                progress |= {"last_cycle": entry.time, "last_fingerprint": entry.config.fingerprint}
                if entry.follows_clock_step:
                    progress["last_block_before_step"] = connection.scalar(sa.func.max(schema.reading_blocks.c.id))
            self._upsert(connection, writers, progress)
        self._stored_configurations |= configs.keys()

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

    def _store_configuration(self, connection: sa.Connection, config: Config) -> None:
        table = schema.configurations
        if not connection.execute(
            sa.select(table.c.fingerprint).where(table.c.fingerprint == config.fingerprint)
        ).first():
            layout = pack_layout(Layout(config.grid.places, config.horizons_min))
            row = {"fingerprint": config.fingerprint, "layout": layout, "files": pack_files(config.files)}
            self._upsert(connection, table, row)

    def _store_cycle(self, connection: sa.Connection, entry: CycleEntry) -> None:
        for table, rows in ((schema.line_ratings, entry.ratings), (schema.span_blocks, entry.span_blocks)):
            if rows:
                connection.execute(table.insert(), rows)
        if entry.checkpoint is not None:
            row = {"writer": str(self._shard), "time": entry.time, "fingerprint": entry.config.fingerprint}
            self._upsert(connection, schema.checkpoints, row | {"data": entry.checkpoint})

    def _upsert(self, connection: sa.Connection, table: sa.Table, row: dict[str, Any]) -> None:
        insert = sqlite.insert(table) if self.database.is_sqlite else postgresql.insert(table)
        changes = {name: insert.excluded[name] for name in row}
        connection.execute(insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=changes), row)
