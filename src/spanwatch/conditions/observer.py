"""Takes readings in, and says what weather and current hold at each span."""

import numpy as np

from spanwatch.conditions.latest import CurrentSquares, LatestReadings, Screening, take_in
from spanwatch.conditions.load import LineLoad, SpanLoad, gather_load
from spanwatch.conditions.mode import weather_modes
from spanwatch.conditions.present import Conditions
from spanwatch.conditions.weather import FallbackWeather, Provenance, WeatherSources, fresh_weather, gather_weather
from spanwatch.grid.load import Config
from spanwatch.kernel import as_array, rows
from spanwatch.telemetry.readings import Readings
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Floats, Seconds, UnixTime


class Observer:
    def __init__(self, config: Config, latest: LatestReadings) -> None:
        self._grid, self._telemetry, self._latest = config.grid, config.settings.telemetry, latest
        self._fallback = FallbackWeather.of(config.settings)
        self._screening = Screening(self._telemetry.weather_max_age_s, self._telemetry.frozen_wind_s)
        self._sources = WeatherSources(config.grid, self._telemetry.weather_range_km)
        self._squares = rows(CurrentSquares, len(config.grid.places))

    def take_in(self, measurements: Readings, step_start: UnixTime) -> None:
        take_in(measurements, self._latest, self._squares, step_start, self._screening)

    def end_step(self) -> None:
        as_array(self._squares).view(np.float64).fill(0)

    def conditions(self, time: UnixTime, step: Seconds, temperatures: Floats) -> Conditions:
        """At the end of a step of this length. The exposures are left blank."""
        grid, latest, spans, lines = self._grid, self._latest, len(self._grid.spans), len(self._grid.circuits)
        weathers, provenances, modes = rows(Weather, spans), rows(Provenance, spans), np.zeros(lines, np.int64)
        sources = self._sources.choose(fresh_weather(latest, time, self._telemetry.weather_max_age_s))
        gather_weather(latest, sources, lines, grid.sites, grid.wind_factors, self._fallback, weathers, provenances)
        weather_modes(grid.places.span_starts, provenances, modes)

        line_loads, span_loads = rows(LineLoad, lines), rows(SpanLoad, spans)
        oldest = time - self._telemetry.current_max_age_s
        gather_load(latest, self._squares, grid.places.span_starts, oldest, step, line_loads, span_loads)
        return Conditions(
            time, weathers, provenances, rows(Exposure, spans), span_loads, temperatures, line_loads, modes
        )
