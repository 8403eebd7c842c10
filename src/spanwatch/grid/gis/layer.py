"""What every GIS format is read into."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Feature(NamedTuple):
    """`point` is east and north. `is_shape` marks a line or an area; with neither, the geometry is empty or faulty."""

    properties: dict[str, Any]
    point: tuple[float, float] | None
    is_shape: bool = False


class Layer(NamedTuple):
    """`crs` is None where the file states none. Features are read only when they are asked for."""

    name: str
    features: Callable[[], list[Feature]]
    may_have_points: bool = True
    crs: str | None = None
    implies_wgs84: bool = False
    """The format has degrees, unless it says otherwise."""
    cuts_names: bool = False
    """As a shapefile does, to ten characters."""
