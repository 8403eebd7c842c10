"""The firm ratings' rules. `tests/studies/test_backtest.py` holds them to their promise."""

from math import sin

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.grid.load import load_config
from spanwatch.rating.engine import Engine
from spanwatch.rating.firm.score import held_shares
from spanwatch.rating.rows import line_rows
from tests.support.feed import BREEZE, NOON, Feed
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, line, load_setup, moved
from tests.support.paths import CASES

HOUR = 3600
SHORT_TERM = ("firm_rating_60m_a", "firm_rating_30m_a", "firm_rating_15m_a")


def blowing(feed, until, wind=3.0, swing=0.02, since=0, current=500, **where):
    for time in range(since, until + 1, 60):
        wobble = sin(time / 500)
        weather = {"air_temperature_c": 20 + wobble / 3, "wind_speed_m_s": wind * (1 + swing * wobble)}
        feed.send(time, wind_direction_deg=5 + 3 * wobble, **weather, **where)
        feed.send(time, current_a=current + 10 * wobble)
    return feed


def firm_after(folder, made=None, hours=2, weather=None, **settings):
    feed = blowing(Feed(load_setup(folder, made or line(spans=[300]), **settings)), hours * HOUR, **weather or {})
    feed.cycle(0)
    return feed.row(hours * HOUR)


def test_a_steady_breeze_earns_most_of_the_ampacity(tmp_path):
    row = firm_after(tmp_path)
    assert 0.8 < row["firm_rating_a"] / row["ampacity_a"] < 0.9
    assert row["firm_rating_15m_a"] > row["firm_rating_a"] + 50
    assert row["firm_headroom_a"] == pytest.approx(row["firm_rating_a"] - row["current_a"], abs=0.11)
    assert (row["firm_limit"], row["recourse_a"]) == ("temperature", 800)
    assert (row["time"], row["valid_until"]) == ("2026-01-15T22:00:00Z", "2026-01-15T22:02:35Z")


@pytest.mark.parametrize(
    "change",
    [
        {"weather": {"swing": 0.5}},
        {"weather": {"station": "mast"}, "stations": {"mast": moved((45, 10), 6000, 0)}},
        {"made": line(spans=[300] * 40)},
        {"firm": {"confidence": 0.995}},
        {"firm": {"reaction_min": 60}},
    ],
    ids=["varying", "distant", "long", "surer", "slower"],
)
def test_each_doubt_lowers_it(tmp_path, change):
    assert firm_after(tmp_path, **change)["firm_rating_a"] < firm_after(tmp_path)["firm_rating_a"] - 25


def test_an_ageing_reading_counts_for_less(tmp_path):
    feed = blowing(Feed(load_setup(tmp_path, line(spans=[300]), telemetry={"weather_max_age_s": 1e5})), 4 * HOUR)
    feed.cycle(0)
    fresh, old = feed.row(4 * HOUR), feed.row(6 * HOUR)
    assert old["ampacity_a"] == fresh["ampacity_a"]
    assert old["firm_rating_a"] < fresh["firm_rating_a"] - 50


def test_the_fallback_wind_earns_nothing(tmp_path):
    row = Feed(load_setup(tmp_path, line(spans=[300]))).send(0, air_temperature_c=20).row(0)
    assert row["firm_rating_a"] == pytest.approx(Balance(CONDUCTORS["acsr"], 20, 0).ampacity(), abs=0.2)
    assert row["ampacity_a"] > row["firm_rating_a"] + 100


def test_it_goes_through_the_equilibrium(tmp_path):
    low = firm_after(tmp_path, line(spans=[300], height=16.5))
    assert low["firm_limit"] == "clearance"
    assert low["firm_rating_a"] < min(low["ampacity_a"], firm_after(tmp_path)["firm_rating_a"]) - 100


def test_it_falls_at_once_and_rises_calmly(tmp_path):
    feed = blowing(Feed(load_setup(tmp_path, line(spans=[300])), NOON), HOUR, wind=5)
    blowing(blowing(feed, HOUR + 120, 0.2, since=HOUR + 60), 2 * HOUR, 5, since=HOUR + 180)
    rows = [feed.row(time) for time in range(0, 2 * HOUR + 1, 60)]
    firm = np.array([row["firm_rating_a"] for row in rows])
    assert firm[61] <= rows[61]["ampacity_a"] < 0.7 * firm[60]
    assert (firm[1:] / firm[:-1]).max() < 1.03
    assert firm[-1] > 0.85 * firm[60]


def test_a_forecast_calm_lowers_it_and_a_forecast_gale_does_not_raise_it(tmp_path):
    def with_forecast(wind):
        feed = blowing(Feed(load_setup(tmp_path, line(spans=[300]))), HOUR)
        feed.send([HOUR, 2 * HOUR, 3 * HOUR], issued=0, **BREEZE | {"wind_speed_m_s": wind}).cycle(0)
        return feed.row(HOUR)["firm_rating_a"]

    assert with_forecast(0.7) < Balance(CONDUCTORS["acsr"], 20, 0.7).ampacity()
    assert with_forecast(12) == pytest.approx(firm_after(tmp_path, hours=1)["firm_rating_a"], abs=3)


def test_an_assumed_past_earns_no_overload(tmp_path):
    feed = blowing(Feed(load_setup(tmp_path, line(spans=[300]))), HOUR)
    first, later = feed.row(0), feed.row(HOUR)
    assert [first[key] for key in SHORT_TERM] == [first["firm_rating_a"]] * 3
    assert later["firm_rating_15m_a"] > later["firm_rating_a"]


def test_the_static_rating_as_a_floor_never_passes_the_ampacity_and_a_multiple_caps(tmp_path):
    def row(static, **firm):
        return firm_after(tmp_path, line(spans=[300], static_rating_a=static), firm=firm)

    assert [row(1750, floor_at_static=True)[key] for key in ("firm_rating_a", "firm_limit")] == [1750, "floor"]
    assert row(3000, floor_at_static=True)["firm_rating_a"] == row(3000)["ampacity_a"]
    assert [row(800, cap_times_static=1.5)[key] for key in ("firm_rating_15m_a", "firm_limit")] == [1200, "cap"]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(
        tmp_path_factory.mktemp("firm"), line(height=24), line("bare", spans=[]), firm={"floor_at_static": True}
    )


@given(st.lists(st.tuples(st.floats(0, 8), st.floats(0, 2500), st.integers(1, 40)), min_size=1, max_size=6))
def test_they_are_ordered_never_above_their_ampacity_and_the_same_if_cycles_are_skipped(config, stretches):
    feeds, time = [Feed(config, NOON), Feed(config, NOON)], HOUR
    for feed in feeds:
        blowing(feed, HOUR).cycle(0)
    for wind, current, minutes in stretches:
        for feed in feeds:
            feed.send(time + 60, current_a=current, **BREEZE | {"wind_speed_m_s": wind})
        for time in range(time + 60, time + 60 * minutes + 1, 60):  # noqa: B020
            snapshot = feeds[0].cycle(time)
            firm = snapshot.firm["ampacity"]
            assert not (firm > snapshot.ratings["ampacity"]).any()
            assert not (np.diff(firm[:, [0, 3, 2, 1]]) < 0).any()
    assert line_rows(feeds[1].cycle(time)) == line_rows(snapshot)


def test_firm_power_keeps_a_true_margin_and_no_mid_line_tolerance():
    config = load_config(CASES / "electrical" / "spanwatch.toml")
    snapshot = Engine(config).cycle(0)
    long, helped = config.line_number("lauria-600"), config.line_number("lauria-200-condenser")
    physical, firm = snapshot.loadability.loadability_mw[:, 0], snapshot.firm_loadability.loadability_mw[:, 0]
    assert (physical[long], firm[long]) == (pytest.approx(640.9, abs=0.1), pytest.approx(630, abs=1))
    assert (physical[helped], firm[helped]) == (pytest.approx(1393.1, abs=0.1), pytest.approx(1388.8, abs=0.1))
    assert (firm <= physical).all()


def test_the_score_counts_the_time_that_a_followed_rating_was_too_high(tmp_path):
    feed = blowing(Feed(load_setup(tmp_path, line(spans=[300]))), 2 * HOUR, wind=6)
    blowing(feed, 3 * HOUR, wind=0.1, swing=0.5, since=2 * HOUR + 60)
    feed.engine.note_hourly_ratings(0, feed.start + HOUR, np.full(30, 1500.0))
    feed.engine.note_hourly_ratings(0, feed.start + 2 * HOUR, np.full(30, 1500.0))
    scores = {time: feed.cycle(time).scores for time in range(0, 3 * HOUR + 1, 60)}
    assert held_shares(scores[2 * HOUR])[0].tolist() == pytest.approx([1, 1, 1, np.nan], nan_ok=True)
    missed = scores[3 * HOUR]["missed"][0] / 60
    assert 15 < missed[1] < missed[0] < 60
    assert missed[2] == pytest.approx(59, abs=0.5)
    assert scores[3 * HOUR]["scored"][0, 0] / 60 == pytest.approx(165, abs=1)
