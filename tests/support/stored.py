"""The daemon's cycles and database driven by hand, and a look at what was stored. Times are seconds from NIGHT."""

from math import nan

import numpy as np

from spanwatch.daemon.cycle import CycleRunner
from spanwatch.grid.load import load_config
from spanwatch.grid.shard import Shard
from spanwatch.storage.batch import packed
from spanwatch.storage.database import Database
from spanwatch.storage.entries import ReadingEntry
from spanwatch.storage.history import History, Period
from spanwatch.storage.store import Store
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.readings import joined
from spanwatch.telemetry.relevance import Relevance
from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.feed import NIGHT, readings


class Run:
    """One life of a daemon, which begins `at`. It ends as after a kill, with nothing more written."""

    def __init__(self, config, at=0, shard="1/1"):
        self.config, self.shard, self._unrated = config, Shard.parse(shard), []
        self.store = Store(config, self.shard)
        self.runner = CycleRunner(config, self.shard, self.store.recover(config, NIGHT + at), NIGHT + at)
        self._relevance = Relevance.of(config, self.shard.lines(config.grid.places))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def send(self, at, *, received=None, issued=nan, **record):
        times = {"received": NIGHT + (at if received is None else received), "issued": NIGHT + issued}
        self.deliver(readings(self.config, NIGHT + at, **times, **record))

    def deliver(self, batch, digests=b""):
        if len(batch := batch[self._relevance.keeps(batch)]):
            self._unrated.append(batch)
            self.write(ReadingEntry(self.config, batch, 1, digests, None))

    def cycle(self, at):
        self.runner.ingest(self.hand_over())
        publication, entry = self.runner.run(NIGHT + at, NIGHT + at)
        self.write(entry)
        if self.runner.defers_detail:
            self.write(self.runner.take_detail())
        return publication

    def hand_over(self):
        batches, self._unrated = self._unrated, []
        return joined(batches)

    def write(self, entry):
        self.store.write([packed([entry])])


def stored_values(config_path, field):
    """Every stored value of a field, in order of arrival."""
    with Database(load_config(config_path)).reading() as connection:
        blocks = [block for _, _, block in History(connection).readings(Period())]
    return [value for block in blocks for value in block["value"][block["field"] == FIELDS[field]].tolist()]


def published_and_replayed(export, fingerprint=None):
    """The exported ratings of a configuration, by default the only one, and their rows in a replay of the export."""
    (copy,) = (export / "configurations").glob(f"{fingerprint or '*'}/spanwatch.toml")
    outcome = spanwatch("replay", copy, export / "readings.csv", "--out", export / "again", "--no-spans")
    assert outcome.status == 0, outcome.err
    published = [row for row in read_csv(export / "lines.csv") if row.pop("fingerprint") == copy.parent.name]
    replayed = {(row["time"], row["line"]): row for row in read_csv(export / "again" / "lines.csv")}
    assert published
    return published, [replayed[row["time"], row["line"]] for row in published]


def temperatures(publication):
    """Of each span, by line."""
    snapshot = publication.snapshot
    places = snapshot.config.grid.places
    return {
        places.lines[line]: np.array(snapshot.spans["temperature"][places.span_slice(line), 0])
        for line in snapshot.lines
    }
