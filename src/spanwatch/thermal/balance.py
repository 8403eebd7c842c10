"""The heat balance of one metre of sub-conductor, and its steady state (CIGRE TB 601, section 3)."""

from math import pi, sqrt

from spanwatch.kernel import kernel
from spanwatch.thermal.air import density_at_0c, kelvin
from spanwatch.thermal.convection import convective_cooling, varying_angle_factor
from spanwatch.thermal.gradient import resistance, surface_temperature
from spanwatch.thermal.records import Exposure, Site, Weather, Wire
from spanwatch.thermal.sun import Sun, irradiance_on_wire
from spanwatch.units import Amperes, Celsius, WattsPerMetre

STEFAN_BOLTZMANN = 5.670374e-8
MELTING_POINT: Celsius = 660.0
"""Of aluminium. No temperature is followed beyond it."""
STEADY_TOLERANCE = 1e-3


@kernel
def solar_heating(wire: Wire, site: Site, weather: Weather, sun: Sun) -> WattsPerMetre:
    return wire.absorptivity * wire.diameter * irradiance_on_wire(site, weather, sun)


@kernel
def expose(wire: Wire, site: Site, weather: Weather, sun: Sun, exposure: Exposure) -> None:
    """Fills `exposure` for this weather."""
    exposure.air_temperature = weather.air_temperature
    exposure.air_density_at_0c = density_at_0c(site.elevation)
    exposure.wind_speed = weather.wind_speed
    exposure.angle_factor = varying_angle_factor(weather.wind_angle, weather.wind_spread, wire)
    exposure.slope_factor = site.slope_factor
    exposure.solar_heating = solar_heating(wire, site, weather, sun)


@kernel
def radiative_cooling(wire: Wire, air: Celsius, surface: Celsius) -> tuple[WattsPerMetre, float]:
    """The cooling, and its change per kelvin of the surface."""
    radiance = pi * wire.diameter * STEFAN_BOLTZMANN * wire.emissivity
    return radiance * (kelvin(surface) ** 4 - kelvin(air) ** 4), 4 * radiance * kelvin(surface) ** 3


@kernel
def net_cooling(wire: Wire, exposure: Exposure, surface: Celsius) -> tuple[WattsPerMetre, float]:
    """Convection and radiation less the sun, and the change of that per kelvin."""
    convection, convection_slope = convective_cooling(wire, exposure, surface)
    radiation, radiation_slope = radiative_cooling(wire, exposure.air_temperature, surface)
    return convection + radiation - exposure.solar_heating, convection_slope + radiation_slope


@kernel
def net_heating(wire: Wire, exposure: Exposure, current: Amperes, temperature: Celsius) -> tuple[WattsPerMetre, float]:
    """Joule heating less the net cooling, and the change of that per kelvin."""
    surface = surface_temperature(wire, exposure.air_temperature, current, temperature)
    cooling, cooling_slope = net_cooling(wire, exposure, surface)
    heating_slope = current**2 * wire.resistance_per_kelvin
    surface_slope = max(1 - wire.radial_resistance * heating_slope / 2, 0.0)
    return current**2 * resistance(wire, temperature) - cooling, heating_slope - cooling_slope * surface_slope


@kernel
def current_for_surface(wire: Wire, exposure: Exposure, surface: Celsius) -> Amperes:
    """The current that holds the surface at this temperature; 0 if air and sun alone make it hotter."""
    joule = max(0.0, net_cooling(wire, exposure, surface)[0])
    return sqrt(joule / resistance(wire, surface + wire.radial_resistance * joule / 2))


@kernel
def steady_current(wire: Wire, exposure: Exposure, core: Celsius) -> Amperes:
    """The current that holds the core at this temperature. The surface's is found as in `steady_temperature`."""
    low, high, surface = min(exposure.air_temperature, core), core, core
    for iteration in range(60 if wire.radial_resistance else 0):
        cooling, slope = net_cooling(wire, exposure, surface)
        excess = surface + wire.radial_resistance * max(cooling, 0.0) - core
        low, high = (low, surface) if excess > 0 else (surface, high)
        if -STEADY_TOLERANCE < excess <= 0 or high - low < STEADY_TOLERANCE:
            break
        surface -= (excess + STEADY_TOLERANCE / 2) / (1 + wire.radial_resistance * slope)
        if iteration > 8 or not low < surface < high:
            surface = (low + high) / 2
    return current_for_surface(wire, exposure, low if wire.radial_resistance else core)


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
