"""The worst weather that the forecasts give each span in each hour.

Air, wind speed, direction and sun are each taken at their worst, even if those fall at different times. So one rating
covers the hour, and is at or below the rating at each of its instants.
"""

from math import isnan, nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecast_weather import SampledForecasts, SpanForecast, read_span_forecasts, set_weather
from spanwatch.conditions.forecasts import HOUR
from spanwatch.forecast.neighbours import LineSources
from spanwatch.kernel import Matrix, Record, Rows, as_array, kernel, matrix, rows
from spanwatch.rating.ambient import IRRADIANCES
from spanwatch.thermal.records import Weather
from spanwatch.thermal.sun import Sun, irradiance_on_wire, sun_at
from spanwatch.units import Bools, Celsius, Degrees, Floats, Ints, MetresPerSecond, Seconds, WattsPerSquareMetre

SECONDS_SAMPLED = (0, 1, 600, 1200, 1800, 2400, 3000, 3599)
"""Of each hour. A second after a forecast's last point, the next source has taken over."""
TIMES_AT_ONCE = 2000


class SpanHour(Record):
    """What is not forecast is NaN."""

    air_temperature: Celsius
    air_lead: Seconds
    wind_speed: MetresPerSecond
    wind_lead: Seconds
    wind_direction: Degrees
    wind_sweep: Degrees
    """The direction goes this far to either side."""
    shelter: float
    # The sky and the sun when the span receives most
    global_irradiance: WattsPerSquareMetre
    direct_irradiance: WattsPerSquareMetre
    diffuse_irradiance: WattsPerSquareMetre
    sun_x: float
    sun_y: float
    sun_z: float


class Course(Record):
    """What is kept of a span's hour while its instants are gathered."""

    first_air: Celsius
    last_air: Celsius
    first_wind: MetresPerSecond
    last_wind: MetresPerSecond
    direction: Degrees
    """The latest, counted on past 360° or below 0°."""
    most_irradiance: WattsPerSquareMetre


class LineHours(NamedTuple):
    """By hour and span."""

    from_start: Matrix[SpanHour]
    """Without the air or the wind whose forecast begins within the hour."""
    with_late: Matrix[SpanHour]
    has_late: Bools
    """By hour: whether the two differ."""


def unknown_hours(count: int, spans: int) -> Matrix[SpanHour]:
    hours = matrix(SpanHour, count, spans)
    as_array(hours).view(np.float64).fill(nan)
    return hours


def air_only(hours: Matrix[SpanHour]) -> Matrix[SpanHour]:
    """So that the fallback wind and a clear sky stand in."""
    without = hours.copy()
    for name in ("wind_speed", "wind_lead", *IRRADIANCES):
        without[name] = nan
    return without


def line_hours(sources: LineSources, valid: Floats) -> LineHours:
    """For consecutive hours that begin at `valid`."""
    starts = np.append(valid[0] - HOUR, valid)  # the hour before gives the first its trend
    points = sources.point_times()
    within = points[(points > starts[0]) & (points < valid[-1] + HOUR) & (points % HOUR != 0)]
    times = np.union1d(starts[:, None] + SECONDS_SAMPLED, within[:, None] + (-1, 0, 1))
    times = times[times < valid[-1] + HOUR]
    hours, courses = unknown_hours(len(starts), sources.size), matrix(Course, len(starts), sources.size)
    for first in range(0, len(times), TIMES_AT_ONCE):
        some = times[first : first + TIMES_AT_ONCE]
        numbers = np.searchsorted(starts, some, "right") - 1
        scratch = rows(SpanForecast, sources.size), rows(Weather, 1)
        gather_hours(sources.sample(some), some, numbers, *scratch, courses, hours)

    with_late, before, during = hours[1:], courses[:-1], courses[1:]
    _continue_trends(with_late, before, during)
    late_air = np.isnan(during["first_air"]) & ~np.isnan(with_late["air_temperature"])
    late_wind = np.isnan(during["first_wind"]) & ~np.isnan(with_late["wind_speed"])
    has_late = (late_air | late_wind).any(axis=1)
    from_start = with_late.copy() if has_late.any() else with_late
    from_start["air_temperature"][late_air] = from_start["air_lead"][late_air] = nan
    from_start["wind_speed"][late_wind] = from_start["wind_lead"][late_wind] = nan
    return LineHours(from_start, with_late, has_late)


def _continue_trends(hours: Matrix[SpanHour], before: Matrix[Course], during: Matrix[Course]) -> None:
    """Where a forecast ends within an hour, warming air goes on warming, and a falling wind goes on falling."""
    for name, kind, worse in (("air_temperature", "air", np.fmax), ("wind_speed", "wind", np.fmin)):
        ended = np.isnan(during[f"last_{kind}"])
        continued = 2 * during[f"first_{kind}"][ended] - before[f"first_{kind}"][ended]
        hours[name][ended] = worse(hours[name][ended], continued)
    hours["wind_speed"] = np.maximum(hours["wind_speed"], 0.0)


@kernel
def nearest_angle(angle: Degrees, sweep: Degrees) -> Degrees:
    """How close to a span's axis a wind comes that goes `sweep` to either side of this angle to it."""
    return float(max(0.0, abs(angle - 180 * np.rint(angle / 180)) - sweep))


@kernel
def add_air(forecast: SpanForecast, hour: SpanHour) -> None:
    if isnan(hour.air_temperature):
        hour.air_temperature, hour.air_lead = forecast.air_temperature, forecast.air_lead
    elif not isnan(forecast.air_temperature):
        hour.air_temperature = max(hour.air_temperature, forecast.air_temperature)
        hour.air_lead = max(hour.air_lead, forecast.air_lead)


@kernel
def add_wind(forecast: SpanForecast, course: Course, hour: SpanHour) -> None:
    """A wind that is without a direction at any time has none for the hour."""
    if isnan(hour.wind_speed):
        hour.wind_speed, hour.wind_lead, hour.shelter = forecast.wind_speed, forecast.wind_lead, forecast.shelter
        hour.wind_direction = course.direction = forecast.wind_direction
        hour.wind_sweep = 0.0
    elif not isnan(forecast.wind_speed):
        hour.wind_speed, hour.shelter = min(hour.wind_speed, forecast.wind_speed), min(hour.shelter, forecast.shelter)
        hour.wind_lead = max(hour.wind_lead, forecast.wind_lead)
        course.direction = forecast.wind_direction + 360 * np.rint((course.direction - forecast.wind_direction) / 360)
        aside = course.direction - hour.wind_direction
        if isnan(aside):
            hour.wind_direction = nan
        elif abs(aside) > hour.wind_sweep:
            widening = (abs(aside) - hour.wind_sweep) / 2
            hour.wind_direction += widening if aside > 0 else -widening
            hour.wind_sweep += widening


@kernel
def add_sun(weather: Weather, sun: Sun, hour: SpanHour) -> None:
    hour.global_irradiance, hour.direct_irradiance = weather.global_irradiance, weather.direct_irradiance
    hour.diffuse_irradiance = weather.diffuse_irradiance
    hour.sun_x, hour.sun_y, hour.sun_z = sun


@kernel
def gather_hours(
    sampled: SampledForecasts,
    times: Floats,
    numbers: Ints,
    forecasts: Rows[SpanForecast],
    weather_row: Rows[Weather],
    courses: Matrix[Course],
    hours: Matrix[SpanHour],
) -> None:
    """Worsens the hours by the weather at these rising times. `numbers` says which hour each time is in."""
    weather = weather_row[0]
    for row in range(len(times)):
        sun, is_first = sun_at(times[row]), times[row] % HOUR == 0
        read_span_forecasts(sampled, row, 0, forecasts)
        for span in range(len(forecasts)):
            site, forecast = sampled.siting.sites[span], forecasts[span]
            course, hour = courses[numbers[row], span], hours[numbers[row], span]
            course.last_air, course.last_wind = forecast.air_temperature, forecast.wind_speed
            if is_first:
                course.first_air, course.first_wind = forecast.air_temperature, forecast.wind_speed
            add_air(forecast, hour)
            add_wind(forecast, course, hour)
            set_weather(weather, site, forecast, nan, nan, 0.0, sampled.siting.fallback)
            irradiance = irradiance_on_wire(site, weather, sun)
            if is_first or irradiance > course.most_irradiance:
                course.most_irradiance = irradiance
                add_sun(weather, sun, hour)
