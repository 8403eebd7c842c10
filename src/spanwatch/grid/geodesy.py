"""Lengths, bearings and directions on the WGS 84 ellipsoid."""

import numpy as np

from spanwatch.units import Floats

EQUATORIAL_RADIUS = 6_378_137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3
MEAN_RADIUS_KM = 6371.0


def midpoint(start: Floats, end: Floats) -> Floats:
    """Positions are rows of latitude and longitude, in degrees."""
    return start + _difference(start, end) / 2


def length_and_bearing(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Metres, and degrees clockwise from north, in the plane that touches the ellipsoid halfway."""
    latitude = np.radians(midpoint(start, end)[:, 0])
    northward, eastward = np.radians(_difference(start, end)).T
    flattening = 1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    east = eastward * np.cos(latitude) * EQUATORIAL_RADIUS / np.sqrt(flattening)
    north = northward * EQUATORIAL_RADIUS * (1 - ECCENTRICITY_SQUARED) / flattening**1.5
    return np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360


def moved(start: Floats, metres: float, bearing: Floats) -> Floats:
    """For a few metres."""
    per_degree = [length_and_bearing(start, start + step)[0] / 1e-6 for step in 1e-6 * np.eye(2)]
    angle = np.radians(bearing)
    end: Floats = start + metres * np.column_stack([np.cos(angle), np.sin(angle)]) / np.column_stack(per_degree)
    return end


def turn(from_bearing: Floats, to_bearing: Floats) -> Floats:
    """The change of direction, from -180 to 180 degrees."""
    change: Floats = (to_bearing - from_bearing + 180) % 360 - 180
    return change


def zenith(position: Floats) -> Floats:
    """Unit vectors in the Earth-fixed frame."""
    latitude, longitude = np.radians(position).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def position_under(vectors: Floats) -> Floats:
    """Undoes `zenith`, for vectors of any length."""
    x, y, z = vectors.T
    position: Floats = np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
    return position


def heading(position: Floats, bearing: Floats) -> Floats:
    """Horizontal unit vectors in the Earth-fixed frame."""
    longitude, angle = np.radians(position[:, 1]), np.radians(bearing)[:, None]
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)])
    direction: Floats = np.sin(angle) * east + np.cos(angle) * np.cross(zenith(position), east)
    return direction


def _difference(start: Floats, end: Floats) -> Floats:
    return turn(start, end)  # the short way round, should a span cross the date line
