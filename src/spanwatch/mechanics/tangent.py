"""A span's pull on its clamps, to first order in their motion, with its change of state eliminated."""

from spanwatch.kernel import Record, kernel
from spanwatch.mechanics.catenary import catenary
from spanwatch.mechanics.layers import layer_load
from spanwatch.mechanics.loads import plane_of
from spanwatch.mechanics.records import Loading, Span, Stringing
from spanwatch.mechanics.vector import Vector, dot, plus, times
from spanwatch.units import Newtons


class Tangent(Record):
    """Width, rise and lift lie in the span's `Plane`."""

    heading_east: float
    heading_north: float
    heading_up: float
    up_east: float
    up_north: float
    up_up: float
    tension: Newtons
    sideways_stiffness: float
    span_weight: Newtons
    # The change of tension that the equation of state asks for with the clamps held, and more per metre they move.
    tension_shortfall: Newtons
    tension_per_width: float
    tension_per_rise: float
    lift: Newtons
    lift_per_tension: float
    lift_per_width: float
    lift_per_rise: float


@kernel
def linearise(
    stringing: Stringing,
    span: Span,
    chord: Vector,
    tension: Newtons,
    part: tuple[Loading, int, float],
    tangent: Tangent,
) -> None:
    """The equation of state is that the layers carry the catenary's mean tension (Pelacchi and Poli, equation 4).

    It is exact. Its derivatives leave out terms a thousandth of the size, which costs no accuracy. `part` gives
    the span's index in the loading, and the share of its change from the reference state that applies.
    """
    loading, index, share = part
    weight, along, up, width, rise = plane_of(stringing, span, loading.loads[index], chord, share)
    shape = catenary(width, rise, tension, weight)
    elongation = shape.arc / span.reference_arc - 1 - share * stringing.creep
    warming = share * (loading.outer_temperatures[index] - stringing.reference_temperature)
    core_warming = share * (loading.core_temperatures[index] - stringing.reference_temperature)
    load, stiffness = layer_load(stringing, span.reference_mean_tension, elongation, warming, core_warming)

    load_per_arc = stiffness / span.reference_arc
    level_share = shape.level_arc / shape.arc
    arc_per_tension = level_share * (shape.level_arc - width * shape.cosh_half) / tension
    give = 1 / (shape.mean_tension / tension - load_per_arc * arc_per_tension)
    tangent.tension_shortfall = give * (load - shape.mean_tension)
    tangent.tension_per_width = give * load_per_arc * level_share * shape.cosh_half
    tangent.tension_per_rise = give * load_per_arc * rise / shape.arc

    lift_from_slope = weight / 2 * rise * shape.half_angle / shape.sinh_half**2
    tangent.lift = shape.lift
    tangent.lift_per_tension = lift_from_slope / tension
    tangent.lift_per_width = -lift_from_slope / width
    tangent.lift_per_rise = weight / 2 * shape.cosh_half / shape.sinh_half

    tangent.heading_east, tangent.heading_north, tangent.heading_up = along
    tangent.up_east, tangent.up_north, tangent.up_up = up
    tangent.tension = tension
    tangent.sideways_stiffness = tension / width
    tangent.span_weight = weight * shape.arc


@kernel
def heading(tangent: Tangent) -> Vector:
    return Vector(tangent.heading_east, tangent.heading_north, tangent.heading_up)


@kernel
def upward(tangent: Tangent) -> Vector:
    return Vector(tangent.up_east, tangent.up_north, tangent.up_up)


@kernel
def pull(tangent: Tangent) -> Vector:
    """The force on the first clamp once the tension has made up its shortfall."""
    tension = tangent.tension + tangent.tension_shortfall
    lift = tangent.lift + tangent.lift_per_tension * tangent.tension_shortfall
    return plus(times(tension, heading(tangent)), times(lift, upward(tangent)))


@kernel
def pull_on_second_clamp(tangent: Tangent) -> Vector:
    return plus(times(-1.0, pull(tangent)), times(-tangent.span_weight, upward(tangent)))


@kernel
def added_tension(tangent: Tangent, stretch: Vector) -> Newtons:
    width, rise = dot(stretch, heading(tangent)), dot(stretch, upward(tangent))
    return tangent.tension_per_width * width + tangent.tension_per_rise * rise


@kernel
def added_pull(tangent: Tangent, stretch: Vector) -> Vector:
    """The further force on the first clamp when the second moves by `stretch` relative to it."""
    width, rise, tension = (
        dot(stretch, heading(tangent)),
        dot(stretch, upward(tangent)),
        added_tension(tangent, stretch),
    )
    lift = tangent.lift_per_tension * tension + tangent.lift_per_width * width + tangent.lift_per_rise * rise
    sideways = tangent.sideways_stiffness
    in_plane = plus(times(tension - sideways * width, heading(tangent)), times(lift - sideways * rise, upward(tangent)))
    return plus(in_plane, times(sideways, stretch))
