"""Saved replies, given to `replay` as they are."""

import json

import pytest

from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.feed import NOON
from tests.support.lines import line, write_setup, write_table
from tests.support.weather_service import (
    HOUR,
    SERVICES,
    Answer,
    WeatherServer,
    iso,
    met_norway_reply,
    nws_reply,
    open_meteo_reply,
)

HERE, TIMES = (45.0, 10.0), [NOON + HOUR * hour for hour in range(8)]
FEW_HOURS = {"forecast": {"hours": 6, "confidences": [0.9]}}


def saved(folder, reply, name="reply.json"):
    (folder / name).write_text(json.dumps(reply, indent=1, sort_keys=True))
    return folder / name


def replayed(config, *files):
    outcome = spanwatch("replay", config, *files, "--out", config.parent / "out", "--no-spans")
    assert outcome.status == 0, outcome.err
    return read_csv(config.parent / "out" / "forecast.csv"), outcome.err


@pytest.mark.parametrize("shelter", [1, 0.5])
def test_each_form_is_rated_as_the_same_forecast_for_the_line_or_lower_in_shelter(tmp_path, shelter):
    config = write_setup(tmp_path, line(cells={"T2": {"wind_factor": shelter}}), **FEW_HOURS)
    weather = {"air_temperature_c": 20, "wind_speed_m_s": 5, "wind_direction_deg": 10}
    records = [{"line": "north", "time": iso(time), "issued": iso(NOON)} | weather for time in TIMES]
    expected, _ = replayed(config, write_table(tmp_path / "by_hand.csv", records))
    assert {row["mode"] for row in expected} == {"dynamic"}
    for reply in (open_meteo_reply(HERE, TIMES), met_norway_reply(HERE, TIMES, NOON), nws_reply(HERE, TIMES, NOON)):
        rows, _ = replayed(config, saved(tmp_path, reply))
        if shelter == 1:
            assert rows == expected
        else:  # the error model acts on the sheltered wind, and leaves less of it
            for row, by_hand in zip(rows, expected, strict=True):
                assert (row["critical_span"], float(row["ampacity_a"]) < float(by_hand["ampacity_a"])) == ("T2", True)


def test_the_calm_end_of_a_long_line_sets_its_rating_and_a_distant_line_gets_nothing(tmp_path):
    config = write_setup(tmp_path, line(spans=[400] * 16), line("far", start=(46, 10)), **FEW_HOURS)
    both = [open_meteo_reply((45, 10.02), TIMES, wind=9), open_meteo_reply((45, 10.06), TIMES, wind=1)]
    elsewhere = saved(tmp_path, open_meteo_reply((50, 10), TIMES, shortwave_radiation=10), "elsewhere.json")
    rows, warnings = replayed(config, saved(tmp_path, both), elsewhere)
    assert {(row["line"], row["mode"]) for row in rows} == {("north", "dynamic"), ("far", "static")}
    assert all(int(row["critical_span"][1:]) > 8 for row in rows if row["line"] == "north")
    for words in ("20 km from any: far.", "are not used: elsewhere.json.", "Hourly means of irradiance are left out"):
        assert words in warnings


def test_a_later_issue_replaces_an_earlier_one_from_when_it_came(tmp_path):
    config = write_setup(tmp_path, **FEW_HOURS)
    windy = saved(tmp_path, nws_reply(HERE, TIMES, NOON + 41, wind=9), "1.json")
    rows, _ = replayed(config, saved(tmp_path, nws_reply(HERE, TIMES, NOON + 130, wind=1), "2.json"), windy)
    ratings = {row["time"][11:16]: float(row["ampacity_a"]) for row in rows if row["valid"] == rows[0]["valid"]}
    assert list(ratings) == ["11:01", "11:03"]
    assert ratings["11:03"] < ratings["11:01"]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (open_meteo_reply((45.5, 10), TIMES), "reply.json: no line has a reply within 20 km"),
        (open_meteo_reply(HERE, TIMES, wind=None), "reply.json: this is a reply of Open-Meteo, but it has no wind_sp"),
    ],
)
def test_a_reply_that_is_of_no_use_is_refused(tmp_path, reply, message):
    outcome = spanwatch("replay", write_setup(tmp_path), saved(tmp_path, reply), "--out", tmp_path / "out")
    assert (outcome.status, message in outcome.err, "--save" in outcome.err) == (2, True, True)


def test_a_source_that_maps_the_file_comes_first(tmp_path):
    source = {"files": "reply.json", "line": "north", "records": "properties.timeseries", "time": "time"}
    source["fields"] = {"air_temperature_c": "data.instant.details.air_temperature"}
    config, reply = write_setup(tmp_path, sources={"own": source}), met_norway_reply((0, 0), TIMES[:1], NOON)
    assert spanwatch("replay", config, saved(tmp_path, reply), "--out", tmp_path / "out").status == 0
    assert read_csv(tmp_path / "out" / "lines.csv")[0]["mode"] == "ambient"


@pytest.mark.parametrize("service", SERVICES)
def test_what_the_command_saves_can_be_replayed(tmp_path, service):
    with WeatherServer() as server:
        config = write_setup(tmp_path, line(spans=[400] * 16), weather=server.settings(service), **FEW_HOURS)
        assert (spanwatch("weather", config).status, server.requests) == (0, [])
        assert spanwatch("weather", config, "--save", tmp_path / "saved").status == 0
        assert "--save: " in spanwatch("weather", config, "--save", config).err
        server.interfere = lambda *_: Answer(status=429)
        failure = spanwatch("weather", config, "--save", tmp_path / "saved")
    assert (failure.status, "No forecast for line north at 45, 10.0228 (throttled)" in failure.err) == (1, True)
    assert len(files := list((tmp_path / "saved").iterdir())) == 2
    assert {row["mode"] for row in replayed(config, *files)[0]} == {"dynamic"}
