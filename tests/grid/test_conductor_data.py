"""Surveys in place of a tension, and conductor data that cannot be right."""

import json

import pytest

from spanwatch.errors import InputError
from spanwatch.grid.load import load_config
from spanwatch.studies.sag import sag_table
from tests.support.command import spanwatch
from tests.support.feed import BREEZE, NIGHT, Feed
from tests.support.lines import CONDUCTORS, line, load_setup, point, write_setup, write_table

DRAKE = CONDUCTORS["acsr"]
NO_TENSION = {"T1": {"reference_tension_kn": ""}}
HILLS = {"ground": [0, 30, 80, 60]}


def test_a_surveyed_sag_or_point_gives_back_its_tension(tmp_path):
    at = [point("T2", 130, 0, "obstacle", min_clearance_m=100)]
    row = sag_table(load_setup(tmp_path, line(points=at, **HILLS)), "north", 15)[1]
    by_point = {"reference_point_m": 130, "reference_point_elevation_m": row["clearance_m"]}
    for survey in ({"reference_sag_m": row["sag_m"]}, by_point):
        config = load_setup(tmp_path, line(cells=NO_TENSION | {"T2": survey}, **HILLS))
        assert config.grid.stringings["reference_tension"][0] == pytest.approx(26_000, abs=3)


def test_of_two_surveys_the_slacker_counts_and_a_date_without_a_constant_warns(tmp_path):
    cells = {"T1": {"reference_tension_kn": "", "reference_sag_m": 6, "reference_date": "2020-05-31"}}
    config = load_setup(tmp_path, line(cells=cells | {"T2": {"reference_sag_m": 14}}))
    assert sag_table(config, "north", 15, creep_microstrain=0)[1]["sag_m"] == pytest.approx(14, abs=0.002)
    assert sag_table(config, "north", 15)[1]["creep_microstrain"] > 550
    assert ["The lower is used" in config.warnings[0], "600 is assumed" in config.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"T2": {"reference_sag_m": 12}}, "both a reference_tension_kn and a survey"),
        (NO_TENSION, "reference_sag_m"),
        (NO_TENSION | {"T4": {"reference_sag_m": 12}}, "starts no span"),
        (NO_TENSION | {"T2": {"reference_point_m": 200}}, "go together"),
        (NO_TENSION | {"T2": {"reference_point_m": 5, "reference_point_elevation_m": 39}}, "middle four fifths"),
        (NO_TENSION | {"T2": {"reference_point_m": 200, "reference_point_elevation_m": 45}}, "above sea level"),
        (NO_TENSION | {"T2": {"reference_sag_m": 1.2}}, "above the conductor's strength"),
        ({"T1": {"reference_date": "2001-01-01", "stringing_date": "2002-01-01"}}, "Swap them"),
        ({"T1": {"reference_date": "last spring"}}, "reference_date"),
    ],
)
def test_a_faulty_survey_is_refused(tmp_path, cells, words):
    with pytest.raises(InputError) as refusal:
        load_setup(tmp_path, line(cells=cells))
    (fault,) = refusal.value.faults
    assert (words in str(fault), fault.place.startswith("towers.csv, row")) == (True, True)


def scaled(factor):
    return {"resistance_ohm_per_km": {key: factor * value for key, value in DRAKE["resistance_ohm_per_km"].items()}}


@pytest.mark.parametrize(
    ("conductor", "status", "words"),
    [
        *((DRAKE | scaled(factor), 2, "less than any metal") for factor in (1 / 2, 1 / 4, 0.3048)),
        (DRAKE | scaled(0.8), 0, "low for that area"),
        (DRAKE | scaled(1.609), 0, "per mile"),
        (DRAKE | {"resistance_ohm_per_km": {"25": 0.0728, "75": 0.0728}}, 2, "must rise"),
        (DRAKE | {"resistance_ohm_per_km": {"77": 0.07283, "167": 0.08688}}, 0, "°F"),
        (DRAKE | {"surface": "new"}, 2, "a new surface has"),
        (DRAKE | {"core_diameter_mm": 30}, 2, "as thick as"),
        ({"catalogue": "Drake", "max_temperature_c": 200, "radial_conductivity_w_per_m_k": 1}, 0, "anneals"),
        ({"catalogue": "ACSS Drake"}, 0, "radial_conductivity_w_per_m_k"),
        ({"catalogue": "ACSS Drake", "radial_conductivity_w_per_m_k": 0.7, "surface": "new"}, 0, None),
        (DRAKE, 0, None),
    ],
)
def test_check_refuses_or_doubts_a_conductor(tmp_path, conductor, status, words):
    path = write_setup(tmp_path, conductors={"acsr": conductor})
    outcome = spanwatch("check", path)
    assert (outcome.status, words in outcome.err if words else outcome.err == "") == (status, True), outcome.err
    if not status:
        (tmp_path / "spanwatch.toml").write_bytes((config := load_config(path)).files["spanwatch.toml"])
        assert load_config(path).grid.wires.tolist() == config.grid.wires.tolist()


@pytest.mark.parametrize("sensor", ["sag_m", "tension_kn"])
def test_calibrate_proposes_the_tension_that_a_sensor_shows(tmp_path, sensor):
    true, records = Feed(load_setup(tmp_path / "true", line(tension_kn=24.5))), []
    for step in range(12):
        weather = BREEZE | {"air_temperature_c": 20 + step / 3, "current_a": 300 + step}
        state = true.send(60 * step, **weather).cycle(60 * step).spans[1, 0]
        value = 5 if step == 3 else {"sag_m": state["sag"], "tension_kn": state["tension"] / 1000}[sensor]
        at = {"time": NIGHT + 60 * step, "line": "north"}
        records += [at | weather, at | {"span": "T2", sensor: round(value, 3)}]
    readings = write_table(tmp_path / "readings.csv", records)
    outcome = spanwatch("calibrate", write_setup(tmp_path), readings, "--format", "json")
    (row,) = json.loads(outcome.out)["reference_tensions"]
    assert (row["section_from"], row["reference_tension_kn"]) == ("T1", 26)
    assert row["proposed_tension_kn"] == pytest.approx(24.5, abs=0.015)
