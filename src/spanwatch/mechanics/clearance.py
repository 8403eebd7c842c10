"""Sag and vertical clearance of a solved span."""

from math import asinh, inf
from typing import NamedTuple

from spanwatch.kernel import Rows, kernel
from spanwatch.mechanics.catenary import Curve, curve, height_at, sag, tangent_point
from spanwatch.mechanics.loads import plane_of
from spanwatch.mechanics.records import IceAndWind, Pose, Span, Stretch, Stringing
from spanwatch.mechanics.strings import chord, clamp_shift
from spanwatch.mechanics.vector import horizontal
from spanwatch.units import Metres


class Hanging(NamedTuple):
    """A span's conductor in its plane. Its first clamp is `offset` along the span from the tower, at `elevation`."""

    curve: Curve
    width: Metres
    rise: Metres
    offset: Metres
    elevation: Metres
    reach: Metres
    """From clamp to clamp, seen from above."""
    tilt: float
    upright: float
    """The climb for each metre of the plane's width, and of its rise: 0 and 1 in still air."""


class Tightest(NamedTuple):
    """The point of a span with the least margin over its required clearance."""

    margin: Metres
    clearance: Metres
    distance: Metres


@kernel
def hanging(stringing: Stringing, spans: Rows[Span], poses: Rows[Pose], index: int, load: IceAndWind) -> Hanging:
    span, shift, between = spans[index], clamp_shift(spans, poses, index), chord(spans, poses, index)
    weight, heading, up, width, rise = plane_of(stringing, span, load, between, 1.0)
    offset = (shift.east * span.east + shift.north * span.north) / span.length
    shape = curve(width, rise, poses[index].tension, weight)
    return Hanging(shape, width, rise, offset, span.clamp_elevation + shift.up, horizontal(between), heading.up, up.up)


@kernel
def vertical_sag(conductor: Hanging) -> Metres:
    return conductor.upright * sag(conductor.curve, conductor.width, conductor.rise)


@kernel
def above_clamp(conductor: Hanging, from_clamp: Metres) -> Metres:
    """The height above the first clamp, at this distance along the span."""
    in_plane = from_clamp * (conductor.width / conductor.reach)
    return conductor.tilt * in_plane + conductor.upright * height_at(conductor.curve, in_plane)


@kernel
def parallel_point(conductor: Hanging, stretch: Stretch) -> tuple[Metres, Metres]:
    """Distance and height from the first clamp at which the conductor, seen from the side, has the ground's slope."""
    if conductor.upright == 1:
        return tangent_point(conductor.curve, stretch.slope, stretch.slope_asinh)
    run = conductor.reach / conductor.width
    slope = (stretch.slope * run - conductor.tilt) / conductor.upright
    in_plane, height = tangent_point(conductor.curve, slope, asinh(slope))
    return run * in_plane, conductor.tilt * in_plane + conductor.upright * height


@kernel
def tightest_point(conductor: Hanging, span: Span, stretches: Rows[Stretch]) -> Tightest:
    """A conductor that is blown aside is taken to be above the same ground."""
    tightest = Tightest(inf, inf, 0.0)
    for index in range(span.first_stretch, span.end_stretch):
        stretch = stretches[index]
        from_clamp, height = parallel_point(conductor, stretch)
        distance = from_clamp + conductor.offset
        if not stretch.start <= distance <= stretch.end:
            distance = min(max(distance, stretch.start), stretch.end)
            height = above_clamp(conductor, distance - conductor.offset)
        ground = stretch.start_elevation + stretch.slope * (distance - stretch.start)
        clearance = conductor.elevation + height - ground
        if clearance - stretch.required_clearance < tightest.margin:
            tightest = Tightest(clearance - stretch.required_clearance, clearance, distance)
    return tightest
