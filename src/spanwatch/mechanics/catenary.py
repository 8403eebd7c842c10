"""The exact catenary between two clamps."""

from math import asinh, exp, log, sqrt
from typing import NamedTuple

from spanwatch.kernel import kernel
from spanwatch.units import Metres, Newtons, NewtonsPerMetre


class Catenary(NamedTuple):
    arc: Metres
    level_arc: Metres
    """The arc of a level span of the same width and tension."""
    half_angle: float
    """The width over twice the catenary constant H / w."""
    cosh_half: float
    sinh_half: float
    mean_tension: Newtons
    """Averaged along the arc."""
    lift: Newtons
    """Upward pull on the first clamp; negative where the span hangs from it."""


class Curve(NamedTuple):
    """Height above the first clamp: z(x) = c (cosh(u + x / c) - cosh u)."""

    constant: Metres
    start_angle: float
    start_cosh: float


@kernel
def cosh_and_sinh(angle: float) -> tuple[float, float]:
    """From one exponential, which takes a fraction of the time of the library's own two."""
    growth = exp(angle)
    return (growth + 1 / growth) / 2, (growth - 1 / growth) / 2


@kernel
def catenary(width: Metres, rise: Metres, tension: Newtons, weight: NewtonsPerMetre) -> Catenary:
    half_angle = weight * width / (2 * tension)
    cosh_half, sinh_half = cosh_and_sinh(half_angle)
    level_arc = width * sinh_half / half_angle
    arc = sqrt(level_arc**2 + rise**2)
    mean_tension = tension * (width + cosh_half * (level_arc + 2 * rise**2 / level_arc)) / (2 * arc)
    lift = weight / 2 * (rise * cosh_half / sinh_half - arc)
    return Catenary(arc, level_arc, half_angle, cosh_half, sinh_half, mean_tension, lift)


@kernel
def curve(width: Metres, rise: Metres, tension: Newtons, weight: NewtonsPerMetre) -> Curve:
    start_slope = catenary(width, rise, tension, weight).lift / tension
    start_cosh = sqrt(1 + start_slope**2)
    return Curve(tension / weight, log(start_cosh + start_slope), start_cosh)


@kernel
def height_at(shape: Curve, distance: Metres) -> Metres:
    cosh_here, _ = cosh_and_sinh(shape.start_angle + distance / shape.constant)
    return shape.constant * (cosh_here - shape.start_cosh)


@kernel
def tangent_point(shape: Curve, slope: float, slope_asinh: float) -> tuple[Metres, Metres]:
    """Distance and height at which the curve runs parallel to a line, and so comes closest to one beneath it."""
    distance = shape.constant * (slope_asinh - shape.start_angle)
    return distance, shape.constant * (sqrt(1 + slope**2) - shape.start_cosh)


@kernel
def sag(shape: Curve, width: Metres, rise: Metres) -> Metres:
    """The greatest vertical distance from the chord."""
    slope = rise / width
    distance, height = tangent_point(shape, slope, asinh(slope))
    return slope * distance - height
