"""Thermal ratings of independent spans, beside linerate and thermohl."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from math import inf

import linerate
import numba
import numpy as np
import thermohl.solver

from benchmarks.measure import agree, report, seconds
from spanwatch.kernel import rows
from spanwatch.thermal.ampacity import thermal_ampacity
from spanwatch.thermal.balance import expose
from spanwatch.thermal.records import Exposure, Site, Weather, Wire
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Floats

COUNT = 50_000
# The peers place the sun less exactly, so the inputs are a night's. All three still work out where it is.
NIGHT = np.datetime64("2026-01-15T23:30")
# In mid-April and mid-June the sun keeps mean time, by which linerate places it.
DAYS = np.array(["2026-04-15T08:00", "2026-06-13T12:00", "2026-06-13T17:00"], "datetime64[m]")
LIMIT_C, DIAMETER, STRAND, R_25, R_75 = 100.0, 0.0281, 0.0044, 7.283e-5, 8.688e-5
R_SLOPE = (R_75 - R_25) / 50
ALUMINIUM, STEEL = (1.116, 897.0, 3.8e-4), (0.5119, 481.0, 1e-4)

_POOL = ThreadPoolExecutor(2)
_random = np.random.default_rng(3)
AIR, WIND, START = _random.uniform(-5, 35, COUNT), _random.uniform(1, 10, COUNT), _random.uniform(40, 80, COUNT)
# thermohl's older standard credits more to wind along the span, and to a calm at altitude, so there is neither.
ANGLE, ELEVATION = _random.uniform(15, 90, COUNT), _random.uniform(0, 1500, COUNT)


@numba.njit(nogil=True, _nrt=False)
def _rate(wires, sites, weathers, time, starts, duration, room, ampacities):
    sun = sun_at(time)
    for span in range(len(sites)):
        expose(wires[0], sites[span], weathers[span], sun, room[0])
        ampacities[span] = thermal_ampacity(wires[0], 1.0, room, starts[span], duration)


@cache
def _inputs() -> tuple[object, ...]:
    wires = rows(
        Wire,
        1,
        diameter=DIAMETER,
        roughness=STRAND / (2 * (DIAMETER - STRAND)),
        emissivity=0.8,
        absorptivity=0.8,
        resistance_at_20c=R_25 - 5 * R_SLOPE,
        resistance_per_kelvin=R_SLOPE,
        heat_capacity_at_20c=sum(mass * heat for mass, heat, _ in (ALUMINIUM, STEEL)),
        heat_capacity_per_kelvin=sum(mass * heat * rise for mass, heat, rise in (ALUMINIUM, STEEL)),
        max_reynolds=50_000,
        max_temperature=LIMIT_C,
    )
    frame = {"zenith_x": 0.5**0.5, "zenith_z": 0.5**0.5, "axis_x": -(0.5**0.5), "axis_z": 0.5**0.5}
    sites = rows(Site, COUNT, elevation=ELEVATION, slope_factor=1, albedo=0.15, clearness=1, **frame)
    unmeasured = dict.fromkeys(("global_irradiance", "direct_irradiance", "diffuse_irradiance"), np.nan)
    weathers = rows(Weather, COUNT, air_temperature=AIR, wind_speed=WIND, wind_angle=ANGLE, **unmeasured)
    return wires, sites, weathers, float(NIGHT.astype("datetime64[s]").astype(int))


def _ours(duration: float, threads: int = 1) -> Floats:
    (wires, sites, weathers, time), ampacities = _inputs(), np.empty(COUNT)

    def rate(own: slice) -> None:
        _rate(wires, sites[own], weathers[own], time, START[own], duration, rows(Exposure, 1), ampacities[own])

    list(_POOL.map(rate, [slice(part * COUNT // threads, (part + 1) * COUNT // threads) for part in range(threads)]))
    return ampacities


def _peers_conductor() -> linerate.ConductorWithHeatCapacity:
    return linerate.ConductorWithHeatCapacity(
        *(0.0104, DIAMETER, STRAND, 0.8, 0.8, 25, 75, R_25, R_75, np.nan, 1, 0, 1),
        steel_mass_per_unit_length=STEEL[0],
        steel_specific_heat_capacity_at_20_celsius=STEEL[1],
        steel_specific_heat_capacity_temperature_coefficient=STEEL[2],
        aluminium_mass_per_unit_length=ALUMINIUM[0],
        aluminium_specific_heat_capacity_at_20_celsius=ALUMINIUM[1],
        aluminium_specific_heat_capacity_temperature_coefficient=ALUMINIUM[2],
    )


def _linerate(count: int = COUNT, step_s: int = 60) -> Floats:
    towers = (linerate.Tower(0.0, latitude, ELEVATION[:count]) for latitude in (44.9985, 45.0015))
    weather = linerate.Weather(AIR[:count], np.radians(ANGLE[:count]), WIND[:count], 0.15)
    model = linerate.Cigre601(linerate.Span(_peers_conductor(), *towers, 1), weather, NIGHT, max_reynolds_number=50_000)
    return model.compute_transient_ampacity(
        LIMIT_C, np.timedelta64(15, "m"), START[:count], np.timedelta64(step_s, "s")
    )


def _ieee738_excess(time: np.datetime64) -> Floats:
    """Our steady ampacities over linerate's, in per cent, from a calm to a gale at every angle."""
    random = np.random.default_rng(738)
    wind, angle = random.uniform(0, 4.5, COUNT) ** 2, random.uniform(0, 90, COUNT)
    wires, sites, weathers = (each.copy() for each in _inputs()[:3])
    wires["follows_ieee738"] = sites["has_ieee738_sun"] = True
    weathers["wind_speed"], weathers["wind_angle"], ours = wind, angle, np.empty(COUNT)
    _rate(wires, sites, weathers, float(time.astype("datetime64[s]").astype(int)), START, inf, rows(Exposure, 1), ours)
    towers = (linerate.Tower(0.0, latitude, ELEVATION) for latitude in (44.9985, 45.0015))
    weather = linerate.Weather(AIR, np.radians(angle), wind, 0.15)
    model = linerate.IEEE738(linerate.Span(_peers_conductor(), *towers, 1), weather, time)
    return 100 * (ours / model.compute_steady_state_ampacity(LIMIT_C, max_ampacity=9000, tolerance=0.01) - 1)


def _thermohl() -> Floats:
    at_20c = R_25 - 5 * R_SLOPE
    solver = thermohl.solver.cigre(
        {
            "latitude": 45.0,
            "altitude": ELEVATION,
            "cable_azimuth": 0.0,
            "datetime_utc": NIGHT,
            "ambient_temperature": AIR,
            "wind_speed": WIND,
            "wind_azimuth": ANGLE,
            "albedo": 0.15,
            "outer_diameter": DIAMETER,
            "roughness_ratio": STRAND / (2 * (DIAMETER - STRAND)),
            "solar_absorptivity": 0.8,
            "emissivity": 0.8,
            "magnetic_coeff": 1.0,
            "linear_resistance_dc_20c": at_20c,
            "temperature_coeff_linear": R_SLOPE / at_20c,
        }
    )
    return solver.steady_intensity(LIMIT_C, return_power=False)["transit"]


@cache
def linerate_seconds_per_span() -> float:
    return seconds(_linerate, repeats=3) / COUNT


def run() -> None:
    agree("15-minute ratings, with linerate in 1 s steps,", 100 * (_ours(900)[:500] / _linerate(500, 1) - 1), 0.1, "%")
    agree("15-minute ratings, with linerate as it comes,", 100 * (_ours(900) / _linerate() - 1), 1.5, "%")
    _compare("15-minute rating", "linerate", linerate_seconds_per_span(), 900.0)
    agree("IEEE 738 ampacities by night, with linerate,", _ieee738_excess(NIGHT), 0.05, "%")
    agree("IEEE 738 ampacities by day, with linerate,", [_ieee738_excess(time) for time in DAYS], 0.3, "%")
    agree("Steady ampacities (thermohl follows the older TB 207)", 100 * (_ours(inf) / _thermohl() - 1), 2, "%")
    _compare("Steady ampacity", "thermohl", seconds(_thermohl) / COUNT, inf)


def _compare(what: str, peer: str, theirs: float, duration: float) -> None:
    report(f"{what} a span, {peer}", f"{theirs * 1e9:.0f} ns")
    for threads, cores in ((1, "one core"), (2, "two cores")):
        ours = seconds(partial(_ours, duration, threads), repeats=25) / COUNT
        report(f"{what} a span, on {cores}", f"{ours * 1e9:.0f} ns, {theirs / ours:.0f} times faster")
