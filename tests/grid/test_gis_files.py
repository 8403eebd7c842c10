"""Towers and stations from GIS files."""

import json
import os
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from spanwatch.grid.load import load_config
from tests.support.gis import UTM, Listener, load, point, projected, refusal, write_geojson, write_layer, write_toml

DEGREES = np.array([(10.0, 45.0), (10.003, 45.001), (10.006, 45.001)])
NAMES = ["007", "Süd", "9"]
NAMED = [{"tower": name} for name in NAMES]
LINE_STRING = struct.pack("<BII4d", 1, 2, 2, 10, 45, 10.006, 45.001)


def kml(*folders):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(folders)}</Document></kml>'


def kml_folder(name, points, names=NAMES):
    data = '<ExtendedData><Data name="attachment_height_m"><value>25.5</value></Data></ExtendedData>'
    marks = (
        f"<Placemark><name>{tower}</name>{data}<Point><coordinates>\n{x},{y},0 </coordinates></Point></Placemark>"
        for tower, (x, y) in zip(names, points, strict=True)
    )
    return f"<Folder><name>{name}</name>{''.join(marks)}</Folder>"


def zipped(folder, name, pattern):
    with zipfile.ZipFile(folder / name, "w") as archive:
        for file in folder.glob(pattern):
            archive.write(file, f"../export/{file.name}")
    return name


def assert_at(config, degrees):
    np.testing.assert_allclose(config.tower_positions[:, ::-1], degrees, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("t.geojson", "EPSG:4326"),
        ("t.geojson", UTM),
        ("t.kml", "EPSG:4326"),
        ("t.gpkg", "EPSG:4326"),
        ("t.gpkg", "EPSG:3035"),  # northing first
        ("t.shp", UTM),
        ("t.shp", "EPSG:3857"),
        ("t.zip", UTM),
        ("t.kmz", "EPSG:4326"),
    ],
)
def test_every_format_gives_the_line_that_the_table_gives(tmp_path, name, crs):
    rows = [f"{tower},{y},{x},{height}" for tower, (x, y), height in zip(NAMES, DEGREES, (30.125, 31, 29), strict=True)]
    (tmp_path / "t.csv").write_text("\n".join(["tower,latitude,longitude,attachment_height_m", *rows]), "utf-8")
    table = load(tmp_path, "t.csv")
    inner = {"t.zip": "t.shp", "t.kmz": "t.kml"}.get(name, name)
    properties, driver = {"Name": NAMES, "height": [30.125, 31, 29]}, {"driver": "KML"} if inner == "t.kml" else {}
    write_layer(tmp_path / inner, projected(DEGREES, crs), crs, properties, **driver)
    if inner != name:
        zipped(tmp_path, name, "t.[sdpc][hbrp]*" if inner == "t.shp" else inner)
    config = load(tmp_path, name, tower_columns={"attachment_height_m": "height"})
    assert (config.grid.places.spans, config.grid.last_towers, config.warnings) == (("007", "Süd"), ("9",), ())
    for key in ("length", "east", "rise", "clamp_elevation"):
        np.testing.assert_allclose(config.grid.spans[key], table.grid.spans[key], rtol=0, atol=1e-3)


def test_a_system_in_feet(tmp_path):
    # The origin of Texas Central is at 29°40' N, 100°20' W, and its false coordinates are 700 km and 3,000 km.
    origin = np.array([700_000, 3_000_000]) * 3937 / 1200
    write_layer(tmp_path / "t.shp", origin + np.array([(0, 0), (1000, 0), (2000, 0)]), "EPSG:2277", {"tower": NAMES})
    config = load(tmp_path, "t.shp")
    assert config.tower_positions[0] == pytest.approx((29 + 2 / 3, -100 - 1 / 3), abs=1e-7)
    assert config.grid.spans["length"] == pytest.approx([304.8] * 2, abs=0.1)


@pytest.mark.parametrize("tables", [{}, {"delimiter": "tab", "decimal": ",", "encoding": "cp1251"}])
def test_the_stored_copy_loads_by_itself_and_without_the_extra(tmp_path, monkeypatch, tables):
    properties = {"tower": NAMES, "attachment_height_m": np.float32([30.125, 31.3, np.nan])}
    write_layer(tmp_path / "grid.gpkg", projected(DEGREES, UTM), UTM, properties, layer="masts")
    write_layer(tmp_path / "grid.gpkg", [(10.01, 45.0)], "EPSG:4326", {"name": ["hill"]}, layer="Stations")
    config = load(tmp_path, "grid.gpkg", towers_layer="masts", stations="grid.gpkg", crs=UTM, tables=tables)
    assert config.grid.spans["rise"] == pytest.approx([1.175, -1.3], abs=1e-9)
    (tmp_path / "copy").mkdir()
    for name, content in config.files.items():
        (tmp_path / "copy" / name).write_bytes(content)
    for module in ("pyproj", "pyogrio", "rasterio"):
        monkeypatch.setitem(sys.modules, module, None)
    copy = load_config(tmp_path / "copy" / "spanwatch.toml")
    assert (copy.fingerprint, copy.grid.places, copy.warnings) == (config.fingerprint, config.grid.places, ())
    assert copy.grid.places.stations == ("hill",)
    assert copy.grid.spans.tobytes() == config.grid.spans.tobytes()
    assert "Install spanwatch[gis]" in refusal(tmp_path, "grid.gpkg")


def test_faults_name_the_file_and_the_feature(tmp_path):
    geometry = [LINE_STRING, *(point(*each) for each in DEGREES)]
    properties = {"tower": ["route", "A", "B", "A"], "note": ["two\nlines"] * 4}
    write_layer(tmp_path / "t.gpkg", geometry, "EPSG:4326", properties, geometry_type="Unknown")
    assert refusal(tmp_path, "t.gpkg").startswith(
        "t.gpkg, feature 4 (line a, tower A): the name is a duplicate of feature 2."
    )
    properties["tower"][-1] = "C"
    write_layer(tmp_path / "t.gpkg", geometry, "EPSG:4326", properties, geometry_type="Unknown")
    assert load(tmp_path, "t.gpkg").warnings == (
        "t.gpkg: ignoring 1 of its features, which are lines or areas.",
        't.gpkg: ignoring the column "note".',
    )


def test_a_missing_prj_is_never_guessed_and_crs_may_not_contradict_one(tmp_path):
    write_layer(tmp_path / "t.shp", projected(DEGREES, UTM), UTM, {"tower": NAMES})
    assert "the file is in WGS 84 / UTM zone 32N, but crs is WGS 84 / UTM zone 33N" in refusal(
        tmp_path, "t.shp", crs="EPSG:32633"
    )
    assert load(tmp_path, "t.shp", crs="EPSG:25832").warnings == ()
    (tmp_path / "t.prj").unlink()
    assert "has no .prj file. Name their system" in refusal(tmp_path, "t.shp")
    assert_at(load(tmp_path, "t.shp", crs=UTM), DEGREES)
    (tmp_path / "t.dbf").unlink()
    assert "t.dbf is missing" in refusal(tmp_path, "t.shp", crs=UTM)


def test_projected_geojson_that_names_no_system_takes_crs(tmp_path):
    write_geojson(tmp_path / "t.json", projected(DEGREES, UTM), NAMED)
    assert "are projected coordinates, but it names no system" in refusal(tmp_path, "t.json")
    assert_at(load(tmp_path, "t.json", crs=UTM), DEGREES)


def test_a_name_that_a_shapefile_cut_short_is_not_left_to_a_default(tmp_path):
    write_layer(tmp_path / "t.shp", DEGREES, "EPSG:4326", {"tower": NAMES, "wind_facto": [0.5, 0.6, np.nan]})
    assert 'wind_factor = "wind_facto"' in refusal(tmp_path, "t.shp")
    assert load(tmp_path, "t.shp", tower_columns={"wind_factor": "wind_facto"}).grid.wind_factors.tolist() == [0.5, 0.6]


def test_several_layers_need_a_choice_and_may_each_be_a_line(tmp_path):
    (tmp_path / "t.kml").write_text(kml(kml_folder("a", DEGREES), kml_folder("b", DEGREES + 1)), "utf-8")
    assert 'it has 2 layers of points: "a", "b". Choose' in refusal(tmp_path, "t.kml")
    assert "no layer of points named" in refusal(tmp_path, "t.kml", towers_layer="c")
    assert_at(load(tmp_path, "t.kml", towers_layer="b"), DEGREES + 1)
    config = load(tmp_path, "t.kml", lines=("b", "a"), towers_layer=["a", "b"])
    assert_at(config, [*(DEGREES + 1), *DEGREES])
    assert config.grid.spans["clamp_elevation"].tolist() == [125.5] * 4


def test_a_sequence_orders_the_towers(tmp_path):
    order = [1, 0, 2]
    write_geojson(tmp_path / "t.geojson", DEGREES[order], [{"tower": NAMES[n], "No": 9 + n} for n in order])
    assert "unless a property named sequence numbers them" in refusal(tmp_path, "t.geojson")
    config = load(tmp_path, "t.geojson", tower_columns={"sequence": "No"})
    assert (config.grid.places.spans, config.warnings) == (("007", "Süd"), ())
    write_geojson(tmp_path / "t.geojson", DEGREES, [own | {"sequence": n // 2} for n, own in enumerate(NAMED)])
    assert "feature 2: sequence is 0, as that of feature 1 is" in refusal(tmp_path, "t.geojson")


def collection(geometry, **properties):
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("t.geojson", collection({"type": "LineString", "coordinates": DEGREES.tolist()}), "lines or areas, but no"),
        ("t.geojson", collection(None), "feature 1: its geometry is not one point"),
        ("t.geojson", collection({"type": "Point", "coordinates": [10, 45]}, mast=1), "no property is named tower"),
        ("t.geojson", collection({"type": "Point", "coordinates": [45, 120]}), "with the two coordinates swapped"),
        ("t.geojson", '{"type": "FeatureCollection", "features": []}', "it has no points"),
        ("t.geojson", '{"type": ', "not valid JSON"),
        ("t.json", "[1]", "not a GeoJSON FeatureCollection"),
        ("t.kml", "<kml>", "not valid KML"),
        ("t.kml", kml(kml_folder("a", [("10,5", "45,5")], ["T"])), "its geometry is not one point"),
        ("t.gpkg", "SQLite format 3\0 and no more", "the file cannot be read"),
        ("t.zip", "PK\x03\x04 and no more", "cannot be unpacked"),
    ],
)
def test_refusals(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    fault = refusal(tmp_path, name)
    assert fault.startswith(name)
    assert words in fault


def test_nothing_is_fetched(tmp_path):
    with Listener() as server:
        link = {"type": "link", "properties": {"href": f"{server.url}/crs", "type": "proj4"}}
        write_geojson(tmp_path / "linked.geojson", DEGREES, NAMED, crs=link)
        assert "its crs member names no system" in refusal(tmp_path, "linked.geojson")
        source = f"<OGRVRTLayer name='t'><SrcDataSource>/vsicurl/{server.url}/t.shp</SrcDataSource></OGRVRTLayer>"
        (tmp_path / "t.gpkg").write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
        assert "no row names any of the columns" in refusal(tmp_path, "t.gpkg")
        # For the British grid PROJ would download a datum shift, if it were let.
        (tmp_path / "t.csv").write_text("tower,easting,northing\nA,400000,300000\nB,400300,300000\n")
        code = "import sys, spanwatch; print(spanwatch.load_config(sys.argv[1]).fingerprint)"
        online = os.environ | {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": server.url}
        online |= {"PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path)}
        config = write_toml(tmp_path, "t.csv", crs="EPSG:27700")
        outcome = subprocess.run([sys.executable, "-c", code, config], env=online, capture_output=True, text=True)
    assert (outcome.stdout.strip(), server.asked) == (load_config(config).fingerprint, [])
