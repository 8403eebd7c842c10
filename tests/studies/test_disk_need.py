"""The disk that `check` predicts."""

import csv
import json
import re
import shutil
from types import SimpleNamespace

import pytest

from spanwatch.studies.disk_need import PUBLICATIONS_A_DAY, disk_need
from tests.support.command import spanwatch
from tests.support.lines import line, load_setup, write_setup
from tests.support.paths import ROOT
from tests.support.traffic import TABLES, row_count, store_traffic

TOLERANCE = 0.25


def with_free(monkeypatch, free):
    """Returns the paths that were asked about."""
    asked = []
    monkeypatch.setattr(shutil, "disk_usage", lambda path: asked.append(path) or SimpleNamespace(free=free, total=1e15))
    return asked


@pytest.mark.parametrize("singly", [False, True])
def test_the_estimate_is_near_what_is_really_stored(tmp_path, singly):
    """Unlike the set-ups that the sizes were measured on. A station serves all lines but the first."""
    hours, served = 2, [line(f"short {n}", spans=[310, 265, 384, 342, 297], start=(46, 10 + n / 50)) for n in range(6)]
    lines = line("far", spans=range(260, 440, 15)), *served, line("cable", spans=())
    settings = {"rating": {"cycle_s": 120, "horizons_min": [20, 60]}, "forecast": {"hours": 120, "confidences": [0.9]}}
    config = load_setup(tmp_path, *lines, stations={"mast": (46.01, 10)}, **settings)
    places, need = config.grid.places, disk_need(config)
    assert need.weather_places == 13
    batches = [[0, *range(8, 20)], *([n] for n in range(1, 8)), [places.first_station]]
    stored = store_traffic(config, 60 * hours, batches, singly=singly, forecasts=True)
    # A short run has more than its share of publications.
    days = dict.fromkeys(TABLES, hours / 24)
    days["hourly_ratings"] = row_count(config, "hourly_ratings") / len(lines) / PUBLICATIONS_A_DAY
    expected = {
        table: days[table] * (part.singly if singly else part.in_batches)
        for table, part in zip(TABLES, need.parts, strict=True)
    }
    assert expected == pytest.approx(stored, rel=TOLERANCE)


def test_each_retention_scales_its_own_part_and_the_spool_is_added(tmp_path):
    days = {"keep_readings_days": 2, "keep_spans_days": 3, "keep_ratings_days": 5, "keep_forecasts_days": 7}
    need = disk_need(load_setup(tmp_path, storage=days | {"spool_mb": 1}))
    readings, spans, ratings, hourly = need.parts
    rest = 3 * spans.in_batches + 5 * ratings.in_batches + 7 * hourly.in_batches + 2**20
    assert need.in_batches == pytest.approx(2 * readings.in_batches + rest)
    assert need.singly == pytest.approx(2 * readings.singly + rest)


def test_the_manual_shows_what_check_prints_for_the_template(tmp_path):
    spanwatch("init", tmp_path)
    (shown,) = re.findall(r"```text\n(Disk needed.*?)```", (ROOT / "docs/storage.md").read_text(), re.DOTALL)
    assert " ".join(shown.split()) in " ".join(spanwatch("check", tmp_path / "spanwatch.toml").out.split())


def test_too_little_room_is_a_note_that_changes_no_verdict(tmp_path, monkeypatch):
    config = load_setup(tmp_path, storage={"url": "sqlite:///not/yet/made.db?timeout=1"})
    need, file = disk_need(config), tmp_path / "not/yet/made.db"

    def note(free):
        asked = with_free(monkeypatch, free)
        outcome = spanwatch("check", config.path)
        assert (outcome.status, outcome.err) == (0, "")
        assert outcome.out.splitlines()[-1].startswith("spanwatch.toml is valid. ")
        assert asked == [file if file.exists() else tmp_path]
        return "".join(re.findall(r"^Note: (.*?)\. Lower", outcome.out, re.MULTILINE))

    assert note(12_345_678) == f"{file} has room for 12 MB, which is too little"
    assert note(need.singly - 1000).endswith("too little if readings come singly")
    assert note(need.singly) == ""
    file.parent.mkdir(parents=True)
    file.write_bytes(bytes(2000))
    assert note(need.singly - 1000) == ""


def test_nothing_is_said_of_a_servers_room(tmp_path, monkeypatch):
    with_free(monkeypatch, 0)
    out = spanwatch("check", write_setup(tmp_path, storage={"url": "postgresql:///spanwatch"})).out
    assert "Disk needed with PostgreSQL" in out
    assert "Note" not in out


def test_json_and_csv_hold_only_the_lines(tmp_path, monkeypatch):
    with_free(monkeypatch, 0)
    as_json, as_csv = (spanwatch("check", write_setup(tmp_path), "--format", kind) for kind in ("json", "csv"))
    for rows in (json.loads(as_json.out), csv.DictReader(as_csv.out.splitlines())):
        assert [row["line"] for row in rows] == ["north"]
    assert as_json.err == as_csv.err == ""
