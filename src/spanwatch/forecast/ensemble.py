"""Finds the weather to rate a line in, for each hour and level of confidence.

Rating every member of the error model through the equilibrium would take hundreds of times too long. So the members
are only put in order, by an estimate of the line's ampacity in each. The member at the wanted quantile is then rated in
full. An error in the estimate can pick a neighbour in that order; the rating is exact for the weather picked.
"""

from math import inf, isnan, sqrt

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.conditions.weather import FallbackWeather, set_air
from spanwatch.config.forecast import ErrorModel
from spanwatch.forecast.error_model import (
    MEMBERS,
    chance_of_calm,
    drawn_warming,
    drawn_wind,
    draws_by_reach,
    errors_by_hour,
    lead_row,
)
from spanwatch.forecast.estimate import Members, MemberValues, SimplifiedLine, estimate
from spanwatch.forecast.hours import SpanHour, nearest_angle
from spanwatch.kernel import Matrix, Rows, kernel, rows
from spanwatch.thermal.balance import expose
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.sun import Sun
from spanwatch.units import Floats, Ints

AS_ISSUED = -1
"""In place of a member: the forecast with no error."""


class Ensemble:
    """`forecast` has a row for each hour, and a column for each span."""

    def __init__(self, model: ErrorModel, fallback: FallbackWeather) -> None:
        self._members = Members(errors_by_hour(model), draws_by_reach(model), fallback)

    def choose(self, simplified: SimplifiedLine, forecast: Matrix[SpanHour], confidences: tuple[float, ...]) -> Ints:
        """For each confidence and hour, the best member that at least that share of the members would match."""
        as_issued = self.exposures(simplified, forecast, np.full(forecast.shape[0], AS_ISSUED))
        squares = np.full((forecast.shape[0], MEMBERS), inf)
        estimate(
            simplified,
            self._members,
            forecast,
            as_issued,
            MemberValues(*np.zeros((len(MemberValues._fields), MEMBERS))),
            squares,
        )
        ranks = [int((1 - confidence) * MEMBERS - 0.5) for confidence in confidences]
        return np.ascontiguousarray(np.argsort(squares, axis=1, kind="stable")[:, ranks].T)

    def warmest_air(self, forecast: Matrix[SpanHour], confidence: float) -> Floats:
        """By hour: what the air at the warmest span stays below with this confidence."""
        errors, draws, fallback = self._members
        lead = np.nan_to_num(np.fmax.reduce(forecast["air_lead"], axis=1))
        at_lead = errors[np.clip(np.ceil(lead / HOUR).astype(int), 0, len(errors) - 2)]
        spreads = np.quantile(draws["temperature"][0], confidence, method="higher")
        air = (
            forecast["air_temperature"]
            + (at_lead["temperature_bias"] + at_lead["temperature_spread"] * spreads)[:, None]
        )
        warmest: Floats = np.nan_to_num(air, nan=fallback.air_temperature).max(axis=1)
        return warmest

    def exposures(self, simplified: SimplifiedLine, forecast: Matrix[SpanHour], chosen: Ints) -> Rows[Exposure]:
        """Every span in the first hour, then in the second, and so on, in the member chosen for each hour."""
        exposures = rows(Exposure, len(chosen) * len(simplified.sites))
        expose_members(simplified, self._members, forecast, chosen, rows(Weather, 1), exposures)
        return exposures


@kernel
def expose_members(
    simplified: SimplifiedLine,
    members: Members,
    forecasts: Matrix[SpanHour],
    chosen: Ints,
    weather_row: Rows[Weather],
    exposures: Rows[Exposure],
) -> None:
    weather = weather_row[0]
    for row in range(len(chosen)):
        for span in range(len(simplified.sites)):
            site, forecast = simplified.sites[span], forecasts[row, span]
            air, wind, turn = forecast.air_temperature, forecast.wind_speed, 0.0
            if chosen[row] != AS_ISSUED:
                draw = members.draws[simplified.parts[span].reach, chosen[row]]
                air += drawn_warming(members.errors[lead_row(members.errors, forecast.air_lead)], draw)
                if not isnan(wind):
                    errors = members.errors[lead_row(members.errors, forecast.wind_lead)]
                    calm_chance = chance_of_calm(errors.calm_chance, errors.calm_halving, wind)
                    root, turn = drawn_wind(errors, draw, sqrt(wind), calm_chance)
                    wind = root**2
            set_air(weather, site, forecast.shelter, air, wind, forecast.wind_direction + turn, members.fallback)
            if not isnan(wind):
                weather.wind_angle = nearest_angle(weather.wind_angle, forecast.wind_sweep)
            weather.global_irradiance = forecast.global_irradiance
            weather.direct_irradiance = forecast.direct_irradiance
            weather.diffuse_irradiance = forecast.diffuse_irradiance
            sun = Sun(forecast.sun_x, forecast.sun_y, forecast.sun_z)
            expose(simplified.wires[site.wire], site, weather, sun, exposures[row * len(simplified.sites) + span])
