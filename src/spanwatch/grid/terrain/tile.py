"""One GeoTIFF file of a terrain model: where it lies, and its elevations in metres."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.gis.crs import parse_crs
from spanwatch.grid.gis.extra import need_extra
from spanwatch.tables.decoding import readable
from spanwatch.tables.values import quoted
from spanwatch.units import Floats, Ints

if TYPE_CHECKING:
    from pyproj import CRS

UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
_SPELLINGS = {
    "m": "m|met(re|er)s?",
    "ft": "(international)?(ft|foot|feet)",
    "us-ft": "us(survey)?(ft|f..t)|(ft|f..t)us",
}
_POINTS_A_READ = 1024
"""A long span over fine cells is read in pieces, since the whole rectangle around it may not fit in memory."""
_AROUND = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


@dataclass(frozen=True)
class Tile:
    """Points within it are in cells: a column and a row, whole at the cells' corners."""

    path: Path
    crs: "CRS"
    to_cells: Floats
    """The affine matrix from the coordinates of `crs`."""
    size: Ints
    scale: float
    offset: float

    def cells(self, points: Floats) -> Floats:
        return points @ self.to_cells[:, :2].T + self.to_cells[:, 2]

    def elevations(self, points: Floats) -> tuple[Floats, Floats]:
        """That of the cell under each point, and that between the four nearest centres. NaN where there is none."""
        own, between = np.full((2, len(points)), np.nan)
        inside = np.flatnonzero(((points >= 0) & (points <= self.size)).all(axis=1))
        with _opened(self.path) as dataset:
            for first in range(0, len(inside), _POINTS_A_READ):
                some = inside[first : first + _POINTS_A_READ]
                own[some], between[some] = self._read(dataset, points[some])
        return own, between

    def _read(self, dataset: Any, points: Floats) -> tuple[Floats, Floats]:
        corner = np.floor(points - 0.5)
        around = (corner[:, None] + _AROUND).astype(int).clip(0, self.size - 1)
        (left, top), (right, bottom) = around.min(axis=(0, 1)).tolist(), around.max(axis=(0, 1)).tolist()
        window = dataset.read(1, window=((top, bottom + 1), (left, right + 1)), masked=True)

        def at(cells: Ints) -> Floats:
            found = window[cells[..., 1] - top, cells[..., 0] - left].astype(float).filled(np.nan)
            metres: Floats = found * self.scale + self.offset
            return metres

        own, values = at(np.minimum(points.astype(int), self.size - 1)), at(around)
        weights = (1 - np.abs((points - 0.5 - corner)[:, None] - _AROUND)).prod(axis=2)
        # A neighbour without a likely value is no gap, as the span does not cross it.
        return own, (weights * np.where((values > -500) & (values < 9000), values, own[:, None])).sum(axis=1)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """As a GeoTIFF only, and with GDAL's remote files barred: another format may point to a server."""
    import rasterio

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(CPL_VSIL_CURL_ALLOWED_FILENAME="none", GTIFF_REPORT_COMPD_CS=True),
            rasterio.open(path.absolute(), driver="GTiff") as dataset,
        ):
            yield dataset
    except rasterio.errors.RasterioError:
        remedy = "Copy it again if it is cut short, or convert it with gdal_translate -of GTiff."
        raise InputError(Fault(path.name, "this is not a readable GeoTIFF file", remedy)) from None


def open_tile(path: Path, unit: str | None) -> Tile:
    """`unit` is what the user says that the elevations are in."""
    need_extra(path.name, "a terrain model", "rasterio", "pyproj")
    with readable(path, 2**60), _opened(path) as dataset:
        if dataset.count != 1 or dataset.dtypes[0] in ("uint8", "int8"):
            cause = f"it looks like a picture, with {dataset.count} bands of type {dataset.dtypes[0]}"
            raise InputError(Fault(path.name, cause, "Use the model itself, which has one band of elevations."))
        if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
            remedy = "Give it its coordinate system and position, as with gdal_translate -a_srs."
            raise InputError(Fault(path.name, "it does not say where it lies", remedy))
        crs = parse_crs(path.name, dataset.crs.to_wkt())
        metres = _vertical_unit(path.name, crs, dataset.units[0], unit)
        to_cells, size = np.reshape((~dataset.transform)[:6], (2, 3)), np.array([dataset.width, dataset.height])
        return Tile(path, crs, to_cells, size, dataset.scales[0] * metres, dataset.offsets[0] * metres)


def _vertical_unit(name: str, crs: "CRS", of_band: str | None, flag: str | None) -> float:
    """In metres. The horizontal unit proves nothing: models in UTM metres often have feet."""
    claims = {f"--vertical-unit is {flag}": UNITS[flag]} if flag else {}
    for axis in crs.axis_info[2:]:
        if axis.direction != "up":
            raise InputError(Fault(name, "it holds depths", "Use a model of elevations."))
        claims[f"its coordinate system has the {axis.unit_name}"] = axis.unit_conversion_factor
    spelt = re.sub("[^a-z]", "", (of_band or "").lower())
    for unit in (unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, spelt)):
        claims[f"its band has {quoted(of_band or '')}"] = UNITS[unit]
    if spelt in ("cm", "dm", "mm"):
        claims[f"its band has {spelt}"] = {"dm": 0.1, "cm": 0.01, "mm": 0.001}[spelt]
    if not claims:
        cause = "it does not say whether its elevations are in metres or feet"
        raise InputError(Fault(name, cause, "Look that up with its publisher, and add --vertical-unit m, ft or us-ft."))
    if max(claims.values()) > 1.0001 * min(claims.values()):  # the two feet differ by 2 mm in 1,000 m
        remedy = "Leave out the flag, or correct the file with gdal_edit -units or -a_srs."
        raise InputError(Fault(name, f"the unit of its elevations is in doubt: {', but '.join(claims)}", remedy))
    return next(iter(claims.values()))
