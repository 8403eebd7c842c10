"""What files of readings hold and which spans each source serves, for `check`."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from spanwatch.conditions.weather import FALLBACK, WeatherSources
from spanwatch.grid.load import Config
from spanwatch.grid.places import Places
from spanwatch.rating.rows import Row, iso_time
from spanwatch.studies.replay.cycles import Replay
from spanwatch.telemetry.fields import QUANTITIES, WEATHER_FIELDS, Field
from spanwatch.telemetry.files.recording import Recording
from spanwatch.telemetry.readings import Readings
from spanwatch.units import Ints

_RUNS_SHOWN = 4


class ReadingsOverview:
    """A source serves the spans that would take its values if every source were fresh."""

    def __init__(self, cycles: Replay) -> None:
        self._places = cycles.config.grid.places
        readings, is_forecast = cycles.readings, ~np.isnan(cycles.readings["issued"])
        self._choices = {kind: _chosen_sources(cycles.config, readings[is_forecast == kind]) for kind in (False, True)}

    def rows(self, recording: Recording) -> list[Row]:
        """One for each place and field, with forecasts apart."""
        return [{"file": recording.name} | self._row(series) for series in _each_series(recording.readings)]

    def warnings(self) -> Iterator[str]:
        for field in (Field.AIR_TEMPERATURE, Field.WIND_SPEED):
            unserved = np.flatnonzero(np.maximum(*(choice[field] for choice in self._choices.values())) == FALLBACK)
            if len(unserved):
                yield (
                    f"No reading gives {QUANTITIES[field].name} to {_described(self._places, unserved)}, so the "
                    "fallback stands in. Add a source, check the stations, or raise telemetry.weather_range_km."
                )

    def _row(self, series: Readings) -> Row:
        place, field = int(series["place"][0]), Field(series["field"][0])
        is_forecast, times = not np.isnan(series["issued"][0]), np.unique(series["time"])
        steps, spans = np.diff(times), self._served(place, field, is_forecast)
        return {
            "place": " ".join(filter(None, self._places.names[place])),
            "field": QUANTITIES[field].name,
            "kind": "forecast" if is_forecast else "measured",
            "values": len(series),
            "first": iso_time(times[0]),
            "last": iso_time(times[-1]),
            "lowest": round(float(series["value"].min()), 2),
            "highest": round(float(series["value"].max()), 2),
            "spacing_s": round(float(np.median(steps)), 3) if len(steps) else None,
            "longest_gap_s": round(float(steps.max()), 3) if len(steps) else None,
            "spans": len(spans),
            "serves": _described(self._places, spans) or None,
        }

    def _served(self, place: int, field: Field, is_forecast: bool) -> Ints:
        places = self._places
        if QUANTITIES[field].group == "weather":
            return np.flatnonzero(self._choices[is_forecast][field] == place)
        if place >= places.first_station:
            return np.empty(0, np.int64)
        if place >= places.first_span and field is not Field.CURRENT:
            return np.array([place - places.first_span])
        line = place if place < places.first_span else places.line_of_span[place - places.first_span]
        return np.arange(*places.span_starts[line : line + 2])


def _each_series(readings: Readings) -> Iterator[Readings]:
    keys = (readings["place"] * len(Field) + readings["field"]) * 2 + ~np.isnan(readings["issued"])
    order = np.argsort(keys, kind="stable")
    return (readings[rows] for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(rows))


def _chosen_sources(config: Config, readings: Readings) -> Ints:
    """A place, by field and span."""
    grid, telemetry = config.grid, config.settings.telemetry
    present = np.zeros((len(Field), len(grid.places)), bool)
    present[readings["field"], readings["place"]] = True
    chosen = WeatherSources(grid, telemetry.weather_range_km).choose(present[WEATHER_FIELDS]).astype(np.int64)
    heights = grid.source_elevations[chosen[Field.WIND_SPEED]] - grid.sites["elevation"]
    chosen[Field.WIND_SPEED : Field.WIND_DIRECTION + 1, heights > telemetry.max_station_height_m] = FALLBACK
    return chosen


def _described(places: Places, spans: Ints) -> str:
    """As "north T1 to T4, south T7"."""
    runs = [
        [span for _, span in run]
        for _, run in groupby(enumerate(spans.tolist()), lambda at: (at[1] - at[0], places.line_of_span[at[1]]))
    ]
    words = [
        f"{places.lines[places.line_of_span[run[0]]]} {places.spans[run[0]]}"
        + (f" to {places.spans[run[-1]]}" if run[1:] else "")
        for run in runs[:_RUNS_SHOWN]
    ]
    rest = sum(map(len, runs[_RUNS_SHOWN:]))
    return ", ".join(words) + (f" and {rest} more spans" if rest else "")
