"""Writes the walk-through's made-up GIS file and terrain model into the current folder. It needs the gis extra."""

import json
from pathlib import Path

import numpy as np
import rasterio

WEST, NORTH, CELL_M = 578_500, 4_984_100, 2
TOWERS = {
    "T1": (578_800, 4_983_400),
    "T2": (579_115, 4_983_440),
    "T3": (579_470, 4_983_500),
    "T4": (579_760, 4_983_570),
}

features = [
    {
        "type": "Feature",
        "properties": {"tower": name, "attachment_height_m": 22.3},
        "geometry": {"type": "Point", "coordinates": position},
    }
    for name, position in TOWERS.items()
]
crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
with Path("towers.geojson").open("x") as file:
    json.dump({"type": "FeatureCollection", "crs": crs, "features": features}, file, indent=1)

# A gentle slope, with a dyke under the second span.
east = WEST + CELL_M * (np.arange(800) + 0.5)
ground = np.tile(210 + (east - 578_800) / 250 + 2 * np.exp(-(((east - 579_280) / 15) ** 2)), (500, 1))
grid = {
    "width": 800,
    "height": 500,
    "crs": "EPSG:32632",
    "transform": rasterio.Affine(CELL_M, 0, WEST, 0, -CELL_M, NORTH),
}
with rasterio.open("terrain.tif", "w", driver="GTiff", count=1, dtype="float32", **grid) as model:
    model.write(ground, 1)
