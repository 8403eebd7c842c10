"""`check` with files of readings."""

import json

import pytest

from tests.support.command import spanwatch
from tests.support.readings import NINE, write_setup


@pytest.fixture
def files(tmp_path):
    rows = [f"2026-07-01T09:{minute:02}:00Z,,,mast,,{68 + minute},3" for minute in (0, 5, 10, 30)]
    rows += [f"{NINE},valley,T3,,,70,", f"{NINE},valley,,,500,,", "soon,valley,,,1,,"]
    header = "time,line,span,station,current_a,air_temperature_f,wind_speed_m_s"
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    return write_setup(tmp_path), tmp_path / "a.csv"


def test_each_series_and_the_spans_that_it_serves(files):
    outcome = spanwatch("check", *files, "--format", "json")
    rows = {(row["place"], row["field"]): row for row in json.loads(outcome.out)}
    air = rows["mast", "air_temperature_c"]
    assert (air["first"], air["last"], air["values"]) == (NINE, "2026-07-01T09:30:00Z", 4)
    assert (air["lowest"], air["highest"], air["spacing_s"], air["longest_gap_s"]) == (20, 36.67, 300, 1200)
    assert air["spans"] + rows["valley T3", "air_temperature_c"]["spans"] == 6
    assert rows["mast", "wind_speed_m_s"]["serves"] == rows["valley", "current_a"]["serves"] == "valley T1 to T6"
    assert "1 rejected as bad_time" in outcome.err


def test_the_table_follows_that_of_the_lines(files):
    alone, outcome = spanwatch("check", files[0]), spanwatch("check", *files)
    assert outcome.out.startswith(alone.out.rpartition("\nspanwatch.toml")[0])
    assert f"a.csv, read in the standard shape: 10 values, from {NINE} to 2026-07-01T09:30:00Z." in outcome.out
    assert 'air_temperature_c is converted from "air_temperature_f", in °F.' in outcome.out


def test_a_station_out_of_range_serves_nothing(files):
    (files[0].parent / "stations.csv").write_text("station,latitude,longitude\nmast,10,45\n")
    outcome = spanwatch("check", *files, "--format", "json")
    assert [row["spans"] for row in json.loads(outcome.out) if row["place"] == "mast"] == [0, 0]
    assert "station mast: it serves no span" in outcome.err
    assert "No reading gives wind_speed_m_s to valley T1 to T6" in outcome.err


def test_a_file_that_cannot_be_read(files):
    files[1].write_text("when,amps\n1,2\n")
    outcome = spanwatch("check", *files)
    assert (outcome.status, outcome.out) == (2, "")
