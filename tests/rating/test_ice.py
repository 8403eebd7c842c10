"""Ice from readings and from sensors. The truth is that of `spanwatch sag`."""

import pytest

from spanwatch.rating.rows import line_rows
from spanwatch.studies.sag import sag_table
from tests.support.feed import Feed, unix
from tests.support.lines import line, load_setup

FROST = {"air_temperature_c": -3, "wind_speed_m_s": 2, "wind_direction_deg": 0}
SENSORS = ("tension_kn", "sag_m")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(tmp_path_factory.mktemp("setup"), line(spans=[350] * 3, height=19.5, tension_kn=28))


def truth(config, ice_mm, temperature=-2.5, **more):
    return sag_table(config, "north", temperature, ice_mm=ice_mm, **more)[1]


def run(feed, minutes, current=150, weather=FROST, **sensor):
    """Each value of `sensor` is a function of the minute. The weather flickers, so as not to look frozen."""
    for minute in minutes:
        flicker = {name: value + 0.2 * (minute % 15) / 10 for name, value in weather.items()}
        feed.send(60 * minute, current_a=current + minute % 15 / 5, **flicker)
        if sensor:
            feed.send(60 * minute, span="T2", **{name: value(minute) for name, value in sensor.items()})
        snapshot = feed.cycle(60 * minute)
    return snapshot, line_rows(snapshot)[0]


@pytest.mark.parametrize("sensor", SENSORS)
def test_growing_ice_shows_its_true_clearance_and_leaves_the_rating(config, sensor):
    readings = {minute: round(truth(config, min(40, minute / 6))[sensor], 2) for minute in range(0, 485, 5)}
    _, bare = run(Feed(config), range(0, 485, 5))
    feed, true = Feed(config), truth(config, 40)
    for minutes in (range(0, 245, 5), range(245, 485, 5)):
        snapshot, row = run(feed, minutes, **{sensor: readings.get})
        assert snapshot.spans["margin"][1] == pytest.approx(true["clearance_margin_m"], abs=0.05)
        assert (true["clearance_margin_m"] < -1.4, row["time_to_violation_s"]) == (True, 0)
        assert row["ice_kg_per_m"] == pytest.approx(true["ice_kg_per_m"], rel=0.02)
        assert row["ampacity_a"] == pytest.approx(bare["ampacity_a"], rel=0.03)
        assert snapshot.spans["temperature"][1, 0] < 0


@pytest.mark.parametrize("sensor", SENSORS)
def test_ice_stays_while_it_is_being_melted_or_unseen_and_goes_when_it_is_shed(config, sensor):
    iced, feed = truth(config, 40)[sensor], Feed(config)
    run(feed, range(0, 10, 5), **{sensor: lambda _: iced})
    _, melting = run(feed, range(10, 45, 5), 800, **{sensor: lambda minute: iced + minute / 1e4})
    silent, row = run(feed, range(45, 120, 5), 150)
    assert (melting["time_to_violation_s"], melting["ampacity_a"] > 700, row["ice_kg_per_m"] > 5) == (0, True, True)
    _, shed = run(feed, [120], **{sensor: lambda _: truth(config, 0, silent.spans["temperature"][1, 0])[sensor]})
    assert (shed["ice_kg_per_m"], shed["time_to_violation_s"]) == (0, None)


@pytest.mark.parametrize(("minutes_a_mm", "is_ice"), [(6, True), (0.25, False)])
def test_without_a_current_a_slow_sag_is_more_ice_and_a_quick_one_is_heat(config, minutes_a_mm, is_ice):
    feed = Feed(config)
    run(feed, [0], sag_m=lambda _: truth(config, 10)["sag_m"])
    for minute in range(5, 200, 5):
        ice_mm = min(40, 10 + max(0, minute - 10) / minutes_a_mm)
        feed.send(60 * minute, **{name: value + minute % 15 / 50 for name, value in FROST.items()})
        row = feed.send(60 * minute, span="T2", sag_m=truth(config, ice_mm)["sag_m"] + minute / 1e4).row(60 * minute)
    assert row["time_to_violation_s"] == 0
    assert (row["ice_kg_per_m"] > 7, row["ampacity_a"] > 700) == (is_ice, is_ice)


def test_a_sun_that_is_only_assumed_does_not_rule_out_ice(config):
    feed, still = Feed(config, unix("2026-03-20T11:30:00Z")), {"air_temperature_c": -3, "wind_speed_m_s": 1}
    snapshot, row = run(feed, [0, 5], weather=still, sag_m=lambda _: truth(config, 20)["sag_m"])
    assert snapshot.spans["temperature"][1, 0] > 5
    assert (row["ice_kg_per_m"] > 1, row["ampacity_a"] > 700) == (True, True)


@pytest.mark.parametrize("sensor", SENSORS)
def test_ice_is_followed_at_noon_while_the_vane_the_meter_and_the_pyranometer_seem_frozen(config, sensor):
    feed = Feed(config, unix("2026-01-02T10:00:00Z"))
    for minute in range(0, 485, 5):
        moving = {"wind_speed_m_s": 2 + minute % 15 / 50, "air_temperature_c": -3 + minute % 15 / 50}
        feed.send(60 * minute, current_a=150, irradiance_w_m2=0, **FROST | moving)
        row = feed.send(60 * minute, span="T2", **{sensor: truth(config, min(40, minute / 6))[sensor]}).row(60 * minute)
        assert row["ampacity_a"] > 700
    assert (row["ice_kg_per_m"], row["time_to_violation_s"]) == (pytest.approx(7.7, abs=0.1), 0)


def test_a_tension_sensor_follows_its_ice_after_the_thermometer_is_lost(config):
    feed = Feed(config)
    run(feed, [0], tension_kn=lambda _: truth(config, 10)["tension_kn"])
    snapshot, row = run(feed, [60], weather={}, tension_kn=lambda _: truth(config, 40)["tension_kn"])
    assert (row["mode"], snapshot.spans["margin"][1, 0] < truth(config, 40)["clearance_margin_m"]) == ("static", True)


def test_a_gale_is_not_taken_for_ice_and_is_allowed_for_under_it(config):
    gale, pressure = FROST | {"wind_speed_m_s": 28}, 0.5 * 1.307 * 28**2
    for ice_mm in (0, 20):
        true = truth(config, ice_mm, -3, wind_pa=pressure)
        assert true["tension_kn"] > truth(config, ice_mm, -15)["tension_kn"]
        _, row = run(Feed(config), range(12), weather=gale, tension_kn=lambda _, true=true: true["tension_kn"])
        assert row["ice_kg_per_m"] == pytest.approx(true["ice_kg_per_m"], abs=0.03)


@pytest.mark.parametrize(("current", "air"), [(1100, -3), (150, 15), (None, -3)])
def test_a_sag_is_heat_unless_the_conductor_is_known_to_be_cold(config, current, air):
    feed = Feed(config).send(0, current_a=current or 150)
    feed.cycle(0)
    if current:
        feed.send(600, current_a=current)
    row = feed.send(600, **FROST | {"air_temperature_c": air}).row(600)
    row = feed.send(660, span="T2", sag_m=13).row(660)
    assert (row["ice_kg_per_m"] or 0, row["time_to_violation_s"]) == (0, 0)


def test_reported_ice_loads_its_own_span_or_its_whole_line(config):
    mass = truth(config, 20)["ice_kg_per_m"]
    feed = Feed(config).send(0, current_a=150, **FROST).send(0, span="T2", ice_kg_per_m=mass)
    for at, ice_mm in ((0, [0, 20, 0]), (60, 20)):
        snapshot = feed.cycle(at)
        true = sag_table(config, "north", snapshot.spans["temperature"][:, 0].tolist(), ice_mm=ice_mm)
        assert snapshot.spans["sag"][:, 0] == pytest.approx([row["sag_m"] for row in true], abs=0.003)
        assert snapshot.icing["is_unwatched"][0] == (at == 0)
        feed.send(60, ice_kg_per_m=mass)
    assert feed.row(7200)["ice_kg_per_m"] == mass


def test_the_anti_icing_current_brings_the_coldest_span_to_freezing(config):
    def fed(current):
        return Feed(config).send(0, current_a=current, **FROST).send(0, span="T3", air_temperature_c=-10)

    row = fed(0).row(0)
    assert 0 <= fed(row["anti_icing_current_a"]).temperatures(0).min() < 0.02
    assert (row["ice_kg_per_m"], fed(0).cycle(0).icing["is_unwatched"][0]) == (None, True)
    assert not fed(1000).cycle(0).icing["is_unwatched"][0]
    assert Feed(config).send(0, air_temperature_c=5).row(0)["anti_icing_current_a"] == 0
    assert Feed(config).send(0, air_temperature_c=-5).row(0)["anti_icing_current_a"] is None
