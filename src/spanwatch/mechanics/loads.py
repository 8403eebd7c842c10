"""Ice and wind on a span, and the plane in which it then hangs."""

from math import pi, sqrt
from typing import NamedTuple

from spanwatch.kernel import kernel
from spanwatch.mechanics.records import IceAndWind, Span, Stringing
from spanwatch.mechanics.vector import Vector, dot, horizontal, minus, times
from spanwatch.units import Metres, NewtonsPerMetre

ICE_DENSITY = 900.0


class Plane(NamedTuple):
    """Of a span's chord and its resultant load. `up` opposes that load, and `width` and `rise` are the chord's."""

    weight: NewtonsPerMetre
    heading: Vector
    up: Vector
    width: Metres
    rise: Metres


@kernel
def ice_mass(diameter: Metres, thickness: Metres) -> float:
    """In kg/m, for a radial thickness."""
    return ICE_DENSITY * pi * thickness * (diameter + thickness)


@kernel
def iced_diameter(diameter: Metres, mass: float) -> Metres:
    return sqrt(diameter**2 + 4 * mass / (ICE_DENSITY * pi))


@kernel
def plane_of(stringing: Stringing, span: Span, load: IceAndWind, chord: Vector, share: float) -> Plane:
    """Under this share of the ice and the wind."""
    down, sideways = stringing.weight + share * load.ice_weight, share * load.wind_load
    if sideways == 0:
        width = horizontal(chord)
        return Plane(down, Vector(chord.east / width, chord.north / width, 0.0), Vector(0.0, 0.0, 1.0), width, chord.up)
    weight, leftward = sqrt(down**2 + sideways**2), sideways / span.length
    up = times(1 / weight, Vector(-leftward * span.north, leftward * span.east, down))
    rise = dot(chord, up)
    flat = minus(chord, times(rise, up))
    width = sqrt(dot(flat, flat))
    return Plane(weight, times(1 / width, flat), up, width, rise)
