"""Which reading gives each span its weather."""

import pytest

from tests.support.feed import BREEZE, Feed
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, line, load_setup, moved

START = (45.0, 10.0)
STATIONS = {"near": moved(START, 3000, 0), "far": moved(START, 19_000, 0), "beyond": moved(START, 21_000, 180)}
ACSR = CONDUCTORS["acsr"]


def feed_for(folder, made=None, **settings):
    other = line("south", spans=[300], start=moved(START, 8000, 180))
    return Feed(load_setup(folder, made or line(), other, stations=STATIONS, **settings))


def airs(feed, at):
    return feed.cycle(at).conditions.weathers["air_temperature"][:3].tolist()


def test_each_source_gives_way_to_the_next_as_it_grows_old(tmp_path):
    feed = feed_for(tmp_path)
    sources = [
        {"span": "T1"},
        {"line": "north"},
        {"span": "T3"},
        {"station": "near"},
        {"line": "south", "span": "T1"},
        {"station": "far"},
        {"station": "beyond"},
    ]
    for rank, source in enumerate(sources):
        feed.send(60 * rank, air_temperature_c=rank, **source)
    assert airs(feed, 900) == [0, 1, 2]
    assert [airs(feed, 900 + 60 * rank)[0] for rank in range(1, 7)] == [1, 2, 3, 4, 5, 40]


def test_a_line_does_not_speak_for_another(tmp_path):
    assert airs(feed_for(tmp_path).send(0, line="south", **BREEZE), 0) == [40] * 3


def test_each_span_takes_its_own_nearest(tmp_path):
    feed = feed_for(tmp_path, line(spans=[500, 300, 300]))
    assert airs(feed.send(0, span="T1", air_temperature_c=1).send(0, span="T3", air_temperature_c=3), 0) == [1, 3, 3]


def test_each_value_finds_its_own_source_but_a_direction_comes_with_its_speed(tmp_path):
    feed = feed_for(tmp_path).send(0, air_temperature_c=12).send(0, station="near", wind_speed_m_s=3)
    row = feed.send(0, station="far", air_temperature_c=0, wind_speed_m_s=9, wind_direction_deg=60).row(0)
    assert row["mode"] == "dynamic"
    assert row["ampacity_a"] == pytest.approx(Balance(ACSR, 12, 3, 0).ampacity(), abs=0.1)


@pytest.mark.parametrize(("range_km", "air"), [(0, 40), (20, 40), (22, 5)])
def test_the_range(tmp_path, range_km, air):
    feed = feed_for(tmp_path, telemetry={"weather_range_km": range_km})
    assert airs(feed.send(0, station="beyond", air_temperature_c=5), 0) == [air] * 3


@pytest.mark.parametrize(
    ("direction", "angle"), [(None, 0), (90, 0), (270, 0), (0, 90), (180, 90), (110, 20), (225, 45)]
)
def test_the_wind_angle(tmp_path, direction, angle):
    vane = {} if direction is None else {"wind_direction_deg": direction}
    row = feed_for(tmp_path).send(0, air_temperature_c=20, wind_speed_m_s=2, **vane).row(0)
    assert row["ampacity_a"] == pytest.approx(Balance(ACSR, angle=angle).ampacity(), abs=0.1)


def test_a_direction_that_grew_old_is_not_used(tmp_path):
    feed = feed_for(tmp_path).send(0, **BREEZE).send(900, air_temperature_c=20, wind_speed_m_s=2)
    assert feed.row(960)["ampacity_a"] == pytest.approx(Balance(ACSR, angle=0).ampacity(), abs=0.1)


@pytest.mark.parametrize(
    ("source", "winds"),
    [
        ({"line": "north"}, [0.5, 2, 3]),
        ({"station": "near"}, [0.5, 2, 3]),
        ({"span": "T1"}, [2, 2, 3]),
        ({"line": "south"}, [0.15, 0.6, 0.6]),
    ],
)
def test_the_wind_factor_scales_wind_from_elsewhere_and_never_raises_the_fallback(tmp_path, source, winds):
    feed = feed_for(tmp_path, line(cells={"T1": {"wind_factor": 0.25}, "T3": {"wind_factor": 1.5}}))
    assert feed.send(0, **source, **BREEZE).cycle(0).conditions.weathers["wind_speed"][:3].tolist() == winds


@pytest.mark.parametrize("at", [60, 75, 119])
def test_weather_acts_from_its_own_time(tmp_path, at):
    feed = feed_for(tmp_path).send(0, current_a=1500, **BREEZE).send(at, wind_speed_m_s=0)
    start = feed.temperatures(0)[0]
    assert feed.temperatures(120)[0] == pytest.approx(Balance(ACSR, wind=0).after(1500, start, 120 - at), abs=0.05)


def test_a_calm_acts_from_its_own_time_though_it_is_repeated(tmp_path):
    feed = feed_for(tmp_path).send(0, current_a=1500, **BREEZE).send([5, 55], wind_speed_m_s=0)
    start = feed.temperatures(0)[0]
    assert feed.temperatures(60)[0] == pytest.approx(Balance(ACSR, wind=0).after(1500, start, 55), abs=0.2)


def test_weather_that_comes_late_counts_unless_a_newer_value_came_first(tmp_path):
    feed = feed_for(tmp_path).send(0, air_temperature_c=20)
    feed.cycle(120)
    assert airs(feed.send(100, air_temperature_c=22).send(50, air_temperature_c=21), 180) == [22] * 3
    assert airs(feed.send(70, air_temperature_c=15), 240) == [22] * 3
    assert airs(feed, 1020) == [40] * 3


def test_a_forecast_is_not_a_measurement(tmp_path):
    assert feed_for(tmp_path).send(60, issued=0, **BREEZE).row(60)["mode"] == "static"
