"""A bad configuration exits with 2, and says where each fault is and how to mend it."""

import pytest

from tests.support.command import spanwatch
from tests.support.lines import CONDUCTORS, line, point, write_setup

ACSR = CONDUCTORS["acsr"]


def cells(tower, /, **values):
    return {"cells": {tower: values}}


def at(tower):
    return f"towers.csv, row {int(tower[1:]) + 1} (line north, tower {tower})"


def faults(path):
    outcome = spanwatch("check", path)
    assert (outcome.status, outcome.out) == (2, "")
    return outcome.err.splitlines()


POINT, KEY = "clearances.csv, row 2 (line north, span T2)", "spanwatch.toml, lines.north."
BAD_LINES = [
    (cells("T4", kind="suspension", string_length_m=2), at("T4"), "no closing dead end", "dead_end"),
    (cells("T1", kind="v_string", string_length_m=2), at("T1"), "no opening dead end", "dead_end"),
    ({"ground": [80, 0, 80, 80]}, at("T2"), "uplift", "counterweight"),
    ({"tension_kn": 26_000}, at("T1"), "strength of 140 kN", "newtons"),
    ({"spans": [300], "tension_kn": 0.026}, at("T1"), "sag", "kilonewtons"),
    (cells("T4", latitude=10.012, longitude=45), at("T3"), "tower T4", "swapped"),
    (cells("T4", latitude=120), at("T4"), "latitude", "swapped"),
    (cells("T3", tower="T2"), "towers.csv, row 4 (line north, tower T2)", "duplicate of row 3", "own name"),
    (cells("T2", tower="T\b2"), "towers.csv, row 3 (line north, tower T\\x082)", "control character", "plain"),
    (cells("T2", kind="suspention"), at("T2"), "suspention", "suspension?"),
    (cells("T2", string_length_m=None), at("T2"), "string_length_m is empty", "Fill"),
    (cells("T2", string_length_m=2500), at("T2"), "string_length_m", "metres"),
    (cells("T2", attachment_height_m="tall"), at("T2"), "tall", "number"),
    (cells("T2", conductor="alloy"), at("T2"), "inside a section", "dead end"),
    (cells("T1", conductor="acsrr"), at("T1"), "acsrr", "acsr?"),
    (cells("T1", reference_temperature_c=288), at("T1"), "288", "°C"),
    (cells("T1", reference_core_tension_kn=30), at("T1"), "above reference_tension_kn", "part"),
    (cells("T1", reference_core_tension_kn=3) | {"conductor": "alloy"}, at("T1"), "no core", "Empty"),
    ({"bearings": [90, 90, 265]}, at("T3"), "turns by 175°", "order"),
    ({"points": [point("T2", 450, 5)]}, POINT, "outside the span of 400.0 m", "first tower"),
    ({"points": [point("T2", -1, 5)]}, POINT, "outside the span", "first tower"),
    ({"points": [point("T2", 100, 5, "tree")]}, POINT, "tree", "obstacle"),
    ({"points": [point("T4", 0, 5)]}, POINT.replace("T2", "T4"), "no such span", "starts at"),
    ({"albeedo": 0.2}, KEY + "albeedo", "unknown", "albedo?"),
    ({"bundle": 0}, KEY + "bundle", "0", "at least 1"),
    ({"static_rating_a": float("nan")}, KEY + "static_rating_a", "nan", "amperes"),
    ({"conductor": "Drakee"}, KEY + "conductor", "Drakee", "Drake"),
]


@pytest.mark.parametrize(("keys", "place", "cause", "remedy"), BAD_LINES)
def test_one_mistake_gives_one_fault(tmp_path, keys, place, cause, remedy):
    (fault,) = faults(write_setup(tmp_path, line(**keys)))
    assert fault.startswith(f"{place}: ")
    assert remedy in fault[fault.index(cause, len(place)) + len(cause) :]


def test_every_fault_is_listed_at_once(tmp_path):
    lines = [
        line("a", **cells("T4", kind="suspension", string_length_m=2)),
        line("b", ground=[80, 0, 80, 80]),
        line("c", tension_kn=26_000, points=[point("T2", 450, 5)]),
        line("d", **cells("T4", latitude=10.012, longitude=45)),
        line("e", **cells("T3", tower="T2")),
        line("f", albeedo=0.2, bundle=0),
    ]
    path = write_setup(tmp_path, *lines, stations={"mast": (95, 10)}, rating={"cycle_s": 0}, falback={})
    places = {fault.partition(": ")[0] for fault in faults(path)}
    assert places == {
        "towers.csv, row 5 (line a, tower T4)",
        "towers.csv, row 7 (line b, tower T2)",
        "towers.csv, row 10 (line c, tower T1)",
        "towers.csv, row 16 (line d, tower T3)",
        "towers.csv, row 20 (line e, tower T2)",
        "clearances.csv, row 2 (line c, span T2)",
        "stations.csv, row 2 (station mast)",
        *(f"spanwatch.toml, {key}" for key in ("lines.f.albeedo", "lines.f.bundle", "rating.cycle_s", "falback")),
    }


def test_an_uplift_is_found_beside_another_fault_in_its_section(tmp_path):
    made = line(spans=[300] * 5, ground=[80, 0, 80, 80, 80, 80], **cells("T5", tower="T4"))
    assert [("duplicate" in fault, "uplift" in fault) for fault in faults(write_setup(tmp_path, made))] == [
        (True, False),
        (False, True),
    ]


def test_the_counterweight_that_is_asked_for_cures_the_uplift(tmp_path):
    keys = {"ground": [80, 0, 80, 80], "bundle": 2}
    (fault,) = faults(write_setup(tmp_path, line(**keys)))
    kg = int(fault.split("over ")[1].split()[0])
    for more, status in ((-1, 2), (1, 0)):
        path = write_setup(tmp_path, line(**keys, **cells("T2", counterweight_kg=kg + more)))
        assert spanwatch("check", path).status == status


def test_a_line_with_every_latitude_and_longitude_swapped_is_refused(tmp_path):
    made = line(start=(60, 10))
    for tower in made.towers:
        tower["latitude"], tower["longitude"] = tower["longitude"], tower["latitude"]
    (fault,) = faults(write_setup(tmp_path, made))
    assert fault.startswith(at("T1"))
    assert "swapped" in fault


def test_duplicate_lines_and_stations(tmp_path):
    path = write_setup(tmp_path, stations={"mast": (45, 10)})
    with (tmp_path / "stations.csv").open("a") as file:
        file.write("mast,46,10,0\n")
    assert faults(path)[0].startswith("stations.csv, row 3 (station mast): the name is a duplicate of row 2")
    path.write_text(path.read_text() + "[lines.north]\n")
    assert "north" in faults(path)[0]


@pytest.mark.parametrize("name", ["spanwatch.toml", "towers.csv", "clearances.csv"])
def test_a_missing_file(tmp_path, name):
    path = write_setup(tmp_path, line(points=[point("T1", 100, 5)]))
    (tmp_path / name).unlink()
    (fault,) = faults(path)
    assert name in fault


@pytest.mark.parametrize("resistances", [{"25": 0.07}, {"25": 0.08, "75": 0.07}, {"cold": 0.07, "75": 0.08}])
def test_resistances_that_make_no_line(tmp_path, resistances):
    (fault,) = faults(write_setup(tmp_path, conductors={"acsr": ACSR | {"resistance_ohm_per_km": resistances}}))
    assert fault.startswith("spanwatch.toml, conductors.acsr.resistance_ohm_per_km: ")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"points": [point("T2", 200, 25)]}, "line north, span T2: the clearance is violated"),
        (cells("T2", span_m=300), "span_m is 300, but"),
        ({"ground": 500, "points": [point("T2", 200, 12, "obstacle")]}, "height above ground"),
        ({"max_temperature_c": 150}, "max_temperature_c of 150 °C is above the 100 °C of acsr"),
        (cells("T2", reference_tension_kn=30), "reference_tension_kn is 30, but"),
    ],
)
def test_what_is_doubtful_is_warned_of(tmp_path, keys, words):
    outcome = spanwatch("check", write_setup(tmp_path, line(**keys)))
    assert outcome.status == 0
    assert words in outcome.err
