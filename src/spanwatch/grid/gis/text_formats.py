"""GeoJSON and KML.

GDAL would follow the links in them, retype their properties, and in some builds drop KML's ExtendedData.
"""

import json
from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from spanwatch.errors import Fault, InputError
from spanwatch.grid.gis.layer import Feature, Layer
from spanwatch.tables import read_text

_KML_SHAPES = ("LineString", "LinearRing", "Polygon", "Track", "Model")


def geojson_layers(path: Path, name: str) -> list[Layer]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(name, f"this is not valid JSON: {error}", "Export the file again.")) from None
    entries = _member(document, "features")
    if _member(document, "type") != "FeatureCollection" or not isinstance(entries, list):
        raise InputError(Fault(name, "this is not a GeoJSON FeatureCollection", "Export the points as GeoJSON."))
    crs = _member(_member(_member(document, "crs"), "properties"), "name")  # from before RFC 7946, and still written
    if document.get("crs") and not isinstance(crs, str):
        raise InputError(Fault(name, "its crs member names no system", "Remove it, and set crs in the TOML file."))
    features = list(map(_geojson_feature, entries))
    return [Layer(path.stem, features.copy, _has_points(features), crs, implies_wgs84=True)]


def _member(value: Any, key: str) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _geojson_feature(entry: Any) -> Feature:
    properties, geometry = _member(entry, "properties"), _member(entry, "geometry")
    properties = properties if isinstance(properties, dict) else {}
    if _member(entry, "id") is not None and not any(key.lower() in ("id", "name", "tower") for key in properties):
        properties["id"] = entry["id"]
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        kind, coordinates = "Point", coordinates[0]
    is_shape = kind in ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
    return Feature(properties, _point(coordinates) if kind == "Point" else None, is_shape)


def _point(coordinates: Any) -> tuple[float, float] | None:
    try:
        east, north = map(float, coordinates[:2] if isinstance(coordinates, list) and len(coordinates) <= 4 else ())
    except (TypeError, ValueError, OverflowError):
        return None
    return (east, north) if isfinite(east) and isfinite(north) else None


def _has_points(features: list[Feature]) -> bool:
    return not features or not all(feature.is_shape for feature in features)


def kml_layers(path: Path, name: str) -> list[Layer]:
    """Each folder is a layer."""
    try:
        root = ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Fault(name, f"this is not valid KML: {error}", "Export the file again.")) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    folders: dict[str, list[Feature]] = {}
    for folder, placemark in _placemarks(root, path.stem):
        folders.setdefault(folder, []).append(_kml_feature(placemark))
    return [Layer(folder, found.copy, _has_points(found), implies_wgs84=True) for folder, found in folders.items()]


def _placemarks(root: Element, unnamed: str) -> Iterator[tuple[str, Element]]:
    for parent in root.iter():
        for placemark in parent.iterfind("Placemark"):
            yield parent.findtext("name", "").strip() or unnamed, placemark


def _kml_feature(placemark: Element) -> Feature:
    properties = {"name": title.strip()} if (title := placemark.findtext("name")) else {}
    for data in placemark.iterfind("ExtendedData//*[@name]"):
        key, value = data.attrib["name"], data.findtext("value", data.text or "").strip()
        properties["name" if key.lower() == "name" else key] = value
    points = [point.findtext("coordinates", "").split(",") for point in placemark.iter("Point")]
    is_shape = not points and any(element.tag in _KML_SHAPES for element in placemark.iter())
    # A fourth number would mean decimal commas.
    return Feature(properties, _point(points[0]) if len(points) == 1 and len(points[0]) <= 3 else None, is_shape)
