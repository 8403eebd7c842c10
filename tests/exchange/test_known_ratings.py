"""Nothing that is delivered is above what is known."""

import json
from dataclasses import replace
from math import inf

import numpy as np

from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.rating.rows import line_rows
from tests.support.exchange import SULTRY, WINDY, known_at_midnight, weather
from tests.support.forecasts import HOUR, MIDNIGHT, measured, snapshot_of
from tests.support.lines import line, load_setup, override, piece

HOURS = MIDNIGHT + HOUR * np.arange(1, 243)


def test_the_present_ratings_are_the_firm_ones_and_then_the_recourse(tmp_path):
    config = load_setup(tmp_path)
    snapshot = snapshot_of(config, measured(config, np.arange(-24, 1) / 12, current=300 + np.arange(25), **WINDY))
    (row,), known = line_rows(snapshot), KnownRatings.of(snapshot, {})
    assert known.present[0].tolist() == [row[f"firm_rating{each}_a"] for each in ("", "_15m", "_30m", "_60m")]
    assert row["ampacity_a"] > row["firm_rating_a"] > row["recourse_a"]
    assert known.lapsed(MIDNIGHT + 200).present[0].tolist() == [row["recourse_a"]] * 4


def test_an_unknown_short_term_rating_is_the_continuous_one(tmp_path):
    config = load_setup(tmp_path)
    known = known_at_midnight(config, measured(config, **WINDY))
    assert np.isnan(known.firm["ampacity"][0, 1:]).all()
    assert known.present[0].tolist() == [known.firm["ampacity"][0, 0]] * 4


def test_a_duration_that_is_not_rated_takes_a_longer_one(tmp_path):
    known = known_at_midnight(load_setup(tmp_path))
    assert known.columns([1, 15, 15.5, 30, 60, 61, inf]) == [1, 1, 2, 2, 3, 0, 0]


def test_recourse_follows_an_override_that_draws_near_after_the_last_cycle(tmp_path):
    known = known_at_midnight(load_setup(tmp_path, line(spans=()), overrides=[override(300, MIDNIGHT + 5 * HOUR)]))
    assert [known.lapsed(MIDNIGHT + hours * HOUR).present[0, 0] for hours in (3, 4.5)] == [800, 300]


def test_hours_are_those_of_the_highest_confidence_and_static_beyond(tmp_path):
    config = load_setup(tmp_path, forecast={"preload": 0.5, "hours": 4})
    known = known_at_midnight(config, *weather(config, WINDY))
    document, hours = json.loads(known.hourly["north"].content), known.hours("north", HOURS)
    assert hours[:4, 0].tolist() == document["ratings"][-1]["ampacity_a"] != document["ratings"][0]["ampacity_a"]
    assert hours[:4, 1].tolist() == document["emergency"]["ampacity_15m_a"]
    assert (hours[:4, 1] > hours[:4, 0]).all()
    assert (hours[4:] == 800).all()
    assert known.hours("north", HOURS[2:])[:2].tolist() == hours[2:4].tolist()


def test_without_a_preload_an_emergency_rating_is_the_continuous_one(tmp_path):
    config = load_setup(tmp_path)
    known = known_at_midnight(config, *weather(config, WINDY))
    hours = known.hours("north", HOURS)
    assert hours[0, 0] > 800
    assert (hours == hours[:, :1]).all()
    assert known.hours("north", HOURS - HOUR, first_has_begun=True)[:2, 0].tolist() == [800, hours[0, 0]]


def test_a_line_without_hourly_ratings_has_the_static_ones_under_its_ceilings(tmp_path):
    config = load_setup(
        tmp_path,
        line(static_rating_a=800.09),
        line("south", start=(46, 10)),
        equipment=[piece("CT", 700, "south", rating_15m_a=900)],
        overrides=[override(300, MIDNIGHT + 2.9 * HOUR, MIDNIGHT + 4 * HOUR)],
    )
    known = known_at_midnight(config)
    assert known.hours("north", HOURS)[:4].tolist() == [[value] * 4 for value in (800, 300, 300, 800)]
    assert (known.hours("south", HOURS) == 700).all()


def test_older_hourly_ratings_yield_to_a_new_override_but_keep_their_equipment_rating(tmp_path):
    curve = [piece("switch", 1100, air_temperature_c=20), piece("switch", 500, air_temperature_c=40)]
    before = load_setup(tmp_path, equipment=curve)
    known = known_at_midnight(before, *weather(before, WINDY))
    after = load_setup(tmp_path, equipment=curve, overrides=[override(300, MIDNIGHT + HOUR, MIDNIGHT + 2 * HOUR)])
    hours = replace(known, config=after).hours("north", HOURS)[:, 0]
    assert (hours[0], hours[100]) == (300, 500)
    assert hours[1] == json.loads(known.hourly["north"].content)["ratings"][-1]["ampacity_a"][1] > 800


def test_lapsed_hourly_ratings_are_lowered_to_static_and_never_raised_to_it(tmp_path):
    config = load_setup(tmp_path)
    windy, sultry = (known_at_midnight(config, *weather(config, each)) for each in (WINDY, SULTRY))
    for lapse in (lambda known: known.lapsed(MIDNIGHT + 200), lambda known: replace(known, time=MIDNIGHT + 2.1 * HOUR)):
        assert (lapse(windy).hours("north", HOURS) == 800).all()
        assert lapse(sultry).hours("north", HOURS)[3, 0] == sultry.hours("north", HOURS)[3, 0] < 800
