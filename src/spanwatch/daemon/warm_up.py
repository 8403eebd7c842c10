"""Compiles, or loads from the cache, every kernel that a cycle or a forecast rating needs."""

from math import inf, nan

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.grid.load import Config
from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading


def compile_kernels(config: Config) -> None:
    """Made-up cycles of the shortest line call each kernel with the types that real ones will."""
    places = config.grid.places
    sizes = np.diff(places.span_starts)
    lines = np.argsort(np.where(sizes > 0, sizes, inf))[:1]
    engine = Engine(config, lines=lines)
    if places.spans:
        span = places.first_span + places.span_starts[lines[0]]
        # So hot a sensor is distrusted, and shows a violation.
        measured = {"field": [Field.CURRENT, Field.CONDUCTOR_TEMPERATURE], "value": [50, 350]}
        engine.ingest(rows(Reading, 2, time=HOUR - 1, received=nan, issued=nan, place=span, **measured))
        forecast_fields = [Field.CURRENT, Field.AIR_TEMPERATURE, Field.WIND_SPEED]
        for time in (2 * HOUR, 3 * HOUR):
            engine.ingest(rows(Reading, 3, time=time, issued=HOUR - 1, value=1, place=lines[0], field=forecast_fields))
    engine.cycle(HOUR - 1)  # the next step has a comparison of neighbours
    Forecaster(config, lines).compute(engine.cycle(HOUR), lines)
