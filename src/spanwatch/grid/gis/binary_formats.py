"""GeoPackages and shapefiles, through GDAL."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.gis.extra import need_extra
from spanwatch.grid.gis.layer import Feature, Layer
from spanwatch.tables.values import quoted

_POINT, _MULTI_POINT, _COLLECTION = 1, 4, 7
"""Types of well-known binary geometry."""


def gdal_layers(path: Path, name: str) -> list[Layer]:
    need_extra(name, "a GIS file", "pyogrio")
    import pyogrio

    path, is_shapefile = path.absolute(), path.suffix.lower() == ".shp"
    for suffix in (".shx", ".dbf") if is_shapefile else ():
        if not any(path.with_suffix(each).is_file() for each in (suffix, suffix.upper())):
            cause = f"{path.with_suffix(suffix).name} is missing"
            raise InputError(Fault(name, cause, "Keep a shapefile's .shp, .shx, .dbf and .prj files together."))
    layers = []
    with _undamaged(name):
        for layer, kind in pyogrio.list_layers(path):
            if kind and ("Point" in kind or "Unknown" in kind):
                crs = pyogrio.read_info(path, layer=layer)["crs"]
                stated = None if crs is None or '["undefined' in crs[:30].lower() else crs
                layers.append(Layer(layer, partial(_features, path, name, layer), True, stated, False, is_shapefile))
            elif kind:
                layers.append(Layer(layer, list, may_have_points=False))
    return layers


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (RuntimeError, ValueError) as error:  # pyogrio's own errors are of the first kind
        cause = f"the file cannot be read ({quoted(str(error))})"
        raise InputError(Fault(name, cause, "Export it again, with its text in UTF-8.")) from None


def _features(path: Path, name: str, layer: str) -> list[Feature]:
    from pyogrio.raw import read

    with _undamaged(name):
        about, _, geometries, columns = read(path, layer=layer, force_2d=True, datetime_as_string=True)
    # By way of text, 2.3 in single precision does not become 2.2999999523.
    values = [(each.astype(str).astype(float) if each.dtype == np.float32 else each).tolist() for each in columns]
    fields = about["fields"].tolist()
    return [
        _feature(dict(zip(fields, row, strict=True)), geometry)
        for geometry, *row in zip(geometries, *values, strict=True)
    ]


def _feature(properties: dict[str, Any], geometry: bytes | None) -> Feature:
    if not geometry:
        return Feature(properties, None)
    order = "<" if geometry[0] else ">"
    (kind,) = struct.unpack_from(f"{order}I", geometry, 1)
    if kind == _MULTI_POINT and struct.unpack_from(f"{order}I", geometry, 5) == (1,):
        return _feature(properties, geometry[9:])
    if kind != _POINT:
        return Feature(properties, None, kind not in (_MULTI_POINT, _COLLECTION))
    east, north = struct.unpack_from(f"{order}2d", geometry, 5)
    return Feature(properties, (east, north) if isfinite(east) and isfinite(north) else None)
