"""The shipped alerts, dashboards and list of metrics, against real daemons and a real Prometheus."""

import json
import re
import signal
import sys
import time
from urllib.parse import urlencode

import pytest

from tests.support.cgmes import cgmes_settings
from tests.support.daemon import FIRST_COMPILATION_S, Daemon, samples
from tests.support.grafana import AWKWARD_NAME, interpolate
from tests.support.iec104 import Rtu, output, station_table
from tests.support.lines import line, override, piece
from tests.support.monitoring import RULES, Alertmanager, dashboards, documented_metrics, named, shipped_prometheus
from tests.support.servers import Server, eventually, fetch, free_port
from tests.support.trolie import TrolieServer
from tests.support.weather_service import WeatherServer

CALM = {"air_temperature_c": 35, "wind_speed_m_s": 0.5, "wind_direction_deg": 0, "irradiance_w_m2": 900}


def test_an_overload_is_one_clearance_page_from_two_instances_that_agree(tmp_path, broker, device):
    lines = line("north", height=21.5), line("south", start=(46, 10)), line("cable", spans=())
    with (
        Daemon(tmp_path / "a", broker.port, *lines) as first,
        Daemon(tmp_path / "b", broker.port, *lines) as second,
        Alertmanager(tmp_path / "alertmanager") as alertmanager,
        shipped_prometheus(tmp_path / "prometheus", [first.port, second.port], alertmanager) as prometheus,
    ):
        device.subscribe("spanwatch/out/line/north")
        device.send("batch", [CALM | {"line": "north"}, CALM | {"line": "south", "current_a": 300}])
        dynamic = 'spanwatch_line_mode{mode="dynamic"} == 1'
        prometheus.wait_until(lambda: len(prometheus.query(dynamic)) == 4, "both instances' weather")
        assert prometheus.query('ALERTS{concern="loading"}') == []

        # A line's first current starts it from steady state, so the conductor is hot at once.
        device.send("line/north", {"current_a": 1300})
        low = 'spanwatch_line_clearance_margin_meters{horizon="now"} < 0'
        prometheus.wait_until(lambda: len(prometheus.query(low)) == 2, "both instances to see it")
        page = [[("ClearanceViolated", "north")]]
        alertmanager.wait_until(lambda: alertmanager.incidents("control-room") == page, "the page")

        # Annealing follows as soon as a second result has been scraped.
        alerts = prometheus.query('ALERTS{alertstate="firing", line!="", alertname!="SpanwatchAnnealing"}')
        firing = [(own["alertname"], own["line"]) for own, _ in alerts]
        assert sorted(firing) == [("SpanwatchClearanceViolated", "north"), ("SpanwatchOverTemperature", "north")]
        assert prometheus.query('ALERTS{alertname=~".+Fallback.*", line="cable"}') == []
        (notification,) = (each for each in alertmanager.sent if each["receiver"] == "control-room")
        assert notification["alerts"][0]["annotations"]["summary"].startswith("Line north, span T2: the clearance")

        def cycles_of_both():
            rows = [json.loads(message.payload) for message in device.received]
            by_time = [[row for row in rows if row["time"] == each["time"] and row["current_a"]] for each in rows]
            return [pair for pair in by_time if len(pair) == 2]

        for one, other in eventually(cycles_of_both, "a cycle that both have published"):
            assert one == other

        second.stop()
        prometheus.wait_until(lambda: len(prometheus.query(low)) == 1, "one instance to be gone")
        assert len(prometheus.query('ALERTS{alertname="SpanwatchClearanceViolated", alertstate="firing"}')) == 1
        assert alertmanager.incidents("control-room") == page


def test_a_violation_outlasts_its_daemon_and_prometheus_and_the_control_room_is_told(tmp_path, broker, device):
    hurried = tmp_path / "alerts.yml"
    hurried.write_text(re.sub(r"(for: |offset |\[)\d+m\b", r"\g<1>2s", RULES.read_text()))
    daemon = Daemon(tmp_path, broker.port, line("north", height=21.5), line("south", start=(46, 10)))
    with (
        Alertmanager(tmp_path / "alertmanager") as alertmanager,
        shipped_prometheus(tmp_path / "prometheus", [daemon.port], alertmanager, hurried) as prometheus,
        daemon,
    ):

        def summaries():
            """Of the loading alerts that this run of Prometheus fires."""
            alerts = json.loads(fetch(f"{prometheus.url}/api/v1/alerts"))["data"]["alerts"]
            firing = (each for each in alerts if each["state"] == "firing" and each["labels"]["concern"] == "loading")
            return {named(each): each["annotations"]["summary"] for each in firing}

        device.send("line/north", CALM | {"current_a": 1300})
        names = "ClearanceViolated", "OverTemperature", "CurrentAboveRating", "CurrentAboveFirmRating", "LowHeadroom"
        alerts, page = {(name, "north") for name in names}, [("ClearanceViolated", "north")]
        prometheus.wait_until(lambda: summaries().keys() == alerts, "the alerts")
        alertmanager.wait_until(lambda: page in alertmanager.incidents("control-room"), "the page")

        daemon.stop(signal.SIGKILL)
        pages = [page, [("RatingsNotLive", "north"), ("RatingsNotLive", "south")]]
        alertmanager.wait_until(lambda: all(p in alertmanager.incidents("control-room") for p in pages), "both pages")
        prometheus.wait_until(lambda: prometheus.query("time() - spanwatch:excess:seen_at > 4"), "keep_firing_for")
        assert summaries().keys() == alerts
        (missing,) = (panel for panel in dashboards()["fleet"]["panels"] if panel["title"] == "Missing")
        assert prometheus.query(missing["targets"][0]["expr"]) == [({}, 2)]

        prometheus.stop()
        prometheus.start().wait_until(lambda: summaries().keys() == alerts, "the alerts after the restart")
        assert all("not known to be over" in summary for summary in summaries().values())
        sent = [alert for each in alertmanager.sent for alert in each["alerts"]]
        assert {alert["status"] for alert in sent if alert["labels"]["concern"] == "loading"} == {"firing"}


def test_a_missing_shard_is_noticed(tmp_path, broker):
    lines = [line(name) for name in ("north", "south", "east", "west")]
    with (
        Daemon(tmp_path / "one", broker.port, *lines, arguments=("--shard", "1/2")) as one,
        Daemon(tmp_path / "two", broker.port, *lines, arguments=("--shard", "2/2")) as two,
        shipped_prometheus(tmp_path / "prometheus", [one.port, two.port]) as prometheus,
    ):

        def missing():
            return prometheus.query('ALERTS{alertname="SpanwatchShardMissing", shards="2"}')

        def every_line_and_no_alert():
            return len(prometheus.query("spanwatch_line_spans")) == len(lines) and not missing()

        prometheus.wait_until(every_line_and_no_alert, "both shards")
        two.stop()
        prometheus.wait_until(missing, "the alert")


class Demo(Server):
    def start(self):
        self.spawn(sys.executable, "-m", "spanwatch", "demo", "--listen", f"127.0.0.1:{self.port}")
        self.wait_until(lambda: fetch(f"http://127.0.0.1:{self.port}/readyz"), "the demo", FIRST_COMPILATION_S)
        return self


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("demo")) as server:
        yield server


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory, demo):
    """It scrapes the demo under two names, as it would two instances, and gives the line coast an awkward name."""
    twice = [{"targets": [f"127.0.0.1:{demo.port}"], "labels": {"instance": name}} for name in "ab"]
    rename = {"source_labels": ["line"], "regex": "coast", "target_label": "line"}
    rename["replacement"] = AWKWARD_NAME.replace("$", "$$")
    scraping = {"static_configs": twice, "metric_relabel_configs": [rename]}
    with shipped_prometheus(tmp_path_factory.mktemp("prometheus"), [demo.port], **scraping) as server:
        server.wait_until(lambda: len(server.query('spanwatch_line_spans{line="valley"}')) == 2, "both targets")
        yield server


def run_query(prometheus, target, variables):
    """The labels of each series that Grafana would get."""
    query, now = interpolate(target["expr"], variables), time.time()
    route, period = ("query_range", {"start": now - 30, "end": now, "step": 2}) if target["range"] else ("query", {})
    answer = json.loads(fetch(f"{prometheus.url}/api/v1/{route}?{urlencode({'query': query, **period})}"))
    return [series["metric"] for series in answer["data"]["result"]]


def variables_of(prometheus, dashboard):
    chosen = {"line": AWKWARD_NAME, "lead": "24h", "instance": "a"}
    for variable in dashboard["templating"]["list"][1:]:
        selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
        wanted = f'{{{label}={json.dumps(chosen[label])}, job="spanwatch"}}'
        query = f"count by ({label}) ({selector}) and on ({label}) {wanted}"
        prometheus.wait_until(lambda query=query: prometheus.query(query), f"a choice of {label}")
        chosen[label] = variable.get("allValue", chosen[label])
    return chosen | {"__rate_interval": "20s"}


@pytest.mark.parametrize("name", ["service", "line", "fleet"])
def test_every_panel_has_data_from_the_demo_and_shows_each_thing_once(prometheus, name):
    dashboard = dashboards()[name]
    variables = variables_of(prometheus, dashboard)
    for panel in dashboard["panels"]:
        title, labels = panel["title"], set()
        if title == "Flagged sensors":  # the demo has none; see test_screening.py
            continue
        for target in panel["targets"]:
            found = prometheus.wait_until(lambda t=target: run_query(prometheus, t, variables), f"data in {title}", 180)
            labels |= {label for series in found for label in series}
            if "legendFormat" in target:
                legend = target["legendFormat"].replace("{{", "{").replace("}}", "}")
                assert len({legend.format_map({"span": ""} | series) for series in found}) == len(found), title
        assert name == "service" or "instance" not in labels, title
        for step in panel["transformations"]:
            if step["id"] == "organize":
                columns = {column for column in step["options"]["renameByName"] if not column.startswith("Value")}
                assert columns == labels, title


def test_the_manual_lists_the_metrics_and_labels_that_daemons_give(tmp_path, demo, broker, device):
    documented, seen = documented_metrics(), {}
    segment = {"kind": "overhead", "length_km": 90, "r_ohm_per_km": 0.07, "x_ohm_per_km": 0.4, "b_us_per_km": 3}
    # What the demo lacks: the exchanges, the circuit's limits, a condenser, sensors, and one that is absurd.
    north, rtu = line(segments=[segment], limits={"condenser_mvar": 50}, ambient_adjusted=True), Rtu({})
    iec104 = station_table(tmp_path, free_port(), output(1), remotes={"rtu": {"host": "127.0.0.1", "port": rtu.port}})
    circuit = {"equipment": [piece("CT", 2000)], "overrides": [override(2000)]}
    trolie, weather = TrolieServer(), WeatherServer()
    exchanges = {"iec104": iec104, "trolie": trolie.settings(tmp_path), "cgmes": cgmes_settings(tmp_path)}
    exchanges["weather"] = weather.settings(hours=2)
    with rtu, trolie, weather, Daemon(tmp_path, broker.port, north, **exchanges, **circuit) as daemon:
        device.send("line/north", CALM | {"current_a": 1300})
        daemon.wait_for_line(current_a=1300)
        spans = daemon.line()["spans"]
        device.send("line/north/span/T1", {"tension_kn": spans[0]["tension_kn"]})
        device.send("line/north/span/T2", {"sag_m": spans[1]["sag_m"]})
        device.send("line/north/span/T3", {"sag_m": 400})

        def all_have_been_seen():
            for text in (daemon.get("/metrics"), fetch(f"http://127.0.0.1:{demo.port}/metrics")):
                for name, labels, _ in samples(text):
                    if not name.startswith("process_"):
                        seen.setdefault(name, set()).update(labels)
            return documented.keys() <= seen.keys()

        try:
            eventually(all_have_been_seen, "every documented metric", interval=0.5)
        finally:
            assert seen == documented
