"""From a point's forecast to one for each of its spans.

Each span gets a forecast of its own. Otherwise it would take that of whichever span is nearest, on any line and at any
height, or one for the whole line, however long.
"""

import numpy as np

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.weather import LAPSE_RATE
from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, WIND, PointForecast
from spanwatch.exchange.weather.points import Point
from spanwatch.grid.load import Config
from spanwatch.kernel import rows
from spanwatch.telemetry.fields import QUANTITIES
from spanwatch.telemetry.readings import Reading, Readings, joined
from spanwatch.units import Bools, Floats, UnixTime


def span_readings(config: Config, point: Point, forecast: PointForecast, start: UnixTime, end: UnixTime) -> Readings:
    grid, settings, spans = config.grid, config.settings, np.array(point.spans)
    wanted = (forecast.times >= start) & (forecast.times <= end)
    values = {field: np.repeat(own[wanted, None], len(spans), axis=1) for field, own in forecast.values.items()}

    # These are the rules for a station's weather, which the engine does not apply to a span's own.
    depths = _depths(config, point, forecast)
    too_low = depths > settings.telemetry.max_station_height_m
    values[AIR] = np.minimum(values[AIR] + LAPSE_RATE * np.maximum(depths, 0), QUANTITIES[AIR].highest)
    values[WIND][:, too_low] = np.minimum(values[WIND][:, too_low], settings.fallback.wind_speed_m_s)
    values[WIND] *= np.minimum(grid.wind_factors[spans], 1) * (settings.weather.wind_factor if settings.weather else 1)

    parts = []
    for field, table in values.items():
        hour, span = np.nonzero(~np.isnan(table))
        numbers = table[hour, span].round(3)
        parts.append(
            rows(
                Reading,
                len(hour),
                time=forecast.times[wanted][hour],
                received=np.nan,
                issued=forecast.issued,
                value=numbers % 360 if field is DIRECTION else numbers,
                place=grid.places.first_span + spans[span],
                field=field,
            )
        )
    return joined(parts)


def height_warning(config: Config, point: Point, forecast: PointForecast) -> str | None:
    depths, places = _depths(config, point, forecast), config.grid.places
    if depths.max() <= config.settings.telemetry.max_station_height_m:
        return None
    span = point.spans[depths.argmax()]
    return (
        f"Span {places.spans[span]} of line {places.lines[places.line_of_span[span]]} is {depths.max():.0f} m below "
        "its forecast, so it gets at most the fallback wind. Check the towers' elevations."
    )


def is_news(readings: Readings, in_force: Forecasts, states_issue: bool) -> Bools:
    """Whether each would change what is in force. Without a stated issue, the same value means the same model run."""
    if not len(in_force):
        return np.ones(len(readings), bool)
    keys = in_force.key(readings["field"], readings["place"], readings["time"])
    at = np.minimum(np.searchsorted(in_force.keys, keys), len(in_force) - 1)
    newer_by = readings["issued"] - in_force.issued[at]
    differs = (readings["value"] != in_force.values[at]) | (states_issue & (newer_by > 0))
    news: Bools = (in_force.keys[at] != keys) | (differs & (newer_by >= 0))
    return news


def newest_issue(readings: Readings, in_force: Forecasts) -> UnixTime:
    """For readings that are all in force."""
    keys = in_force.key(readings["field"], readings["place"], readings["time"])
    return float(in_force.issued[np.searchsorted(in_force.keys, keys)].max())


def _depths(config: Config, point: Point, forecast: PointForecast) -> Floats:
    """Of each span below the ground that the forecast is for."""
    elevations = config.grid.sites["elevation"]
    ground = elevations[point.middle] if forecast.elevation is None else forecast.elevation
    depths: Floats = ground - elevations[point.spans.start : point.spans.stop]
    return depths
