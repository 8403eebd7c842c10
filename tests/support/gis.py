"""GIS files and terrain models, written by GDAL as a utility's would be."""

import json
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import rasterio
import tomli_w
from pyogrio.raw import write
from pyproj import Transformer

from spanwatch.errors import InputError
from spanwatch.grid.load import load_config

UTM = "EPSG:32632"
DEFAULTS = {"kind": "suspension", "string_length_m": 2.5, "reference_tension_kn": 30, "reference_temperature_c": 15}
DEFAULTS |= {"ground_elevation_m": 100, "attachment_height_m": 30}


def write_toml(folder, towers, lines=("a",), without=(), **settings):
    defaults = {key: value for key, value in DEFAULTS.items() if key not in without}
    line = {"voltage_kv": 230, "conductor": "ACSR Drake", "static_rating_a": 750, "min_clearance_m": 8}
    document = {"towers": towers, "lines": dict.fromkeys(lines, line | {"tower_defaults": defaults})} | settings
    (folder / "spanwatch.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return folder / "spanwatch.toml"


def load(folder, towers, **settings):
    return load_config(write_toml(folder, towers, **settings))


def refusal(folder, towers, **settings):
    """The only fault."""
    with pytest.raises(InputError) as error:
        load(folder, towers, **settings)
    (fault,) = error.value.faults
    return str(fault)


def projected(degrees, crs):
    """From rows of longitude and latitude."""
    return np.column_stack(Transformer.from_crs(4326, crs, always_xy=True).transform(*np.transpose(degrees)))


def point(east, north):
    return struct.pack("<BI2d", 1, 1, east, north)


def write_layer(path, points, crs, properties, **options):
    """`properties` has a list for each; a point may be ready well-known binary."""
    geometry = np.array([each if isinstance(each, bytes) else point(*each) for each in points], object)
    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in properties.values()]
    write(path, geometry, columns, list(properties), crs=crs, **{"geometry_type": "Point"} | options)
    return path.name


def write_geojson(path, points, properties, **members):
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": list(position)}}
        for position, own in zip(points, properties, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features} | members))
    return path.name


def write_model(path, elevations, west, north, cell, crs=UTM, unit="m", scale=1.0, **options):
    height, width = elevations.shape
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, elevations.dtype, **options) as model:
        model.write(elevations, 1)
        model.scales = [scale]
        if unit:
            model.units = [unit]
    return path


class Listener(HTTPServer):
    """Notes what is asked of it on loopback, and has nothing."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Nothing)
        self.asked, self.url = [], f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Nothing(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_error(404)

    do_HEAD = do_GET
