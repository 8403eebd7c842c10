"""The shipped monitoring files, in a real Prometheus and a real Alertmanager."""

import json
import re
import subprocess
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import yaml

from tests.support.paths import ROOT
from tests.support.servers import Prometheus, Server, fetch, program

MONITORING = ROOT / "monitoring"
RULES = MONITORING / "prometheus" / "alerts.yml"
ROUTING = MONITORING / "alertmanager" / "alertmanager.yml"


def load_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def rules():
    return [rule for group in load_yaml(RULES)["groups"] for rule in group["rules"]]


def alert_rules():
    return {rule["alert"]: rule for rule in rules() if "alert" in rule}


def loading_alerts():
    """Without their prefix, and the gravest first."""
    return [n.removeprefix("Spanwatch") for n, rule in alert_rules().items() if rule["labels"]["concern"] == "loading"]


def passes(tool, *arguments):
    outcome = subprocess.run([program(tool), *map(str, arguments)], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def dashboards():
    return {path.stem: json.loads(path.read_text()) for path in (MONITORING / "grafana" / "dashboards").glob("*.json")}


def documented_metrics():
    """The labels of each metric in docs/metrics.md, by its name without the prefix."""
    page = (ROOT / "docs" / "metrics.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `spanwatch_(\w+)` \|([^|]*)\|", page, re.MULTILINE)
    return {name: set(re.findall(r"\w+", labels)) for name, labels in rows}


def shipped_prometheus(folder, ports, alertmanager=None, rule_file=RULES, **scraping):
    """The example's job and the shipped rules, aimed at the test's own servers and run every second."""
    (job,) = load_yaml(MONITORING / "prometheus" / "prometheus.yml")["scrape_configs"]
    job |= {"static_configs": [{"targets": [f"127.0.0.1:{port}" for port in ports]}], **scraping}
    job |= {"scrape_interval": "1s", "scrape_timeout": "1s"}
    receivers = [{"static_configs": [{"targets": [f"127.0.0.1:{alertmanager.port}"]}]}] if alertmanager else []
    return Prometheus(
        folder, ports, scrape_configs=[job], rule_files=[str(rule_file)], alerting={"alertmanagers": receivers}
    )


class Alertmanager(Server):
    """The shipped routing with short waits. Every receiver's notifications are collected in `sent`."""

    def __init__(self, folder):
        super().__init__(folder)
        self.url, self.sent = f"http://127.0.0.1:{self.port}", []
        sent = self.sent

        class Webhook(BaseHTTPRequestHandler):
            def do_POST(self):
                sent.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._webhook = ThreadingHTTPServer(("127.0.0.1", 0), Webhook)
        threading.Thread(target=self._webhook.serve_forever, daemon=True).start()

    def __exit__(self, *failure):
        super().__exit__(*failure)
        self._webhook.shutdown()
        self._webhook.server_close()

    def start(self):
        settings, hook = load_yaml(ROUTING), {"url": f"http://127.0.0.1:{self._webhook.server_port}/"}
        settings["receivers"] = [{"name": each["name"], "webhook_configs": [hook]} for each in settings["receivers"]]
        for route in (settings["route"], *settings["route"]["routes"]):
            route |= {"group_wait": "1s", "group_interval": "1s"}
        path = self.folder / "alertmanager.yml"
        path.write_text(json.dumps(settings))
        self.spawn(
            program("prometheus-alertmanager"),
            f"--config.file={path}",
            f"--storage.path={self.folder}",
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",
        )
        self.wait_until(lambda: fetch(f"{self.url}/-/ready"), "Alertmanager")
        return self

    def fire(self, *alerts):
        """Each is a name without its prefix, and labels. The rule's own labels are added."""
        by_name = alert_rules()
        body = [
            {"labels": {"alertname": f"Spanwatch{name}"} | by_name[f"Spanwatch{name}"]["labels"] | labels}
            for name, labels in alerts
        ]
        headers = {"Content-Type": "application/json"}
        fetch(urllib.request.Request(f"{self.url}/api/v2/alerts", json.dumps(body).encode(), headers))

    def uninhibited(self):
        alerts = json.loads(fetch(f"{self.url}/api/v2/alerts?inhibited=false"))
        return {named(alert) for alert in alerts}

    def incidents(self, receiver):
        """What the latest notification of each group holds."""
        latest = {each["groupKey"]: each for each in self.sent if each["receiver"] == receiver}
        return sorted(sorted(map(named, each["alerts"])) for each in latest.values())


def named(alert):
    labels = alert["labels"]
    return labels["alertname"].removeprefix("Spanwatch"), labels.get("line") or labels.get("instance", "")
