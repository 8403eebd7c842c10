"""Faults in the equipment and overrides tables."""

import pytest

from spanwatch.errors import InputError
from spanwatch.grid.load import load_config
from tests.support.lines import load_setup, override, piece

NOON, ONE = "2026-07-01T12:00Z", "2026-07-01T13:00Z"


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("equipment", [piece("CT", 900, line="nort")], ["row 2", "Did you mean north?"]),
        ("equipment", [piece("CT", "")], ["row 2 (line north, equipment CT)", "rating_a is empty"]),
        ("equipment", [piece("", 900)], ["row 2", "name"]),
        ("equipment", [piece("CT", 0.9)], ["row 2", "Give amperes"]),
        ("equipment", [piece("CT", 900, rating_30m_a=800)], ["row 2", "rating_30m_a is below rating_a"]),
        ("equipment", [piece("CT", 900), piece("CT", 800)], ["row 3", "row 2 describes the same"]),
        ("equipment", [piece("CT", 900, air_temperature_c=104)], ["row 2", "Give °C"]),
        ("equipment", [piece("CT", a, air_temperature_c=t) for a, t in ((9, 30), (8, 0))], ["row 2", "colder air"]),
        ("equipment", [{"line": "north", "rating_a": 900}], ["column equipment is missing"]),
        ("overrides", [override(500, ONE, NOON)], ["row 2", "until is not after from"]),
        ("overrides", [override(500, "2026-07-01 12:00")], ["row 2", "timezone"]),
        ("overrides", [override(500, "soon")], ["row 2", "from"]),
        ("overrides", [override(-1)], ["row 2", "Give amperes"]),
        ("overrides", [override("")], ["row 2", "rating_a is empty"]),
        ("overrides", [override(500, reason="")], ["row 2", "reason is empty"]),
        ("overrides", [override(500, line="south")], ["row 2", "no such line"]),
    ],
)
def test_a_fault_names_its_row_and_remedy(tmp_path, table, rows, words):
    with pytest.raises(InputError) as refusal:
        load_setup(tmp_path, **{table: rows})
    (fault,) = map(str, refusal.value.faults)
    assert fault.startswith(f"{table}.csv")
    assert [word for word in words if word not in fault] == []


def test_tables_without_rows_are_sound_and_their_copies_load(tmp_path):
    path = load_setup(tmp_path, equipment=[piece("CT", 900)], overrides=[override(500, NOON)]).path
    for name in ("equipment.csv", "overrides.csv"):
        (tmp_path / name).write_text((tmp_path / name).read_text().splitlines()[0] + "\n")
    config = load_config(path)
    assert (config.equipment.names, config.overrides, config.warnings) == ((), (), ())
    assert {"equipment.csv", "overrides.csv"} <= config.files.keys()


def test_a_duration_that_is_not_rated_gets_a_warning(tmp_path):
    (warning,) = load_setup(tmp_path, equipment=[piece("CT", 900, rating_20m_a=1000)]).warnings
    assert "rating_20m_a" in warning


def test_a_lone_rating_for_cool_air_gets_a_warning(tmp_path):
    pieces = [piece("CT", 900, air_temperature_c=10), piece("trap", 900, air_temperature_c=40)]
    (warning,) = load_setup(tmp_path, equipment=pieces).warnings
    assert ("row 2" in warning, "Add a row" in warning) == (True, True)
