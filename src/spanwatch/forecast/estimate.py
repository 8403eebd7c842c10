"""A quick estimate of a line's ampacity in every member of the error model, good enough to put them in order.

Cooling is taken as a conductance times the excess over the air. A section runs out of clearance when a weighted
mean of its temperatures reaches the one at which it would if it were evenly warm.
"""

from functools import lru_cache
from math import inf, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.weather import FallbackWeather
from spanwatch.forecast.error_model import MEMBERS, Draw, Errors, chance_of_calm, drawn_warming, drawn_wind, lead_row
from spanwatch.forecast.hours import SpanHour, nearest_angle
from spanwatch.kernel import Matrix, Record, Rows, as_array, kernel, rows
from spanwatch.thermal.air import density_at_0c
from spanwatch.thermal.balance import radiative_cooling
from spanwatch.thermal.convection import convective_cooling, wind_angle_factor
from spanwatch.thermal.gradient import resistance
from spanwatch.thermal.records import Exposure, Site, Wire
from spanwatch.units import Celsius, Floats

TABLE_SIZE = 1024
STEPS_PER_ROOT = TABLE_SIZE / 9
STEPS_PER_DEGREE = TABLE_SIZE / 180
TYPICAL_AIR: Celsius = 10.0


class SimplifiedSpan(Record):
    """A span's part in the estimate."""

    reach: int
    share_of_section: float
    ends_section: bool
    too_low_at: Celsius
    """Its section runs out of clearance when all of it is this warm. Infinite if it is too hot first."""


class SimplifiedLine(NamedTuple):
    """What the estimate knows of a line. The tables have a row for each wire."""

    wires: Rows[Wire]
    sites: Rows[Site]
    parts: Rows[SimplifiedSpan]
    forced_conductances: Floats
    """W/(m K) across the span at sea level, by the square root of the wind speed."""
    angle_factors: Floats

    @classmethod
    def of(cls, wires: Rows[Wire], sites: Rows[Site], parts: Rows[SimplifiedSpan]) -> "SimplifiedLine":
        forced, angles = zip(*(_tables(wire.tobytes()) for wire in as_array(wires)), strict=True)
        return cls(wires, sites, parts, np.array(forced), np.array(angles))


class Members(NamedTuple):
    errors: Rows[Errors]
    draws: Matrix[Draw]
    fallback: FallbackWeather


class MemberValues(NamedTuple):
    """One value for each member. The mean temperature is `unloaded` plus `per_watt` times the Joule heating."""

    roots: Floats
    turns: Floats
    warmings: Floats
    forced: Floats
    unloaded: Floats
    per_watt: Floats


@lru_cache(maxsize=256)
def _tables(packed_wire: bytes) -> tuple[Floats, Floats]:
    wire = np.frombuffer(bytearray(packed_wire), Wire.dtype)[0]
    steps, surface = np.arange(TABLE_SIZE) + 0.5, float(wire["max_temperature"])
    air = {"air_temperature": TYPICAL_AIR, "air_density_at_0c": density_at_0c(0.0)}
    winds = rows(Exposure, TABLE_SIZE, wind_speed=(steps / STEPS_PER_ROOT) ** 2, angle_factor=1.0, **air)
    cooling = np.array([convective_cooling(wire, wind, surface)[0] for wind in as_array(winds)])
    angles = [wind_angle_factor(step / STEPS_PER_DEGREE, wire) for step in steps]
    return cooling / (surface - TYPICAL_AIR), np.array(angles)


@kernel
def forced_conductances(
    simplified: SimplifiedLine, site: Site, forecast: SpanHour, exposure: Exposure, values: MemberValues
) -> None:
    """Each member's forced conductance at this span."""
    conductances, angle_factors = simplified.forced_conductances[site.wire], simplified.angle_factors[site.wire]
    shelter = 1.0 if isnan(forecast.wind_speed) else forecast.shelter
    steps_per_root = STEPS_PER_ROOT * sqrt(shelter * exposure.air_density_at_0c / density_at_0c(0.0))
    angle, angle_factor = forecast.wind_direction - site.bearing, exposure.angle_factor
    turns, sweep = not isnan(forecast.wind_speed + angle), forecast.wind_sweep
    for member in range(MEMBERS):
        if turns:
            angle_factor = angle_factors[int(nearest_angle(angle + values.turns[member], sweep) * STEPS_PER_DEGREE)]
        values.forced[member] = (
            angle_factor * conductances[int(min(values.roots[member] * steps_per_root, TABLE_SIZE - 1))]
        )


@kernel
def still_conductances(wire: Wire, still: Exposure, surface: Celsius) -> tuple[float, float]:
    """Of natural convection and of radiation, in W/(m K)."""
    surface = max(surface, still.air_temperature + 1)
    excess = surface - still.air_temperature
    convection, _ = convective_cooling(wire, still, surface)
    radiation, _ = radiative_cooling(wire, still.air_temperature, surface)
    return convection / excess, radiation / excess


@kernel
def estimate_by_temperature(wire: Wire, still: Exposure, values: MemberValues, squares: Floats) -> None:
    natural, radiated = still_conductances(wire, still, wire.max_temperature)
    excess, sun = wire.max_temperature - still.air_temperature, still.solar_heating
    per_ohm = 1 / resistance(wire, wire.max_temperature)
    for member in range(MEMBERS):
        cooling = (max(values.forced[member], natural) + radiated) * (excess - values.warmings[member])
        squares[member] = min(squares[member], (cooling - sun) * per_ohm)


@kernel
def estimate_by_clearance(
    wire: Wire, part: SimplifiedSpan, still: Exposure, values: MemberValues, squares: Floats
) -> None:
    natural, radiated = still_conductances(wire, still, part.too_low_at)
    share, air, sun = part.share_of_section, still.air_temperature, still.solar_heating
    for member in range(MEMBERS):
        per_watt = share / (max(values.forced[member], natural) + radiated)
        values.unloaded[member] += share * (air + values.warmings[member]) + per_watt * sun
        values.per_watt[member] += per_watt
    if part.ends_section:
        limit, ohms = part.too_low_at, resistance(wire, part.too_low_at)
        for member in range(MEMBERS):
            squares[member] = min(squares[member], (limit - values.unloaded[member]) / (values.per_watt[member] * ohms))
            values.unloaded[member] = values.per_watt[member] = 0.0


@kernel
def estimate(
    simplified: SimplifiedLine,
    members: Members,
    forecasts: Matrix[SpanHour],
    exposures: Rows[Exposure],
    values: MemberValues,
    squares: Floats,
) -> None:
    """Lowers `squares` to the square of a sub-conductor's ampacity, by time and member. Stills the exposures' wind."""
    drawn_for = (nan, 0, 0, 0)
    for row in range(forecasts.shape[0]):
        for span in range(len(simplified.sites)):
            site, part, forecast = simplified.sites[span], simplified.parts[span], forecasts[row, span]
            wire, exposure = simplified.wires[site.wire], exposures[row * len(simplified.sites) + span]
            root = sqrt(exposure.wind_speed if isnan(forecast.wind_speed) else forecast.wind_speed)
            wind_row, air_row = (
                lead_row(members.errors, forecast.wind_lead),
                lead_row(members.errors, forecast.air_lead),
            )
            if drawn_for != (root, wind_row, air_row, part.reach):  # neighbours mostly share a forecast
                drawn_for, draws = (root, wind_row, air_row, part.reach), members.draws[part.reach]
                errors = members.errors[wind_row]
                calm_chance = chance_of_calm(errors.calm_chance, errors.calm_halving, root**2)
                for member in range(MEMBERS):
                    values.roots[member], values.turns[member] = drawn_wind(errors, draws[member], root, calm_chance)
                    values.warmings[member] = drawn_warming(members.errors[air_row], draws[member])
            forced_conductances(simplified, site, forecast, exposure, values)
            exposure.wind_speed = 0.0
            estimate_by_temperature(wire, exposure, values, squares[row])
            if part.too_low_at < inf:
                estimate_by_clearance(wire, part, exposure, values, squares[row])
