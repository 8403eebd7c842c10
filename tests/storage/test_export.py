"""`spanwatch history`, and reproducing a rating from it."""

import random
from contextlib import ExitStack

import pytest

from spanwatch.daemon.forecast_refresh import compute_ratings, hourly_entry
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.rating.rows import iso_time
from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.feed import BREEZE, NIGHT
from tests.support.lines import line, load_setup
from tests.support.stored import Run, published_and_replayed

HOUR = 3600
LINES = (line("north", static_rating_a=2000), line("south", start=(45.01, 10)), line("far", start=(48, 10)))
SETTINGS = {"stations": {"mast": (45.1, 10)}, "rating": {"cycle_s": 600}, "telemetry": {"current_max_age_s": 900}}


def export(config, *arguments):
    outcome = spanwatch("history", config.path, "--out", config.path.parent / "out", *arguments)
    assert outcome.status == 0, outcome.err
    return config.path.parent / "out"


def live(config, hours, shards=("1/1",)):
    """North has the mast's air and its neighbour's wind, with gaps and delays. Each hour begins with a restart."""
    for hour in hours:
        chance = random.Random(hour)
        with ExitStack() as running:
            runs = [running.enter_context(Run(config, hour * HOUR, shard)) for shard in shards]
            for at in range(hour * HOUR, (hour + 1) * HOUR, 600):
                wind = {"wind_speed_m_s": chance.uniform(0, 1), "wind_direction_deg": chance.uniform(0, 360)}
                records = [
                    {"station": "mast", "air_temperature_c": chance.uniform(30, 39)},
                    {"line": "north", "current_a": chance.uniform(300, 1200)},
                    {"line": "far", "span": "T1", "current_a": 400, **BREEZE},
                    *[{"line": "south", "span": "T2", "current_a": 200, **wind}] * (hour % 3 != 0),
                ]
                for record in records:
                    measured = at - chance.uniform(0, 800)
                    for run in runs:
                        run.send(measured, received=at, **record)
                for run in runs:
                    run.cycle(at)


@pytest.mark.parametrize("shards", [("1/1",), ("1/3", "2/3", "3/3")])
@pytest.mark.slow
def test_one_line_and_period_come_with_all_that_reproduces_them(tmp_path, storage, shards):
    config = load_setup(tmp_path, *LINES, storage=storage, **SETTINGS)
    live(config, range(12), shards)
    start, end = iso_time(NIGHT + 9.5 * HOUR), iso_time(NIGHT + 11 * HOUR)
    folder = export(config, "--line", "north", "--from", start, "--to", end)

    published, replayed = published_and_replayed(folder)
    assert published == replayed
    assert (published[0]["time"], published[-1]["time"], len(published)) == (start, end, 10)
    assert {row["line"] for row in published + read_csv(folder / "spans.csv")} == {"north"}
    assert {"hold", "temperature"} <= {row["limit"] for row in published}
    readings = read_csv(folder / "readings.csv")
    assert {row["line"] or row["station"] for row in readings} == {"north", "south", "mast", ""}
    assert not any(row["current_a"] for row in readings if row["line"] == "south")
    assert len({tuple(row.values()) for row in readings}) == len(readings)


def test_an_export_reaches_back_as_far_as_the_screening_remembers(tmp_path):
    config = load_setup(tmp_path, rating={"cycle_s": 600})
    with Run(config) as run:
        for hours in (0, 30, 100):
            run.send(hours * HOUR, line="north", wind_speed_m_s=1 + hours / 100)
        run.cycle(100 * HOUR)
    readings = read_csv(export(config, "--from", iso_time(NIGHT + 100 * HOUR)) / "readings.csv")
    assert [row["wind_speed_m_s"] for row in readings if row["line"]] == ["1.3", "2.0"]


def test_a_long_stale_current_and_an_old_forecast_are_exported(tmp_path, storage):
    config = load_setup(tmp_path, storage=storage, rating={"cycle_s": 600})
    with Run(config) as run:
        run.send(0, line="north", current_a=1100)
        for at in (HOUR, 20 * HOUR):
            run.send(at, issued=0, received=0, line="north", current_a=1400)
        for at in (0, 12 * HOUR):
            run.cycle(at)
    folder = export(config, "--from", iso_time(NIGHT + 12 * HOUR))
    published, replayed = published_and_replayed(folder)
    assert published == replayed
    assert sorted(row["current_a"] for row in read_csv(folder / "readings.csv"))[-3:] == ["1100.0", "1400.0", "1400.0"]


def test_a_period_is_reproduced_by_the_configuration_of_its_time(tmp_path, storage):
    old = load_setup(tmp_path, *LINES, storage=storage, **SETTINGS)
    live(old, range(1, 3))
    new = load_setup(tmp_path, *LINES, storage=storage, **SETTINGS | {"telemetry": {"weather_range_km": 0}})
    live(new, range(3, 4))
    folder = export(new, "--line", "north")
    assert {path.name for path in (folder / "configurations").iterdir()} == {old.fingerprint, new.fingerprint}
    published, replayed = published_and_replayed(folder, old.fingerprint)
    assert published == replayed
    assert [row["mode"] for row in published].count("dynamic") > 6


def test_an_unknown_line_and_an_empty_database_are_explained(tmp_path, storage):
    config = load_setup(tmp_path, storage=storage)
    outcome = spanwatch("history", config.path, "--out", tmp_path / "out")
    assert (outcome.status, "holds nothing yet" in outcome.err) == (1, True)
    with Run(config) as run:
        run.cycle(0)
    outcome = spanwatch("history", config.path, "--out", tmp_path / "out", "--line", "nort")
    assert (outcome.status, "Did you mean north?" in outcome.err) == (2, True)


def test_published_hourly_ratings_are_stored_and_exported(tmp_path, storage):
    config = load_setup(tmp_path, storage=storage, forecast={"hours": 2})
    with Run(config) as run:
        for at in (0, 3600, 7200, 10_800):
            run.send(at, issued=0, received=0, line="north", **BREEZE)
        snapshot = run.cycle(0).snapshot
        published = compute_ratings(Forecaster(config), snapshot, snapshot.lines)
        run.write(hourly_entry(config, published))
    assert spanwatch("history", config.path, "--out", tmp_path / "out").status == 0
    exported = [float(row["ampacity_a"]) for row in read_csv(tmp_path / "out" / "forecast.csv")]
    assert exported == pytest.approx(published["north"].ampacities.ravel().tolist())
    assert min(exported) > 900
