"""The heat balance of one metre of sub-conductor, and its steady state (CIGRE TB 601, section 3)."""

from math import pi, sqrt

from spanwatch.kernel import kernel
from spanwatch.thermal.air import density_at_0c, kelvin
from spanwatch.thermal.convection import convective_cooling, varying_angle_factor
from spanwatch.thermal.records import Exposure, Site, Weather, Wire
from spanwatch.thermal.sun import Sun, irradiance_on_wire
from spanwatch.units import Amperes, Celsius, WattsPerMetre

STEFAN_BOLTZMANN = 5.670374e-8
MELTING_POINT: Celsius = 660.0
"""Of aluminium. No temperature is followed beyond it."""
STEADY_TOLERANCE = 1e-3


@kernel
def expose(wire: Wire, site: Site, weather: Weather, sun: Sun, exposure: Exposure) -> None:
    """Fills `exposure` for this weather."""
    exposure.air_temperature = weather.air_temperature
    exposure.air_density_at_0c = density_at_0c(site.elevation)
    exposure.wind_speed = weather.wind_speed
    exposure.angle_factor = varying_angle_factor(weather.wind_angle, weather.wind_spread, wire.roughness)
    exposure.slope_factor = site.slope_factor
    exposure.solar_heating = wire.absorptivity * wire.diameter * irradiance_on_wire(site, weather, sun)


@kernel
def resistance(wire: Wire, temperature: Celsius) -> float:
    return wire.resistance_at_20c + wire.resistance_per_kelvin * (temperature - 20)


@kernel
def radiative_cooling(wire: Wire, air: Celsius, surface: Celsius) -> tuple[WattsPerMetre, float]:
    """The cooling, and its change per kelvin of the surface."""
    radiance = pi * wire.diameter * STEFAN_BOLTZMANN * wire.emissivity
    return radiance * (kelvin(surface) ** 4 - kelvin(air) ** 4), 4 * radiance * kelvin(surface) ** 3


@kernel
def net_heating(wire: Wire, exposure: Exposure, current: Amperes, temperature: Celsius) -> tuple[WattsPerMetre, float]:
    """Joule and solar heating less convection and radiation, and the change of that per kelvin."""
    convection, convection_slope = convective_cooling(wire, exposure, temperature)
    radiation, radiation_slope = radiative_cooling(wire, exposure.air_temperature, temperature)
    heating = current**2 * resistance(wire, temperature) + exposure.solar_heating
    heating_slope = current**2 * wire.resistance_per_kelvin
    return heating - convection - radiation, heating_slope - convection_slope - radiation_slope


@kernel
def steady_current(wire: Wire, exposure: Exposure, temperature: Celsius) -> Amperes:
    """The current that holds the wire at this temperature; 0 if air and sun alone make it hotter."""
    unloaded_heating, _ = net_heating(wire, exposure, 0.0, temperature)
    return sqrt(max(0.0, -unloaded_heating) / resistance(wire, temperature))


@kernel
def steady_temperature(wire: Wire, exposure: Exposure, current: Amperes) -> Celsius:
    """Newton's method inside a bracket, since the Nusselt number jumps at the edges of its ranges."""
    low, high = exposure.air_temperature, MELTING_POINT
    temperature = low + 40
    for iteration in range(60):
        heating, slope = net_heating(wire, exposure, current, temperature)
        if heating > 0:
            low = temperature
        else:
            high = temperature
        better = temperature - heating / slope
        if iteration > 8 or not low <= better <= high:
            better = (low + high) / 2
        if abs(better - temperature) < STEADY_TOLERANCE:
            return better
        temperature = better
    return temperature
