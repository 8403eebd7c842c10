"""From what the database holds to an engine that stands where the earlier run stopped."""

import numpy as np

from spanwatch.config.load import Config
from spanwatch.rating.engine import Engine, cycle_at_or_before
from spanwatch.storage.recovery import Legacy, Recovered
from spanwatch.telemetry.readings import due_times
from spanwatch.units import Ints, UnixTime


def resumed(recovered: Recovered, lines: Ints) -> Engine:
    config, (first, *others) = recovered.config, recovered.legacies
    engine = _caught_up(config, first, recovered.last_cycle)
    if not others or engine.time is None:
        return engine

    state = engine.state
    for legacy in others:
        other = _caught_up(config, legacy, engine.time).state
        state.take_lines(other, legacy.lines)
        newer = other.latest.times > state.latest.times  # the weather of places that only the other one heard
        for source, target in zip(other.latest, state.latest, strict=True):
            target[newer] = source[newer]
    united = Engine(config, state, lines)
    for _, _, readings in recovered.legacies:
        united.ingest(readings[(due_times(readings) > engine.time) | ~np.isnan(readings["issued"])])
    return united


def _caught_up(config: Config, legacy: Legacy, until: UnixTime | None) -> Engine:
    engine = Engine(config, legacy.state, legacy.lines)
    engine.ingest(legacy.readings)
    arrivals = legacy.readings["received"][np.isnan(legacy.readings["issued"])]
    if engine.time is None and len(arrivals):  # the earlier run ended before its first checkpoint
        engine.cycle(cycle_at_or_before(float(arrivals.min()), config.settings.rating.cycle_s))
    if engine.time is not None and until is not None and until > engine.time:
        engine.advance(until)
    return engine
