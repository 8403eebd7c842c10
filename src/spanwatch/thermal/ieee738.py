"""Where IEEE 738 differs from CIGRE TB 601: convection, and the sun in a clear atmosphere."""

from math import asin, cos, degrees, radians, sin, sqrt

from spanwatch.kernel import kernel
from spanwatch.thermal.air import EXPANSION, kelvin, quadratic
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.units import Celsius, Degrees, Metres, WattsPerMetre, WattsPerSquareMetre

CLEAR_ATMOSPHERE = (-4.07608e-9, 1.94318e-6, -3.61118e-4, 3.46921e-2, -1.9220, 63.8044, -42.2391)
"""The heat flux at sea level by the sun's altitude in degrees, from the sixth power down."""


@kernel
def direction_factor(angle: Degrees) -> float:
    """For 0 to 90° between the wind and the span."""
    phi = radians(angle)
    return 1.194 - cos(phi) + 0.194 * cos(2 * phi) + 0.368 * sin(2 * phi)


@kernel
def ieee_convection(wire: Wire, exposure: Exposure, surface: Celsius) -> tuple[WattsPerMetre, float]:
    """The largest of low-wind, high-wind and natural cooling, and its change per kelvin of the surface."""
    excess, film = surface - exposure.air_temperature, (surface + exposure.air_temperature) / 2
    conductivity, conductivity_rise = quadratic(film, 2.424e-2, 7.477e-5, -4.407e-9)
    expansion, expansion_rise = quadratic(film, 1.0, EXPANSION, 0.0)
    density = exposure.air_density_at_0c / expansion
    viscosity = 1.458e-6 * kelvin(film) * sqrt(kelvin(film)) / (film + 383.4)
    reynolds = min(exposure.wind_speed * wire.diameter * density / viscosity, wire.max_reynolds)

    low_wind, high_wind = 1.01 + 1.35 * reynolds**0.52, 0.754 * reynolds**0.6
    forced = exposure.angle_factor * max(low_wind, high_wind) * conductivity
    natural = exposure.slope_factor * 3.645 * sqrt(density * sqrt(wire.diameter**3 * abs(excess)))

    # The film warms half as fast as the surface.
    if natural > forced:
        return natural * excess, natural * (1.25 - expansion_rise * excess / 4)
    power = 0.6 if high_wind > low_wind else 0.52 * (1 - 1.01 / low_wind)
    reynolds_rise = 1 / (film + 383.4) - 1.5 / kelvin(film) - expansion_rise if reynolds < wire.max_reynolds else 0.0
    return forced * excess, forced * (1 + (conductivity_rise + power * reynolds_rise) * excess / 2)


@kernel
def clear_heat_flux(sin_altitude: float, elevation: Metres) -> WattsPerSquareMetre:
    """Of sun and sky together, on a surface that faces the sun."""
    altitude, flux = degrees(asin(min(sin_altitude, 1.0))), 0.0
    for coefficient in CLEAR_ATMOSPHERE:
        flux = flux * altitude + coefficient
    return max(flux, 0.0) * (1 + 1.148e-4 * elevation - 1.108e-8 * elevation**2)
