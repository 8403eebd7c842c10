"""Coordinate reference systems. East comes first in every pair of coordinates, whatever a system's own order."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid import geodesy
from spanwatch.grid.gis.extra import need_extra
from spanwatch.tables.values import quoted
from spanwatch.units import Bools, Floats

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
SET_CRS = 'Name their system in the TOML file, above its first table, such as crs = "EPSG:32632".'
NEAR_AREA_DEG, FAR_FROM_AREA_DEG = 0.5, 4.0
"""Countries extend one zone over their neighbouring ones, so a position a little outside is only doubted."""


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK=ON, PROJ would download datum grids, and a position would depend on whether it could."""
    from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

    was_enabled = is_network_enabled()
    set_network_enabled(False)
    try:
        yield
    finally:
        set_network_enabled(was_enabled)


def parse_crs(place: str, text: str) -> "CRS":
    need_extra(place, "a coordinate system", "pyproj")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        with _offline():
            crs = CRS.from_user_input(text)
    except CRSError:
        remedy = 'Name one by its code, such as "EPSG:32632".'
        raise InputError(Fault(place, f"the coordinate system {quoted(text)} is unknown", remedy)) from None
    # PROJ also takes a name that only resembles that of a system.
    if not (text.isdigit() or any(mark in text for mark in ":=[") or text.casefold() == crs.name.casefold()):
        remedy = f'Give its code. Did you mean "{crs.to_string()}", which is {crs.name}?'
        raise InputError(Fault(place, f"{quoted(text)} does not name one coordinate system", remedy))
    if not (crs.is_projected or crs.is_geographic):
        cause = f"{crs.name} gives no position on a map"
        raise InputError(Fault(place, cause, 'Use a projected or geographic system, such as "EPSG:32632".'))
    return crs


def transformed(place: str, source: "CRS | str", target: "CRS | str", points: Floats) -> tuple[Floats, bool]:
    """The points, NaN where they have no image; and whether the shift between the two datums is known."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        with _offline():
            transformer = Transformer.from_crs(CRS(source).to_2d(), CRS(target).to_2d(), always_xy=True)
            result = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
            try:
                steps = transformer.get_last_used_operation().description
            except ProjError:  # no point needed an operation
                steps = ""
    except ProjError as error:
        cause = f"its coordinates cannot be converted ({quoted(str(error))})"
        raise InputError(Fault(place, cause, "Export it in WGS 84 or a UTM zone.")) from None
    return np.where(np.isfinite(result), result, np.nan), "ballpark" not in steps.lower()


def are_degrees(points: Floats) -> bool:
    return not (np.abs(points) > 360).any()


def metres_apart(one: Floats, other: Floats) -> Floats:
    """For rows of longitude and latitude."""
    return geodesy.length_and_bearing(one[:, ::-1], other[:, ::-1])[0]


def in_wgs84(name: str, origins: Sequence[str], points: Floats, crs: "CRS", warnings: list[str]) -> Floats:
    """Longitudes and latitudes. One fault stands for all the points that cannot be in this system."""
    if crs.is_projected and are_degrees(points):
        cause = f"the positions look like degrees, but {crs.name} is in the unit {crs.axis_info[0].unit_name}"
        raise InputError(Fault(name, cause, f'Correct the system; degrees of WGS 84 are "{WGS84}".'))
    if crs.is_geographic and not are_degrees(points):
        cause = f"the positions are projected coordinates, but {crs.name} is in degrees"
        raise InputError(Fault(name, cause, "Give the projected system that they are in."))
    degrees, knows_datum = transformed(name, crs, WGS84, points)
    outside = _degrees_outside(crs, degrees)

    def fault(where: Bools, remedy: str) -> Fault:
        row, more = int(np.argmax(where)), f" (and {where.sum() - 1:,} more)" if where.sum() > 1 else ""
        area = f"the area of {crs.name}" if crs.area_of_use or crs.to_epsg() else "the Earth"
        cause = f"the position {points[row, 0]:.10g}, {points[row, 1]:.10g} lies outside {area}"
        if np.isfinite(outside[row]):
            cause += f", at latitude {degrees[row, 1]:.2f} and longitude {degrees[row, 0]:.2f}"
        return Fault(f"{name}, {origins[row]}{more}", cause, remedy)

    if (outside > NEAR_AREA_DEG).any():
        swapped = _degrees_outside(crs, transformed(name, crs, WGS84, points[:, ::-1])[0])
        if (swapped <= NEAR_AREA_DEG).all():
            remedy = "It lies inside with the two coordinates swapped. Give the one to the east first, or as easting."
            raise InputError(fault(outside > NEAR_AREA_DEG, remedy))
        remedy = f"Check the system, its zone, and that the unit is the {crs.axis_info[0].unit_name}."
        if (outside > FAR_FROM_AREA_DEG).any():
            raise InputError(fault(outside > FAR_FROM_AREA_DEG, remedy))
        warnings.append(str(fault(outside > NEAR_AREA_DEG, remedy)))
    if not knows_datum:
        cause = f"no shift from the datum of {crs.name} to WGS 84 is known, so positions may be hundreds of metres off"
        warnings.append(str(Fault(name, cause, "Use the system's EPSG code, or export the file in WGS 84.")))
    # Converted positions end at 0.1 mm, so that the fingerprint does not follow a library's last bits.
    return degrees if np.array_equal(degrees, points) else degrees.round(9)


def _degrees_outside(crs: "CRS", degrees: Floats) -> Floats:
    """Of the system's area of use; infinite for what is no position."""
    from pyproj import CRS

    area = crs.area_of_use
    if area is None and (code := crs.to_2d().to_epsg()):  # a .prj file states no area
        area = CRS.from_epsg(code).area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    longitude, latitude = degrees.T
    half_width = ((east - west) % 360 or 360) / 2
    sideways = (np.abs(geodesy.turn(np.array(west + half_width), longitude)) - half_width) * np.cos(
        np.radians(latitude)
    )
    outside = np.maximum(sideways, np.maximum(south - latitude, latitude - north))
    return np.where(np.abs(latitude) <= 90, np.nan_to_num(outside, nan=np.inf), np.inf)
