"""A daemon that starts from the database goes on as if it had never stopped."""

from contextlib import ExitStack

import pytest

from spanwatch.daemon.cycle import CycleRunner
from spanwatch.grid.shard import Shard
from spanwatch.storage.store import Store
from tests.support.feed import BREEZE, NIGHT, Feed, readings
from tests.support.lines import line, load_setup
from tests.support.stored import Run, temperatures

CALM_HEAT = {"air_temperature_c": 38, "wind_speed_m_s": 0.1, "wind_direction_deg": 90}


def overload_hours(publication, name="north"):
    return sum(band.hours for band in publication.snapshot.overload[name])


def test_temperatures_the_hold_and_overload_hours_survive_a_restart_before_every_cycle(tmp_path, storage):
    north = line(static_rating_a=1000, overload="cei-94")
    config = load_setup(tmp_path, north, storage=storage, rating={"cycle_s": 300})
    unbroken, limits = Feed(config), []
    for at in range(0, 6000, 300):
        with Run(config, at) as run:
            for receiver in (run, unbroken):
                receiver.send(at, line="north", current_a=300 + at // 5, **CALM_HEAT if at < 900 else {})
            resumed = run.cycle(at)
        expected = unbroken.row(at)
        assert {key: resumed.fleet["north"][key] for key in expected} == expected
        assert temperatures(resumed)["north"] == pytest.approx(unbroken.temperatures(at), abs=1e-9)
        assert resumed.snapshot.overload == unbroken.cycle(at).overload
        limits.append(expected["limit"])
    assert overload_hours(resumed) > 0.5
    assert "hold" in limits
    assert limits[-1] != "hold"


@pytest.mark.parametrize("first_cycle_was_stored", [True, False])
def test_the_time_since_the_checkpoint_is_made_up_from_the_readings(tmp_path, storage, first_cycle_was_stored):
    config = load_setup(tmp_path, storage=storage)
    unbroken = Feed(config)
    unbroken.send(0, current_a=1500, **BREEZE).send(400, current_a=100).cycle(0)
    with Run(config) as run:
        run.send(0, line="north", current_a=1500, **BREEZE)
        for at in range(0, 400, 60) if first_cycle_was_stored else ():
            run.cycle(at)
        run.send(400, line="north", current_a=100)
    with Run(config, 480) as run:
        assert temperatures(run.cycle(480))["north"] == pytest.approx(unbroken.temperatures(480), abs=1e-9)
    assert unbroken.temperatures(480).min() > 50


def forecast_and_checkpoint(config):
    """Returns the cycle of the last checkpoint, by which the one scheduled current lies in the past."""
    with Run(config) as run:
        for issued, air in [(-7200, 10), (-3600, 39)]:
            for at in (0, 3600, 7200):
                run.send(at, issued=issued, received=0, line="north", **CALM_HEAT | {"air_temperature_c": air})
        run.send(60, issued=0, received=0, line="north", current_a=1200)
        for at in (0, 600):
            run.send(at, line="north", current_a=500, **BREEZE)
            last = run.cycle(at)
    return last


def test_forecasts_survive_a_restart(tmp_path, storage):
    config = load_setup(tmp_path, storage=storage)
    before = forecast_and_checkpoint(config).snapshot.forecasts
    with Run(config, 660) as run:
        after = run.cycle(660).snapshot.forecasts
    assert len(before) == 10
    assert (after.keys.tolist(), after.values.tolist()) == (before.keys.tolist(), before.values.tolist())


def test_a_restart_within_the_cycle_of_the_checkpoint_heeds_the_forecasts(tmp_path):
    config = load_setup(tmp_path)
    before = forecast_and_checkpoint(config)
    with Run(config, 610) as run:
        assert run.cycle(600).fleet == before.fleet


def test_changing_the_number_of_shards_keeps_temperatures_and_weather(tmp_path, storage):
    names = ["north", "south", "east", "west", "lake", "ridge", "coast"]
    lines = [line(name, start=(45 + number, 10), overload="cei-94") for number, name in enumerate(names)]
    masts = {name: (45 + number, 10.01) for number, name in enumerate(names)}
    config = load_setup(tmp_path, *lines, stations=masts, storage=storage, telemetry={"weather_max_age_s": 9000})
    unbroken, at = Feed(config), 0
    for total in (1, 2, 3, 1):
        with ExitStack() as running:
            runs = [running.enter_context(Run(config, at, f"{n}/{total}")) for n in range(1, total + 1)]
            for at in range(at, at + 300, 60):  # noqa: B020
                for receiver in (*runs, unbroken):
                    for number, name in enumerate(names):
                        receiver.send(at - 30, received=at, line=name, current_a=400 + at + 50 * number)
                        if at == 60:
                            receiver.send(at, station=name, **BREEZE)
                found = {name: own for run in runs for name, own in temperatures(run.cycle(at)).items()}
                joined = [temperature for name in names for temperature in found[name]]
                assert joined == pytest.approx(unbroken.temperatures(at), abs=1e-9)
            assert all(len(run.shard.lines(config.grid.places)) for run in runs)
        at += 60
    with Run(config, at) as run:
        assert run.cycle(at).snapshot.overload == unbroken.cycle(at).overload


@pytest.mark.parametrize("step", [-3600, 3600])
def test_a_clock_step_loses_no_heat_and_revives_no_reading_after_a_restart(tmp_path, storage, step):
    config = load_setup(tmp_path, storage=storage)
    steady = Feed(config).send(0, current_a=300, **CALM_HEAT).send(10, current_a=1500)
    steady.cycle(0)
    with Run(config) as run:
        run.send(0, line="north", current_a=300, **CALM_HEAT)
        run.send(7200, issued=-7200, received=0, line="north", air_temperature_c=30)
        run.cycle(0)
        run.send(10, line="north", current_a=1500)
        run.write(run.runner.follow_clock(run.hand_over(), NIGHT + step + 60, step))
    with Run(config, step + 60) as run:
        assert temperatures(run.cycle(step + 60))["north"] == pytest.approx(steady.temperatures(60), abs=1e-9)
        later = run.cycle(max(step, 0) + 120)
    assert (later.fleet["north"]["mode"], later.fleet["north"]["current_a"]) == ("static", None)
    assert len(later.snapshot.forecasts) == 1


def test_a_state_that_is_read_late_brings_its_heat_hours_and_forecasts(tmp_path, storage):
    config = load_setup(tmp_path, line(overload="cei-94"), storage=storage)
    with Run(config) as run:
        run.send(0, line="north", current_a=100, **BREEZE)
        run.send(3600, issued=0, received=0, line="north", air_temperature_c=30)
        run.cycle(0)
        run.send(1, line="north", current_a=1600)
        hot = run.cycle(540)

    runner, light = CycleRunner(config, Shard(), None, NIGHT + 600), {"line": "north", "current_a": 100, **BREEZE}
    runner.ingest(readings(config, NIGHT + 600, **light))
    blind, entry = runner.run(NIGHT + 600, NIGHT + 600)
    assert blind.fleet["north"]["ampacity_15m_a"] <= blind.fleet["north"]["ampacity_a"]
    assert entry.checkpoint is None

    store = Store(config, Shard())
    runner.absorb(store.recover(config, NIGHT + 630))
    store.close()
    informed, entry = runner.run(NIGHT + 660, NIGHT + 660)
    assert temperatures(informed)["north"].min() > temperatures(blind)["north"].max() + 20
    assert overload_hours(informed) == pytest.approx(overload_hours(hot))
    assert overload_hours(hot) > 0
    assert len(informed.snapshot.forecasts) == 1
    assert entry.checkpoint
