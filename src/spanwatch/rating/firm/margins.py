"""From the `[firm]` settings and the grid to what the kernels need."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.units import Floats, Kelvin, Seconds

STATED_CONFIDENCE = 0.98
STATED_LEAD: Seconds = 75 * 60.0
SHORTEST_DURATION: Seconds = 900.0
"""A continuous rating acts for about a conductor's time constant."""
MOST_STRETCHES = 200


class Margins(NamedTuple):
    wind: float
    variation: float
    distant_wind: float
    distant_air: Kelvin
    distance_km: float
    lead: Seconds
    """From a reading until the longest rating that rests on it has ended."""
    rise_per_second: float
    widening: Floats
    """The factor on the margins, by the number of a line's stretches whose winds are independent."""
    line_lengths_km: Floats
    farthest_km: Floats
    """From each span to the farther end of its line, where the line's own mast may stand."""

    @classmethod
    def of(cls, config: Config) -> "Margins":
        firm, grid, places = config.settings.firm, config.grid, config.grid.places
        score, margins = NormalDist().inv_cdf, firm.margins
        # Each stretch may use its share of the risk.
        widening = [score(1 - (1 - firm.confidence) / max(count, 1)) for count in range(MOST_STRETCHES + 1)]
        middles, line = grid.positions_km[: len(grid.spans)], places.line_of_span
        ends = middles[places.span_starts[line]], middles[places.span_starts[line + 1] - 1]
        return cls(
            wind=margins.wind,
            variation=margins.variation,
            distant_wind=margins.distant_wind,
            distant_air=margins.distant_air_k,
            distance_km=margins.distance_km,
            lead=60 * firm.reaction_min + max(60.0 * config.horizons_min[-1], SHORTEST_DURATION),
            rise_per_second=firm.rise_per_min / 60,
            widening=np.array(widening) / score(STATED_CONFIDENCE),
            line_lengths_km=np.bincount(line, grid.spans["length"], len(places.lines)) / 1000,
            farthest_km=np.maximum(*(np.linalg.norm(middles - end, axis=1) for end in ends)),
        )
