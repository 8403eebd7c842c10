import json
import re

import pytest

from tests.support.monitoring import (
    MONITORING,
    ROUTING,
    RULES,
    alert_rules,
    dashboards,
    documented_metrics,
    load_yaml,
    passes,
    rules,
)
from tests.support.paths import ROOT

CASES = sorted(RULES.parent.glob("*.test.yml"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_the_rules_pass_their_cases(path):
    passes("promtool", "test", "rules", path)


def test_the_examples_are_valid():
    passes("promtool", "check", "config", "--lint-fatal", MONITORING / "prometheus" / "prometheus.yml")
    passes("amtool", "check-config", ROUTING)


def test_every_alert_has_a_case_that_fires_and_one_that_does_not():
    checks = [check for path in CASES for case in load_yaml(path)["tests"] for check in case["alert_rule_test"]]
    assert {check["alertname"] for check in checks if check.get("exp_alerts")} == alert_rules().keys()
    assert {check["alertname"] for check in checks if not check.get("exp_alerts")} == alert_rules().keys()


def test_every_alert_has_a_runbook_entry_that_gives_its_severity():
    entries = dict(re.findall(r"^### (Spanwatch\w+)\n\n(\w+)", (ROOT / "docs" / "alerts.md").read_text(), re.MULTILINE))
    assert entries == {name: rule["labels"]["severity"].capitalize() for name, rule in alert_rules().items()}
    for name, rule in alert_rules().items():
        assert rule["annotations"]["runbook"] == f"docs/alerts.md#{name.lower()}"


def test_the_rules_use_only_metrics_that_exist():
    assert set(re.findall(r"spanwatch_(\w+)", RULES.read_text())) - documented_metrics().keys() == set()


def test_the_rules_and_dashboards_use_only_series_that_are_recorded():
    used = set(re.findall(r"spanwatch(?::\w+)+", json.dumps([rules(), dashboards()])))
    assert used == {rule["record"] for rule in rules() if "record" in rule}
