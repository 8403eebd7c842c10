"""The map's GeoJSON, from an engine that is fed by hand."""

import msgspec
import numpy as np
import pytest

from spanwatch.daemon.http.documents import fleet_document
from spanwatch.daemon.http.map import document, geometry
from spanwatch.daemon.published import Publication
from spanwatch.rating.rows import line_rows
from tests.support.feed import BREEZE, Feed
from tests.support.lines import line, load_setup, point


def mapped(feed, name=None):
    snapshot = feed.cycle(0)
    fleet = {row["line"]: row for row in fleet_document(snapshot, line_rows(snapshot))}
    number = snapshot.config.line_number(name) if name else None
    built = document.map_document(
        Publication(snapshot, fleet, b"", b"", {}), geometry.Geometry(snapshot.config), number
    )
    return msgspec.json.decode(msgspec.json.encode(built))


def of_kind(collection, kind):
    return [
        each["properties"] | each["geometry"] for each in collection["features"] if each["properties"]["kind"] == kind
    ]


def corners(made_up):
    return np.array([(tower["longitude"], tower["latitude"]) for tower in made_up.towers])


def test_the_fleet_has_its_routes_limiting_spans_and_sources(tmp_path):
    bent = line("bent", [300] * 4, bearings=[90, 90, 60, 60], points=[point("T3", 150, 24)])
    lines = line("cable", ()), bent, line("far", start=(-33, -70))
    stations = {"mast": (45.01, 10.0), "spare": (45.05, 10.0)}
    feed = Feed(load_setup(tmp_path, *lines, stations=stations)).send(0, station="mast", **BREEZE)
    feed.send(0, line="bent", current_a=300).send(0, line="bent", span="T1", air_temperature_c=21)
    feed.send(0, line="far", **BREEZE)
    fleet, one = mapped(feed), mapped(feed, "bent")

    first, second = of_kind(fleet, "line")
    np.testing.assert_allclose(first["coordinates"], corners(bent)[[0, 2, 4]], rtol=0, atol=1e-6)
    np.testing.assert_allclose(of_kind(one, "line")[0]["coordinates"], corners(bent), rtol=0, atol=1e-6)
    assert 0 <= first["loading_percent"] - 100 * 300 / first["firm_rating_a"] < 0.1
    assert (second["line"], second["loading"], second["loading_percent"]) == ("far", "unknown", None)

    (limiting,) = of_kind(one, "limiting_span")
    assert (limiting["span"], limiting["limit"]) == ("T3", "clearance")
    assert limiting["coordinates"] == pytest.approx(corners(bent)[2:4].mean(axis=0), abs=1e-6)
    sources = of_kind(fleet, "weather_source")
    uses = [tuple(each[key] for key in ("line", "span", "station", "air_spans", "wind_spans")) for each in sources]
    assert uses == [("far", None, None, 3, 3), ("bent", "T1", None, 4, 0), (None, None, "mast", 0, 4)]
    assert (sources[2]["coordinates"], of_kind(one, "weather_source")) == ([10.0, 45.01], sources[1:])
    assert [[each["station"] for each in of_kind(it, "idle_station")] for it in (fleet, one)] == [["spare"], []]
    assert mapped(feed, "cable")["features"] == []


@pytest.mark.parametrize(
    ("current", "loading"), [(0, "low"), (140, "low"), (140.1, "medium"), (200, "high"), (200.1, "over")]
)
def test_loading_is_against_the_firm_rating(tmp_path, current, loading):
    feed = Feed(load_setup(tmp_path, line(max_rating_a=200))).send(0, current_a=current, **BREEZE)
    (route,) = of_kind(mapped(feed), "line")
    assert (route["firm_rating_a"], route["loading"]) == (200, loading)


def test_a_line_is_cut_at_the_date_line(tmp_path):
    made_up = line(start=(-17, 179.996))
    (route,) = of_kind(mapped(Feed(load_setup(tmp_path, made_up)), "north"), "line")
    west, east = route["coordinates"]
    assert (route["type"], len(west), west[-1], east[0], len(east)) == (
        "MultiLineString",
        3,
        [180, -17],
        [-180, -17],
        3,
    )


def test_a_large_fleet_keeps_its_sharpest_corners_and_counts_the_sources_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "MOST_CORNERS", 5)
    monkeypatch.setattr(document, "MOST_SPAN_SOURCES", 2)
    lines = line("gentle", [300] * 2, bearings=[90, 80]), line("sharp", [300] * 2, bearings=[90, 40])
    feed = Feed(load_setup(tmp_path, *lines))
    for name in ("gentle", "sharp"):
        feed.send(0, line=name, span="T1", **BREEZE).send(0, line=name, span="T2", **BREEZE)
    fleet = mapped(feed)
    assert [len(route["coordinates"]) for route in of_kind(fleet, "line")] == [2, 3]
    assert (len(of_kind(fleet, "weather_source")), fleet["sources_left_out"]) == (2, 2)
