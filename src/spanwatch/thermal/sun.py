"""Where the sun is, and how much of it reaches a conductor (CIGRE TB 601, section 3.3)."""

from math import cos, isnan, pi, radians, sin, sqrt
from typing import NamedTuple

from spanwatch.kernel import kernel
from spanwatch.thermal.ieee738 import clear_heat_flux
from spanwatch.thermal.records import Site, Weather
from spanwatch.units import Metres, UnixTime, WattsPerSquareMetre

SOLAR_CONSTANT = 1367.0
J2000: UnixTime = 946_728_000.0
LOW_SUN = sin(radians(3))
MOST_DIFFUSE: WattsPerSquareMetre = 0.6 * SOLAR_CONSTANT
"""With the sun overhead."""
SKY_NOISE: WattsPerSquareMetre = 50.0
"""By this much the three irradiances may disagree before the global one raises the beam."""


class Sun(NamedTuple):
    """The unit vector towards the sun in the Earth-fixed frame: x through Greenwich, z through the North Pole."""

    x: float
    y: float
    z: float


class Sky(NamedTuple):
    direct: WattsPerSquareMetre
    diffuse: WattsPerSquareMetre


@kernel
def sun_at(time: UnixTime) -> Sun:
    """The Astronomical Almanac's low-precision position, which includes the equation of time."""
    days = (time - J2000) / 86_400
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    sidereal = radians(280.46061837 + 360.98564736629 * days)
    x, y = cos(longitude), cos(obliquity) * sin(longitude)
    return Sun(
        x * cos(sidereal) + y * sin(sidereal), y * cos(sidereal) - x * sin(sidereal), sin(obliquity) * sin(longitude)
    )


@kernel
def clear_direct(sin_altitude: float, elevation: Metres, clearness: float) -> WattsPerSquareMetre:
    if sin_altitude <= 0:
        return 0.0
    at_sea_level = clearness * 1280 * sin_altitude / (sin_altitude + 0.314)
    return at_sea_level + 1.4e-4 * elevation * (SOLAR_CONSTANT - at_sea_level)


@kernel
def clear_diffuse(sin_altitude: float, direct: WattsPerSquareMetre) -> WattsPerSquareMetre:
    return max(0.0, 430.5 - 0.3288 * direct) * sin_altitude


@kernel
def diffuse_share(clearness_index: float) -> float:
    """Erbs, Klein and Duffie (1982)."""
    k = clearness_index
    if k <= 0.22:
        return 1 - 0.09 * k
    if k <= 0.8:
        return 0.9511 - 0.1604 * k + 4.388 * k**2 - 16.638 * k**3 + 12.336 * k**4
    return 0.165


@kernel
def unexplained_global(total: float, direct: float, diffuse: float, sin_altitude: float) -> WattsPerSquareMetre:
    """What the global irradiance has beyond its components. A diffuse one that is NaN counts as the most possible."""
    most = MOST_DIFFUSE * sin_altitude
    return total - direct * sin_altitude - (diffuse if diffuse < most else most)


@kernel
def sky(site: Site, weather: Weather, sin_altitude: float) -> Sky:
    """Direct and diffuse irradiance from whichever of the three are measured; a clear sky supplies the rest."""
    total, direct, diffuse = weather.global_irradiance, weather.direct_irradiance, weather.diffuse_irradiance
    if isnan(total):
        if isnan(direct):
            direct = clear_direct(sin_altitude, site.elevation, site.clearness)
        return Sky(direct, clear_diffuse(sin_altitude, direct) if isnan(diffuse) else diffuse)
    if not isnan(direct):
        unexplained = unexplained_global(total, direct, diffuse, sin_altitude)
        if sin_altitude >= LOW_SUN and unexplained > SKY_NOISE:
            direct = max(direct, min(direct + unexplained / sin_altitude, SOLAR_CONSTANT))
        return Sky(direct, max(0.0, total - direct * sin_altitude) if isnan(diffuse) else diffuse)
    if sin_altitude < LOW_SUN:
        return Sky(0.0, total)
    if isnan(diffuse):
        diffuse = total * diffuse_share(total / (SOLAR_CONSTANT * sin_altitude))
    return Sky(min(max(0.0, total - diffuse) / sin_altitude, SOLAR_CONSTANT), diffuse)


@kernel
def is_unmeasured(weather: Weather) -> bool:
    return isnan(weather.global_irradiance) and isnan(weather.direct_irradiance) and isnan(weather.diffuse_irradiance)


@kernel
def irradiance_on_wire(site: Site, weather: Weather, sun: Sun) -> WattsPerSquareMetre:
    """I_T: the beam, the sky, and both again off the ground. IEEE 738 has a clear sky of its own."""
    sin_altitude = max(0.0, sun.x * site.zenith_x + sun.y * site.zenith_y + sun.z * site.zenith_z)
    cos_incidence = sun.x * site.axis_x + sun.y * site.axis_y + sun.z * site.axis_z
    sin_incidence = sqrt(max(0.0, 1 - cos_incidence**2))
    if site.has_ieee738_sun and is_unmeasured(weather):
        return site.clearness * clear_heat_flux(sin_altitude, site.elevation) * sin_incidence
    direct, diffuse = sky(site, weather, sin_altitude)
    reflected = pi / 2 * site.albedo
    return direct * (sin_incidence + reflected * sin_altitude) + diffuse * (1 + reflected)
