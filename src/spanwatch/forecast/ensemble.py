"""Finds the weather to rate a line in, for each hour and level of confidence.

Rating every member of the error model through the equilibrium would take hundreds of times too long. So the members
are only put in order, by an estimate of the line's ampacity in each. The member at the wanted quantile is then rated in
full. An error in the estimate can pick a neighbour in that order; the rating is exact for the weather picked.
"""

from math import inf, isnan, sqrt

import numpy as np

from spanwatch.conditions.forecast_weather import SpanForecast, set_weather
from spanwatch.conditions.weather import FallbackWeather
from spanwatch.config.forecast import ErrorModel
from spanwatch.forecast.error_model import (
    MEMBERS,
    drawn_warming,
    drawn_wind,
    draws_by_reach,
    errors_by_hour,
    lead_row,
)
from spanwatch.forecast.estimate import Members, MemberValues, SimplifiedLine, estimate
from spanwatch.kernel import Matrix, Rows, kernel, rows
from spanwatch.thermal.balance import expose
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.thermal.sun import sun_at
from spanwatch.units import Floats, Ints

AS_ISSUED = -1
"""In place of a member: the forecast with no error."""


class Ensemble:
    """`forecast` has a row for each of the `times`, and a column for each span."""

    def __init__(self, model: ErrorModel, fallback: FallbackWeather) -> None:
        self._members = Members(errors_by_hour(model), draws_by_reach(model), fallback)

    def choose(
        self, simplified: SimplifiedLine, forecast: Matrix[SpanForecast], times: Floats, confidences: tuple[float, ...]
    ) -> Ints:
        """For each confidence and time, the best member that at least that share of the members would match."""
        as_issued = self.exposures(simplified, forecast, times, np.full(len(times), AS_ISSUED))
        squares = np.full((len(times), MEMBERS), inf)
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

    def exposures(
        self, simplified: SimplifiedLine, forecast: Matrix[SpanForecast], times: Floats, chosen: Ints
    ) -> Rows[Exposure]:
        """Every span at the first time, then at the second, and so on, in the member chosen for each time."""
        exposures = rows(Exposure, len(times) * len(simplified.sites))
        expose_members(simplified, self._members, forecast, times, chosen, rows(Weather, 1), exposures)
        return exposures


@kernel
def expose_members(
    simplified: SimplifiedLine,
    members: Members,
    forecasts: Matrix[SpanForecast],
    times: Floats,
    chosen: Ints,
    weather_row: Rows[Weather],
    exposures: Rows[Exposure],
) -> None:
    for row in range(len(times)):
        sun, drawn = sun_at(times[row]), chosen[row] != AS_ISSUED
        for span in range(len(simplified.sites)):
            site, forecast = simplified.sites[span], forecasts[row, span]
            air, wind, turn = forecast.air_temperature, forecast.wind_speed, 0.0
            if drawn:
                draw = members.draws[simplified.parts[span].reach, chosen[row]]
                air += drawn_warming(members.errors[lead_row(members.errors, forecast.air_lead)], draw)
                if not isnan(wind):
                    root, turn = drawn_wind(
                        members.errors[lead_row(members.errors, forecast.wind_lead)], draw, sqrt(wind)
                    )
                    wind = root**2
            set_weather(weather_row[0], site, forecast, air, wind, turn, members.fallback)
            expose(
                simplified.wires[site.wire], site, weather_row[0], sun, exposures[row * len(simplified.sites) + span]
            )
