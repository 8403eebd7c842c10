"""What the heat balance knows of a conductor, of where it hangs and of the air around it."""

from spanwatch.kernel import Record
from spanwatch.units import Celsius, Degrees, Metres, MetresPerSecond, WattsPerMetre, WattsPerSquareMetre


class Wire(Record):
    """One sub-conductor, as one line uses it. Resistance and heat capacity are per metre, and linear in temperature."""

    diameter: Metres
    roughness: float
    """d / (2 (D - d)) for outer strands of diameter d; 0 for a smooth conductor."""
    emissivity: float
    absorptivity: float
    resistance_at_20c: float
    resistance_per_kelvin: float
    heat_capacity_at_20c: float
    heat_capacity_per_kelvin: float
    max_reynolds: float
    max_temperature: Celsius
    """Of the core."""
    annealing_temperature: Celsius
    radial_resistance: float
    """The core's excess over the surface for each W/m of Joule heat; 0 if the gradient is left out."""
    follows_ieee738: bool
    surface_is_unknown: bool


class Site(Record):
    """Where a span hangs. The zenith and the span's axis are unit vectors in the Earth-fixed frame."""

    wire: int
    elevation: Metres
    bearing: Degrees
    slope_factor: float
    albedo: float
    clearness: float
    has_ieee738_sun: bool
    zenith_x: float
    zenith_y: float
    zenith_z: float
    axis_x: float
    axis_y: float
    axis_z: float


class Weather(Record):
    """An irradiance that is not measured is NaN."""

    air_temperature: Celsius
    wind_speed: MetresPerSecond
    wind_angle: Degrees
    """Between the wind and the span's axis; any value, for it is folded later."""
    wind_spread: float
    """0 for a steady direction, and up to 1 for one that has no mean axis."""
    global_irradiance: WattsPerSquareMetre
    direct_irradiance: WattsPerSquareMetre
    diffuse_irradiance: WattsPerSquareMetre


class Exposure(Record):
    """The weather at a span, reduced to what does not depend on the conductor's temperature."""

    air_temperature: Celsius
    air_density_at_0c: float
    wind_speed: MetresPerSecond
    angle_factor: float
    slope_factor: float
    solar_heating: WattsPerMetre
