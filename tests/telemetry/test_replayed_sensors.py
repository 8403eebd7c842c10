"""What replay makes of failing sensors, late readings and sparse files."""

import json

import pytest

from spanwatch.errors import InputError
from spanwatch.rating.rows import line_rows
from spanwatch.studies.replay.cycles import replay
from tests.support.command import spanwatch
from tests.support.readings import NOW, configured

AIR, WIND = "air_temperature_c", "wind_speed_m_s"


def at(minute, **values):
    return {"time": NOW + 60 * minute} | ({} if "station" in values else {"line": "valley"}) | values


@pytest.fixture
def replayed(tmp_path):
    def run(records):
        (tmp_path / "r.jsonl").write_text("\n".join(map(json.dumps, records)))
        return replay(configured(tmp_path, "[rating]\ncycle_s = 300"), [tmp_path / "r.jsonl"])

    return run


def modes(snapshots):
    return [line_rows(snapshot)[0]["mode"] for snapshot in snapshots]


def air(snapshots):
    return [snapshot.conditions.weathers["air_temperature"][0] for snapshot in snapshots]


def test_a_frozen_wind_is_missing_and_flagged_until_it_moves(replayed, tmp_path):
    snapshots = list(replayed([at(m, **{AIR: 20, WIND: 4 if m < 70 else 4.3}) for m in range(0, 75, 5)]))
    assert modes(snapshots) == ["dynamic"] * 12 + ["ambient"] * 2 + ["dynamic"]
    assert [bool(snapshot.flags) for snapshot in snapshots] == [False] * 12 + [True] * 2 + [False]
    outcome = spanwatch("replay", tmp_path / "spanwatch.toml", tmp_path / "r.jsonl", "--out", tmp_path / "out")
    assert "wind_speed_m_s at valley is stuck" in outcome.err
    assert "telemetry.frozen_wind_s" in outcome.err


def test_a_long_calm_is_not_frozen(replayed):
    assert set(modes(replayed([at(m, **{AIR: 20, WIND: 0}) for m in range(0, 90, 5)]))) == {"dynamic"}


@pytest.mark.parametrize(
    ("read", "used"),
    [
        ([20, -20, 21], [20, 20, 21]),
        ([20, 55, 21], [20, 55, 21]),
        ([30, 20, 20.3], [30, 30, 20.3]),
        ([30, 20, 20], [30] * 3),
    ],
    ids=["a cold spike", "a hot spike", "a gust front", "a fall that sticks"],
)
def test_warmer_air_is_believed_at_once_and_much_colder_once_confirmed(replayed, read, used):
    snapshots = list(replayed([at(5 * step, **{AIR: value}) for step, value in enumerate(read)]))
    assert air(snapshots) == used
    assert [bool(snapshot.flags) for snapshot in snapshots] == [
        value != each for value, each in zip(read, used, strict=True)
    ]


def test_an_older_reading_never_replaces_a_newer_one(replayed):
    late = at(1, current_a=100, received=NOW + 420)
    cycles = replayed([at(10, **{AIR: 20}), at(5, current_a=600), late, at(0, current_a=500)])
    assert [line_rows(snapshot)[0]["current_a"] for snapshot in cycles] == [500, 600, 600]


def test_a_slow_sensor_is_reported_beside_a_fast_one(replayed):
    fast = [at(minute, **{AIR: 20}) for minute in range(61)]
    (warning,) = replayed([*fast, *(at(m, station="mast", **{AIR: 20}) for m in (0, 30, 60))]).warnings()
    assert warning.startswith("air_temperature_c comes every 1800 s at mast, but is too old after 900 s")
    assert warning.endswith("raise telemetry.weather_max_age_s.")


def test_rejections_are_listed_by_reason_and_row(replayed):
    records = [at(0, current_a=1), at(1, current_a=1e6), at(2, current_a="x"), at(3, current_a=-1e6)]
    assert [warning.partition(". ")[0] for warning in replayed(records).warnings()] == [
        "r.jsonl: 2 rejected as out_of_range, in rows 2, 4",
        "r.jsonl: 1 rejected as wrong_type, in row 3",
    ]


@pytest.mark.parametrize("stray", [{}, {"issued": NOW + 6e8}, {"time": NOW, "received": NOW + 6e8}])
def test_a_stray_time_does_not_start_years_of_cycles(replayed, stray):
    with pytest.raises(InputError, match="nothing was read between 2026-07-01T09:00:00Z and 2045"):
        replayed([at(0, current_a=1), at(1e7, current_a=1) | stray])


def test_an_earlier_forecast_does_not_start_the_replay(replayed):
    cycles = replayed([at(30, issued=NOW - 86_400, **{AIR: 20}), at(1, current_a=1), at(11, current_a=1)])
    assert (cycles.first - NOW, cycles.last - NOW, len(cycles)) == (300, 600, 2)
