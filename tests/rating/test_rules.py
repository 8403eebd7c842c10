"""The three modes, the hold after data is lost, caps and seasons."""

import numpy as np
import pytest
from hypothesis import given

from tests.support.feed import BREEZE, NOON, Feed, unix
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, line, load_setup, point
from tests.support.random_lines import chances, load

ACSR = CONDUCTORS["acsr"]
RATINGS = ("ampacity_a", "ampacity_15m_a", "ampacity_30m_a", "ampacity_60m_a")
MODES = ("dynamic", "ambient", "static")
CALM = {"air_temperature_c": 35, "wind_speed_m_s": 0}
IN_A_DIP = {"spans": [300] * 6, "ground": [60, 60, 34, 60, 60, 60, 60], "dead_ends": ["T5"]}


def ratings(row):
    return np.array([row[key] for key in RATINGS], float)


def feed_for(folder, *lines, **settings):
    settings["telemetry"] = {"current_max_age_s": 1e6} | settings.get("telemetry", {})
    return Feed(load_setup(folder, *lines, **settings)).send(0, current_a=400)


@pytest.mark.parametrize(
    ("weather", "mode", "air", "wind"),
    [
        (BREEZE, "dynamic", 20, 2),
        (CALM, "dynamic", 35, 0),
        ({"air_temperature_c": 5, "wind_direction_deg": 90}, "ambient", 5, 0.6),
        ({"wind_speed_m_s": 2, "wind_direction_deg": 0}, "static", 40, 2),
        ({}, "static", 40, 0.6),
    ],
)
def test_modes(tmp_path, weather, mode, air, wind):
    row = feed_for(tmp_path, line(static_rating_a=5000)).send(0, **weather).row(0)
    assert (row["mode"], row["limit"]) == (mode, "temperature")
    assert row["ampacity_a"] == pytest.approx(Balance(ACSR, air, wind).ampacity(), abs=0.1)
    assert (row["ampacity_15m_a"] > row["ampacity_a"]) == (mode != "static")


def test_the_static_rating_binds_in_static_mode_for_every_duration(tmp_path):
    row = feed_for(tmp_path).row(0)
    assert (*ratings(row), row["limit"], row["critical_span"], row["headroom_a"]) == (*[800] * 4, "static", None, 400)


@pytest.mark.parametrize(("last", "mode"), [({}, "static"), ({"air_temperature_c": 9}, "ambient"), (CALM, "dynamic")])
def test_one_span_without_data_sets_the_mode(tmp_path, last, mode):
    feed = feed_for(tmp_path, telemetry={"weather_range_km": 0})
    assert (
        feed.send(0, span="T1", **BREEZE).send(0, span="T2", **BREEZE).send(0, span="T3", **last).row(0)["mode"] == mode
    )


@pytest.mark.parametrize("skipping", [False, True])
@pytest.mark.parametrize("mode", ["ambient", "static"])
def test_a_calm_is_held_for_an_hour_after_its_sensor_is_lost(tmp_path, mode, skipping):
    feed = feed_for(tmp_path, line(static_rating_a=1000)).send(0, **BREEZE).send(60, **CALM)
    if mode == "ambient":
        feed.send(range(600, 6000, 600), air_temperature_c=35)
    feed.cycle(0)
    for at in () if skipping else range(60, 4560, 60):
        assert feed.row(at)["mode"] == ("dynamic" if at <= 960 else mode)
    held, freed = feed.row(1020 + 3540), feed.row(1020 + 3660)
    assert (held["mode"], held["limit"]) == (mode, "hold")
    assert held["ampacity_a"] == pytest.approx(Balance(ACSR, 35, 0).ampacity(), abs=0.1)
    assert freed["limit"] != "hold"
    assert freed["ampacity_a"] > held["ampacity_a"]


def test_the_hold_ends_when_the_data_is_back(tmp_path):
    feed = (
        feed_for(tmp_path, line(static_rating_a=1000)).send(0, **CALM).send(1200, **BREEZE | {"air_temperature_c": 30})
    )
    assert [feed.row(at)["limit"] for at in (0, 1140, 1200)] == ["temperature", "hold", "temperature"]


@pytest.mark.parametrize("handed_over_at", [900, 1200])
def test_a_successor_keeps_the_hold_and_the_temperatures(tmp_path, handed_over_at):
    feed = feed_for(tmp_path, line(static_rating_a=1000)).send(0, **CALM)
    calm, before = feed.row(0)["ampacity_a"], feed.temperatures(handed_over_at)
    grown = load_setup(tmp_path, line("new"), line(static_rating_a=1000), rating={"horizons_min": [10, 30]})
    feed.engine = feed.engine.successor(grown)
    assert feed.temperatures(handed_over_at)[3:].tolist() == before.tolist()
    row = feed.row(1800, "north")
    assert (row["limit"], row["ampacity_a"], row["ampacity_10m_a"]) == ("hold", calm, calm)
    assert feed.row(1800, "new")["limit"] != "hold"


@given(chances)
def test_losing_data_never_raises_a_rating_and_skipping_cycles_changes_nothing(chance):
    config = load(
        line(spans=[300], static_rating_a=1200), rating={"cycle_s": 300}, telemetry={"weather_max_age_s": 400}
    )
    times, feeds = range(0, 9000, 300), (Feed(config), Feed(config))
    for at in times:
        values = {"air_temperature_c": chance.uniform(25, 38), "wind_speed_m_s": chance.uniform(0, 1)}
        values["current_a"] = chance.uniform(0, 1200)
        values = {name: value for name, value in values.items() if chance.random() < 0.45}
        for feed in feeds:
            feed.send(at, **values)
    rows = {at: feeds[0].row(at) for at in times}
    for at in times[1:]:
        better = MODES.index(rows[at - 300]["mode"])
        for later in range(at, min(at + 3600, 9000), 300):
            if MODES.index(rows[later]["mode"]) <= better:
                break
            assert not (ratings(rows[later]) > ratings(rows[at - 300])).any()
    for at in [0, *sorted(chance.sample(times[1:], 3))]:
        assert feeds[1].row(at) == rows[at]


@pytest.mark.parametrize("is_reloaded", [False, True])
def test_a_cycle_that_was_passed_unrated_still_sets_the_hold(is_reloaded):
    config = load(line(static_rating_a=1200), telemetry={"weather_max_age_s": 90})
    feed = Feed(config).send(0, current_a=300, **BREEZE).send(60, air_temperature_c=35, wind_speed_m_s=0)
    feed.cycle(0)
    feed.engine.advance(feed.start + 120)
    if is_reloaded:
        feed.engine = feed.engine.successor(config)
    row = feed.row(180)
    assert (row["mode"], row["limit"]) == ("static", "hold")
    assert row["ampacity_a"] < 1000


def test_a_cap_binds_every_duration_that_exceeds_it(tmp_path):
    low, between = line(max_rating_a=1000), line("south", max_rating_a=1700)
    feed = feed_for(tmp_path, low, between).send(0, **BREEZE).send(0, line="south", current_a=400, **BREEZE)
    assert (*ratings(feed.row(0)), feed.row(0)["limit"], feed.row(0)["headroom_a"]) == (*[1000] * 4, "cap", 600)
    assert (feed.row(0, "south")["limit"], feed.row(0, "south")["ampacity_15m_a"]) == ("temperature", 1700)


SEASONAL = {"winter": 900, "summer": 600, "spring": 700}


@pytest.mark.parametrize(
    ("latitude", "settings", "by_month"),
    [
        (45, {}, [900, 900, 700, 700, 700, 600, 600, 600, 600, 600, 600, 900]),
        (-35, {}, [600, 600, 600, 600, 600, 900, 900, 900, 700, 700, 700, 600]),
        (-35, {"seasons": {"winter": [1, 2, 3], "summer": list(range(4, 13))}}, [900] * 3 + [600] * 9),
    ],
)
def test_seasons_follow_the_hemisphere_also_for_a_line_without_towers(tmp_path, latitude, settings, by_month):
    lines = line(start=(latitude, 10), static_rating_a=SEASONAL), line("cable", spans=[], static_rating_a=SEASONAL)
    config = load_setup(tmp_path, *lines, rating=settings)
    for month, expected in enumerate(by_month, 1):
        feed = Feed(config, unix(f"2026-{month:02}-01T00:00Z"))
        assert [feed.row(0, name)["ampacity_a"] for name in ("north", "cable")] == [expected] * 2


def test_a_line_without_towers_has_its_static_rating_whatever_the_weather(tmp_path):
    row = feed_for(tmp_path, line(spans=[])).send(0, **BREEZE).row(0)
    assert (row["mode"], row["limit"], *ratings(row), row["headroom_a"]) == ("static", "static", *[800] * 4, 400)


def test_a_line_that_is_too_low_with_no_load_is_rated_zero_and_alone(tmp_path):
    feed = feed_for(tmp_path, line(points=[point("T2", 200, 25)]), line("south"))
    feed.send(0, **BREEZE).send(0, line="south", **BREEZE)
    row = feed.row(0)
    assert (*ratings(row), row["limit"], row["critical_span"]) == (0, 0, 0, 0, "clearance", "T2")
    assert (row["time_to_violation_s"], row["headroom_a"]) == (0, -400)
    assert feed.row(0, "south")["ampacity_a"] > 1600


def test_a_section_that_cannot_be_solved_affects_its_own_line_only(tmp_path):
    feed = feed_for(tmp_path, line(**IN_A_DIP), line("south"), telemetry={"weather_max_age_s": 1e6})
    for name in ("north", "south"):
        feed.send(0, line=name, current_a=100, **BREEZE | {"air_temperature_c": -40})
    snapshot, row = feed.cycle(0), feed.row(0)
    assert (row["mode"], *ratings(row), row["time_to_violation_s"]) == ("static", *[800] * 4, None)
    assert snapshot.unsolved(0) == ["in the section from tower T1, the string at tower T3 is in uplift"]
    for name in ("sag", "tension", "clearance", "margin"):
        assert np.isnan(snapshot.spans[name]).all(axis=1).tolist() == [True] * 4 + [False] * 5
    assert np.isnan(snapshot.extremes["margin"][0]).all()
    assert np.isfinite(snapshot.spans["temperature"]).all()
    assert feed.row(0, "south")["mode"] == "dynamic"
    assert feed.send(60, current_a=1700).row(1800)["mode"] == "dynamic"


def test_a_section_that_is_in_uplift_only_when_cold_still_limits_by_clearance(tmp_path):
    config = load_setup(tmp_path, line(**IN_A_DIP, points=[point("T1", 150, 84.2)], static_rating_a=5000))
    frost = BREEZE | {"air_temperature_c": -40}
    row = Feed(config).send(0, current_a=0, **frost).row(0)
    assert (row["mode"], row["limit"]) == ("static", "clearance")
    at_rating = Feed(config).send(0, current_a=row["ampacity_a"], **frost).cycle(0)
    assert 0 <= at_rating.spans["margin"][0, 0] < 0.01


@pytest.mark.parametrize(
    ("keys", "settings", "sign"),
    [
        ({"bundle": 2}, {}, 1),
        ({"conductor": "invar"}, {}, -1),
        ({"dead_ends": ["T3"], "cells": {"T3": {"conductor": "invar", "reference_tension_kn": 9}}}, {}, -1),
        ({"min_clearance_m": 26}, {}, -1),
        ({"max_temperature_c": 70}, {}, -1),
        ({"albedo": 0.8}, {}, -1),
        ({"clearness": 0.5}, {}, 1),
        ({"max_reynolds": 500}, {}, -1),
        ({"ground": 2000}, {}, -1),
        ({"tower_defaults": {"wind_factor": 0.5}}, {}, -1),
        ({}, {"conductors": {"acsr": ACSR | {"emissivity": 0.3}}}, -1),
        ({}, {"conductors": {"acsr": ACSR | {"absorptivity": 0.3}}}, 1),
        ({}, {"fallback": {"air_temperature_c": 30}}, 1),
        ({}, {"fallback": {"wind_speed_m_s": 0.3}}, -1),
        ({}, {"telemetry": {"weather_max_age_s": 1e4}}, 1),
    ],
)
def test_each_setting_moves_the_rating_the_right_way(tmp_path, keys, settings, sign):
    def rating(keys, settings):
        config = load_setup(tmp_path, line(static_rating_a=5000, **keys), **settings)
        return Feed(config, NOON).send(-1000, **BREEZE).row(0)["ampacity_a"]

    assert sign * (rating(keys, settings) - rating({}, {})) > 5


def test_a_frozen_anemometer_counts_as_missing(tmp_path):
    feed = feed_for(tmp_path, telemetry={"frozen_wind_s": 600}).send(range(0, 601, 100), **BREEZE)
    assert [feed.row(at)["mode"] for at in (540, 600)] == ["dynamic", "ambient"]
