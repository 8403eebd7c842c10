"""The daemon's main job, through a real broker."""

import json
import signal
import subprocess
import time
import urllib.error
from datetime import datetime
from urllib.parse import quote

import pytest

from spanwatch.daemon.cycle import MOST_SPANS_IN_ONE_COMMIT
from tests.support.command import spanwatch
from tests.support.daemon import Daemon, Device, read_csv, samples
from tests.support.lines import line
from tests.support.servers import eventually, program

BREEZE = {"air_temperature_c": 20, "wind_speed_m_s": 2, "wind_direction_deg": 0, "irradiance_w_m2": 0}


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_reading_reaches_the_metrics_the_api_and_the_retained_topic(tmp_path, broker, device, protocol):
    with Daemon(tmp_path, broker.port, mqtt={"protocol": protocol}) as daemon:
        before = daemon.line()
        assert (before["mode"], before["current_a"], before["ampacity_15m_a"]) == ("static", None, None)
        assert daemon.metric("line_current_amperes") is None
        assert daemon.metric("line_ampacity_amperes", duration="15m") is None

        device.send("line/north", BREEZE | {"current_a": -600})
        after = daemon.wait_for_line(mode="dynamic", current_a=600)
        assert after["ampacity_15m_a"] > after["ampacity_a"] > 1.5 * before["ampacity_a"]
        assert [span["span"] for span in after["spans"]] == ["T1", "T2", "T3"]
        assert daemon.metric("line_ampacity_amperes", line="north", duration="continuous") == after["ampacity_a"]
        assert daemon.metric("line_headroom_amperes", duration="continuous") == after["headroom_a"]
        assert daemon.metric("line_time_to_violation_seconds") == float("inf")
        sag = daemon.metric("span_sag_meters", span="T2", horizon="now")
        assert sag == pytest.approx(after["spans"][1]["sag_m"], abs=0.001)
        assert daemon.metric("readings_total") == 1

        daemon.wait_cycles()
        with Device(broker.port) as latecomer:
            latecomer.subscribe("spanwatch/out/line/north")
            message = eventually(lambda: latecomer.received, "the retained row")[0]
        row = json.loads(message.payload)
        assert message.retain
        assert (row["line"], row["mode"], row["ampacity_a"]) == ("north", "dynamic", after["ampacity_a"])
        assert 0 < row["firm_rating_a"] <= row["firm_rating_15m_a"] < row["ampacity_a"]
        assert row["firm_headroom_a"] == pytest.approx(row["firm_rating_a"] - 600)
        assert 0 < row["firm_loadability_mw"] < row["loadability_mw"]
        assert (row["firm_limit"], row["recourse_a"]) == ("temperature", min(800, row["firm_rating_a"]))
        lasts = datetime.fromisoformat(row["valid_until"]) - datetime.fromisoformat(row["time"])
        assert lasts.total_seconds() == 6.25
        assert daemon.stop() == 0


def test_awkward_names_stay_text_everywhere_and_promtool_finds_nothing(tmp_path, broker, device):
    names = ['Sankt "Pölten"/Süd 1+2 #3 \\ 50%', "=1+1"]
    electrical = {
        "segments": [
            {"kind": "overhead", "length_km": 90, "r_ohm_per_km": 0.07, "x_ohm_per_km": 0.4, "b_us_per_km": 3}
        ],
        "limits": {"condenser_mvar": 50},
        "overload": "cei-94",
    }
    with Daemon(tmp_path, broker.port, line(names[0], **electrical), line(names[1])) as daemon:
        device.subscribe("spanwatch/out/line/+")
        for name in names:
            device.send(f"line/{quote(name, safe='')}", BREEZE | {"current_a": 500})
            assert daemon.wait_for_line(quote(name, safe=""), current_a=500)["line"] == name
            assert daemon.metric("line_current_amperes", line=name) == 500
        eventually(lambda: {json.loads(m.payload)["line"] for m in device.received} == set(names), "both topics")
        text = daemon.get("/metrics")
        lint = subprocess.run([program("promtool"), "check", "metrics"], input=text, capture_output=True, text=True)
        assert (lint.returncode, lint.stdout + lint.stderr) == (0, "")
        assert {row["line"] for row in read_csv(daemon.history() / "lines.csv")} == {names[0], "'=1+1"}


def test_bad_messages_are_counted_by_reason_and_change_nothing(tmp_path, broker, device):
    junk = {
        "not_json": ("line/north", b"\xff{oops"),
        "wrong_type": ("line/north", {"current_a": "900"}),
        "not_finite": ("line/north", b'{"wind_speed_m_s": NaN}'),
        "out_of_range": ("line/north", {"air_temperature_c": -273}),
        "unknown_name": ("line/south", {"current_a": 900}),
        "future": ("line/north", {"time": time.time() + 7200, "current_a": 900}),
        "too_large": ("line/north", b'{"current_a": 900' + b" " * 2**20 + b"}"),
    }
    # Under MQTT 3.1.1 delivery would stall at the 20th message if the rejected ones went unacknowledged.
    with Daemon(tmp_path, broker.port, mqtt={"protocol": "3.1.1"}) as daemon:
        device.send("line/north", BREEZE | {"current_a": 600})
        good = daemon.wait_for_line(mode="dynamic")
        for _ in range(5):
            for topic, payload in junk.values():
                device.send(topic, payload)
        device.send("line/north", {"time": time.time() - 100, "current_a": 50})
        daemon.wait_for_metric("readings_total", 2)
        daemon.wait_cycles()
        counted = {own["reason"]: n for name, own, n in samples(daemon.get("/metrics")) if "rejected" in name and n}
        assert counted == dict.fromkeys(junk, 5)
        assert [daemon.line()[key] for key in ("current_a", "ampacity_a")] == [600, good["ampacity_a"]]
        assert daemon.log().count("Rejected as") == len(junk)

        device.send("line/north", {"current_a": 700, "wind_speed_m_s": 999})
        assert daemon.wait_for_line(current_a=700)["ampacity_a"] == good["ampacity_a"]


def test_ratings_fall_back_when_the_readings_stop(tmp_path, broker, device):
    ages = {"weather_max_age_s": 3, "current_max_age_s": 3}
    with Daemon(tmp_path, broker.port, telemetry=ages) as daemon:
        device.send("line/north", BREEZE | {"current_a": 600})
        daemon.wait_for_line(mode="dynamic")
        stale = daemon.wait_for_line(mode="static", current_stale=True)
        assert stale["ampacity_15m_a"] <= stale["ampacity_a"] <= 800
        assert stale["temperature_c"] > 25
        assert daemon.metric("line_headroom_amperes") is None
        assert daemon.metric("line_mode", mode="static") == 1


def test_an_unsolvable_section_affects_its_own_line_only(tmp_path, broker, device):
    # The low tower's string hangs at the reference state, and lifts in the cold.
    dip = line("dip", [200, 200], ground=[10.5, 0, 10.5])
    with Daemon(tmp_path, broker.port, dip, line("north")) as daemon:
        frost = BREEZE | {"air_temperature_c": -40, "current_a": 10}
        device.send("batch", [frost | {"line": "dip"}, frost | {"line": "north"}])
        assert daemon.wait_for_line(mode="dynamic")["spans"][0]["sag_m"] > 0
        lifted = daemon.line("dip")
        assert lifted["mode"] == "static"
        assert "tower T2 is in uplift" in lifted["unsolved"][0]
        assert [span["sag_m"] for span in lifted["spans"]] == [None, None]
        assert daemon.metric("line_unsolved_sections", line="dip") == 1
        assert daemon.metric("span_sag_meters", line="dip") is None
        assert "NaN" not in daemon.get("/metrics")


def test_a_retained_reading_needs_its_own_time(tmp_path, broker, device):
    device.send("line/north", {"current_a": 600}, retain=True)
    device.send("line/north/span/T1", BREEZE | {"time": time.time() - 5}, retain=True)
    with Daemon(tmp_path, broker.port) as daemon:
        assert daemon.wait_for_line(mode="dynamic")["current_a"] is None
        assert daemon.metric("readings_rejected_total", reason="no_time") == 1


def test_http_is_read_only_and_names_what_is_missing(tmp_path, broker):
    with Daemon(tmp_path, broker.port) as daemon:
        assert daemon.get("/healthz") == "ok\n"
        assert [row["line"] for row in daemon.json("/api/v1/lines")] == ["north"]
        with pytest.raises(urllib.error.HTTPError) as missing:
            daemon.line("south")
        assert missing.value.code == 404
        assert "south" in json.load(missing.value)["error"]
        with pytest.raises(urllib.error.HTTPError) as refused:
            urllib.request.urlopen(f"{daemon.url}/api/v1/lines", b"{}")
        assert refused.value.code == 405


def test_replaying_the_history_gives_the_published_ratings_despite_late_readings(tmp_path, broker, device, storage):
    with Daemon(
        tmp_path, broker.port, line(static_rating_a=2000), storage=storage, telemetry={"weather_max_age_s": 3}
    ) as daemon:
        for step in range(12):
            late = time.time() - 1.3 * (step % 3)
            device.send("line/north", BREEZE | {"time": late, "air_temperature_c": 39, "wind_speed_m_s": step % 4 / 10})
            device.send("line/north", {"time": late, "current_a": 700 + 150 * step})
            time.sleep(0.23)
        daemon.wait_for_line(limit="hold")
        export = daemon.history()
    (copy,) = (export / "configurations").glob("*/spanwatch.toml")
    assert spanwatch("replay", copy, export / "readings.csv", "--out", tmp_path / "again").status == 0
    published = [{key: row[key] for key in row if key != "fingerprint"} for row in read_csv(export / "lines.csv")]
    replayed = {row["time"]: row for row in read_csv(tmp_path / "again" / "lines.csv")}
    assert len({row["ampacity_15m_a"] for row in published}) > 4
    assert published == [replayed[row["time"]] for row in published]


def test_a_large_grid_stores_its_span_detail_and_its_checkpoint_after_its_ratings(tmp_path, broker, device):
    count = MOST_SPANS_IN_ONE_COMMIT // 100 + 1
    lines = [line(f"line{number}", spans=[300] * 100) for number in range(count)]
    with Daemon(tmp_path, broker.port, *lines) as daemon:
        device.send("line/line7", BREEZE | {"current_a": 900})
        before = daemon.wait_for_line("line7", current_a=900)
        daemon.wait_cycles()
        daemon.stop(signal.SIGKILL)
        assert daemon.start().line("line7")["temperature_c"] == pytest.approx(before["temperature_c"], abs=0.1)
        assert len(read_csv(daemon.history("--line", "line7") / "spans.csv")) >= 200
    assert "Resuming from the state" in daemon.log()
