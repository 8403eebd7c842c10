"""The present state of a line, outside the daemon."""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spanwatch.errors import ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import Engine, cycle_at_or_before
from spanwatch.rating.snapshot import Snapshot
from spanwatch.storage.database import Database
from spanwatch.storage.recovery import recover
from spanwatch.storage.resuming import resumed
from spanwatch.studies.replay.cycles import replay


def from_database(config: Config, line: int) -> Snapshot:
    """What the daemon has stored, brought up to the latest cycle. It may be running."""
    now = time.time()
    with Database(config).reading() as connection:
        recovered = recover(connection, config, Shard(), now)
    own = [stored._replace(lines=np.array([line])) for stored in recovered.shard_states if line in stored.lines]
    if not own or own[0].state is None:
        raise ServiceError("The database holds no state for the line yet. Run the daemon first, or give --readings.")
    engine = resumed(recovered._replace(shard_states=own, last_cycle=None), own[0].lines)
    return engine.cycle(max(engine.time or now, cycle_at_or_before(now, config.settings.rating.cycle_s)))


def from_readings(config: Config, line: int, paths: Sequence[Path]) -> Snapshot:
    """The last cycle of a replay."""
    recorded, engine = replay(config, paths), Engine(config, lines=np.array([line]))
    engine.ingest(recorded.readings)
    engine.advance(recorded.first)
    return engine.cycle(recorded.last)
