"""`spanwatch terrain`, on made-up models whose ground is known."""

import sys
import tomllib

import numpy as np
import pytest
import tomli_w
from scipy.ndimage import map_coordinates

from spanwatch.grid.load import load_config
from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.gis import UTM, Listener, projected, write_geojson, write_model, write_toml

WEST, NORTH, CELL = 499_900, 4_983_400, 4
EAST, NORTHING = np.meshgrid(WEST + CELL * (np.arange(200) + 0.5), NORTH - CELL * (np.arange(100) + 0.5))
FLAT = np.full(EAST.shape, 200, np.float32)
TOWERS = np.array([(500_001, 4_983_101), (500_301, 4_983_101), (500_581, 4_983_243)])
UNDER_A = 74, 62
"""The row and column of the cell 149 m along the first span."""


def setup(folder, more=("", "", "", ""), **settings):
    """`more` goes on the ends of the header and the rows."""
    rows = ["tower,easting,northing", *(f"{name},{x},{y}" for name, (x, y) in zip("ABC", TOWERS, strict=True))]
    (folder / "own.csv").write_text("\n".join(map("".join, zip(rows, more, strict=True))))
    return write_toml(folder, "own.csv", without=["ground_elevation_m"], crs=UTM, **settings)


def model(folder, elevations=FLAT, name="model.tif", **options):
    return write_model(folder / name, elevations, WEST, NORTH, CELL, **options)


def with_cell(value, cell=UNDER_A):
    elevations = FLAT.copy()
    elevations[cell] = value
    return elevations


def run(config, *arguments):
    """Does what the command says, and loads the result."""
    outcome = spanwatch("terrain", config, *arguments, "--out", config.parent / "out")
    assert outcome.status == 0, outcome.err
    advice = tomllib.loads("\n".join(row for row in outcome.out.splitlines() if " = " in row))
    document = tomllib.loads(config.read_text()) | advice
    for name in list(document.get("tower_columns", ())):
        if f"tower_columns.{name}" in outcome.out:
            del document["tower_columns"][name]
    config.write_text(tomli_w.dumps(document))
    return load_config(config), outcome.err


def refused(config, *arguments):
    outcome = spanwatch("terrain", config, *arguments, "--out", config.parent / "out")
    assert (outcome.status, (config.parent / "out").exists()) == (2, False)
    return outcome.err


def ground(config, span, shares):
    """As the engine has it, at these shares of the span."""
    record = config.grid.spans[span]
    pieces = config.grid.stretches[record["first_stretch"] : record["end_stretch"]]
    pieces, distances = pieces[pieces["end"] > pieces["start"]], np.asarray(shares) * record["length"]
    at = pieces[np.searchsorted(pieces["start"], distances, "right") - 1]
    return at["start_elevation"] + at["slope"] * (distances - at["start"])


SHARES = np.linspace(0.0001, 0.9999, 5000)


@pytest.mark.parametrize(("roughness", "most_above", "most_points"), [(0, 0.75, 40), (1, 6, 250)])
def test_the_ground_is_nowhere_below_the_model_and_close_above_it(tmp_path, roughness, most_above, most_points):
    hills = 200 + 4 * np.sin(EAST / 60) + 0.05 * (NORTHING - NORTH)
    elevations = hills + roughness * np.random.default_rng(1).normal(size=hills.shape)
    config, _ = run(setup(tmp_path), model(tmp_path, elevations))
    for span in range(2):
        x, y = (TOWERS[span] + SHARES[:, None] * (TOWERS[span + 1] - TOWERS[span])).T
        rows, columns = (NORTH - y) / CELL, (x - WEST) / CELL
        surface = map_coordinates(elevations, [rows - 0.5, columns - 0.5], order=1)
        above = ground(config, span, SHARES) - np.maximum(surface, elevations[rows.astype(int), columns.astype(int)])
        assert -0.01 < above.min() <= above.max() < most_above
        assert config.grid.spans["clamp_elevation"][span] == pytest.approx(surface[0] + 30, abs=0.03)
    assert len(config.grid.stretches) < most_points
    assert config.warnings == ()


def test_flat_ground_needs_few_points_and_one_high_cell_is_kept(tmp_path):
    config, _ = run(setup(tmp_path), model(tmp_path, with_cell(207)))
    assert ground(config, 0, [0.1, 149 / 300, 0.9]) == pytest.approx([200, 207, 200], abs=0.011)
    assert [row["span"] for row in read_csv(tmp_path / "out" / "clearances.csv")] == ["A"] * 4


@pytest.mark.parametrize(("flags", "top"), [((), 200), (("--half-width-m", 9), 207)])
def test_ground_beside_the_line_counts_within_the_half_width(tmp_path, flags, top):
    config, _ = run(setup(tmp_path), model(tmp_path, with_cell(207, (72, 62))), *flags)
    assert ground(config, 0, SHARES).max() == pytest.approx(top, abs=0.011)
    assert config.grid.spans["clamp_elevation"].tolist() == [230, 230]


def test_a_surveyed_length_stretches_the_ground_unless_it_is_another_span(tmp_path):
    tile = model(tmp_path, with_cell(207))
    assert "row 2 (line a, tower A): span_m is 400, but" in refused(
        setup(tmp_path, (",span_m", ",400", ",", ",")), tile
    )
    config, warnings = run(setup(tmp_path, (",span_m", ",280", ",", ",")), tile)
    assert (config.grid.spans["length"][0], ground(config, 0, [149 / 300])[0]) == (280, pytest.approx(207, abs=0.011))
    assert "stretched to span_m" in warnings


def test_tiles_in_different_systems_join_under_towers_from_a_gis_file(tmp_path):
    degrees = [(9.0, 45.001), (9.004, 45.001), (9.007, 45.002)]
    properties = [{"mast": f"00{n}", "n": n, "owner": "Süd, Ost"} for n in range(3)]
    write_geojson(tmp_path / "t.geojson", degrees[::-1], properties[::-1])
    config = write_toml(tmp_path, "t.geojson", tower_columns={"tower": "mast", "sequence": "n"})
    east, north = projected(degrees, UTM)[0].round()
    tiles = [write_model(tmp_path / f"{n}.tif", FLAT[:50, :25] + n, east - 50 + 100 * n, north + 99, 4) for n in (0, 1)]
    assert "feature 3 (line a, tower 000): the model does not cover the span at 150 m" in refused(config, *tiles)
    tiles.append(write_model(tmp_path / "degrees.tif", FLAT + 2, 9.0015, 45.005, 1e-4, "EPSG:4326"))
    loaded, _ = run(config, *tiles)
    assert ground(loaded, 0, [0.05, 0.25, 0.45, 0.9]) == pytest.approx([200, 201, 202, 202], abs=0.011)
    first = {"mast": "000", "owner": "Süd, Ost", "latitude": "45.001", "longitude": "9", "ground_elevation_m": "200"}
    assert read_csv(tmp_path / "out" / "towers.csv")[0] == first


def test_the_users_points_and_notes_are_kept_and_no_file_is_overwritten(tmp_path):
    rows = ["a;A;obstacle;50,5;212;4;oak", "a;A;ground;149;199;10;road", "a;B;ground;100;203,5;;bank"]
    text = "\n".join(["line;span;kind;distance_m;elevation_m;min_clearance_m;note", *rows])
    (tmp_path / "clearances.csv").write_text(text)
    config = setup(tmp_path, clearances="clearances.csv", tables={"decimal": ","})
    tile = model(tmp_path, with_cell(207))
    outcome = spanwatch("terrain", config, tile, "--out", tmp_path)
    assert (outcome.status, "clearances.csv: the file exists already" in outcome.err) == (2, True)
    assert ((tmp_path / "clearances.csv").read_text(), (tmp_path / "towers.csv").exists()) == (text, False)
    loaded, warnings = run(config, tile)
    noted = [row for row in (tmp_path / "out" / "clearances.csv").read_text().splitlines()[1:] if row[-1] != ";"]
    assert noted == [rows[0], rows[1].replace("199", "207"), rows[2]]
    assert "higher than 1 of its points" in warnings
    assert ground(loaded, 1, SHARES).max() == pytest.approx(203.5, abs=0.01)


def test_a_towers_own_elevation_is_kept_and_gains_no_clearance(tmp_path):
    config = setup(tmp_path, (",Z", ",203", ",203", ","), tower_columns={"ground_elevation_m": "Z"})
    loaded, warnings = run(config, model(tmp_path))
    assert loaded.grid.spans["clamp_elevation"].tolist() == [233, 233]
    assert [ground(loaded, span, [0.5])[0] for span in (0, 1)] == pytest.approx([203, 201.5], abs=0.011)
    assert "ground_elevation_m is 203, but the model has 200 m" in warnings


def test_an_elevation_far_from_the_models_is_refused_unless_it_is_replaced(tmp_path):
    config, tile = setup(tmp_path, (",ground_elevation_m", ",61", ",61", ",61")), model(tmp_path)
    assert "vertical unit and datum, or add --replace-elevations" in refused(config, tile)
    assert run(config, tile, "--replace-elevations")[0].grid.spans["clamp_elevation"].tolist() == [230, 230]


def test_a_surveyed_point_of_the_conductor_waits_for_the_elevations(tmp_path):
    config = setup(tmp_path, (",reference_point_m,reference_point_elevation_m", ",150,224", ",,", ",,"))
    tension = run(config, model(tmp_path))[0].grid.stringings["reference_tension"][0]
    assert tension == pytest.approx(1.628 * 9.807 * 300**2 / (8 * 6), rel=0.01)


@pytest.mark.parametrize(
    ("options", "flags", "foot"),
    [
        ({"unit": None}, ("--vertical-unit", "ft"), 60.96),
        ({"unit": "US survey foot"}, (), 60.96),
        ({"unit": None, "crs": "EPSG:32632+6360"}, (), 60.96),
        ({"unit": None, "crs": "EPSG:32632+5773"}, ("--vertical-unit", "m"), 200),
        ({"unit": "metre", "scale": 0.1}, (), 20),
    ],
)
def test_vertical_units(tmp_path, options, flags, foot):
    config, _ = run(setup(tmp_path), model(tmp_path, FLAT.astype(np.int16), **options), *flags)
    assert config.grid.spans["clamp_elevation"][0] == pytest.approx(foot + 30, abs=1e-9)


@pytest.mark.parametrize(
    ("elevations", "options", "flags", "words"),
    [
        (FLAT, {"unit": None}, (), "does not say whether its elevations are in metres or feet"),
        (FLAT, {"unit": "ft"}, ("--vertical-unit", "m"), "--vertical-unit is m, but its band has"),
        (FLAT, {"unit": "m", "crs": "EPSG:32632+6360"}, (), "the unit of its elevations is in doubt"),
        (with_cell(-9999), {"nodata": -9999}, (), "row 2 (line a, tower A): model.tif has no data at 147 m"),
        (with_cell(np.nan), {}, (), "model.tif has no data"),
        (with_cell(-32768), {}, (), "the model gives -32768 m"),
        (with_cell(0), {}, (), "the model steps from 200 to 0 m"),
        (FLAT[:, :160], {}, (), "(line a, tower B): the model does not cover the span"),
        (FLAT, {"crs": "EPSG:32633"}, (), "does not cover the span at 0 m"),
        (FLAT, {"crs": None}, (), "does not say where it lies"),
        (FLAT.astype(np.uint8), {}, (), "looks like a picture"),
        (FLAT, {}, ("--tolerance-m", "nan"), "--tolerance-m: nan is outside"),
    ],
)
def test_refusals(tmp_path, elevations, options, flags, words):
    assert words in refused(setup(tmp_path), model(tmp_path, elevations, **options), *flags)


def test_a_fault_in_the_towers_is_reported_as_check_would(tmp_path):
    config = setup(tmp_path, (",kind", ",dead_end", ",pole", ",dead_end"))
    (fault,) = refused(config, model(tmp_path)).splitlines()
    assert fault.startswith("own.csv, row 3 (line a, tower B): kind is pole")


def test_only_a_local_geotiff_is_read_and_only_with_the_extra(tmp_path, monkeypatch):
    config, tile = setup(tmp_path), model(tmp_path)
    with Listener() as server:
        source = f"<SimpleSource><SourceFilename>/vsicurl/{server.url}/m.tif</SourceFilename></SimpleSource>"
        band = f'<VRTRasterBand dataType="Float32" band="1">{source}</VRTRasterBand>'
        (tmp_path / "m.tif").write_text(f'<VRTDataset rasterXSize="9" rasterYSize="9">{band}</VRTDataset>')
        assert "not a readable GeoTIFF" in refused(config, tmp_path / "m.tif")
        assert "there is no such file" in refused(config, f"/vsicurl/{server.url}/m.tif")
    assert server.asked == []
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "Install spanwatch[gis]" in refused(config, tile)
