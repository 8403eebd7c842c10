"""From what the database holds to an engine in the state in which the earlier run stopped."""

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.rating.engine import Engine, cycle_at_or_before
from spanwatch.storage.recovery import StoredShardState, StoredState
from spanwatch.telemetry.readings import due_times
from spanwatch.units import Ints, UnixTime


def resumed(recovered: StoredState, lines: Ints) -> Engine:
    """It uses up the states in `recovered`."""
    config, (first, *others) = recovered.config, recovered.shard_states
    engine = _caught_up(config, first, recovered.last_cycle)
    if not others or engine.time is None:
        return engine

    state = engine.state
    for stored in others:
        other = _caught_up(config, stored, engine.time).state
        state.take_lines(other, stored.lines)
        state.take_newer_readings(other)  # the weather of places that only the other one received
    united = Engine(config, state, lines)
    for _, _, readings in recovered.shard_states:
        united.ingest(readings[(due_times(readings) > engine.time) | ~np.isnan(readings["issued"])])
    return united


def _caught_up(config: Config, stored: StoredShardState, until: UnixTime | None) -> Engine:
    engine = Engine(config, stored.state, stored.lines, takes_over=True)
    engine.ingest(stored.readings)
    arrivals = stored.readings["received"][np.isnan(stored.readings["issued"])]
    if engine.time is None and len(arrivals):  # the earlier run ended before its first checkpoint
        engine.advance(cycle_at_or_before(float(arrivals.min()), config.settings.rating.cycle_s))
    if engine.time is not None and until is not None and until > engine.time:
        engine.advance(until)
    return engine
