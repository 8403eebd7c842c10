"""The ratings that the daemon would deliver, from its database or from files of readings."""

import time
from collections.abc import Sequence
from pathlib import Path

import msgspec

from spanwatch.errors import ServiceError
from spanwatch.exchange.known_ratings import HourlyDocument, KnownRatings
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.results import forecast_document
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import cycle_at_or_before
from spanwatch.rating.snapshot import Snapshot
from spanwatch.storage.database import Database
from spanwatch.storage.recovery import recover
from spanwatch.storage.resuming import resumed
from spanwatch.studies.replay.cycles import replay


def known_ratings(config: Config, readings: Sequence[Path], with_hourly: bool) -> tuple[KnownRatings, list[str]]:
    """Also the warnings about the configuration and the readings."""
    warnings, hourly = list(config.warnings), {}
    if readings:
        recorded = replay(config, readings)
        warnings += recorded.warnings()
        (snapshot,) = recorded.part(len(recorded) - 1, len(recorded))
    else:
        snapshot = _from_database(config)
    if with_hourly:
        forecaster = Forecaster(config)
        for line in forecaster.due(snapshot)[:, None]:
            ((name, forecast),) = forecaster.compute(snapshot, line).items()
            hourly[name] = HourlyDocument(forecast.time, msgspec.json.encode(forecast_document(forecast)))
    return KnownRatings.of(snapshot, hourly), warnings


def _from_database(config: Config) -> Snapshot:
    """Every shard's lines, brought up to the latest cycle."""
    now = time.time()
    with Database(config).reading() as connection:
        recovered = recover(connection, config, Shard(), now)
    if recovered.shard_states[0].state is None:
        raise ServiceError("The database holds no state yet. Run the daemon first, or name files of readings.")
    engine = resumed(recovered, Shard().lines(config.grid.places))
    return engine.cycle(max(engine.time or now, cycle_at_or_before(now, config.settings.rating.cycle_s)))
