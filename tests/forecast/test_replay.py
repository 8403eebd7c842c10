"""Forecasts through `spanwatch replay`."""

import csv
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.command import spanwatch
from tests.support.lines import line, write_setup, write_table

ROME = ZoneInfo("Europe/Rome")


def replayed(folder, records, *lines, **settings):
    config = write_setup(folder, *lines, **settings)
    outcome = spanwatch("replay", config, write_table(folder / "readings.csv", records), "--out", folder / "out")
    assert outcome.status == 0, outcome.err
    if not (path := folder / "out" / "forecast.csv").exists():
        return None
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def point(time, issued, air, **more):
    return {"time": time, "issued": issued, "line": "north", "air_temperature_c": air, **more}


def current(time):
    return {"time": time, "line": "north", "current_a": 500}


def test_no_forecast_no_file(tmp_path):
    assert replayed(tmp_path, [current("2026-01-10T00:00Z")]) is None


@pytest.mark.parametrize(
    ("day", "hours"), [(datetime(2026, 3, 29, tzinfo=ROME), 23), (datetime(2026, 10, 25, tzinfo=ROME), 25)]
)
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M"])
def test_daylight_saving_days(tmp_path, day, hours, form):
    times = [day.astimezone(UTC) + timedelta(hours=hour) for hour in range(hours)]
    issued = times[0] - timedelta(hours=12)

    def rows_from(folder, written):
        records = [point(written(time), written(issued), hour) for hour, time in enumerate(times)]
        rows = replayed(tmp_path / folder, records, tables={"timezone": "Europe/Rome"}, forecast={"confidences": [0.9]})
        return [row for row in rows if datetime.fromisoformat(row["valid"]).astimezone(ROME).date() == day.date()]

    local = rows_from("local", lambda time: time.astimezone(ROME).strftime(form))
    assert [datetime.fromisoformat(row["valid"]) for row in local] == times
    assert {row["mode"] for row in local} == {"ambient"}
    assert len({row["ampacity_a"] for row in local[:5]}) == 5
    assert local == rows_from("utc", datetime.isoformat)


def test_gaps_duplicates_and_late_issues(tmp_path):
    def at(hour, minute=0):
        return f"2026-01-10T{hour:02}:{minute:02}:00Z"

    first = [point(at(hour), at(0), 10) for hour in (1, 2, 3, 9)]
    second, late = [point(at(3), at(0, 20), 30)], [point(at(3), at(0, 10), -20, received=at(0, 30))]
    records = [current(at(0)), *late, *second, *first, *first, current(at(0, 40))]
    rows = replayed(tmp_path, records, forecast={"confidences": [0.9], "hours": 10})
    assert [row["time"] for row in rows] == [at(0)] * 10 + [at(0, 20)] * 10
    assert [row["mode"] for row in rows[:10]] == ["ambient"] * 3 + ["static"] * 5 + ["ambient", "static"]
    before, after = ([float(row["ampacity_a"]) for row in part] for part in (rows[:3], rows[10:13]))
    assert after[0] == before[0]
    assert after[1] < 0.9 * before[1]  # this hour ends in the warmer air
    assert after[2] < 0.9 * before[2]


def test_span_names_survive_the_file(tmp_path):
    made_up = line(spans=[300], cells={"T1": {"tower": "A, left"}})
    records = [point("2026-01-10T01:00Z", "2026-01-10T00:00Z", 10, current_a=600)]
    row = replayed(tmp_path, records, made_up)[0]
    assert (row["critical_span"], row["tightest_span"], row["scheduled_current_a"]) == ("A, left", "A, left", "600.0")


def test_a_grid_without_towers(tmp_path):
    records = [point("2026-01-10T01:00Z", "2026-01-10T00:00Z", 10, current_a=600)]
    assert {(row["ampacity_a"], row["mode"]) for row in replayed(tmp_path, records, line(spans=[]))} == {
        ("800.0", "static")
    }
