"""The radial gradient, IEEE 738, the surface, creep and annealing, through the engine and the hourly ratings."""

from datetime import date

import pytest

from spanwatch.studies.sag import sag_table
from tests.support.feed import BREEZE, NIGHT, NOON, Feed
from tests.support.forecasts import NO_ERRORS, forecast, hourly, measured, snapshot_of
from tests.support.lines import CONDUCTORS, line, load_setup

DRAKE = CONDUCTORS["acsr"]
RADIAL = {"acsr": DRAKE | {"radial_conductivity_w_per_m_k": 0.7, "core_diameter_mm": 10.4}}
CASES = {"radial": ({}, RADIAL), "ieee": ({"heat_model": "ieee738"}, None), "both": ({"heat_model": "ieee738"}, RADIAL)}


@pytest.mark.parametrize("height", [40, 22])
@pytest.mark.parametrize("case", CASES)
def test_each_rating_ends_at_its_limit_and_the_hourly_one_agrees(tmp_path, case, height):
    keys, conductors = CASES[case]
    made = line(height=height, bundle=2, **keys)
    config = load_setup(tmp_path, made, conductors=conductors, forecast={"errors": NO_ERRORS})
    row = Feed(config).send(0, current_a=600, **BREEZE).row(0)
    plain = Feed(load_setup(tmp_path / "plain", line(height=height, bundle=2))).send(0, current_a=600, **BREEZE).row(0)
    assert row["firm_rating_a"] != plain["firm_rating_a"]
    assert row["firm_rating_a"] < row["ampacity_a"] != plain["ampacity_a"]

    def slack(feed, at):
        worst = feed.cycle(at).extremes[0, 0]
        return min(worst["temperature_margin"], 30 * worst["margin"])

    assert slack(Feed(config).send(0, current_a=row["ampacity_a"], **BREEZE), 0) == pytest.approx(0, abs=0.05)
    feed = Feed(config).send(0, current_a=600, **BREEZE)
    feed.cycle(0)
    feed.send([0.2, 290, 580, 870], current_a=row["ampacity_15m_a"])
    assert feed.row(60)["time_to_violation_s"] == pytest.approx(840, abs=15)
    assert slack(feed, 900) == pytest.approx(0, abs=0.15)

    weather = {"air": 15, "wind": 4, "direction": 30}
    then = snapshot_of(config, measured(config, 2, **weather), hour=2).ratings["ampacity"][0, 0]
    assert hourly(config, forecast(config, range(6), **weather)).ratings["ampacity"][1] == pytest.approx(then, abs=0.11)


def test_past_the_knee_the_sag_is_that_of_the_hot_core(tmp_path):
    config = load_setup(tmp_path, line(max_temperature_c=250), conductors=RADIAL)
    spans = Feed(config).send(0, current_a=2300, **BREEZE).cycle(0).spans
    core, mean = spans["temperature"][:, 0], spans["mean_temperature"][:, 0]
    assert (core - mean > 15).all()
    assert spans["sag"][:, 0] == pytest.approx([row["sag_m"] for row in sag_table(config, "north", core)], abs=0.002)


def test_a_thermometer_reads_the_surface(tmp_path):
    config = load_setup(tmp_path, conductors=RADIAL)
    spans = Feed(config).send(0, current_a=1300, **BREEZE).cycle(0).spans
    surface = 2 * spans["mean_temperature"][0, 0] - spans["temperature"][0, 0]
    snapshot = (
        Feed(config).send(0, current_a=1300, **BREEZE).send(0, span="T1", conductor_temperature_c=surface).cycle(0)
    )
    assert snapshot.conditions.sensors.reports[0].residual == pytest.approx(0, abs=0.001)


@pytest.mark.parametrize(("start", "worse"), [(NIGHT, "new"), (NOON, "weathered")])
def test_the_firm_rating_takes_the_worse_surface_unless_it_is_told(tmp_path, start, worse):
    def row(**keys):
        config = load_setup(tmp_path, line(conductor="ACSR Drake", max_temperature_c=55, **keys))
        return Feed(config, start).send(0, current_a=100, **BREEZE | {"air_temperature_c": 30}).row(0)

    unknown, told = row(), {surface: row(surface=surface)["firm_rating_a"] for surface in ("new", "weathered")}
    assert unknown["firm_rating_a"] == pytest.approx(told[worse], abs=0.1)
    assert told[worse] < max(told.values()) - 10
    own = {"own": {"catalogue": "Drake", "emissivity": 0.5, "absorptivity": 0.5, "max_temperature_c": 55}}
    config = load_setup(tmp_path, line(conductor="own"), conductors=own)
    stated = Feed(config, start).send(0, current_a=100, **BREEZE | {"air_temperature_c": 30}).row(0)
    assert (stated["ampacity_a"], stated["firm_rating_a"] > told[worse]) == (unknown["ampacity_a"], True)


@pytest.mark.parametrize(
    ("dates", "microstrain"),
    [
        ({"reference_date": date(2016, 1, 16)}, 400),
        ({"reference_date": date(2006, 1, 16), "stringing_date": date(1996, 1, 16)}, 98.3),
    ],
)
def test_creep_since_the_survey_lowers_the_live_and_the_hourly_ratings(tmp_path, dates, microstrain):
    settings = {"conductors": {"acsr": DRAKE | {"creep_microstrain": 400}}, "forecast": {"errors": NO_ERRORS}}
    config = load_setup(tmp_path, line(height=22, tower_defaults=dates), **settings)
    ampacity = Feed(config).send(0, **BREEZE).row(0)["ampacity_a"]
    temperatures = Feed(config).send(0, current_a=ampacity, **BREEZE).temperatures(0)
    table = sag_table(config, "north", temperatures, creep_microstrain=microstrain)
    assert min(row["clearance_margin_m"] for row in table) == pytest.approx(0, abs=0.003)
    assert ampacity < Feed(load_setup(tmp_path / "new", line(height=22))).send(0, **BREEZE).row(0)["ampacity_a"] - 10
    ahead = hourly(config, forecast(config, range(6), air=20, wind=2, direction=0)).ratings["ampacity"][1, 0]
    assert ampacity - 0.5 <= ahead <= ampacity


def test_the_time_above_the_annealing_temperature_is_counted(tmp_path):
    feed = Feed(load_setup(tmp_path, line(), line("south")))
    feed.send(0, current_a=1700, **BREEZE).send(0, line="south", current_a=1500, **BREEZE).cycle(0)
    assert feed.cycle(240).annealing_times.tolist() == [240, 0]
