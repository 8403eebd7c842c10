"""Seeded properties of the engine's ratings, on random lines in random weather."""

import random

import numpy as np
import pytest
from hypothesis import assume, example, given

from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.engine import Engine
from spanwatch.rating.look_ahead.what_if import what_if
from spanwatch.rating.results import Limit
from tests.support.feed import BREEZE, NIGHT, NOON, Feed
from tests.support.lines import CONDUCTORS, line, moved, point
from tests.support.random_lines import chances, load, random_line, random_weather

LONG_LIVED = {"weather_max_age_s": 1e6, "current_max_age_s": 1e6}


class Scene:
    """A line, and weather for each of its spans that never grows old."""

    def __init__(self, chance, **settings):
        self.made, self.bearings = random_line(chance)
        self.config = load(self.made, telemetry=LONG_LIVED, **settings)
        self.weathers = [random_weather(chance) for _ in self.bearings]
        self.limit = CONDUCTORS[self.made.keys["conductor"]]["max_temperature_c"]

    def feed(self, current, start=NIGHT):
        feed = Feed(self.config, start).send(0, current_a=current)
        for span, weather in zip(self.config.grid.places.spans, self.weathers, strict=True):
            feed.send(0, span=span, **weather)
        return feed

    def continuous(self, start=NIGHT):
        ampacity = solved(self.feed(0, start).cycle(0)).ratings["ampacity"][0, 0]
        assume(ampacity > 50)
        return ampacity

    def slack(self, snapshot):
        """In kelvin and centimetres, whichever is less."""
        spans = snapshot.spans
        return min(self.limit - spans["temperature"][:, 0].max(), 100 * spans["margin"][:, 0].min())


def solved(snapshot):
    assume((snapshot.outcomes == SOLVED).all())
    return snapshot


@given(chances)
def test_more_current_never_cools_or_lifts_a_span(chance):
    scene, start = Scene(chance), chance.choice([NIGHT, NOON])
    low, high = sorted(chance.uniform(0, 1.5) * scene.continuous(start) for _ in range(2))
    before, after = (solved(scene.feed(low, start).send(60, current_a=then).cycle(300)) for then in (low, high))
    assert (after.spans["temperature"] >= before.spans["temperature"] - 0.01).all()
    assert (after.spans["sag"] >= before.spans["sag"] - 1e-3).all()
    assert after.ratings["ampacity"][0, 0] == before.ratings["ampacity"][0, 0]


@given(chances)
def test_turning_line_and_wind_together_changes_nothing_at_night(chance):
    scene, turn = Scene(chance), chance.uniform(0, 360)
    current = chance.uniform(0, 1) * scene.continuous()
    before, towers = scene.feed(current).cycle(0), scene.made.towers
    for tower, following, bearing in zip(towers, towers[1:], scene.bearings, strict=False):
        position = moved((tower["latitude"], tower["longitude"]), tower["span_m"], bearing + turn)
        following["latitude"], following["longitude"] = position
    for weather in scene.weathers:
        weather["wind_direction_deg"] = (weather["wind_direction_deg"] + turn) % 360
    scene.config = load(scene.made)
    after = scene.feed(current).cycle(0)
    assert after.ratings["ampacity"] == pytest.approx(before.ratings["ampacity"], abs=0.11)
    for name in ("temperature", "sag", "margin"):
        assert after.spans[name] == pytest.approx(before.spans[name], abs=1e-3, nan_ok=True)


@given(chances)
def test_the_continuous_ampacity_is_the_highest_whose_steady_state_keeps_every_limit(chance):
    scene, start = Scene(chance), chance.choice([NIGHT, NOON])
    ampacity = scene.continuous(start)
    assert scene.slack(scene.feed(ampacity, start).cycle(0)) > -0.01
    beyond = solved(scene.feed(ampacity + 0.5, start).cycle(0))
    assert scene.slack(beyond) < 0
    rating = beyond.ratings[0, 0]
    if rating["limit"] == Limit.TEMPERATURE:
        assert beyond.spans["temperature"][rating["span"], 0] > scene.limit
    else:
        assert beyond.spans["margin"][rating["span"], 0] < 0


@given(chances)
def test_running_at_the_short_term_ampacity_for_its_duration_lands_on_the_limit(chance):
    minutes = chance.choice([1, 5, 15, 60])
    scene = Scene(chance, rating={"horizons_min": [minutes]})
    feed = scene.feed(chance.uniform(0, 1.3) * scene.continuous())
    ampacity = solved(feed.cycle(0)).ratings["ampacity"][0, 1]
    landed = solved(feed.send(0.26, current_a=ampacity).cycle(60 * minutes))
    if ampacity:
        assert scene.slack(landed) == pytest.approx(0, abs=0.5)
        assert landed.spans["temperature"][:, 0].max() < scene.limit + 0.1
    else:
        assert scene.slack(landed) < 0.1


@given(chances)
def test_the_look_ahead_and_time_to_violation_come_true(chance):
    scene = Scene(chance, rating={"horizons_min": [5, 20]})
    ampacity = scene.continuous()
    feed = scene.feed(chance.uniform(0, 0.9) * ampacity).send(60, current_a=chance.uniform(0.9, 1.8) * ampacity)
    # Spans that cool while others warm can make a violation that comes and goes.
    feed.send(60, span=chance.choice(scene.config.grid.places.spans), **random_weather(chance))
    feed.cycle(0)
    foreseen = solved(feed.cycle(60))
    due = foreseen.statuses["time_to_violation"][0]
    for elapsed in sorted({*range(0, 1201, 100), min(due + 1, 1200), min(max(due - 1, 0), 1200)}):
        snapshot = solved(feed.cycle(60 + elapsed))
        if elapsed < due:
            assert scene.slack(snapshot) > -0.5
        elif elapsed == due + 1 and due > 0:  # it is rounded down to the second
            assert scene.slack(snapshot) < 0.5
        if elapsed in (300, 1200):
            ahead = foreseen.spans[:, 1 + (elapsed == 1200)]
            assert snapshot.spans["temperature"][:, 0] == pytest.approx(ahead["temperature"], abs=0.1)
            assert snapshot.spans["sag"][:, 0] == pytest.approx(ahead["sag"], abs=0.01)


@given(chances)
@example(random.Random(2130))  # two sections allow no current
def test_warm_starts_do_not_change_results(chance):
    scene = Scene(chance)
    ampacity = scene.continuous()
    feed = scene.feed(ampacity / 2)
    for at in (0, 60, 120):
        feed.cycle(at)
        feed.send(at + 60, current_a=chance.uniform(0, 1.5) * ampacity)
        for span in scene.config.grid.places.spans:
            feed.send(at + 60, span=span, **random_weather(chance))
    warm = feed.cycle(180)
    cold = Engine(scene.config, feed.engine.state).cycle(warm.time)
    for name in ("ampacity", "limit", "span"):
        assert warm.ratings[name].tolist() == cold.ratings[name].tolist()
    for name in ("mode", "time_to_violation"):
        np.testing.assert_array_equal(warm.statuses[name], cold.statuses[name])
    assert warm.spans["sag"] == pytest.approx(cold.spans["sag"], abs=1e-4, nan_ok=True)


@pytest.mark.parametrize(("current", "then"), [(0, 1400), (1400, 0)])
def test_a_violation_that_heat_would_cure_is_announced(current, then):
    """Heat swings both clamps of the short span downhill, which lifts its conductor off the slope."""

    def run(obstacle):
        ground, points = [900, 610, 340, 308, 20], [point("T3", 26, obstacle, "obstacle")]
        feed = Feed(load(line(spans=[480, 440, 53, 610], ground=ground, height=80, points=points)))
        feed.send(0, current_a=current, **BREEZE).cycle(0)
        return feed.send(60, current_a=then).cycle(60)

    margins = run(390).spans["margin"][2]
    assert (margins[-1] - margins[0]) * np.sign(then - current) > 0.01
    due = run(390 + (margins[0] + margins[-1]) / 2).statuses["time_to_violation"][0]
    assert due == 0 if then else 0 < due < 3600


def test_the_random_lines_meet_both_limits():
    limits = {Scene(random.Random(seed)).feed(0).row(0)["limit"] for seed in range(8)}
    assert limits >= {"temperature", "clearance"}


@given(chances)
def test_a_short_term_rating_keeps_the_limits_in_the_forecast_weather_too(chance):
    scene = Scene(chance)
    feed = scene.feed(chance.uniform(0, 0.9) * scene.continuous())
    feed.send([0, 3600, 7200], issued=0, **random_weather(chance))
    snapshot = solved(feed.cycle(0))
    for minutes, ampacity in zip(scene.config.horizons_min, snapshot.ratings["ampacity"][0, 1:].tolist(), strict=True):
        answer = what_if(snapshot, 0, ampacity, minutes)
        if ampacity > 0 and answer["violation"] != "unknown":
            assert answer["path"][-1]["temperature_c"] <= scene.limit + 0.1
            assert answer["path"][-1]["clearance_margin_m"] >= -0.01
