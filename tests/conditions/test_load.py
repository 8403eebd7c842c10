"""Which reading gives each span its current, and how a current holds in time."""

import random
from math import sqrt

import pytest

from tests.support.feed import BREEZE, Feed
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, line, load_setup

BALANCE = Balance(CONDUCTORS["acsr"])
SHORT_TERM = ("ampacity_15m_a", "ampacity_30m_a", "ampacity_60m_a")


def feed_for(folder, made=None, rating=None, **telemetry):
    settings = {"telemetry": {"weather_max_age_s": 1e6} | telemetry, "rating": rating or {}}
    return Feed(load_setup(folder, made or line(), **settings)).send(0, **BREEZE)


def steady(*currents):
    return pytest.approx([BALANCE.steady(current) for current in currents], abs=0.02)


def test_the_first_cycle_starts_from_steady_state_with_the_current_shared_by_the_bundle(tmp_path):
    assert feed_for(tmp_path, line(bundle=3)).send(0, current_a=3000).temperatures(0) == steady(1000, 1000, 1000)


def test_a_current_at_the_cycle_is_rated_with_but_has_not_heated_yet(tmp_path):
    feed = feed_for(tmp_path).send(0, current_a=500).send(60, current_a=2500).send(60.5, current_a=0)
    feed.cycle(0)
    row = feed.row(60)
    assert feed.temperatures(60) == steady(500, 500, 500)
    assert (row["current_a"], row["headroom_a"]) == (2500, pytest.approx(row["ampacity_a"] - 2500))
    assert 0 < row["time_to_violation_s"] < 900


def test_a_cycle_is_heated_by_the_mean_square(tmp_path):
    feed = feed_for(tmp_path).send(0, current_a=500).send(10, current_a=3000).send(30, current_a=0)
    start, rms = feed.temperatures(0)[0], sqrt((10 * 500**2 + 20 * 3000**2) / 60)
    assert feed.temperatures(60)[0] == pytest.approx(BALANCE.after(rms, start, 60), abs=0.02)


@pytest.mark.parametrize(("cycle_s", "until"), [(0.1, 30), (0.25, 30), (7, 700), (90, 900), (3600, 3600)])
def test_temperatures_do_not_depend_on_the_cycle(tmp_path, cycle_s, until):
    feed = feed_for(tmp_path, rating={"cycle_s": cycle_s}).send(0, current_a=500).send(0.7 * until, current_a=1600)
    start = feed.temperatures(0)[0]
    assert feed.temperatures(until)[0] == pytest.approx(BALANCE.after(1600, start, 0.3 * until), abs=0.1)


def test_the_order_of_arrival_does_not_matter(tmp_path):
    chance, results = random.Random(1), []
    records = [(at, chance.uniform(0, 2000)) for at in range(0, 600, 7)]
    for _ in range(2):
        feed = feed_for(tmp_path)
        for at, current in records:
            feed.send(at, current_a=current)
        results.append([feed.row(at) for at in range(0, 601, 60)])
        chance.shuffle(records)
    assert results[0] == results[1]


def test_an_older_current_never_replaces_a_newer_one(tmp_path):
    feed = feed_for(tmp_path).send([0, 100], current_a=1000)
    feed.cycle(120)
    assert feed.send(90, current_a=10).row(180)["current_a"] == 1000
    assert feed.temperatures(180) == steady(1000, 1000, 1000)


def test_the_heat_of_a_late_current_is_not_missed(tmp_path):
    feed = feed_for(tmp_path).send(0, current_a=500).send(30, received=170, current_a=1800)
    start = feed.temperatures(0)[0]
    assert feed.row(120)["current_a"] == 500
    assert 0 <= feed.temperatures(180)[0] - BALANCE.after(1800, start, 150) < 3


def test_a_span_with_its_own_current_keeps_it_while_it_is_fresh(tmp_path):
    feed = feed_for(tmp_path).send(range(0, 7201, 240), current_a=500).send(0, span="T2", current_a=560)
    assert feed.temperatures(0) == steady(500, 560, 500)
    assert feed.row(300)["current_a"] == 560
    assert feed.row(360)["current_a"] == 500
    assert feed.temperatures(7200) == steady(500, 500, 500)


def test_spans_with_no_current_take_the_highest_of_the_others(tmp_path):
    feed = feed_for(tmp_path).send(0, span="T1", current_a=400).send(10, span="T3", current_a=900)
    assert feed.temperatures(60) == steady(400, 900, 900)
    assert feed.row(60)["current_a"] == 900


def test_a_span_whose_meter_died_follows_a_higher_current_elsewhere(tmp_path):
    feed = feed_for(tmp_path).send(0, current_a=300).send(range(0, 7201, 240), span="T3", current_a=1200)
    feed.cycle(0)
    assert feed.temperatures(7200) == steady(1200, 1200, 1200)
    assert feed.row(7200)["headroom_a"] is not None


@pytest.mark.parametrize("last_of_span", [10, 7200])
@pytest.mark.parametrize("dead", [{}, {"span": "T1"}])
def test_a_light_current_at_one_span_does_not_cool_those_whose_current_is_stale(tmp_path, dead, last_of_span):
    feed = feed_for(tmp_path).send(0, current_a=1400, **dead).send(0, span="T3", current_a=100)
    feed.send(range(last_of_span, 0, -240), span="T3", current_a=100).cycle(0)
    assert feed.temperatures(7200) == steady(1400, 1400, 100)
    assert feed.row(7200)["headroom_a"] is None


@pytest.mark.parametrize("max_age", [300, 600])
def test_a_stale_current_keeps_heating_but_earns_no_headroom_or_short_term_gain(tmp_path, max_age):
    feed = feed_for(tmp_path, current_max_age_s=max_age).send(0, current_a=900)
    fresh, stale = feed.row(max_age), feed.row(max_age + 60)
    assert fresh["ampacity_15m_a"] > fresh["ampacity_a"] == stale["ampacity_a"]
    assert (stale["mode"], stale["current_a"], stale["headroom_a"], stale["headroom_mw"]) == ("dynamic", *[None] * 3)
    assert [stale[key] for key in SHORT_TERM] == [stale["ampacity_a"]] * 3
    assert feed.temperatures(7200) == steady(900, 900, 900)


def test_a_stale_overload_still_lowers_the_short_term_ratings(tmp_path):
    row = feed_for(tmp_path).send(0, current_a=2000).row(600)
    assert row["ampacity_15m_a"] < row["ampacity_a"]
    assert row["time_to_violation_s"] == 0


@pytest.mark.parametrize("spans", [[300], []])
def test_a_line_that_never_had_a_current_has_a_continuous_rating_only(tmp_path, spans):
    feed = feed_for(tmp_path, line(spans=spans)).send(100, current_a=700)
    row = feed.row(60)
    assert row["ampacity_a"] >= 800
    assert [row[key] for key in ("current_a", "headroom_a", "time_to_violation_s", *SHORT_TERM)] == [None] * 6
    assert feed.temperatures(60) == pytest.approx([float("nan")] * len(spans), nan_ok=True)
    assert feed.temperatures(120) == steady(*[700] * len(spans))
    assert feed.row(120)["ampacity_15m_a"] >= feed.row(120)["ampacity_a"]
