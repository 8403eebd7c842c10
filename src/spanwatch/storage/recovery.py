"""What a starting daemon takes from the database."""

from collections.abc import Iterator
from functools import cache
from math import nan
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.rating.state import State
from spanwatch.storage.earlier_names import EarlierNames, earlier_names
from spanwatch.storage.formats import unpack_readings, unpack_state
from spanwatch.storage.layouts import Layouts
from spanwatch.storage.schema import checkpoints, reading_blocks, writers
from spanwatch.telemetry.readings import Readings, due_times, joined, renumbered
from spanwatch.units import Ints, Seconds, UnixTime

REMEMBERED_MESSAGES = 2 * 65_536
"""Twice as many as MQTT can have awaiting their acknowledgement. The rest is room for retained ones."""
DIGEST_BYTES = 8
_WITHOUT_STATE: Seconds = 3600.0
_FORECASTS_AT_ONCE = 1_000_000


class StoredShardState(NamedTuple):
    """What one earlier daemon stored for some of the lines.

    `state` has the layout of its own configuration.
    `readings` are those that the state does not reflect yet, and the forecasts that are in force.
    """

    lines: Ints
    state: State | None
    readings: Readings


class StoredState(NamedTuple):
    """There are several `shard_states` only after the number of shards has changed."""

    config: Config
    shard_states: list[StoredShardState]
    digests: bytes
    last_cycle: UnixTime | None
    last_fingerprint: str | None
    last_heard: UnixTime | None
    earlier_names: EarlierNames = EarlierNames()
    is_local_copy: bool = False
    """It comes from the spool, and the database may know more."""


def recover(connection: sa.Connection, config: Config, shard: Shard, now: UnixTime) -> StoredState:
    layouts, places, own = Layouts(connection), config.grid.places, str(shard)
    shard_states, last_cycle, last_fingerprint = [], None, None
    earlier_writers = _earlier_writers(connection, config, shard) or [(own, shard.lines(places))]
    for writer, lines in earlier_writers:
        state, since = None, now - _WITHOUT_STATE
        if row := connection.execute(sa.select(checkpoints).where(checkpoints.c.writer == writer)).first():
            state = unpack_state(row.data, layouts[row.fingerprint])
            since = row.time
        blocks = _blocks(connection, layouts, config, {writer, own}, since)
        shard_states.append(StoredShardState(lines, state, still_needed(blocks, config, since)))
        if last_cycle is None:
            newest = sa.select(writers.c.last_cycle, writers.c.last_fingerprint).where(writers.c.name == writer)
            last_cycle, last_fingerprint = connection.execute(newest).first() or (None, None)
    # After a change of shards it is an earlier writer's, so that the new session is seen to lack a backlog.
    heard = sa.select(writers.c.last_heard).order_by(writers.c.name != own)
    last_heard = connection.scalars(heard.where(writers.c.name.in_([own, earlier_writers[0][0]]))).first()
    names = earlier_names(connection, config, {own, *(writer for writer, _ in earlier_writers)})
    digests = recent_digests(connection, own)
    return StoredState(config, shard_states, digests, last_cycle, last_fingerprint, last_heard, names)


def split_digests(digests: bytes) -> list[bytes]:
    return [digests[at : at + DIGEST_BYTES] for at in range(0, len(digests), DIGEST_BYTES)]


def _earlier_writers(connection: sa.Connection, config: Config, shard: Shard) -> list[tuple[str, Ints]]:
    """Who last rated each of the shard's lines, the latest first."""
    places, found = config.grid.places, []
    unclaimed = shard.lines(places)
    saved = sa.select(writers.c.name).join(checkpoints, checkpoints.c.writer == writers.c.name)
    for writer in connection.scalars(saved.order_by(writers.c.last_cycle.desc(), writers.c.name != str(shard))).all():
        if len(lines := np.intersect1d(unclaimed, Shard.parse(writer).lines(places))):
            found.append((writer, lines))
            unclaimed = np.setdiff1d(unclaimed, lines)
    return found


def _blocks(
    connection: sa.Connection, layouts: Layouts, config: Config, names: set[str], since: UnixTime
) -> Iterator[Readings]:
    """The readings of each block that reaches past `since`, in order of arrival."""

    @cache
    def numbers(fingerprint: str) -> Ints:
        return layouts[fingerprint].places.renumbered_in(config.grid.places)

    blocks = reading_blocks.c
    query = sa.select(blocks.fingerprint, blocks.data, blocks.id <= writers.c.last_block_before_step)
    query = query.join_from(reading_blocks, writers, writers.c.name == blocks.writer)
    # Asked for apart, so that the database goes by time and not through all the blocks in their order.
    recent = connection.execute(sa.select(blocks.id, blocks.writer).where(blocks.last_time > since))
    chosen = sorted(number for number, writer in recent if writer in names)
    for start in range(0, len(chosen), 100):
        page = query.where(blocks.id.in_(chosen[start : start + 100])).order_by(blocks.id)
        for fingerprint, data, is_before_step in connection.execute(page).all():
            readings = renumbered(unpack_readings(data), numbers(fingerprint))
            if is_before_step:  # these measurements would pass for new once the clock came to their times again
                readings = readings[~np.isnan(readings["issued"])]
                readings["received"] = nan
            yield readings


def still_needed(blocks: Iterator[Readings], config: Config, since: UnixTime) -> Readings:
    """Forecasts are merged as they are read, since most of a week's issues have been replaced."""
    in_force, later = Forecasts.none(config.settings.forecast, len(config.grid.places)), []
    unmerged, count = [], 0
    for readings in blocks:
        is_later = due_times(readings) > since
        later.append(readings[is_later])
        unmerged.append(readings[~is_later & ~np.isnan(readings["issued"])])
        if (count := count + len(unmerged[-1])) > _FORECASTS_AT_ONCE:
            in_force, unmerged, count = in_force.updated(since, joined(unmerged)), [], 0
    return joined([in_force.updated(since, joined(unmerged)).as_readings(), *later])


def recent_digests(connection: sa.Connection, writer: str) -> bytes:
    blocks = reading_blocks.c
    newest = sa.select(blocks.digests).where(blocks.writer == writer).order_by(blocks.id.desc())
    found, size = [], 0
    with connection.execute(newest.limit(REMEMBERED_MESSAGES).execution_options(yield_per=500)) as result:
        for digests in result.scalars():
            found.append(digests)
            size += len(digests)
            if size >= REMEMBERED_MESSAGES * DIGEST_BYTES:
                break
    return b"".join(reversed(found))
