"""Takes readings in through the screening, and says what weather and current hold at each span."""

from typing import NamedTuple

import numpy as np

from spanwatch.conditions.current_heat import CurrentSquares
from spanwatch.conditions.history import Histories
from spanwatch.conditions.latest import LatestReadings
from spanwatch.conditions.load import LineLoad, Metering, SpanLoad, gather_load
from spanwatch.conditions.mode import weather_modes
from spanwatch.conditions.present import Conditions
from spanwatch.conditions.screening.neighbours import COMPARED_EVERY, NeighbourComparison
from spanwatch.conditions.screening.places import screen_places
from spanwatch.conditions.screening.readings import Screening, from_doubtful_records, take_in
from spanwatch.conditions.screening.rules import Thresholds, field_rules
from spanwatch.conditions.source_loss import Shelter, SourceMemory, follow_sources
from spanwatch.conditions.weather import Provenance, Siting, WeatherSources, gather_weather
from spanwatch.conditions.wind import WindSamples
from spanwatch.grid.geodesy import MEAN_RADIUS_KM
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, rows
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.telemetry.readings import Readings
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Floats, Seconds, UnixTime


class ObserverState(NamedTuple):
    latest: LatestReadings
    histories: Histories
    source_memories: Matrix[SourceMemory]
    shelters: Rows[Shelter]


class Observer:
    def __init__(self, config: Config, state: ObserverState) -> None:
        grid, telemetry, places = config.grid, config.settings.telemetry, len(config.grid.places)
        self._grid, self._state, self._trusts_records = grid, state, telemetry.trust_doubtful_records
        self._siting, self._thresholds = Siting.of(grid, config.settings), Thresholds.of(telemetry)
        self._nominal_kv = np.array([line.voltage_kv for line in config.settings.lines.values()], float)
        self._sources = WeatherSources(grid, telemetry.weather_range_km)
        self._neighbours = NeighbourComparison(grid, telemetry.weather_range_km)
        self._usable = np.zeros((len(Field), places), bool)
        self._screening = Screening(
            rules=field_rules(telemetry),
            thresholds=self._thresholds,
            zeniths=grid.place_positions_km / MEAN_RADIUS_KM,
            latest=state.latest,
            histories=state.histories,
            squares=rows(CurrentSquares, places),
            samples=rows(WindSamples, places),
        )

    def begin_step(self, begin: UnixTime, end: UnixTime) -> None:
        if end // COMPARED_EVERY > begin // COMPARED_EVERY:
            self._neighbours.compare(self._screening, end)

    def take_in(self, measurements: Readings, step_start: UnixTime) -> None:
        doubtful = measurements["field"] == Field.DOUBTFUL.value
        if not self._trusts_records and doubtful.any():
            doubtful = from_doubtful_records(measurements)
        take_in(measurements, doubtful, self._screening, float(step_start))

    def end_step(self) -> None:
        places = len(self._grid.places)
        self._screening = self._screening._replace(
            squares=rows(CurrentSquares, places), samples=rows(WindSamples, places)
        )

    def conditions(self, time: UnixTime, step: Seconds, temperatures: Floats) -> Conditions:
        """At the end of a step of this length. The exposures are left blank."""
        grid, state, thresholds, starts = self._grid, self._state, self._thresholds, self._grid.places.span_starts
        spans, lines, time = len(grid.spans), len(grid.circuits), float(time)
        now = Conditions(
            time=time,
            weathers=rows(Weather, spans),
            provenances=rows(Provenance, spans),
            exposures=rows(Exposure, spans),
            span_loads=rows(SpanLoad, spans),
            temperatures=temperatures,
            line_loads=rows(LineLoad, lines),
            modes=np.zeros(lines, np.int64),
            lost_at=np.zeros(lines),
        )
        screen_places(self._screening, time, self._usable)
        sources = self._sources.choose(self._usable[WEATHER_FIELDS]), self._sources.distances
        factors = np.empty(spans)
        follow_sources(
            starts,
            sources,
            state.histories.wind,
            grid.wind_factors,
            (time, thresholds.lost_source_memory),
            state.source_memories,
            state.shelters,
            factors,
            now.lost_at,
        )
        gather_weather(state.latest, state.histories, sources, factors, self._siting, now.weathers, now.provenances)
        weather_modes(starts, now.provenances, now.modes)
        oldest, tolerance = time - thresholds.current_max_age, thresholds.current_tolerance
        metering = Metering(state.latest, self._screening.squares, self._nominal_kv, oldest, tolerance, float(step))
        gather_load(metering, starts, now.line_loads, now.span_loads)
        return now
