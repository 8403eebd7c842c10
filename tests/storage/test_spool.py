"""The spool's order, bounds and copies."""

import sqlite3
from contextlib import closing

import pytest

from spanwatch.grid.shard import Shard
from spanwatch.storage.batch import packed
from spanwatch.storage.entries import ReadingEntry
from spanwatch.storage.resuming import resumed
from spanwatch.storage.spool import Spool, SpoolError, abandoned_spools, spool_path
from tests.support.feed import BREEZE, NIGHT, readings
from tests.support.lines import load_setup
from tests.support.stored import Run, stored_values, temperatures


@pytest.fixture
def config(tmp_path):
    return load_setup(tmp_path)


def opened(config, capacity=2**20, shard="1/1"):
    return closing(Spool(spool_path(config, Shard.parse(shard)), capacity))


def batch(config, current):
    return packed([ReadingEntry(config, readings(config, NIGHT, line="north", current_a=current), 1, b"", None)])


def test_what_the_database_has_taken_is_not_offered_again_even_if_the_spool_could_not_note_it(config):
    with opened(config) as spool, Run(config) as run:
        for current in (1, 2, 3):
            spool.add(batch(config, current), is_waiting=True)
        run.store.write(spool.waiting(None, 1), are_spooled=True)
        run.store.write([batch(config, 4)])
        run.store.write(spool.waiting(run.store.last_spooled_batch(), 2**20), are_spooled=True)
        assert spool.waiting(run.store.last_spooled_batch(), 2**20) == []
    assert stored_values(config.path, "current_a") == [1, 4, 2, 3]


def test_copies_and_then_results_give_way_to_readings_which_never_do(config):
    with opened(config, 5000) as spool, Run(config) as run:
        spool.add(batch(config, 0), is_waiting=False)
        run.runner.ingest(run.hand_over())
        _, cycle = run.runner.run(NIGHT, NIGHT)
        dropped, added = spool.add(packed([cycle]), is_waiting=True), 0
        assert spool.waiting(None, 2**20)[0].ratings == 1

        def fill():
            nonlocal dropped, added
            while True:
                dropped += spool.add(batch(config, added), is_waiting=True)
                added += 1

        with pytest.raises(SpoolError, match=r"storage\.spool_mb"):
            fill()
        waiting = spool.waiting(None, 2**20)
        assert (dropped, waiting[0].ratings, waiting[0].checkpoint["time"]) == (1, 0, NIGHT)
        assert sum(each.records for each in waiting) == spool.contents.waiting_records == added > 10
        assert spool.contents.size == spool.contents.waiting_size <= 5000


def test_its_copies_resume_to_the_same_state_and_do_not_pile_up(config):
    with opened(config) as spool, Run(config) as run:
        run.write = lambda entry: spool.add(packed([entry]), is_waiting=False)
        sizes = []
        for at in range(0, 1860, 30):
            run.send(at, line="north", current_a=400 + at, **BREEZE)
            if at % 60 == 0:
                run.cycle(at)
            sizes.append(spool.contents.size)
        publication = run.cycle(1860)
        engine = resumed(spool.recover(config, Shard()), Shard().lines(config.grid.places))
    assert engine.state.temperatures.tolist() == temperatures(publication)["north"].tolist()
    assert max(sizes[30:]) < 1.2 * max(sizes[:30])


def test_one_that_another_division_into_shards_left_is_found(config):
    for shard, is_waiting in (("1/2", True), ("2/2", False), ("2/3", True)):
        with opened(config, shard=shard) as spool:
            spool.add(batch(config, 1), is_waiting)
    own = Shard(1, 3)
    assert abandoned_spools(spool_path(config, own), own) == [(spool_path(config, Shard(1, 2)), Shard(1, 2))]


def test_one_from_a_newer_release_is_left_alone(config):
    with opened(config) as spool:
        with closing(sqlite3.connect(spool.path)) as newer:
            newer.execute("PRAGMA user_version = 2")
        before = spool.path.read_bytes()
        with pytest.raises(SpoolError, match="newer release"):
            spool.add(batch(config, 1), is_waiting=True)
        assert spool.path.read_bytes() == before
