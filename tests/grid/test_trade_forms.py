"""A set-up in the units, names and forms that a utility already has."""

import re

import pandas as pd
import pytest

from spanwatch.config.tower_kinds import kind_remedy, tower_kind
from spanwatch.errors import InputError
from spanwatch.grid.load import load_config
from spanwatch.studies.sag import sag_table
from tests.support.command import spanwatch

LINE = """
[lines.a]
voltage_kv = 230
conductor = "ACSR Drake"
static_rating_a = 750
min_clearance_m = 8
[lines.a.tower_defaults]
kind = "suspension"
string_length_m = 2.5
reference_tension_kn = 30
reference_temperature_c = 15
"""
LEVEL = LINE + "ground_elevation_m = 100\nattachment_height_m = 30\n"
THREE = "tower,latitude,longitude\nT1,45,10\nT2,45,10.004\nT3,45,10.008\n"


@pytest.fixture
def load(tmp_path):
    def load_files(towers=THREE, settings=LEVEL, **tables):
        for name, text in {"towers": towers, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        named = "".join(f'{name} = "{name}.csv"\n' for name in tables)
        (tmp_path / "spanwatch.toml").write_text(named + settings, "utf-8")
        return load_config(tmp_path / "spanwatch.toml")

    return load_files


def with_columns(headers, *cells):
    """`THREE` with more columns. One row of cells stands for all."""
    rows = zip(THREE.split(), (headers, *(cells * 3)[:3]), strict=True)
    return "".join(f"{row},{more}\n" for row, more in rows)


def margins(config):
    return [row["clearance_margin_m"] for row in sag_table(config, "a", 100)]


def stored_copy(config, folder):
    folder.mkdir()
    for name, content in config.files.items():
        (folder / name).write_bytes(content)
    return load_config(folder / "spanwatch.toml")


@pytest.mark.parametrize(
    ("headers", "mapping"),
    [
        ("ground_elevation_ft,attachment_height_ft", ""),
        ("Ground Elevation (ft),Attachment Height [feet]", ""),
        ("Foot (ft),ClampHeightFt", 'ground_elevation_m = "Foot (ft)", attachment_height_m = "ClampHeightFt"'),
        ("Z,H", 'ground_elevation_ft = "Z", attachment_height_ft = "H"'),
        ("Z (ft),H (ft)", 'ground_elevation_m = "#4", attachment_height_m = "#5"'),
    ],
)
def test_heights_in_feet_show_the_violation(load, tmp_path, headers, mapping):
    expected = margins(load(with_columns("ground_elevation_m,attachment_height_m", "152.4,15.24"), LINE))
    config = load(with_columns(headers, "500,50"), f"tower_columns = {{ {mapping} }}" + LINE)
    assert max(expected) < 0
    assert (margins(config), config.warnings) == (expected, ())
    assert margins(stored_copy(config, tmp_path / "copy")) == expected


@pytest.mark.parametrize(
    ("header", "mapping", "message"),
    [
        ("Height", 'attachment_height_m = "Hieght"', r'no column "Hieght"\. Correct tower_columns.attachment_height_m'),
        ("H (m)", 'attachment_height_ft = "H (m)"', "both in ft and in m"),
        ("H (kg)", 'attachment_height_m = "H (kg)"', "a unit of mass, not of length"),
        ("H (chains)", 'attachment_height_m = "H (chains)"', "not a known unit of length"),
        ("H", 'attachment_height_m = "H", attachment_height_ft = "H"', "mapped twice"),
    ],
)
def test_a_mapped_column_must_be_there_and_fit(load, header, mapping, message):
    with pytest.raises(InputError, match=message):
        load(with_columns(header, "12"), f"tower_columns = {{ {mapping} }}" + LEVEL)


def test_an_absent_column_is_one_fault(load):
    with pytest.raises(InputError) as error:
        load(with_columns("ground_elevation_m,Clamp", "100,30"), LINE)
    (fault,) = error.value.faults
    assert fault.cause == "the column attachment_height_m is missing"
    assert 'ignoring the column "Clamp"' in fault.remedy


def test_every_table_converts(load):
    config = load(
        clearances="line,span,kind,Distance (ft),elevation_ft,Min Clearance (ft)\na,T1,obstacle,500,350,20\n",
        stations="station,latitude,longitude,Elevation (ft)\nmast,45°00'36\"N,10 00 00 E,1000\n",
        equipment="line,equipment,Rating (kA),Air Temperature (°F)\na,trap,1.2,32\na,trap,1.0,104\n",
        overrides="line,from,until,rating_ka,reason\na,,,0.6,work\n",
    )
    (obstacle,) = config.grid.stretches[config.grid.stretches["start"] == config.grid.stretches["end"]]
    assert [obstacle[key] for key in ("start", "start_elevation", "required_clearance")] == [152.4, 106.68, 6.096]
    assert config.grid.station_elevations.tolist() == [304.8]
    assert config.equipment.air_temperatures[0, :2].tolist() == [0, 40]
    assert (config.equipment.curves[0, :2, 0].tolist(), config.overrides[0].rating) == ([1200, 1000], 600)


def test_what_pasting_leaves(load):
    equipment = "line,equipment,rating_a,air_temperature_c\n-,-,-,-\na,wave\xa0trap,1200,0\na,wave trap,1000,40\n"
    config = load(equipment=equipment, overrides="line,from,until,rating_a,reason\na,,,600,\x1b[32mcrane\x1b[0m\n")
    assert (config.equipment.names, config.overrides[0].reason) == (("wave trap",), "crane")


def test_an_override_with_a_western_offset(load):
    (override,) = load(overrides="line,from,until,rating_a,reason\na,2026-07-01 06:00-07:00,,600,work\n").overrides
    assert override.start == pd.Timestamp("2026-07-01T13:00Z").timestamp()


IMPERIAL = """
[fallback]
air_temperature_f = 104
wind_speed_ft_s = 2
[lines.a]
voltage_kv = 230
conductor = "own"
static_rating_ka = { winter = 0.9, summer = 0.75 }
min_clearance_ft = 25
max_temperature_f = 212
segments = [{ kind = "overhead", length_mi = 10, r_ohm_per_mile = 0.12, x_ohm_per_mi = 0.8, b_us_per_mile = 5 }]
[lines.a.tower_defaults]
kind = "Tangent"
ground_elevation_ft = 500
attachment_height_ft = 100
string_length_in = 100
reference_tension_lbf = 6300
reference_temperature_f = 59
[conductors.own]
catalogue = "ACSR Drake"
diameter_in = 1.108
rated_strength_lb = 31500
resistance_ohm_per_kft = { 77F = 0.0222, "167 °F" = 0.0265 }
outer = { area_kcmil = 795, mass_lb_per_kft = 749, modulus_psi = 8e6, expansion_per_f = 12.8e-6 }
core = { area_in2 = 0.1017, mass_lb_per_ft = 0.344 }
"""


def test_keys_in_feet_pounds_and_fahrenheit(load, tmp_path):
    config = load(settings=IMPERIAL)
    line, own, fallback = config.settings.lines["a"], config.settings.conductors["own"], config.settings.fallback
    defaults, segment = line.tower_defaults, line.segments[0]
    assert (fallback.air_temperature_c, fallback.wind_speed_m_s) == (40, 0.6096)
    assert (line.min_clearance_m, line.max_temperature_c, line.static_rating_a.summer) == (7.62, 100, 750)
    assert (defaults.kind, defaults.string_length_m, defaults.reference_temperature_c) == ("suspension", 2.54, 15)
    assert own.resistance_ohm_per_km == pytest.approx({"25": 0.072835, "75": 0.086942}, rel=1e-4)
    assert (segment.length_km, segment.x_ohm_per_km) == pytest.approx((16.093, 0.4971), rel=1e-4)
    assert (own.diameter_mm, own.rated_strength_kn) == pytest.approx((28.143, 140.12), rel=1e-4)
    outer = own.outer.area_mm2, own.outer.mass_kg_per_m, own.outer.modulus_gpa, own.outer.expansion_per_k
    assert outer == pytest.approx((402.83, 1.1146, 55.158, 23.04e-6), rel=1e-4)
    assert (own.core.area_mm2, own.core.mass_kg_per_m) == pytest.approx((65.613, 0.51193), rel=1e-4)
    assert stored_copy(config, tmp_path / "copy").fingerprint == config.fingerprint


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("max_temperature_f = 212\nmax_temperature_c = 100", "max_temperature_f: max_temperature_c is given twice"),
        ("max_temperature_ft = 212", r"max_temperature_ft: .*not of temperature\. Choose from °C, °F, K"),
        ("max_temperature_f = 68", "lines.a.max_temperature_f: in °C, 20.0 is not allowed"),
        ('max_temperature_f = "hot"', "max_temperature_f: .*'hot' is not allowed"),
    ],
)
def test_a_fault_names_the_key_as_it_is_written(load, keys, message):
    with pytest.raises(InputError, match=message):
        load(settings=LEVEL.replace("voltage_kv", f"{keys}\nvoltage_kv"))


def test_sag_takes_fahrenheit_and_inches(load):
    def sag(temperature, ice):
        return spanwatch("sag", path, "--line", "a", "--temperature", temperature, "--ice-mm", ice, "--format", "csv")

    path = load().path
    assert sag("32F", "0.5 in") == sag("0", "12.7")
    assert (sag("0", "12.7").status, sag("32ft", "0").status) == (0, 2)


def test_trade_names_for_towers(load):
    kinds = ["Terminal", "Tangent", "Strain", "V-String", "Angle Tension", "Running Angle", "Deadend"]
    rows = "".join(f"T{number},{kind},45,{10 + 0.004 * number:.4f}\n" for number, kind in enumerate(kinds))
    grid = load(f"tower,kind,latitude,longitude\n{rows}").grid
    assert grid.section_starts.tolist() == [0, 2, 4, 6]
    assert grid.spans["swings_across"].tolist() == [False, True, False, False, False, True]


@pytest.mark.parametrize(
    ("name", "guess"),
    [
        *(("suspenson", "suspension"), ("tenson", "dead_end"), ("strian", "dead_end"), ("dead_edn", "dead_end")),
        *((name, None) for name in ("angle", "semi_tension", "sustension", "string", "suspension_strain", "no_strain")),
    ],
)
def test_a_suggestion_is_never_the_opposite_kind(name, guess):
    assert tower_kind(name) is None
    assert kind_remedy(name).startswith(f"Did you mean {guess}?" if guess else "Choose from dead_end (strain")


def test_positions_with_a_hemisphere(load):
    signed = load("tower,latitude,longitude\nT1,-35.1,-80.2\nT2,-35.1005,-80.204\n").grid
    written = load('tower,latitude,longitude\nT1,35.1000 S,80.2 W\nT2,"35°06\'01.8""S","80°12\'14.4""W"\n').grid
    assert written.positions_km == pytest.approx(signed.positions_km, abs=1e-9)


def test_a_line_that_doubles_back(load):
    towers = "tower,latitude,longitude\nT1,45,10\nT3,45,10.008\nT2,45,10.004\nT4,45,10.012\n"
    warnings = load(towers, LEVEL + "dead_end_angle_deg = 10").warnings
    assert re.findall(r"tower (T\d)\): the line doubles back", " ".join(warnings)) == ["T3", "T2"]


@pytest.mark.parametrize(
    ("column", "cells", "tower"),
    [
        ("wind_factor", ("", "", "0.3"), "T3"),
        ("span_m", ("", "315", "315"), "T3"),
        ("conductor", ("", "", "ACSR Hawk"), "T3"),
        ("reference_temperature_c", ("", "25", ""), "T2"),
        ("reference_tension_kn", ("", "", "20"), "T3"),
        ("counterweight_kg", ("50", "", ""), "T1"),
        ("wind_factor", ("0.5",), None),
        ("string_length_m", ("3",), None),
        ("conductor", ("ACSR Hawk",), None),
        ("reference_temperature_c", ("20",), None),
    ],
)
def test_a_cell_without_effect(load, column, cells, tower):
    warnings = load(with_columns(column, *cells)).warnings
    assert re.findall(rf"tower (T\d)\): {column} has no effect", " ".join(warnings)) == ([tower] if tower else [])


def test_settings_without_effect(load):
    more = """dead_end_angle_deg = 10
        [lines.b]
        voltage_kv = 1
        static_rating_a = 1
        max_temperature_c = 80
        [sources]
        live = { topic = "x", delimiter = ";" }
        saved = { files = "x", require_time = true, fields.wind_speed_m_s = "Wind (Klafter)" }"""
    settings = LEVEL.replace('kind = "suspension"', "") + more
    outcome = spanwatch("check", load(with_columns("kind", "strain"), settings).path)
    unused = ["lines.a.tower_defaults.dead_end_angle_deg", "lines.b.max_temperature_c", "sources.live.delimiter"]
    assert re.findall(r"(\S+): it has no effect", outcome.err) == [*unused, "sources.saved.require_time"]
    assert '"Klafter" is no known unit' in outcome.err


def test_tables_in_parquet(load, tmp_path):
    towers, points = (
        with_columns("span_ft", "1030", "1040.5", ""),
        "line,span,kind,distance_m,elevation_m\na,1,ground,99,108\n",
    )
    expected = margins(load(towers.replace("T", ""), clearances=points))
    for name in ("towers", "clearances"):
        frame = pd.read_csv(tmp_path / f"{name}.csv")
        frame.astype({"kind": "category"} if "kind" in frame else {}).to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "spanwatch.toml").write_text('towers = "towers.parquet"\nclearances = "clearances.parquet"' + LEVEL)
    config = load_config(tmp_path / "spanwatch.toml")
    assert margins(config) == margins(stored_copy(config, tmp_path / "copy")) == expected


def test_a_name_that_no_font_has(load, tmp_path, recwarn, monkeypatch):
    from matplotlib import font_manager, get_data_path

    own_fonts = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own_fonts)
    # One of matplotlib's own fonts has the circled letter, though its usual one has not.
    path = load(settings=LEVEL.replace("lines.a", 'lines."東京Ⓐ"')).path
    outcome = spanwatch("sag", path, "--line", "東京Ⓐ", "--temperature", 75, "--plot", tmp_path / "p.png")
    (notice,) = outcome.err.splitlines()
    assert "p.png: no font here has 東京, so boxes stand in" in notice
    assert (outcome.status, [warning for warning in recwarn if "Glyph" in str(warning.message)]) == (0, [])
