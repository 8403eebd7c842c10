"""What only a large grid does must change no result."""

import pickle
import zlib
from math import nan

import msgspec
import numpy as np
import pytest

from spanwatch.daemon import cycle
from spanwatch.kernel import rows, sparse_zeros
from spanwatch.rating import rater
from spanwatch.rating.rows import line_rows
from spanwatch.storage import entries
from spanwatch.storage.formats import pack_state
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading
from tests.support.command import spanwatch
from tests.support.feed import BREEZE
from tests.support.forecasts import MIDNIGHT, engine_with, forecast, measured
from tests.support.lines import line, load_setup
from tests.support.stored import Run, published_and_replayed

NAMES = ("north", "middle", "south")


def three_lines(folder, **settings):
    lines = (line(name, spans=[300, 380, 340], start=(45 + n, 10), dead_ends=["T3"]) for n, name in enumerate(NAMES))
    return load_setup(folder, line("cable", spans=()), *lines, stations={"mast": (45, 10)}, **settings)


def rated_with_forecasts_and_a_cool_sensor(config):
    minutes = np.arange(120) / 60
    flicker = np.arange(120) % 7 / 10
    weather = {"air": 20 + flicker, "wind": 1 + flicker / 3, "current": 900 + flicker}
    place = config.grid.places.numbers["south", "T3", ""]
    times = {"time": MIDNIGHT + 3600 * minutes, "received": nan, "issued": nan}
    engine = engine_with(
        config,
        *(measured(config, minutes, line=name, **weather) for name in NAMES),
        *(forecast(config, range(5), line=name, air=30, wind=0.2) for name in ("north", "south")),
        forecast(config, range(5), line="middle", current=1100),
        rows(Reading, 120, place=place, field=Field.CONDUCTOR_TEMPERATURE, value=55 + flicker, **times),
    )
    engine.advance(MIDNIGHT)
    return engine, engine.cycle(MIDNIGHT + 7140)


def test_lines_in_groups_get_the_results_of_all_at_once(tmp_path, monkeypatch):
    config = three_lines(tmp_path)
    _, together = rated_with_forecasts_and_a_cool_sensor(config)
    blocks = entries.span_blocks(together)
    monkeypatch.setattr(rater, "SPANS_IN_A_GROUP", 3)
    monkeypatch.setattr(entries, "SPANS_CODED_AT_ONCE", 3)
    _, grouped = rated_with_forecasts_and_a_cool_sensor(config)
    assert len(config.grid.places.in_groups(grouped.lines, 3)) == 4
    assert line_rows(grouped) == line_rows(together)
    assert entries.span_blocks(grouped) == blocks


def test_ratings_are_reproduced_after_a_kill_before_their_span_detail_was_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(cycle, "MOST_SPANS_IN_ONE_COMMIT", 0)
    config = three_lines(tmp_path)
    for at in range(0, 600, 60):
        with Run(config, at) as run:
            run.send(at, line="north", current_a=600 + at, **BREEZE)
            if at % 180:
                run.runner.take_detail = lambda: entries.CycleEntry(config, 0, [], [], None)
                run.write = lambda entry, write=run.write: entry.time and write(entry)
            run.cycle(at)
    assert spanwatch("history", config.path, "--out", tmp_path / "out").status == 0
    published, replayed = published_and_replayed(tmp_path / "out")
    assert (len(published), published) == (40, replayed)
    assert len((tmp_path / "out" / "spans.csv").read_text().splitlines()) == 1 + 4 * 3


def test_a_checkpoint_that_is_packed_in_parts_is_one_plain_document(tmp_path):
    engine, _ = rated_with_forecasts_and_a_cool_sensor(three_lines(tmp_path))
    document = msgspec.msgpack.decode(zlib.decompress(pack_state(engine.state)[1:]))
    kind, content = document["arrays"]["temperatures"]
    assert (document["time"], np.frombuffer(content, kind).tolist()) == (
        engine.time,
        engine.state.temperatures.tolist(),
    )


def test_places_are_named_and_numbered_without_a_table_of_all(tmp_path):
    places = three_lines(tmp_path).grid.places
    names = list(places.names)
    assert names[3:6] + names[-1:] == [("south", "", ""), ("north", "T1", ""), ("north", "T2", ""), ("", "", "mast")]
    assert names == places.names[:] == [places.names[np.int64(number)] for number in range(len(places))]
    assert dict(places.numbers) == {name: number for number, name in enumerate(names)}
    assert pickle.loads(pickle.dumps(places)) == places
    for unknown in (("cable", "T1", ""), ("north", "", "mast"), ("", "T1", ""), ("", "", ""), ("north", "", None)):
        assert unknown not in places.numbers


@pytest.mark.parametrize("count", [10, 10**6])
def test_sparse_zeros_are_ordinary_arrays(count):
    array = sparse_zeros((2, count), Reading.dtype)
    array["value"][1, -1] = 3
    assert (array.shape, array["value"].sum(), array.flags.aligned) == ((2, count), 3, True)
