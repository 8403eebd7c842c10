"""Stores made-up traffic as the daemon would, and finds the room that it took."""

from math import nan

import numpy as np
import sqlalchemy as sa

from spanwatch.daemon.forecast_refresh import compute_ratings, hourly_entry
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.kernel import rows
from spanwatch.storage.batch import packed
from spanwatch.storage.database import Database
from spanwatch.storage.entries import ReadingEntry
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading
from tests.support.feed import NIGHT
from tests.support.stored import Run

TABLES = ("reading_blocks", "span_blocks", "line_ratings", "hourly_ratings")
_WEATHER = {Field.AIR_TEMPERATURE: (15, 20), Field.WIND_SPEED: (0, 6), Field.WIND_DIRECTION: (0, 359)}
_CURRENT = {Field.CURRENT: (300, 900)}
_SIZE_QUERIES = {
    "sqlite": "SELECT sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) WHERE tbl_name = :table",
    "postgresql": "SELECT pg_total_relation_size(:table)",
}


def store_traffic(config, minutes, batches, *, singly=False, forecasts=False):
    """The bytes that each table grew by. `batches` are lists of places, each of which sends a reading a minute.

    Lines send a current and the rest weather. With `forecasts`, each line gets one every six hours.
    The cycle must be whole minutes.
    """
    chance, places, entries = np.random.default_rng(4), config.grid.places, []

    def record(place, time, received, bounds, issued=nan):
        values = [round(chance.uniform(*each), 1) for each in bounds.values()]
        times = {"time": NIGHT + time, "received": NIGHT + received, "issued": NIGHT + issued}
        return rows(Reading, len(bounds), place=place, field=list(bounds), value=values, **times)

    def receive(records, messages):
        entries.append(ReadingEntry(config, np.concatenate(records), len(records), chance.bytes(8 * messages), None))

    with Run(config) as run:
        before, forecaster, unrated = table_sizes(config), Forecaster(config), []
        for at in range(0, 60 * minutes, 60):
            for batch in batches:
                for part in [[place] for place in batch] if singly else [batch]:
                    received = at + chance.uniform(0, 1)
                    kinds = [_CURRENT if place < places.first_span else _WEATHER for place in part]
                    receive([record(p, at, received, kind) for p, kind in zip(part, kinds, strict=True)], len(part))
            if forecasts and at % (6 * 3600) == 600:
                hours = range(at - 600, at + 3600 * config.settings.forecast.hours, 3600)
                for line in np.flatnonzero(np.diff(places.span_starts)):
                    receive([record(line, hour, at, _WEATHER, issued=at - 600) for hour in hours], 1)
            unrated += [entry.readings for entry in entries]
            if (at + 60) % config.settings.rating.cycle_s == 0:
                run.runner.ingest(np.concatenate(unrated))
                publication, entry = run.runner.run(NIGHT + at + 60, NIGHT + at + 60)
                entries.append(entry)
                unrated.clear()
                if len(due := forecaster.due(publication.snapshot)):
                    entries.append(hourly_entry(config, compute_ratings(forecaster, publication.snapshot, due)))
            run.store.write([packed([entry]) for entry in entries])  # packed together, they would share a row
            entries.clear()
    return {table: size - before[table] for table, size in table_sizes(config).items()}


def table_sizes(config):
    with Database(config).reading() as connection:
        query = sa.text(_SIZE_QUERIES[connection.dialect.name])
        return {table: connection.scalar(query, {"table": table}) for table in TABLES}


def row_count(config, table):
    with Database(config).reading() as connection:
        return connection.scalar(sa.text(f"SELECT count(*) FROM {table}"))
