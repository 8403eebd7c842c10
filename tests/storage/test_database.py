"""Migrations, locks, commits and retention."""

from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from spanwatch.errors import ServiceError
from spanwatch.grid.shard import Shard
from spanwatch.storage import schema, store
from spanwatch.storage.batch import packed
from spanwatch.storage.database import Database, InUseError, UnavailableError
from spanwatch.storage.entries import ReadingEntry
from spanwatch.storage.store import Store
from tests.support.command import spanwatch
from tests.support.feed import NIGHT, readings
from tests.support.lines import load_setup
from tests.support.servers import eventually
from tests.support.stored import Run, stored_values

DAY = 86_400


@pytest.fixture
def config(tmp_path, storage):
    return load_setup(tmp_path, storage=storage)


def claimed(config, shard="1/1"):
    opened = Store(config, Shard.parse(shard))
    opened.recover(config, NIGHT)
    return closing(opened)


def contents(config):
    with Database(config)._engine.connect() as connection:
        names = sa.inspect(connection).get_table_names()
        return {name: connection.execute(sa.text(f"SELECT * FROM {name}")).all() for name in names}


def batch(config, current):
    return packed([ReadingEntry(config, readings(config, NIGHT, line="north", current_a=current), 1, b"", None)])


def test_the_migrations_give_the_schema(config):
    with claimed(config), Database(config).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        assert set(sa.inspect(connection).get_table_names()) == {"alembic_version", *schema.metadata.tables}


def test_a_database_from_a_newer_release_is_refused_untouched(config):
    with Run(config) as run:
        run.cycle(0)
    with Database(config)._engine.begin() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))

    def everything():
        return contents(config), [path.read_bytes() for path in config.path.parent.glob("spanwatch.db")]

    before = everything()
    with pytest.raises(ServiceError, match="newer release") as refusal:
        claimed(config)
    assert not isinstance(refusal.value, UnavailableError)
    outcome = spanwatch("history", config.path, "--out", config.path.parent / "out")
    assert (outcome.status, "newer release" in outcome.err) == (1, True)
    assert everything() == before


@pytest.mark.parametrize(
    ("running", "second"), [("1/1", "1/1"), ("1/1", "2/2"), ("1/2", "1/1"), ("1/2", "1/2"), ("1/2", "3/3")]
)
def test_a_daemon_that_could_share_lines_with_a_running_one_is_refused(config, running, second):
    with claimed(config, running), pytest.raises(InUseError, match="Another daemon"):
        claimed(config, second)


def test_the_shards_of_one_division_run_together(config):
    with ExitStack() as running:
        for number in (1, 2, 3):
            running.enter_context(claimed(config, f"{number}/3")).write([batch(config, number)])
    assert stored_values(config.path, "current_a") == [1, 2, 3]


def test_a_batch_that_is_offered_again_is_stored_once(config):
    with claimed(config) as opened:
        first, second, third = (batch(config, current) for current in (1, 2, 3))
        for batches in ([first], [first], [first, second], [first, second, third]):
            opened.write(batches)
    assert stored_values(config.path, "current_a") == [1, 2, 3]


def test_a_lock_that_outlives_the_connection_is_an_outage_and_no_refusal(tmp_path, postgresql):
    config = load_setup(tmp_path, storage={"url": postgresql.new_database()})
    with claimed(config) as opened, postgresql.connect() as administrator:
        sessions = "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = %s"
        administrator.execute(sessions, [opened.database.url.database])
        with claimed(config):
            for cause in ("unavailable", "Another daemon"):
                with pytest.raises(UnavailableError, match=cause):
                    opened.write([batch(config, 1)])
        eventually(lambda: not administrator.execute(sessions, [opened.database.url.database]).fetchall(), "its end")
        opened.write([batch(config, 1)])
    assert stored_values(config.path, "current_a") == [1]


def test_each_kind_is_deleted_at_its_own_age_a_few_rows_at_a_time(tmp_path, storage, monkeypatch):
    monkeypatch.setattr(store, "ROWS_PER_PRUNING", 4)
    ages = {"keep_spans_days": 1, "keep_readings_days": 3}
    config = load_setup(tmp_path, storage=storage | ages)

    def counts():
        return [len(contents(config)[name]) for name in ("span_blocks", "reading_blocks", "line_ratings")]

    def steps(now):
        seen = []
        while run.store.prune(NIGHT + now):
            seen.append(counts())
        return [*seen, counts()]

    with Run(config) as run:
        for at in range(0, 600, 60):
            run.send(at, line="north", current_a=500)
            run.cycle(at)
        assert steps(DAY) == [[10, 10, 10]]
        assert steps(DAY + 530) == [[6, 10, 10], [2, 10, 10], [1, 10, 10]]
        assert steps(4 * DAY)[-1] == [0, 0, 10]
        assert steps(1826 * DAY)[-1] == [0, 0, 10]
        assert steps(1828 * DAY)[-1] == [0, 0, 0]
    with Run(config, 600) as run:
        assert run.cycle(600).fleet["north"]["temperature_c"] > 40, "the checkpoint is never deleted"
