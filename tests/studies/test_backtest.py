"""The backtest against a simulation of its own, and the firm ratings on weather that was left out of their fit."""

import json

import numpy as np
import pytest

from spanwatch import load_config, replay_lines
from tests.support.command import spanwatch
from tests.support.feed import NIGHT, unix
from tests.support.firm_cases import CASES, FirmCase, pooled, span_at, write_case
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS, moved
from tests.support.real_weather import AIR, DIRECTION, WIND
from tests.support.stored import Run

POSITION, MINUTES = (45.0, 10.0), 400


def made_up_mast(seed, depth):
    """A night of wind across the span, which swells and dies away."""
    minutes, noise = np.arange(MINUTES), np.random.RandomState(seed).normal(0, 0.04, (3, MINUTES))
    values = {
        AIR: 20 + 5 * noise[0],
        WIND: (1.4 + depth * np.sin(minutes / 15 - 2 * seed) + noise[1]) ** 2,
        DIRECTION: 5 + 40 * noise[2],
    }
    return {field: np.array([NIGHT + 60 * minutes, each.round(2) % 360]) for field, each in values.items()}


def made_up(masts=1, depth=0.4, **more):
    def make():
        positions = {f"m{number}": moved(POSITION, 6000 * number, 0) for number in range(masts)}
        series = {name: made_up_mast(number, depth) for number, name in enumerate(positions)}
        return [span_at("north", POSITION, 90, **more)], positions, series

    return FirmCase(make)


def find(rows, rating, duration="continuous", weather="as configured"):
    (row,) = (row for row in rows if (row["rating"], row["duration"], row["weather"]) == (rating, duration, weather))
    return row


def simulated(ratings, series, lag=15):
    """Kelvin over 80 °C in each minute, by the tests' own heat balance."""
    excesses, temperature = [], None
    for minute in range(lag + 1, MINUTES):
        air, wind, direction = (series[field][1, minute] for field in (AIR, WIND, DIRECTION))
        balance, current = Balance(CONDUCTORS["acsr"], air, wind, 90 - direction), ratings[minute - 1 - lag]
        temperature = balance.steady(current) if temperature is None else balance.after(current, temperature, 60)
        excesses.append(temperature - 80)
    return np.array(excesses)


def test_it_agrees_with_a_separate_simulation_of_the_published_ratings(tmp_path):
    rows, mast = pooled(made_up(), tmp_path), made_up_mast(0, 0.4)
    published = list(replay_lines(load_config(tmp_path / "spanwatch.toml"), tmp_path / "readings.csv"))
    found, ratings = find(rows, "ampacity"), [row["ampacity_a"] for row in published]
    excesses = simulated(ratings, mast)
    assert found["over_10k_%"] > 10
    assert [found["over_2k_%"], found["over_10k_%"]] == pytest.approx(
        [100 * np.mean(excesses > k) for k in (2, 10)], abs=0.3
    )
    assert (found["worst_k"], found["promise_kept"]) == (pytest.approx(excesses.max(), abs=0.2), False)

    firm = find(rows, "firm")
    assert firm["mean_a"] == pytest.approx(np.mean([row["firm_rating_a"] for row in published[16:]]), abs=1)
    constant = found["mean_a"] / (1 + found["gain_over_constant_%"] / 100)
    assert np.mean(simulated([constant] * MINUTES, mast) > 2) <= found["over_2k_%"] / 100


def test_being_too_low_counts_as_being_too_hot_does(tmp_path):
    found = find(pooled(made_up(height=16, max_temperature_c=150), tmp_path), "ampacity")
    assert (found["over_2k_%"] > 25, 10 < found["worst_k"] < 40) == (True, True)


def test_each_mast_is_left_out_in_turn_and_the_result_is_drawn(tmp_path):
    outcome = spanwatch("backtest", *write_case(made_up(2), tmp_path), "--format", "json", "--plot", tmp_path / "b.svg")
    rows = [row for row in json.loads(outcome.out) if row["line"]]
    near, far = find(rows, "ampacity"), find(rows, "ampacity", weather="without m0")
    assert far["worst_k"] > near["worst_k"] + 3
    assert find(rows, "firm", weather="without m0")["mean_a"] < find(rows, "firm")["mean_a"] - 50
    assert "Each mast left out" in (tmp_path / "b.svg").read_text()
    assert "have no current in the readings" in outcome.err


def test_it_takes_the_stored_history(tmp_path):
    path, _ = write_case(made_up(), tmp_path)
    mast = made_up_mast(0, 0.4)
    with Run(load_config(path)) as run:
        for minute in range(46):
            run.send(60 * minute, station="m0", **{field: each[1, minute] for field, each in mast.items()})
            run.cycle(60 * minute)
    outcome = spanwatch("backtest", path, "--format", "json")
    assert find([row for row in json.loads(outcome.out) if row["line"]], "firm")["hours"] == 0.5


@pytest.mark.parametrize(("end", "message"), [(NIGHT + 600, "Give a longer record"), (None, "give no span a wind")])
def test_readings_that_cannot_be_tested_are_refused(tmp_path, end, message):
    path, readings = write_case(made_up()._replace(end=end or NIGHT + 6000), tmp_path)
    if end is None:
        readings.write_text(readings.read_text().replace(WIND, "irradiance_w_m2"))
    outcome = spanwatch("backtest", path, readings)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_calibrate_widens_the_margins_of_a_treacherous_site_in_its_configuration(tmp_path):
    case = made_up(2, depth=1.0)
    assert not find(pooled(case, tmp_path), "firm", "30m")["promise_kept"]
    path, readings = tmp_path / "spanwatch.toml", tmp_path / "readings.csv"
    path.write_text(f"# A comment of the user's\n{path.read_text()}")
    assert spanwatch("calibrate", path, readings, "--write").status == 0
    assert path.read_text().startswith("# A comment of the user's")
    rows = json.loads(spanwatch("backtest", path, readings, "--format", "json").out)
    assert [row for row in rows if row["rating"] == "firm" and not row["promise_kept"]] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start", "end", "least_shares"),
    [
        ("march", "2017-03-08", "2017-03-15", (76, 66)),
        ("may", "2017-05-08", "2017-05-15", (74, 62)),
        ("jena-summer", "2024-07-12", "2024-07-26", (75,)),
        ("nrel", "2022-01-01", "2022-01-06", (76,)),
    ],
)
def test_the_promise_and_the_share_hold_on_weather_left_out_of_the_fit(tmp_path, name, start, end, least_shares):
    rows = pooled(CASES[name]._replace(start=unix(f"{start}T00:00Z"), end=unix(f"{end}T00:00Z")), tmp_path)
    firm = [row for row in rows if row["rating"] == "firm"]
    continuous = [row for row in firm if row["duration"] == "continuous"]
    assert len(firm) == 4 * len(least_shares)
    assert max(row["over_2k_%"] for row in firm) <= 2
    assert max(row["over_10k_%"] for row in continuous) <= 0.3
    assert all(row["share_of_ampacity_%"] >= least for row, least in zip(continuous, least_shares, strict=True))
    assert find(rows, "ampacity")["over_2k_%"] > 20
