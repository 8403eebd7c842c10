"""The report on replacements."""

import json
from math import sqrt

import pytest

from spanwatch import load_config, replay_lines
from tests.support.command import spanwatch
from tests.support.feed import BREEZE, NIGHT
from tests.support.lines import line, piece, write_setup, write_table

LINES = line(), line("south", voltage_kv=400), line("east")
EQUIPMENT = [
    *(piece("CT", 600), piece("trap", 700), piece("relay", 3000)),
    piece("switch", 720, line="south"),
    *(piece("CT", 500, line="east"), piece("trap", 500, line="east")),
]


def report(*arguments):
    outcome = spanwatch("equipment", *arguments, "--format", "json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_the_static_gain_ends_at_the_next_piece_or_the_conductor(tmp_path):
    rows = report(write_setup(tmp_path, *LINES, equipment=EQUIPMENT))
    found = [tuple(row[key] for key in ("line", "equipment", "binds_%", "mean_gain_a", "enough_a")) for row in rows]
    assert found[:4] == [
        ("south", "switch", 100, 80, 800),
        ("north", "CT", 100, 100, 700),
        ("east", "CT", 100, 0, None),
        ("east", "trap", 100, 0, None),
    ]
    assert rows[0]["mean_gain_mva"] == pytest.approx(sqrt(3) * 400 * 0.08, abs=0.1)


def test_the_gain_over_readings_is_what_a_replay_without_the_piece_gives(tmp_path):
    weather = [BREEZE | {"time": NIGHT + 60 * at, "line": "north", "wind_speed_m_s": 3 - at / 30} for at in range(90)]
    readings = write_table(tmp_path / "readings.csv", weather)
    equipment = [piece("CT", 900), piece("trap", 1150)]

    def mean_rating(folder, pieces):
        rows = list(replay_lines(load_config(write_setup(tmp_path / folder, equipment=pieces)), readings))
        return sum(row["firm_rating_a"] for row in rows) / len(rows)

    gain = mean_rating("after", equipment[1:]) - mean_rating("before", equipment)
    best, _ = report(tmp_path / "before" / "spanwatch.toml", readings)
    assert (best["equipment"], best["mean_gain_a"]) == ("CT", pytest.approx(gain, abs=0.06))
    assert 0 < gain < 250


def test_a_set_up_without_equipment_is_told_what_to_add(tmp_path):
    outcome = spanwatch("equipment", write_setup(tmp_path))
    assert (outcome.status, "equipment.csv" in outcome.err) == (2, True)
