"""Thinning the stored ratings for the page, on both databases."""

import pytest

from spanwatch.daemon.http.history_route import DAY, MOST_STEPS, last_day
from spanwatch.grid.shard import Shard
from spanwatch.rating.rows import iso_time
from spanwatch.storage.database import Database
from spanwatch.storage.schema import line_ratings
from tests.support.feed import NIGHT
from tests.support.lines import load_setup


@pytest.fixture
def connection(tmp_path, storage):
    database = Database(load_setup(tmp_path, storage=storage))
    with database.claim(Shard()) as claimed:
        yield claimed
    database.release()


def store(connection, seconds_ago, **columns):
    usual = {"line": "north", "mode": "dynamic", "current_a": 500, "ampacity_a": 1000, "headroom_a": 500}
    usual |= {"fingerprint": "", "short_term_ampacities_a": {}, "limit": "temperature"}
    connection.execute(line_ratings.insert(), [usual | {"time": NIGHT - ago} | columns for ago in seconds_ago])


def test_a_day_is_thinned_without_losing_a_peak_a_dip_or_a_gap(connection):
    odd, gap = (3660, 7320), range(36_060, 39_660, 60)
    store(connection, [ago for ago in range(0, 2 * int(DAY), 60) if ago not in odd and ago not in gap])
    store(connection, [3660], current_a=1400, headroom_a=-400)
    store(connection, [7320], ampacity_a=300, current_a=None, headroom_a=None, mode="static")
    store(connection, [60], line="south", current_a=9000)
    day = last_day(connection, "north", NIGHT, 60)

    assert (day["step_s"], len(day["start"])) == (300, MOST_STEPS + 1 - 12)
    assert (day["start"][0], day["start"][-1]) == (iso_time(NIGHT - DAY), iso_time(NIGHT))
    steps = dict(
        zip(
            day["start"],
            zip(day["current_a"], day["ampacity_a"], day["headroom_a"], day["mode"], strict=True),
            strict=True,
        )
    )
    assert steps.pop(iso_time(NIGHT - 3900)) == (1400, 1000, -400, "dynamic")
    assert steps.pop(iso_time(NIGHT - 7500)) == (500, 300, 500, "static")
    assert set(steps.values()) == {(500, 1000, 500, "dynamic")}


def test_a_short_history_keeps_every_cycle_and_an_empty_one_is_empty(connection):
    assert last_day(connection, "north", NIGHT, 0.1)["start"] == []
    store(connection, [cycle / 10 for cycle in range(50)], current_a=None)
    day = last_day(connection, "north", NIGHT, 0.1)
    assert (day["step_s"], day["current_a"]) == (0.1, [None] * 50)
