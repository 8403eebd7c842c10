"""Equipment, overrides, ambient-adjusted ratings, static ratings by night, and MVA."""

from math import sqrt

import pytest

from tests.support.feed import BREEZE, NIGHT, NOON, Feed
from tests.support.lines import line, load_setup, override, piece

DURATIONS = ("", "_15m", "_30m", "_60m")
GALE = BREEZE | {"wind_speed_m_s": 8}


def settled(config, weather=GALE, start=NIGHT):
    """The row once the conductor's past is known."""
    feed = Feed(config, start)
    for at in range(0, 4200, 60):
        flicker = {name: value + at % 180 / 600 for name, value in weather.items()}
        feed.send(at, current_a=300 + at % 7, **flicker)
    feed.cycle(0)
    return feed.send(4200, current_a=300, **weather).row(4200)


def test_the_lowest_piece_binds_each_duration_and_is_named(tmp_path):
    equipment = [
        piece("CT", 900, rating_15m_a=1300, rating_30m_a=1200),
        piece("trap", 950, rating_15m_a=1100, rating_30m_a=1050, rating_60m_a=1000),
        piece("other", 100, line="south"),
    ]
    row = settled(load_setup(tmp_path, line(), line("south"), equipment=equipment))
    for name in ("ampacity", "firm_rating"):
        assert [row[f"{name}{duration}_a"] for duration in DURATIONS] == [900, 1100, 1050, 900]
    assert (row["limit"], row["firm_limit"], row["limiting_equipment"]) == ("equipment", "equipment", "CT")
    assert (row["critical_span"], row["headroom_a"], row["recourse_a"]) == (None, 600, 800)
    assert row["firm_rating_15m_mva"] == pytest.approx(sqrt(3) * 220 * 1.1 - 0.05, abs=0.05)
    assert row["loadability_mw"] == pytest.approx(row["ampacity_mva"], abs=0.1)


def test_equipment_above_the_conductor_changes_nothing(tmp_path):
    with_it = settled(load_setup(tmp_path / "a", equipment=[piece("CT", 9000)]))
    assert with_it == settled(load_setup(tmp_path / "b"))


@pytest.mark.parametrize(("air", "expected"), [(-20, 790), (0, 790), (10, 770), (25, 725), (45, 625), (None, 650)])
def test_equipment_follows_the_air_and_gains_nothing_beyond_its_table(tmp_path, air, expected):
    curve = [piece("switch", rating, air_temperature_c=at) for at, rating in ((40, 650), (0, 790), (20, 750))]
    feed = Feed(load_setup(tmp_path, equipment=[*curve, piece("CT", 795)])).send(0, current_a=100)
    if air is not None:
        feed.send(0, **GALE | {"air_temperature_c": air - 5})
        feed.send(0, span="T2", air_temperature_c=air)
    row = feed.row(0)
    assert (row["ampacity_a"], row["limiting_equipment"]) == (expected, "switch")
    assert row["recourse_a"] <= 650


def test_an_override_only_lowers_and_only_for_its_time(tmp_path):
    overrides = [override(500, NIGHT + 120, NIGHT + 240), override(400, NIGHT + 180, NIGHT + 240, reason="crane")]
    feed = Feed(load_setup(tmp_path, overrides=[*overrides, override(9000, reason="idle")]))
    rows = [feed.send(at, current_a=450, **GALE).row(at) for at in range(0, 300, 60)]
    assert [row["override_reason"] for row in rows] == ["idle", "idle", "hot joint", "crane", "idle"]
    assert [row["limit"] for row in rows] == ["temperature"] * 2 + ["override"] * 2 + ["temperature"]
    assert {rows[3][f"{name}{each}_a"] for name in ("ampacity", "firm_rating") for each in DURATIONS} == {400}
    assert (rows[3]["firm_headroom_a"], rows[4]["ampacity_a"]) == (-50, rows[0]["ampacity_a"])
    assert rows[0]["recourse_a"] == 400 < rows[4]["recourse_a"], "it outlasts a daemon that dies before it begins"


def test_an_ambient_adjusted_line_gets_no_credit_for_wind_or_clouds_but_suffers_a_calm(tmp_path):
    held, free = load_setup(tmp_path / "held", line(ambient_adjusted=True)), load_setup(tmp_path / "free")
    air_alone = settled(free, {"air_temperature_c": 20}, NOON)
    row = settled(held, GALE | {"irradiance_w_m2": 200}, NOON)
    assert (row["ampacity_a"], row["limit"], row["mode"]) == (air_alone["ampacity_a"], "ambient", "dynamic")
    assert row["firm_rating_a"] <= row["ampacity_a"] < settled(free, GALE, NOON)["ampacity_a"]
    assert settled(held, GALE, NIGHT)["ampacity_a"] > row["ampacity_a"]
    calm = GALE | {"wind_speed_m_s": 0}
    assert settled(held, calm, NOON)["ampacity_a"] == settled(free, calm, NOON)["ampacity_a"] < row["ampacity_a"]


def test_static_ratings_differ_by_night_and_twilight_takes_the_lower(tmp_path):
    keys = {"static_rating_a": 500, "night_static_rating_a": {"winter": 700, "summer": 600}}
    config = load_setup(tmp_path, line(**keys), line("cable", [], **keys))
    sunset = NOON + 8.1 * 3600
    for time, expected in ((NOON, 500), (sunset, 500), (sunset + 1800, 600), (NIGHT, 700)):
        feed = Feed(config, time)
        for name in ("north", "cable"):
            assert (feed.row(0, name)["ampacity_a"], feed.row(0, name)["recourse_a"]) == (expected, 500)
    nowhere = load_setup(tmp_path / "nowhere", line("cable", [], **keys))
    assert Feed(nowhere).row(0)["ampacity_a"] == 500
