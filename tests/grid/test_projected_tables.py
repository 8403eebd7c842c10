"""Tables whose positions are easting and northing."""

import sys

import openpyxl
import pandas as pd
import pytest

from tests.support.gis import UTM, load, refusal

# On a zone's central meridian, 45° N is at a northing of 4,982,950.4 m, and the scale is 0.9996.
ROWS = "T1,500000,4982950.4\nT2,500000,4983250.28\n"


def table(folder, text):
    (folder / "towers.csv").write_text(text)
    return "towers.csv"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (f"tower,easting,northing\n{ROWS}", {}),
        (f"Line 7\n\nTower,Easting (m),northing_m\n{ROWS}", {}),
        (f"tower,X,Y\n{ROWS}", {"tower_columns": {"easting": "X", "northing": "#3"}}),
        (f"tower,longitude,latitude\n{ROWS}", {}),
        (f"tower,easting,northing\n{ROWS}".replace(",", ";").replace(".", ","), {}),
    ],
)
def test_crs_makes_degrees_of_them(tmp_path, text, settings):
    config = load(tmp_path, table(tmp_path, text), crs=UTM, **settings)
    assert config.tower_positions[0] == pytest.approx((45, 9), abs=1e-7)
    assert (config.grid.spans["length"][0], config.warnings) == (pytest.approx(300, abs=0.001), ())


def test_a_parquet_file(tmp_path):
    columns = {"tower": ["007", "8"], "easting": [500000] * 2, "northing": [4982950.4, 4983250.28]}
    pd.DataFrame(columns).to_parquet(tmp_path / "towers.parquet")
    grid = load(tmp_path, "towers.parquet", crs=UTM).grid
    assert (grid.places.spans, grid.spans["length"][0]) == (("007",), pytest.approx(300, abs=0.001))


def test_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    rows = [("007", 500000, 4982950.4, 30.125), ("8", 500000, 4983250.28, 30)]
    for row in [("tower", "easting", "northing", "attachment_height_m"), *rows]:
        workbook.active.append(row)
    workbook.save(tmp_path / "towers.xlsx")
    grid = load(tmp_path, "towers.xlsx", crs=UTM, tables={"decimal": ","}).grid
    assert (grid.places.spans, grid.spans["rise"][0]) == (("007",), -0.125)


@pytest.mark.parametrize("header", ["tower,latitude,longitude", "tower,easting,northing"])
def test_without_crs_one_message_names_it(tmp_path, monkeypatch, header):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    name = table(tmp_path, f"{header}\nT1,4983400,578800\nT2,4983450,579100\n")
    assert refusal(tmp_path, name).startswith(
        "towers.csv: its positions are projected coordinates, not degrees, and crs"
    )
    assert "Install spanwatch[gis]" in refusal(tmp_path, name, crs=UTM)


@pytest.mark.parametrize(
    ("text", "crs", "words"),
    [
        (f"tower,northing,easting\n{ROWS}", UTM, "inside with the two coordinates swapped"),
        (f"tower,easting,northing\n{ROWS}", "EPSG:27700", "outside the area of OSGB36"),
        (f"tower,easting_ft,northing_ft\n{ROWS}", UTM, "the unit of easting_ft contradicts crs"),
        (f"tower,Easting (m),Northing (m)\n{ROWS}", "EPSG:2277", "is in the unit US survey foot"),
        ("tower,easting,northing\nT1,10,45\nT2,10.003,45", UTM, "look like degrees"),
        (f"tower,easting,northing\n{ROWS}", "EPSG:4326", "are projected coordinates, but WGS 84 is in degrees"),
        (f"tower,easting,northing\n{ROWS}", "EPSG:0", 'crs: the coordinate system "EPSG:0" is unknown'),
        (f"tower,easting,northing\n{ROWS}", "WGS84", "does not name one coordinate system"),
        (f"tower,easting,northing\n{ROWS}", "EPSG:5703", "gives no position on a map"),
        (f"tower,easting,northing\n{ROWS}T3,,4983550", UTM, "towers.csv, row 4: easting is empty"),
        (f"Title\n\ntower,easting,northing\n{ROWS}\nT1,500000,4983550", UTM, "row 7 (line a, tower T1)"),
        ("tower;easting;northing;ground_elevation_m\nT1;500000;4982950;1.234", UTM, "Set decimal"),
    ],
)
def test_refusals(tmp_path, text, crs, words):
    assert words in refusal(tmp_path, table(tmp_path, text), crs=crs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tower,easting,northing\nT1,850000,4983000\nT2,850300,4983000", "lies outside the area"),
        ("tower,easting,northing,latitude,longitude\n" + ROWS.replace("\n", ",45,15\n"), "Is the system right?"),
        ("tower,latitude,longitude\nT1,45,10\nT2,45,10.003", "crs: it has no effect"),
    ],
)
def test_warnings(tmp_path, text, words):
    (warning,) = load(tmp_path, table(tmp_path, text), crs=UTM).warnings
    assert words in warning


def test_stations_may_be_projected_while_the_towers_are_not(tmp_path):
    name = table(tmp_path, "tower,latitude,longitude\nT1,45,9\nT2,45.002,9")
    (tmp_path / "masts.csv").write_text("station,easting,northing\nmast,500000,4983061.49\n")
    config = load(tmp_path, name, stations="masts.csv", crs=UTM)
    assert config.grid.positions_km[1] == pytest.approx(config.grid.positions_km[0], abs=1e-4)
    assert (config.files["towers.csv"], config.warnings) == ((tmp_path / name).read_bytes(), ())
