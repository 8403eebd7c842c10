"""Which readings can bear on some of the lines: their own, and the weather of every place nearby."""

from typing import NamedTuple

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.telemetry.readings import Readings
from spanwatch.units import Bools, Ints


class Relevance(NamedTuple):
    """One flag for each place."""

    own: Bools
    near: Bools

    @classmethod
    def of(cls, config: Config, lines: Ints) -> "Relevance":
        grid, places = config.grid, config.grid.places
        own = np.zeros(len(places), bool)
        own[lines] = True
        own[places.first_span : places.first_station] = own[places.line_of_span]
        near = np.arange(len(places)) >= places.first_station
        spans = own[places.first_span :]
        if len(lines) < len(places.lines) and spans.any():
            from scipy.spatial import KDTree

            reach = 2 * config.settings.telemetry.weather_range_km  # a source is compared with those in its own range
            distances, _ = KDTree(grid.positions_km[spans]).query(grid.positions_km, distance_upper_bound=reach)
            near[places.first_span :] |= np.isfinite(distances)
        return cls(own, near)

    def keeps(self, readings: Readings) -> Bools:
        place, field = readings["place"], readings["field"]
        is_weather = (field >= WEATHER_FIELDS.start) & (field < WEATHER_FIELDS.stop) | (field == Field.DOUBTFUL)
        kept: Bools = self.own[place] | (self.near[place] & is_weather)
        return kept
