"""Giving a table of towers or stations its latitudes and longitudes."""

import re
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.gis.cells import Cells, read_cells
from spanwatch.grid.gis.crs import SET_CRS, WGS84, are_degrees, in_wgs84, metres_apart, parse_crs, transformed
from spanwatch.grid.gis.extra import need_extra
from spanwatch.grid.gis.features import as_cells, choose_layers, points_of, refuse_cut_names
from spanwatch.grid.gis.formats import read_layers
from spanwatch.grid.gis.layer import Feature, Layer
from spanwatch.grid.readers import stations, towers
from spanwatch.tables import BadValue, parse_number
from spanwatch.tables.names import header_key
from spanwatch.units import Floats

if TYPE_CHECKING:
    from pyproj import CRS

DEGREES, PROJECTED = ("longitude", "latitude"), ("easting", "northing")
OWN_COLUMNS = (*PROJECTED, "sequence")
"""`tower_columns` may map them, though the ordinary table does not have them."""
SAME_PLACE_M = 5.0
ROUNDED_DEGREES_M = 150.0
_UNITS = {"": nan, **dict.fromkeys(("m", "metres", "meters"), 1.0), **dict.fromkeys(("ft", "feet"), 0.3048)}
_UNITS |= dict.fromkeys(("usft", "ftus"), 1200 / 3937) | {"km": 1000.0}
_FAULTS_SHOWN = 20


class Positions:
    """For one table. `key` is "towers" or "stations", and `crs` the setting."""

    def __init__(self, key: str, path: Path, settings: Settings, crs: "CRS | None") -> None:
        self._key, self._path, self._settings, self._crs = key, path, settings, crs
        self._mapped = settings.tower_columns if key == "towers" else {}
        self.used_crs = False
        self.contradiction: Fault | None = None
        """Between `crs` and the file's own system. It is no fault if `crs` is there for the other table."""

    def table(self) -> Cells:
        """As the user wrote it."""
        columns = (*(towers.COLUMNS if self._key == "towers" else stations.COLUMNS), *PROJECTED)
        return read_cells(self._path, [self._mapped.get(name, name) for name in columns], self._settings.tables)

    def projected_columns(self, cells: Cells) -> list[int] | None:
        """The easting and the northing, which may be headed longitude and latitude."""
        found = [self._find(cells, name) for name in PROJECTED]
        if None not in found:
            return [index for index in found if index is not None]
        degrees = [index for name in DEGREES if (index := self._find(cells, name)) is not None]
        if len(degrees) < 2 or not cells.rows:
            return None
        largest = np.abs(np.nan_to_num(self._numbers(cells, degrees))).max(axis=1)
        return degrees if np.median(largest) > 20_000 else None  # beyond degrees, even written as 17959.9

    def has_degrees(self, cells: Cells) -> bool:
        columns = self.projected_columns(cells)
        return all(self._find(cells, name) not in (None, *(columns or ())) for name in DEGREES)

    def from_projected(self, cells: Cells, columns: list[int]) -> None:
        assert self._crs is not None
        self.used_crs, unit = True, self._crs.axis_info[0]
        for header in (cells.header[index] for index in columns):
            stated = re.search(r"(?:[\s_(\[]|ing)((?:us[\s_-]?)?[a-z]+)[)\]]?$", header.lower())
            metres = _UNITS.get(header_key(stated[1]), nan) if stated else nan
            if abs(metres / unit.unit_conversion_factor - 1) > 1e-4:  # "ft" may be either foot
                cause = f"the unit of {header} contradicts crs, since {self._crs.name} is in the unit {unit.unit_name}"
                raise InputError(Fault(cells.name, cause, "Set crs to the system that has the table's unit."))
        points = self._numbers(cells, columns, required=True)
        degrees = in_wgs84(cells.name, cells.origins, points, self._crs, cells.notices) if len(points) else points
        for index in columns:
            cells.blank(index)
        self._put_degrees(cells, degrees, "its easting and northing")

    def from_gis_file(self, scratch: Path) -> Cells:
        name, wanted = self._path.name, getattr(self._settings, f"{self._key}_layer") or ()
        need_extra(name, "a GIS file", "pyproj")
        layers = read_layers(self._path, scratch)
        chosen = choose_layers(name, layers, self._key, [wanted] if isinstance(wanted, str) else wanted)
        features, degrees, notices = dict[str, Feature](), [], list[str]()
        for layer in chosen:
            points = points_of(name, layer, len(chosen) > 1, notices)
            degrees.append(self._layer_in_wgs84(layer, points, notices))
            features |= points
        cells = as_cells(name, features, self._settings.tables)
        cells.notices = notices
        if any(layer.cuts_names for layer in chosen) and self._key == "towers":
            refuse_cut_names(cells, towers.COLUMNS, self._mapped)
        elif any(layer.cuts_names for layer in chosen) and "elevation_" in cells.header:
            cells.header[cells.header.index("elevation_")] = "elevation_m"  # feet would err towards the lower rating
            notices.append(f'{name}: taking "elevation_", which the shapefile has cut short, for elevation_m.')
        self._put_degrees(cells, np.vstack(degrees), "its point")
        self._name_rows(cells)
        if self._key == "towers":
            if len(chosen) > 1 and self._find(cells, "line") is None and "line" not in self._mapped:
                lines = [layer.name for layer, own in zip(chosen, degrees, strict=True) for _ in own]
                cells.put(None, "line", lines)
            self._sort(cells)
        return cells

    def _layer_in_wgs84(self, layer: Layer, features: dict[str, Feature], notices: list[str]) -> Floats:
        name, points = self._path.name, np.array([feature.point for feature in features.values()])
        if layer.crs:
            crs = parse_crs(name, layer.crs)
        elif layer.implies_wgs84 and are_degrees(points):
            crs = parse_crs(name, WGS84)
        elif self._crs:
            crs, self.used_crs = self._crs, True
        else:
            what = "may be degrees" if are_degrees(points) else "are projected coordinates"
            cause = f"its positions {what}, but it {'has no .prj file' if layer.cuts_names else 'names no system'}"
            raise InputError(Fault(name, cause, SET_CRS.replace("EPSG:32632", WGS84) if "may" in what else SET_CRS))
        degrees = in_wgs84(name, list(features), points, crs, notices)
        if layer.crs and self._crs:
            if (metres_apart(degrees, transformed(name, self._crs, WGS84, points)[0]) <= SAME_PLACE_M).all():
                self.used_crs = True
            else:
                cause = f"the file is in {crs.name}, but crs is {self._crs.name}"
                self.contradiction = Fault(name, cause, "Remove crs; or, if the file is wrong, correct it in a GIS.")
        return degrees

    def _put_degrees(self, cells: Cells, degrees: Floats, source: str) -> None:
        """They replace any that the table has, which are a check on the system."""
        columns = [self._find(cells, name) for name in DEGREES]
        if None not in columns:
            apart = metres_apart(degrees, self._numbers(cells, [index for index in columns if index is not None]))
            if (apart > ROUNDED_DEGREES_M).any():
                row = int(np.nanargmax(apart))
                cause = f"its latitude and longitude lie {apart[row]:,.0f} m from {source}, and are not used"
                cells.notices.append(str(Fault(f"{cells.name}, {cells.origins[row]}", cause, "Is the system right?")))
        for axis in (1, 0):
            cells.put(columns[axis], DEGREES[axis], map(cells.written, degrees[:, axis].tolist()))

    def _name_rows(self, cells: Cells) -> None:
        column = self._key.removesuffix("s")
        if column not in self._mapped and cells.find(column) is None:
            taken = set(map(cells.find, self._mapped.values()))
            index = next((found for name in ("name", "id") if (found := cells.find(name)) not in {None, *taken}), None)
            if index is None:
                cause = f"no property is named {column}, name or id; it has {', '.join(cells.header[:30])}"
                remedy = 'Say which names the towers, as tower = "..." under [tower_columns].'
                raise InputError(Fault(cells.name, cause, remedy if column == "tower" else "Rename one to station."))
            cells.header[index] = column

    def _sort(self, cells: Cells) -> None:
        """A GIS keeps features in the order in which they were drawn."""
        if (index := self._find(cells, "sequence")) is None:
            return
        sequence, line = self._numbers(cells, [index], required=True)[:, 0].tolist(), self._find(cells, "line")
        seen: dict[tuple[str, float], str] = {}
        for row, origin, number in zip(cells.rows, cells.origins, sequence, strict=True):
            if (first := seen.setdefault(("" if line is None else row[line], number), origin)) != origin:
                cause = f"{cells.header[index]} is {number:g}, as that of {first} is"
                raise InputError(Fault(f"{cells.name}, {origin}", cause, "Give each tower of a line its own number."))
        order = np.argsort(sequence).tolist() if line is None else np.lexsort((sequence, cells.column(line))).tolist()
        if index not in [cells.find(header) for name, header in self._mapped.items() if name != "sequence"]:
            cells.blank(index)
        cells.rows, cells.origins = [cells.rows[row] for row in order], [cells.origins[row] for row in order]

    def _find(self, cells: Cells, name: str) -> int | None:
        if name in self._mapped:
            if (index := cells.find(self._mapped[name])) is None and name in OWN_COLUMNS:
                cause = f"there is no column {self._mapped[name]}, which tower_columns.{name} names"
                raise InputError(Fault(cells.name, cause, suggest(self._mapped[name], cells.header)))
            return index
        spellings = [f"{name}_{unit}" for unit in _UNITS] if name in PROJECTED else [name]
        return next((index for each in spellings if (index := cells.find(each)) is not None), None)

    def _numbers(self, cells: Cells, columns: list[int], required: bool = False) -> Floats:
        """NaN where a cell has none, unless they are `required`."""
        dialect = msgspec.structs.replace(self._settings.tables, decimal=cells.decimal)
        values, faults = np.full((len(cells.rows), len(columns)), nan), []
        for row, origin in enumerate(cells.origins):
            for axis, index in enumerate(columns):
                cause, remedy = f"{cells.header[index]} is empty", "Fill it in."
                try:
                    values[row, axis] = parse_number(cells.rows[row][index], dialect)
                except BadValue as bad:
                    if cells.rows[row][index].strip():
                        cause, remedy = f"{cells.header[index]}: {bad.cause}", bad.remedy
                if required and np.isnan(values[row, axis]):
                    faults.append(Fault(f"{cells.name}, {origin}", cause, remedy))
        if faults:
            raise InputError(*faults[:_FAULTS_SHOWN])
        return values
