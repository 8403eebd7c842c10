"""What the configurations that a shard ran before may have left at the broker."""

import tomllib
from typing import NamedTuple

import sqlalchemy as sa

from spanwatch.grid.load import Config
from spanwatch.storage.formats import unpack_files
from spanwatch.storage.schema import configurations, used_configurations, writers


class EarlierNames(NamedTuple):
    lines: frozenset[str] = frozenset()
    source_topics: frozenset[str] = frozenset()


def earlier_names(connection: sa.Connection, config: Config, writer_names: set[str]) -> EarlierNames:
    used = sa.union(
        sa.select(used_configurations.c.fingerprint).where(used_configurations.c.writer.in_(writer_names)),
        sa.select(writers.c.last_fingerprint).where(writers.c.name.in_(writer_names)),  # all that 0.1.0 noted
    )
    fingerprint = configurations.c.fingerprint
    query = sa.select(configurations.c.files).where(fingerprint.in_(used), fingerprint != config.fingerprint)
    earlier = [tomllib.loads(unpack_files(files)["spanwatch.toml"].decode()) for files in connection.scalars(query)]
    return EarlierNames(
        frozenset(line for settings in earlier for line in settings["lines"]),
        frozenset(each["topic"] for settings in earlier for each in settings["sources"].values() if "topic" in each),
    )
