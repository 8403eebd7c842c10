"""From the layers of a GIS file to cells: one row a point, with its properties as the columns."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.gis.cells import Cells, written
from spanwatch.grid.gis.layer import Feature, Layer
from spanwatch.tables import Dialect, limits
from spanwatch.tables.dialect import DecimalMark
from spanwatch.tables.names import header_key, keyword, trimmed
from spanwatch.tables.values import quoted

SHAPEFILE_NAME_LENGTH = 10
_FAULTS_SHOWN = 20


def choose_layers(name: str, layers: list[Layer], key: str, wanted: Sequence[str]) -> list[Layer]:
    """`key` is "towers" or "stations". Unless some are `wanted`: the only layer of points, or the one of that name."""
    candidates = [layer for layer in layers if layer.may_have_points]
    names = [trimmed(layer.name) for layer in candidates]
    if not candidates:
        raise _no_points(name, has_shapes=bool(layers))
    if not wanted and len(candidates) > 1:
        wanted = [each for each in names if keyword(each) == key]
        if len(wanted) != 1:
            cause = f"it has {len(names)} layers of points: {', '.join(map(quoted, names[:12]))}"
            remedy = f"Choose in the TOML file, above its first table: {key}_layer = {quoted(names[0])}, or a list."
            raise InputError(Fault(name, cause, remedy))
    for each in wanted:
        if each not in names:
            raise InputError(Fault(name, f"it has no layer of points named {quoted(each)}", suggest(each, names)))
        if names.count(each) > 1:
            raise InputError(Fault(name, f"it has several layers named {quoted(each)}", "Rename all but one."))
    return [candidates[names.index(each)] for each in dict.fromkeys(wanted)] or candidates


def _no_points(name: str, has_shapes: bool) -> InputError:
    if not has_shapes:
        return InputError(Fault(name, "it has no points", "Export one point for each tower or station."))
    remedy = "A line's corners need not be its towers. Export one point for each tower or station."
    return InputError(Fault(name, "it has lines or areas, but no points", remedy))


def points_of(name: str, layer: Layer, is_named: bool, notices: list[str]) -> dict[str, Feature]:
    """By their place in the file, counted from 1. `is_named` puts the layer into that place."""
    prefix, features = f"layer {layer.name}, " * is_named, layer.features()
    points = {f"{prefix}feature {number}": each for number, each in enumerate(features, 1) if not each.is_shape}
    if not points:
        raise _no_points(name, has_shapes=bool(features))
    if faulty := [origin for origin, feature in points.items() if feature.point is None]:
        cause, remedy = "its geometry is not one point", "Give it one position, or remove it."
        raise InputError(*(Fault(f"{name}, {origin}", cause, remedy) for origin in faulty[:_FAULTS_SHOWN]))
    if shapes := len(features) - len(points):
        notices.append(f"{name}: ignoring {shapes:,} of its features, which are lines or areas.")
    return points


def as_cells(name: str, points: dict[str, Feature], dialect: Dialect) -> Cells:
    header = list(dict.fromkeys(key for feature in points.values() for key in feature.properties))
    rows = [[_text(feature.properties.get(key), dialect.decimal) for key in header] for feature in points.values()]
    return Cells(name, header, rows, list(points), dialect.decimal or ".")


def _text(value: Any, decimal: DecimalMark | None) -> str:
    if isinstance(value, float):
        return written(value, decimal)
    text = "" if value is None else json.dumps(value) if isinstance(value, dict | list) else str(value)
    return text[: limits.CELL_CHARACTERS // 10]  # no column that is read holds more, but a description may


def refuse_cut_names(cells: Cells, columns: Collection[str], mapped: dict[str, str]) -> None:
    """What is cut off a name may be its unit; and were the column ignored, a default would stand in for it."""
    taken, faults = set(map(cells.find, mapped.values())), []
    for index, header in enumerate(cells.header):
        # GDAL ends the second of two names that it cut alike in _1.
        stem = header_key(header.rstrip("0123456789"))
        meant = [name for name in columns if header_key(name).startswith(stem) and name not in mapped]
        is_cut = len(header) == SHAPEFILE_NAME_LENGTH and len(stem) >= 7 and stem not in map(header_key, meant)
        if is_cut and meant and index not in taken:
            cause = f"the shapefile has cut the name {quoted(header)} short, and its unit with it"
            remedy = f'If it is {" or ".join(meant)}, say so under [tower_columns], as {meant[0]} = "{header}".'
            faults.append(Fault(cells.name, cause, f"{remedy} Otherwise rename it, or export a GeoPackage."))
    if faults:
        raise InputError(*faults)
