"""Forced and natural convection (CIGRE TB 601, section 3.5)."""

from math import pi, radians, sin, sqrt

import numpy as np

from spanwatch.kernel import kernel
from spanwatch.thermal.air import SPECIFIC_HEAT, film, kelvin
from spanwatch.thermal.ieee738 import direction_factor, ieee_convection
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.units import GRAVITY, Celsius, Degrees, Floats, WattsPerMetre


@kernel
def wind_angle_factor(angle: Degrees, wire: Wire) -> float:
    """Cooling by wind at this angle to the span, relative to wind across it."""
    folded = abs(angle - 180 * np.rint(angle / 180))
    if wire.follows_ieee738:
        return direction_factor(folded)
    sine = sin(radians(folded))
    if wire.roughness == 0:
        return float((sine**2 + 0.0169 * (1 - sine**2)) ** 0.225)
    if folded <= 24:
        return float(0.42 + 0.68 * sine**1.08)
    return float(0.42 + 0.58 * sine**0.90)


@kernel
def varying_angle_factor(angle: Degrees, spread: float, wire: Wire) -> float:
    """The share of the wind that has no mean axis is taken as half along and half across, which cools least."""
    steady = wind_angle_factor(angle, wire)
    if spread == 0:
        return steady
    return steady + spread * ((wind_angle_factor(0.0, wire) + wind_angle_factor(90.0, wire)) / 2 - steady)


def span_slope_factor(slope_deg: Floats, roughness: Floats) -> Floats:
    """Natural cooling of sloping spans, relative to level ones."""
    steepness = np.abs(slope_deg)
    return np.where(roughness == 0, 1 - 1.58e-4 * steepness**1.5, 1 - 1.76e-6 * steepness**2.5)


@kernel
def forced_coefficients(reynolds: float, roughness: float) -> tuple[float, float]:
    """B and n of Nu = B Reⁿ."""
    if roughness == 0:
        if reynolds < 35:
            return 0.0, 0.0
        if reynolds < 5000:
            return 0.583, 0.471
        return (0.148, 0.633) if reynolds < 50_000 else (0.0208, 0.814)
    if reynolds < 100:
        return 0.0, 0.0
    if reynolds < 2650:
        return 0.641, 0.471
    return (0.178, 0.633) if roughness <= 0.05 else (0.048, 0.800)


@kernel
def natural_coefficients(rayleigh: float) -> tuple[float, float]:
    """A and m of Nu = A (Gr Pr)ᵐ."""
    if rayleigh < 1e2:
        return 1.02, 0.148
    if rayleigh < 1e4:
        return 0.850, 0.188
    return (0.480, 0.250) if rayleigh < 1e7 else (0.125, 0.333)


@kernel
def convective_cooling(wire: Wire, exposure: Exposure, surface: Celsius) -> tuple[WattsPerMetre, float]:
    """The larger of forced and natural cooling, and its change per kelvin of the surface."""
    if wire.follows_ieee738:
        return ieee_convection(wire, exposure, surface)
    excess = surface - exposure.air_temperature
    air = film(surface, exposure.air_temperature, exposure.air_density_at_0c)

    reynolds = min(exposure.wind_speed * wire.diameter / air.kinematic_viscosity, wire.max_reynolds)
    b, n = forced_coefficients(reynolds, wire.roughness)
    forced = exposure.angle_factor * b * reynolds**n

    grashof = wire.diameter**3 * abs(excess) * GRAVITY / (kelvin(air.temperature) * air.kinematic_viscosity**2)
    prandtl = SPECIFIC_HEAT * air.viscosity / air.conductivity
    a, m = natural_coefficients(grashof * prandtl)
    # The usual exponent is a quarter, and two square roots cost far less than a power.
    natural = exposure.slope_factor * a * (sqrt(sqrt(grashof * prandtl)) if m == 0.25 else (grashof * prandtl) ** m)

    # The film warms half as fast as the surface. The Prandtl number hardly moves.
    if forced >= natural:
        reynolds_rise = -air.kinematic_viscosity_rise if reynolds < wire.max_reynolds else 0.0
        nusselt, growth = forced, n * reynolds_rise * excess / 2
    else:
        grashof_rise = -1 / kelvin(air.temperature) - 2 * air.kinematic_viscosity_rise
        nusselt, growth = natural, m * (1 + grashof_rise * excess / 2)
    conductance = pi * air.conductivity * nusselt
    return conductance * excess, conductance * (1 + growth + air.conductivity_rise * excess / 2)
