"""The forecasts that bear on one line: its own, and those of the spans and stations within range of it."""

from dataclasses import replace

import numpy as np

from spanwatch.conditions.forecast_weather import ForecastSources, SpanForecast, read_span_forecasts, sample_weather
from spanwatch.conditions.forecasts import Forecasts
from spanwatch.grid.load import Config
from spanwatch.grid.places import Places
from spanwatch.kernel import Matrix, matrix
from spanwatch.units import Floats, Ints


def line_weather(config: Config, forecasts: Forecasts, line: int, times: Floats) -> Matrix[SpanForecast]:
    """By time and span. Sources are chosen in a grid of this line alone, with its neighbours as the stations."""
    grid, places, range_km = config.grid, config.grid.places, config.settings.telemetry.weather_range_km
    own = places.span_slice(line)
    spans = np.arange(own.start, own.stop)
    offering = forecasts.weather_places[forecasts.weather_places >= places.first_span] - places.first_span
    others = offering[(offering < own.start) | (offering >= own.stop)]
    located = np.append(spans, _within(grid.positions_km, others, spans, range_km))
    alone = replace(
        grid,
        places=Places((places.lines[line],), (places.spans_of_line[line],), ("",) * (len(located) - len(spans))),
        spans=grid.spans[own],
        sites=grid.sites[own],
        station_elevations=grid.source_elevations[places.first_span + located[len(spans) :]],
        wind_factors=grid.wind_factors[own],
        positions_km=grid.positions_km[located],
    )
    numbers = np.append(line, places.first_span + located)
    covered = np.flatnonzero(forecasts.present[:, numbers].any(axis=0))
    sampled = ForecastSources(alone, config.settings).assign(
        sample_weather(forecasts, numbers[covered], times), covered
    )
    span_forecasts = matrix(SpanForecast, len(times), len(spans))
    for row in range(len(times)):
        read_span_forecasts(sampled, row, 0, span_forecasts[row])
    return span_forecasts


def lines_served_by(config: Config, numbers: Ints) -> Ints:
    """The lines that may take a forecast from one of these places."""
    grid, places = config.grid, config.grid.places
    located = numbers[numbers >= places.first_span] - places.first_span
    near = _within(grid.positions_km, np.arange(len(grid.spans)), located, config.settings.telemetry.weather_range_km)
    spans = np.append(near, located[located < len(grid.spans)])
    return np.union1d(numbers[numbers < places.first_span], places.line_of_span[spans])


def _within(positions: Floats, candidates: Ints, centres: Ints, range_km: float) -> Ints:
    if not len(candidates) or not len(centres):
        return candidates[:0]
    from scipy.spatial import KDTree

    around, points = positions[centres], positions[candidates]
    boxed = ((points >= around.min(axis=0) - range_km) & (points <= around.max(axis=0) + range_km)).all(axis=1)
    distances, _ = KDTree(around, balanced_tree=False).query(points[boxed], distance_upper_bound=range_km)
    near: Ints = candidates[boxed][np.isfinite(distances)]
    return near
