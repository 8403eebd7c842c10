"""The stations table."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.grid.readers.sheet import ELEVATION, LATITUDE, LONGITUDE, Findings, Sheet
from spanwatch.tables import Dialect
from spanwatch.units import Floats

COLUMNS = ("station", "latitude", "longitude", "elevation_m")


class Stations(NamedTuple):
    names: tuple[str, ...]
    position: Floats
    elevation: Floats
    """NaN where it is not given."""


NO_STATIONS = Stations((), np.empty((0, 2)), np.empty(0))


def read_stations(path: Path, dialect: Dialect, findings: Findings) -> Stations:
    sheet = Sheet(path, {column: column for column in COLUMNS}, ("station",), dialect, findings)
    sheet.require("station", "latitude", "longitude")
    names = sheet.names["station"]
    sheet.check_names("station")
    latitude, longitude = sheet.numbers("latitude", LATITUDE), sheet.numbers("longitude", LONGITUDE)
    elevation = sheet.numbers("elevation_m", ELEVATION)
    sheet.need("latitude", latitude)
    sheet.need("longitude", longitude)
    return Stations(tuple(names), np.column_stack([latitude, longitude]), elevation)
