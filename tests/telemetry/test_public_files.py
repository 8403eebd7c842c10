"""Files as their owners publish them, read through the examples in the manual."""

import csv
import json
import shutil
from dataclasses import replace
from datetime import datetime
from itertools import islice

import numpy as np
import pytest

from spanwatch.grid.load import load_config
from spanwatch.rating.rows import line_rows, span_columns, span_figures
from spanwatch.studies.replay.cycles import replay
from spanwatch.telemetry.fields import Field
from tests.support.command import spanwatch
from tests.support.paths import reference
from tests.support.readings import configured, from_manual

JENA = "data/jena_mpi_roof_2024.csv"


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def unix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.slow
def test_jena_matches_the_mountain_case(tmp_path):
    case = reference("cases/mountain")
    for name in ("towers.csv", "clearances.csv"):
        shutil.copyfile(case / name, tmp_path / name)
    sources = (
        from_manual("[sources.jena]").replace("valley", "mountain") + '[sources.load]\nfields.current_a = "current_a"'
    )
    (tmp_path / "spanwatch.toml").write_text(f"{(case / 'spanwatch.toml').read_text()}\n{sources}", "utf-8")
    config = load_config(tmp_path / "spanwatch.toml")
    lines = {row["time"]: row for row in rows_of(case / "expected_lines.csv")}
    spans = rows_of(case / "expected_spans.csv")

    whole = replay(config, [reference(JENA), f"load={case / 'readings.csv'}"])
    assert (whole.first, whole.last) == (unix("2024-06-09T10:40Z"), unix("2024-10-20T07:10Z"))
    compared = 0
    for snapshot in replace(whole, first=unix(min(lines)) - 3600, last=unix(max(lines))):
        (row,) = line_rows(snapshot)
        if not (expected := lines.get(row["time"])):
            continue
        continuous = float(expected["ampacity_a"])
        assert (row["mode"], row["limit"]) == ("dynamic", expected["limit"])
        assert row["ampacity_a"] == pytest.approx(continuous, rel=0.005)
        for key in ("ampacity_15m_a", "ampacity_30m_a", "ampacity_60m_a"):
            square = float(expected[key]) ** 2
            assert row[key] ** 2 == pytest.approx(square, abs=0.01 * max(square, continuous**2))
        for key, figures in zip(span_columns(config.horizons_min), span_figures(snapshot.spans).T, strict=True):
            tolerance = {"c": {"abs": 0.2}, "m": {"abs": 0.02}, "kn": {"rel": 0.003}}[key.rpartition("_")[2]]
            wanted = [float(span[key]) for span in spans if span["time"] == row["time"]]
            assert figures.tolist() == pytest.approx(wanted, **tolerance)
        compared += 1
    assert compared == len(lines) == 48


def test_jena_replays_with_a_separate_load_file(tmp_path):
    timing = "[rating]\ncycle_s = 3600\n[telemetry]\ncurrent_max_age_s = 1800\n"
    config = configured(tmp_path, timing + from_manual("[sources.jena]") + from_manual("[sources.feeder]"))
    result = replay(config, [reference(JENA), reference("data/wpd_feeder_load_2020.csv")])
    assert [(len(each.readings), each.rejections) for each in result.recordings] == [(4 * 19_132, []), (6480, [])]
    assert (result.first, len(result)) == (unix("2024-06-09T00:00Z"), 135 * 24)
    rows = [line_rows(snapshot)[0] for snapshot in islice(result, 24)]
    assert rows[0]["current_a"] == pytest.approx(0.63166 * 450, abs=0.1)
    assert all(row["current_a"] for row in rows)
    assert [row["mode"] for row in rows] == ["static"] * 11 + ["dynamic"] * 13  # the weather begins at 10:40


def test_nrel_replays(tmp_path):
    config = configured(tmp_path, "[rating]\ncycle_s = 1800\n" + from_manual("[sources.nrel]"))
    result = replay(config, [reference("data/nrel_rmis_weather_data.csv")])
    readings = result.readings
    assert readings["time"].min() == unix("2022-01-01T00:05-07:00")
    for field in (Field.WIND_SPEED, Field.GLOBAL_IRRADIANCE, Field.DIRECT_IRRADIANCE, Field.DIFFUSE_IRRADIANCE):
        values = readings["value"][readings["field"] == field]
        assert (len(values), values.min()) == (1147, 0)
    assert all(r.detail.startswith("wind_direction_deg is -") for r in result.recordings[0].rejections)
    rows = [line_rows(snapshot)[0] for snapshot in result]
    assert len(rows) == 191
    assert {row["mode"] for row in rows} == {"dynamic"}
    assert np.mean([row["ampacity_a"] for row in rows]) > 750


def test_the_osm_towers_become_a_line(tmp_path):
    shutil.copyfile(reference("data/osm_swissgrid_220kV_towers.csv"), tmp_path / "osm_swissgrid_220kV_towers.csv")
    (tmp_path / "spanwatch.toml").write_text(from_manual("tower_columns"))
    outcome = spanwatch("check", tmp_path / "spanwatch.toml", "--format", "json")
    assert outcome.status == 0
    (warning,) = outcome.err.splitlines()
    assert "span 234: the clearance is violated" in warning  # 1,249 m over ground that the defaults make level
    assert json.loads(outcome.out)[0]["spans"] == 244
