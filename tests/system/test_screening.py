"""What an operator is told of a failed sensor."""

import time

from tests.support.daemon import Daemon
from tests.support.feed import BREEZE
from tests.support.lines import line
from tests.support.monitoring import dashboards, shipped_prometheus

WIND, SETTING = "wind_speed_m_s", "telemetry.wind_jump_m_s"


def check_the_jump_is_shown(daemon, log):
    document = daemon.wait_for_line(flagged_sensors=1)
    (flag,) = document["suspect_sensors"]
    assert (flag["span"], flag["field"], flag["reason"], flag["setting"]) == ("T2", WIND, "jump", SETTING)
    assert {span[WIND] for span in document["spans"]} == {BREEZE[WIND]}
    assert daemon.metric("sensor_flag_info", line="north", span="T2", field=WIND, reason="jump", setting=SETTING) == 1
    assert daemon.metric("line_flagged_sensors", line="north") == 1
    daemon.wait_cycles()
    assert log().count(f"{flag['finding']}. {flag['remedy']} The setting is {SETTING}.") == 1


def test_a_jump_shows_with_its_reason_and_setting_also_after_a_restart(tmp_path, broker, device):
    sound = BREEZE | {"current_a": 600}
    with Daemon(tmp_path, broker.port) as daemon:
        device.send("line/north/span/T2", sound)
        daemon.wait_for_line(mode="dynamic", flagged_sensors=0)
        device.send("line/north/span/T2", sound | {WIND: 45})
        check_the_jump_is_shown(daemon, daemon.log)
        assert daemon.stop() == 0

        before = len(daemon.log())
        daemon.start()
        check_the_jump_is_shown(daemon, lambda: daemon.log()[before:])

        (panel,) = (each for each in dashboards()["fleet"]["panels"] if each["title"] == "Flagged sensors")
        with shipped_prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus:
            for query in (panel["targets"][0]["expr"], 'ALERTS{alertname="SpanwatchSensorSuspect"}'):
                ((labels, _),) = prometheus.wait_until(lambda query=query: prometheus.query(query), query)
                assert (labels["span"], labels["reason"], labels["setting"]) == ("T2", "jump", SETTING)

        device.send("line/north/span/T2", sound)
        assert daemon.wait_for_line(flagged_sensors=0)["suspect_sensors"] == []


def test_a_measured_violation_fires_its_alert_without_a_fresh_current(tmp_path, broker, device):
    lines = line("never"), line("stale", start=(46, 10))
    with (
        Daemon(tmp_path, broker.port, *lines, telemetry={"current_max_age_s": 2}) as daemon,
        shipped_prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus,
    ):
        device.send("batch", [BREEZE | {"line": "never"}, BREEZE | {"line": "stale", "current_a": 100}])
        daemon.wait_for_line("stale", mode="dynamic", current_stale=True)
        device.send("batch", [{"line": n, "span": "T2", "conductor_temperature_c": 180} for n in ("never", "stale")])
        firing = 'ALERTS{alertname="SpanwatchOverTemperature", alertstate="firing"}'
        prometheus.wait_until(lambda: len(prometheus.query(firing)) == 2, "both lines' alerts")


def test_a_windy_forecast_or_a_lower_schedule_does_not_hide_a_coming_violation(tmp_path, broker, device):
    with (
        Daemon(tmp_path, broker.port) as daemon,
        shipped_prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus,
    ):
        now = time.time()
        relief = BREEZE | {"issued": now - 86_400, WIND: 15, "current_a": 100}
        device.send("line/north", [relief | {"time": now + ahead} for ahead in (-60, 60, 3600)])
        device.send("line/north", BREEZE | {WIND: 0.5, "current_a": 100})
        daemon.wait_for_line(current_a=100, violation="none")
        device.send("line/north", {"current_a": 1800})
        firing = 'ALERTS{alertname="SpanwatchViolationImminent", alertstate="firing"}'
        prometheus.wait_until(lambda: prometheus.query(firing), "the alert")
