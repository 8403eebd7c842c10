"""The forecasts that bear on one line: its own, and those of the spans and stations within range of it."""

from dataclasses import replace

import numpy as np

from spanwatch.conditions.forecast_weather import ForecastSources, SampledForecasts, sample_weather
from spanwatch.conditions.forecasts import TIME_MASK, Forecasts
from spanwatch.grid.load import Config
from spanwatch.grid.places import Places
from spanwatch.telemetry.fields import WEATHER_FIELDS
from spanwatch.units import Floats, Ints


class LineSources:
    """Sources are chosen in a grid of this line alone, with its neighbours as the stations."""

    def __init__(self, config: Config, forecasts: Forecasts, line: int) -> None:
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
        self._covered = np.flatnonzero(forecasts.present[:, numbers].any(axis=0))
        self._forecasts, self._places = forecasts, numbers[self._covered]
        self._sources, self.size = ForecastSources(alone, config.settings), len(spans)

    def sample(self, times: Floats) -> SampledForecasts:
        """At rising times."""
        return self._sources.assign(sample_weather(self._forecasts, self._places, times), self._covered)

    def point_times(self) -> Floats:
        """The times for which any of the sources has weather."""
        forecasts, fields = self._forecasts, np.arange(WEATHER_FIELDS.start, WEATHER_FIELDS.stop)[:, None]
        firsts, ends = (
            np.searchsorted(forecasts.keys, forecasts.key(fields, self._places, time)).ravel()
            for time in (0, TIME_MASK)
        )
        series = (forecasts.keys[first:end] for first, end in zip(firsts, ends, strict=True))
        return np.unique(np.concatenate([forecasts.keys[:0], *series]) & TIME_MASK).astype(float)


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
