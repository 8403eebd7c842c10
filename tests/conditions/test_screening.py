"""The screening's rules, beyond the cases in `test_sensor_faults.py`."""

from math import sin

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.rating.engine import Engine
from spanwatch.storage.formats import Layout, pack_state, unpack_state
from tests.support.feed import BREEZE, Feed
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, line, load_setup, moved
from tests.support.readings import NOW, configured, decoded

HOUR, WIND, AIR = 3600, "wind_speed_m_s", "air_temperature_c"
STATIONS = {name: moved((45.0, 10.0), 1000 * km, 0) for name, km in (("a", 2), ("b", 5), ("c", 8))}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return load_setup(tmp_path_factory.mktemp("screening"), stations=STATIONS)


def lively(time, wind=2.0, air=20.0):
    wobble = sin(time / 100)
    return {AIR: air + 0.3 * wobble, WIND: wind * (1 + 0.05 * wobble), "wind_direction_deg": 10 + 5 * wobble}


def reasons(snapshot):
    return [each.reason for each in snapshot.flags.first(99)]


def wind_of(snapshot):
    return snapshot.conditions.weathers["wind_speed"][0]


@pytest.mark.parametrize("interval", [3, 60, 240, 420, 600])
@pytest.mark.parametrize("speed", [6, 25])
def test_a_front_is_doubted_and_then_believed_within_ten_minutes(config, interval, speed):
    feed = Feed(config)
    for time in range(-interval, 601, interval):
        feed.send(time, **lively(time, speed if time >= 0 else 1))
    feed.cycle(-interval)
    assert (wind_of(feed.cycle(0)), reasons(feed.cycle(0))) == (pytest.approx(1, rel=0.06), ["jump"])
    assert (wind_of(feed.cycle(600)), reasons(feed.cycle(600))) == (pytest.approx(speed, rel=0.06), [])


def test_a_gale_as_the_first_reading_is_not_believed_while_it_stays_the_same(config):
    feed = Feed(config).send(range(0, 1800, 60), air_temperature_c=20, wind_speed_m_s=45)
    assert {feed.row(time)["mode"] for time in range(0, 1800, 60)} == {"ambient"}
    assert feed.send(1800, wind_speed_m_s=2).row(1800)["mode"] == "dynamic"


@given(st.lists(st.tuples(st.floats(1, 2.2), st.integers(-30, 30)), min_size=6, max_size=6), st.integers(0, 90))
def test_samples_within_a_step_act_by_no_more_than_their_mean_cooling(config, samples, direction):
    feed = Feed(config).send(0, **BREEZE)
    feed.cycle(0)
    for number, (speed, turn) in enumerate(samples, start=1):
        feed.send(10 * number, wind_speed_m_s=speed, wind_direction_deg=(direction + turn) % 360)
    squares = [Balance(CONDUCTORS["acsr"], 20, speed, 90 - direction - turn).ampacity() ** 2 for speed, turn in samples]
    assert 0.85 < feed.row(60)["ampacity_a"] / np.sqrt(np.mean(squares)) < 1.03


def test_a_last_gust_does_not_outlive_the_mean_of_its_step(config):
    feed = Feed(config).send(range(0, 60, 5), wind_speed_m_s=1).send(60, wind_speed_m_s=2.2)
    feed.cycle(0)
    assert wind_of(feed.cycle(60)) == wind_of(feed.cycle(600)) < 1.1


@pytest.mark.parametrize(
    ("interval", "values", "stuck_after"),
    [
        (60, [5.6], 1),
        (60, [5.6, 5.61], 1),
        (60, [5.6, 5.7], 3),
        (900, [5.6], 1.25),
        (60, [5.6, 5.8], None),
        (60, [0], None),
    ],
)
def test_a_stuck_wind_is_judged_by_its_time_readings_and_last_digit(config, interval, values, stuck_after):
    feed = Feed(config)
    for number, time in enumerate(range(0, 4 * HOUR, interval)):
        feed.send(time, wind_speed_m_s=values[number % len(values)])
    flagged = [time for time in range(0, 4 * HOUR, 900) if "stuck" in reasons(feed.cycle(time))]
    assert flagged[:1] == ([stuck_after * HOUR] if stuck_after else [])


def test_an_anemometer_that_reports_whole_knots_may_repeat_itself_for_longer(config):
    feed = (
        Feed(config)
        .send(0, wind_speed_m_s=3.6)
        .send(60, wind_speed_m_s=2.6)
        .send(range(120, 4 * HOUR, 60), wind_speed_m_s=3.1)
    )
    assert [reasons(feed.cycle(hours * HOUR)) for hours in (0, 2, 3.5)] == [[], [], ["stuck"]]


def test_a_stuck_current_shows_no_headroom_and_earns_no_overload(config):
    feed = Feed(config)
    for time in range(0, 3 * HOUR + 1, 60):
        feed.send(time, current_a=500, **lively(time))
    before, after = feed.row(3 * HOUR - 60), feed.row(3 * HOUR)
    assert (before["headroom_a"] > 0, before["ampacity_15m_a"] > before["ampacity_a"]) == (True, True)
    assert (after["headroom_a"], after["headroom_mw"], after["ampacity_15m_a"]) == (None, None, after["ampacity_a"])


def test_a_doubtful_record_counts_where_it_is_worse(config):
    feed = (
        Feed(config)
        .send(0, current_a=900, **BREEZE)
        .send(60, current_a=1200, air_temperature_c=19, wind_speed_m_s=1, doubtful=1)
    )
    feed.cycle(0)
    snapshot = feed.cycle(60)
    assert (feed.row(60)["current_a"], wind_of(snapshot), snapshot.conditions.weathers["air_temperature"][0]) == (
        1200,
        1,
        20,
    )


@pytest.mark.parametrize("fault", [{"air": 10.0}, {"wind": 8.0}])
def test_a_station_unlike_its_neighbours_gives_way_to_the_next_until_it_agrees_again(config, fault):
    feed = Feed(config)
    for time in range(0, 4 * HOUR + 1, 300):
        for name in STATIONS:
            feed.send(time, station=name, **lively(time, **(fault if name == "a" and time < 2 * HOUR else {})))
    feed.cycle(0)
    flagged = feed.cycle(1.25 * HOUR)
    assert [(each.name[2], each.reason) for each in flagged.flags.of_line(0)] == [("a", "unlike_neighbours")]
    weather = flagged.conditions.weathers[0]
    assert (weather["air_temperature"], weather["wind_speed"]) == (
        pytest.approx(20, abs=0.3),
        pytest.approx(2, abs=0.1),
    )
    assert reasons(feed.cycle(4 * HOUR)) == []


def test_check_warns_of_a_station_out_of_range(tmp_path):
    (warning,) = load_setup(tmp_path, line(), stations={"far": (46.0, 10.0)}).warnings
    assert "station far: it serves no span" in warning


def sheltered_feed(config, hours):
    """T2's anemometer reads a quarter of the line's wind, and is silent from minute 10 to hour 3."""
    feed = Feed(config)
    for time in range(0, hours * HOUR + 1, 60):
        feed.send(time, current_a=700 + 20 * sin(time), **lively(time, 4, air=20 - time / 2000))
        if not 600 < time < 3 * HOUR:
            feed.send(time, span="T2", wind_speed_m_s=lively(time, 1)[WIND], wind_direction_deg=10 + time % 7)
    return feed


def test_a_lost_anemometer_holds_the_rating_and_leaves_its_shelter(config):
    feed = sheltered_feed(config, 3)
    feed.cycle(0)
    last = feed.row(1500)["ampacity_a"]
    assert max(feed.row(time)["ampacity_a"] for time in range(1560, 1500 + HOUR, 60)) <= last
    later = feed.cycle(2.5 * HOUR)
    assert later.conditions.weathers["wind_speed"][1] == pytest.approx(1, rel=0.1)
    assert (reasons(later), later.conditions.lost_at[0] > 0) == (["lost", "lost"], True)
    back = feed.cycle(3 * HOUR)
    assert (reasons(back), back.conditions.lost_at[0]) == ([], 0)


@pytest.mark.parametrize("stop", [1500, 1560, 2 * HOUR])
def test_the_screening_survives_a_restart_and_skipped_cycles(config, stop):
    whole, broken = sheltered_feed(config, 2), sheltered_feed(config, 2)
    for feed in (whole, broken):
        feed.send(range(1440, 2 * HOUR, 60), station="a", air_temperature_c=-30).send(
            1380, station="a", air_temperature_c=20
        )
    broken.cycle(0)
    broken.engine.advance(broken.start + stop)
    pending = broken.engine._pending.peek()
    state = unpack_state(pack_state(broken.engine.state), Layout(config.grid.places, config.horizons_min))
    broken.engine = Engine(config, state)
    broken.engine.ingest(pending)
    for time in range(0, 2 * HOUR + 1, 60):
        row = whole.row(time)
        if time >= stop:
            assert (broken.row(time), reasons(broken.cycle(time))) == (row, reasons(whole.cycle(time)))


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_a_backlog_adds_its_heat_in_either_order_over_several_cycles(tmp_path, order):
    config = load_setup(tmp_path, telemetry={"weather_max_age_s": 1e6})
    true, late = (Feed(config).send(0, current_a=400, **BREEZE).send(range(660, 901, 60), current_a=400) for _ in "12")
    for number, time in enumerate(range(60, 660, 60)[::order]):
        true.send(time, current_a=1000 + time)
        late.send(time, current_a=1000 + time, received=670 + 15 * number)
    true.cycle(0), late.cycle(0)
    assert true.temperatures(900)[0] > 35
    assert 0 <= late.temperatures(900)[0] - true.temperatures(900)[0] < 6


def test_a_line_meter_that_reads_less_than_a_span_gives_way_on_every_span(config):
    feed = Feed(config).send(0, current_a=0, **BREEZE).send(0, span="T2", current_a=1200)
    assert feed.temperatures(0) == pytest.approx([Balance(CONDUCTORS["acsr"]).steady(1200)] * 3, abs=0.02)
    assert reasons(feed.cycle(0)) == ["mismatch"]


def test_a_power_far_below_the_current_adds_no_headroom(config):
    power = {"voltage_kv": 220, "active_power_mw": 10, "reactive_power_mvar": 0}
    feed = Feed(config).send(0, current_a=1000, **power, **BREEZE)
    assert feed.cycle(0).loadability.power_mw[0] == pytest.approx(381, abs=1)


def test_the_past_is_assumed_after_the_first_start_and_after_a_gap(config):
    feed = Feed(config)
    for time in (*range(0, 2 * HOUR, 60), *range(2 * HOUR + 900, 4 * HOUR, 60)):
        feed.send(time, current_a=500 + 20 * sin(time))
    assumed = [bool(feed.cycle(60 * minute).past_is_assumed[0]) for minute in (0, 59, 60, 140, 180)]
    assert assumed == [True, True, False, True, False]


@pytest.mark.parametrize(
    ("fields", "payload"), [('"i"', {"i": [950, -1050, 1000]}), ('["a", "b", "c"]', {"a": 950, "b": 1050, "c": 1000})]
)
def test_a_mapping_takes_a_list_of_phases(tmp_path, fields, payload):
    config = configured(tmp_path, f'[sources.s]\ntopic = "s"\nline = "valley"\nfields.current_a = {fields}')
    readings, rejections = decoded(config, "s", payload | {"time": NOW})
    assert ([each[3] for each in readings], rejections) == ([950, 1050, 1000], [])


def test_a_doubtful_first_reading_still_shows_a_violation_or_a_calm(config):
    feed = Feed(config).send(0, current_a=300, **BREEZE).send(0, span="T2", conductor_temperature_c=180, doubtful=1)
    snapshot = feed.send(0, span="T1", wind_speed_m_s=0, doubtful=1).cycle(0)
    assert (snapshot.spans["temperature"][1, 0], wind_of(snapshot)) == (pytest.approx(180), 0)


def test_a_hot_first_reading_does_not_make_the_good_ones_absurd(config):
    feed = Feed(config)
    for number, air in enumerate([55, 20, 20.4]):
        feed.send(600 * number, air_temperature_c=air)
    assert [feed.cycle(600 * number).conditions.weathers["air_temperature"][0] for number in range(3)] == [55, 55, 20.4]


def test_quick_samples_cannot_climb_to_a_gale(config):
    feed = Feed(config).send(range(-120, 0), wind_speed_m_s=1)
    for second in range(121):
        feed.send(second, wind_speed_m_s=min((1 + 0.5 * second) ** 2, 45))
    feed.cycle(-120)
    assert (wind_of(feed.cycle(120)) < 10, reasons(feed.cycle(120))) == (True, ["jump"])


def test_a_sensor_that_falls_silent_after_a_refused_reading_is_lost_and_at_last_forgotten(config):
    feed = Feed(config).send(0, wind_speed_m_s=2).send(60, wind_speed_m_s=45)
    assert [reasons(feed.cycle(time)) for time in (0, 60, HOUR, 100 * HOUR)] == [[], ["jump"], ["lost"], []]


@pytest.mark.parametrize(("field", "values"), [("current_a", [[400, 500, 600]]), ("wind_direction_deg", [[359], [0]])])
def test_rising_phases_and_a_vane_that_flickers_across_north_are_stuck(config, field, values):
    feed = Feed(config)
    for number in range(80):
        for value in values[number % len(values)]:
            feed.send(300 * number, **{field: value})
    assert [reasons(feed.cycle(time)) for time in (0, 300 * 79)] == [[], ["stuck"]]


def test_a_power_just_above_the_meter_lowers_the_headroom_without_a_flag(config):
    feed = Feed(config).send(0, current_a=900, voltage_kv=220, active_power_mw=381.05, **BREEZE)
    assert (feed.row(0)["current_a"], reasons(feed.cycle(0))) == (1000, [])
