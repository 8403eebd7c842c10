"""The core is warmer than the surface (CIGRE TB 601, section 3.2). A conductor's temperature is the mean of the two."""

from math import log, pi

from spanwatch.kernel import kernel
from spanwatch.thermal.records import Wire
from spanwatch.units import Amperes, Celsius, Kelvin, Metres


def radial_resistance(conductivity: float, diameter: Metres, core_diameter: Metres) -> float:
    """The core's excess over the surface, in kelvin for each W/m of Joule heat."""
    core = core_diameter**2 / (diameter**2 - core_diameter**2) * log(diameter / core_diameter) if core_diameter else 0
    return (0.5 - core) / (2 * pi * conductivity)


@kernel
def resistance(wire: Wire, temperature: Celsius) -> float:
    return wire.resistance_at_20c + wire.resistance_per_kelvin * (temperature - 20)


@kernel
def half_gradient(wire: Wire, current: Amperes, temperature: Celsius) -> Kelvin:
    return wire.radial_resistance * current**2 * resistance(wire, temperature) / 2


@kernel
def core_temperature(wire: Wire, current: Amperes, temperature: Celsius) -> Celsius:
    """It follows a change of current at once, where a real one takes a minute or two."""
    return temperature + half_gradient(wire, current, temperature) if wire.radial_resistance else temperature


@kernel
def surface_temperature(wire: Wire, air: Celsius, current: Amperes, temperature: Celsius) -> Celsius:
    """A sudden current cannot make it colder than the air."""
    if wire.radial_resistance == 0:
        return temperature
    return max(temperature - half_gradient(wire, current, temperature), min(temperature, air))
