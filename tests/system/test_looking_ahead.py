"""Forecasts, sensors and what-if, through the daemon."""

import json
import time
import urllib.error

import pytest

from tests.support.command import spanwatch
from tests.support.daemon import Daemon, read_csv
from tests.support.faults import SteeredDaemon
from tests.support.feed import BREEZE
from tests.support.servers import eventually


def forecast(wind):
    now = time.time()
    hours = [now // 3600 * 3600 + 3600 * lead for lead in range(31)]
    return [BREEZE | {"issued": now, "time": hour, "wind_speed_m_s": wind} for hour in hours]


def refusal(daemon, path):
    with pytest.raises(urllib.error.HTTPError) as refused:
        daemon.get(f"/api/v1/lines/north/{path}")
    return refused.value.code, json.load(refused.value)["error"]


def test_forecast_ratings_are_published_renewed_and_survive_a_restart(tmp_path, broker, device):
    def ratings():
        return daemon.json("/api/v1/lines/north/forecast")

    def tomorrow(document):
        return [level["ampacity_a"][20] for level in document["ratings"]]

    with Daemon(tmp_path, broker.port) as daemon:
        assert refusal(daemon, "forecast")[0] == 404
        device.subscribe("spanwatch/out/forecast/north")
        device.send("line/north", forecast(wind=8))
        windy = eventually(ratings, "the forecast ratings")
        assert (len(windy["valid"]), windy["mode"][0], windy["mode"][-1]) == (240, "dynamic", "static")
        assert (
            json.loads(eventually(lambda: device.received, "the topic")[0].payload)["ratings"][0]["confidence"] == 0.5
        )
        levels = [daemon.metric("line_forecast_ampacity_amperes", lead="24h", confidence=c) for c in ("0.5", "0.98")]
        assert (
            levels[0] > levels[1] > 800 == daemon.metric("line_forecast_ampacity_amperes", lead="48h", confidence="0.5")
        )

        device.send("line/north", forecast(wind=2))
        calm = eventually(lambda: tomorrow(now := ratings())[0] < 0.8 * tomorrow(windy)[0] and now, "the newer issue")
        daemon.stop()
        daemon.start()
        again = eventually(ratings, "the forecast ratings after the restart")
        hour = again["valid"].index(calm["valid"][20])
        assert [level["ampacity_a"][hour] for level in again["ratings"]] == tomorrow(calm)


def test_the_hourly_ratings_that_were_published_are_in_the_history(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port) as daemon:
        device.subscribe("spanwatch/out/forecast/north")
        for count, wind in enumerate((8, 2), start=1):
            device.send("line/north", forecast(wind))
            eventually(lambda count=count: len(device.received) >= count, "the hourly ratings")
        documents = [json.loads(message.payload) for message in device.received]
        daemon.wait_cycles()
        rows = read_csv(daemon.history() / "forecast.csv")
    stored = {(row["time"], row["valid"], float(row["confidence"])): float(row["ampacity_a"]) for row in rows}
    published = {
        (document["time"], valid, level["confidence"]): ampacity
        for document in documents
        for level in document["ratings"]
        for valid, ampacity in zip(document["valid"], level["ampacity_a"], strict=True)
    }
    assert len(published) >= 2 * 3 * 240
    assert published.items() <= stored.items()


def test_a_sensor_is_heeded_and_published_and_what_if_answers_from_the_live_state(tmp_path, broker, device):
    with Daemon(tmp_path, broker.port) as daemon:
        assert "never had a current" in refusal(daemon, "what-if?current_a=900")[1]
        device.send("line/north", BREEZE | {"current_a": 900, "irradiance_w_m2": 0})
        before = daemon.wait_for_line(mode="dynamic")
        device.send("line/north/span/T2", {"sag_m": before["spans"][1]["sag_m"] + 0.5})
        residual = daemon.wait_until(lambda: daemon.metric("sensor_residual_meters", span="T2"), "the residual")
        assert residual == pytest.approx(0.5, abs=0.002)
        assert daemon.metric("sensor_residual_celsius", field="sag_m") > 5
        assert daemon.metric("span_wind_correction_ratio", span="T2") < 0.8
        assert daemon.line()["ampacity_a"] < 0.95 * before["ampacity_a"]

        live = daemon.json("/api/v1/lines/north/what-if?current_a=1800&minutes=20")
        command = spanwatch("what-if", daemon.config, "--line", "north", "--current-a", 1800, "--format", "json")
        assert live["violation"] == "ahead"
        assert json.loads(command.out)["time_to_violation_s"] == pytest.approx(live["time_to_violation_s"], abs=2)
        for query in ("", "?current_a=many", "?current_a=inf", "?current_a=900&minutes=100000"):
            assert refusal(daemon, f"what-if{query}")[0] == 400


def test_refused_requests_keep_no_old_results_in_memory(tmp_path, broker):
    with SteeredDaemon(tmp_path, broker.port) as daemon:
        for _ in range(10):
            assert refusal(daemon, "what-if?current_a=900")[0] == refusal(daemon, "profile?horizon_min=7")[0] == 400
            daemon.wait_cycles(1)
    assert max(map(int, (tmp_path / "snapshots-in-memory").read_text().split())) <= 4
