"""What the equilibrium knows of a section. Forces are per sub-conductor.

Each span's row also describes the string at its first tower. A dead end has a string of no length.
"""

from typing import NamedTuple

from spanwatch.kernel import Record, Rows
from spanwatch.units import Celsius, Floats, Metres, Newtons, NewtonsPerMetre


class Stringing(Record):
    """A section's conductor and its reference state. A stiffness is modulus times area; with no core, that one is 0."""

    weight: NewtonsPerMetre
    core_stiffness: Newtons
    core_expansion: float
    outer_stiffness: Newtons
    outer_expansion: float
    reference_tension: Newtons
    reference_core_share: float
    reference_temperature: Celsius
    creep: float
    """The permanent strain of both layers since the reference state."""


class Span(Record):
    # From the first clamp to the second at the reference state.
    east: Metres
    north: Metres
    rise: Metres
    length: Metres
    clamp_elevation: Metres
    # The string, and the horizontal unit vector that bisects the line's two directions at its tower.
    string_length: Metres
    string_load: Newtons
    """Half the string's weight, and its counterweight."""
    swings_across: bool
    along_east: float
    along_north: float
    # Found by `fix_reference_state`.
    reference_arc: Metres
    reference_mean_tension: Newtons
    rest_east: float
    rest_north: float
    rest_up: float
    # The span's rows in the table of `Stretch`.
    first_stretch: int
    end_stretch: int


class IceAndWind(Record):
    """On one span. The reference state is bare and still."""

    ice_weight: NewtonsPerMetre
    wind_load: NewtonsPerMetre
    """To the right, looking along the line."""


class Loading(NamedTuple):
    """For each span of a section."""

    outer_temperatures: Floats
    core_temperatures: Floats
    loads: Rows[IceAndWind]


class Pose(Record):
    """A span's tension, horizontal in still air, and the unit vector from its string's pivot to the clamp."""

    tension: Newtons
    east: float
    north: float
    up: float


class Stretch(Record):
    """A straight piece of ground under a span, or, with no length, an obstacle."""

    start: Metres
    end: Metres
    start_elevation: Metres
    slope: float
    slope_asinh: float
    required_clearance: Metres
