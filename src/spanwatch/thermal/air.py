"""Properties of the air film around a conductor (CIGRE TB 601, section 3.5)."""

from typing import NamedTuple

from spanwatch.kernel import kernel
from spanwatch.units import Celsius, Kelvin, Metres

SPECIFIC_HEAT = 1005.0
EXPANSION = 0.00367


class Film(NamedTuple):
    """The `_rise` fields are relative changes per kelvin of film temperature."""

    temperature: Celsius
    conductivity: float
    viscosity: float
    kinematic_viscosity: float
    conductivity_rise: float
    kinematic_viscosity_rise: float


@kernel
def kelvin(temperature: Celsius) -> Kelvin:
    return temperature + 273.15


@kernel
def density_at_0c(elevation: Metres) -> float:
    return 1.293 - 1.525e-4 * elevation + 6.379e-9 * elevation**2


@kernel
def density(temperature: Celsius, cold_density: float) -> float:
    return cold_density / (1 + EXPANSION * temperature)


@kernel
def quadratic(x: float, constant: float, linear: float, square: float) -> tuple[float, float]:
    """The value, and its relative change per unit of x."""
    value = constant + (linear + square * x) * x
    return value, (linear + 2 * square * x) / value


@kernel
def film(surface: Celsius, air: Celsius, cold_density: float) -> Film:
    temperature = (surface + air) / 2
    conductivity, conductivity_rise = quadratic(temperature, 2.368e-2, 7.23e-5, -2.763e-8)
    viscosity, viscosity_rise = quadratic(temperature, 17.239e-6, 4.635e-8, -2.03e-11)
    expansion, expansion_rise = quadratic(temperature, 1.0, EXPANSION, 0.0)
    kinematic_viscosity = viscosity * expansion / cold_density
    return Film(
        temperature, conductivity, viscosity, kinematic_viscosity, conductivity_rise, viscosity_rise + expansion_rise
    )
