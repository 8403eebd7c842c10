"""What a sound configuration comes to, and the copy of it that reproduces its results."""

import pytest

from spanwatch.grid.load import load_config
from tests.support.feed import BREEZE, NOON, Feed
from tests.support.lines import CONDUCTORS, line, load_setup, point, write_setup
from tests.support.paths import CASES


def rich_setup(folder, **settings):
    north = line(conductor="Drake", static_rating_a={"winter": 900, "summer": 700}, points=[point("T2", 200, 16)])
    south = line("süd 1.a", dead_ends=["T3"], cells={"T3": {"conductor": "dull"}}, tower_defaults={"wind_factor": 0.5})
    conductors = {"dull": {"catalogue": "Drake", "emissivity": 0.3}}
    lines = north, south, line("cable", spans=[])
    return write_setup(folder, *lines, stations={"mast": (45, 10)}, conductors=conductors, **settings)


def results(config):
    feed = Feed(config, NOON).send(0, current_a=900)
    for station in config.grid.places.stations:
        feed.send(0, station=station, **BREEZE)
    return [feed.row(0, name) for name in config.grid.places.lines], feed.cycle(0).spans.tobytes()


@pytest.mark.parametrize("case", ["hills", "htls", "electrical", None])
def test_the_copy_loads_by_itself_to_the_same_fingerprint_and_results(tmp_path, case):
    config = load_config(CASES / case / "spanwatch.toml" if case else rich_setup(tmp_path / "original"))
    for name, content in config.files.items():
        (tmp_path / name).write_bytes(content)
    copy = load_config(tmp_path / "spanwatch.toml")
    assert copy.fingerprint == config.fingerprint
    assert results(copy) == results(config)


def test_the_fingerprint_follows_what_decides_a_rating_and_nothing_else(tmp_path):
    plain = load_config(rich_setup(tmp_path)).fingerprint
    assert load_config(rich_setup(tmp_path, mqtt={"port": 1884})).fingerprint == plain
    assert load_config(rich_setup(tmp_path, fallback={"wind_speed_m_s": 0.5})).fingerprint != plain
    path, points = rich_setup(tmp_path), tmp_path / "clearances.csv"
    points.write_text(points.read_text().replace("16", "17"))
    assert load_config(path).fingerprint != plain


def test_names_stay_text(tmp_path):
    made = line("1", cells={"T1": {"tower": "007"}, "T2": {"tower": "7"}, "T3": {"tower": "NA"}})
    assert load_setup(tmp_path, made).grid.places.spans_of_line == (("007", "7", "NA"),)


def test_span_lengths_come_from_the_ellipsoid_unless_they_were_surveyed(tmp_path):
    """At 45°, a degree is 111,132 m of latitude or 78,847 m of longitude."""
    positions = [(44.998, 10), (45.002, 10), (45.002, 10.005), (45.002, 10.01)]
    made = line(dead_ends=["T2"])
    for tower, (latitude, longitude) in zip(made.towers, positions, strict=True):
        tower |= {"latitude": latitude, "longitude": longitude, "span_m": None}
    made.towers[2]["span_m"] = 390
    grid = load_setup(tmp_path, made).grid
    assert grid.spans["length"] == pytest.approx([444.53, 394.22, 390], abs=0.02)
    assert grid.sites["bearing"] == pytest.approx([0, 90, 90])


def test_defaults_and_renamed_columns_complete_a_bare_table(tmp_path):
    layout = {"spans": [300] * 4, "bearings": [90, 95, 140, 140]}
    full = load_setup(tmp_path, line(**layout, dead_ends=["T3"]))
    defaults = {"kind": "suspension", "dead_end_angle_deg": 30, "ground_elevation_m": 0, "attachment_height_m": 40}
    defaults |= {
        "string_length_m": 2.5,
        "string_mass_kg": 60,
        "reference_tension_kn": 26,
        "reference_temperature_c": 15,
    }
    made = line(**layout, tower_defaults=defaults)
    made.towers[:] = [{"Mast": t["tower"], "latitude": t["latitude"], "longitude": t["longitude"]} for t in made.towers]
    bare = load_setup(tmp_path, made, tower_columns={"tower": "Mast"})
    assert bare.grid.section_starts.tolist() == [0, 2, 4]
    assert bare.warnings == ()
    assert results(bare)[0] == results(full)[0]


def test_a_third_resistance_never_lies_above_the_line_that_is_used(tmp_path):
    keys = CONDUCTORS["acsr"] | {"resistance_ohm_per_km": {"25": 0.07, "75": 0.086, "125": 0.1}}
    wire = load_setup(tmp_path, conductors={"acsr": keys}).grid.wires[0]
    assert wire["resistance_at_20c"] + 55 * wire["resistance_per_kelvin"] == pytest.approx(0.086e-3)
