"""Every loading alert against every way of losing its results, as cases for promtool.

A daemon's metrics are a dictionary, and a story is a list of them, one for each minute.
"""

import json
from math import inf

import pytest

from tests.support.monitoring import RULES, alert_rules, loading_alerts, passes

CONTINUOUS, NOW = 'line="north", duration="continuous"', 'line="north", horizon="now"'
ALIVE = {"up": 1, 'shard_info{shard="1", shards="1"}': 1, "shards": 1}
NO_LINES = ALIVE | {"spans_exported": 0}
DEAD = {"up": 0}
OTHER_SHARD = {"up": 1, 'shard_info{shard="2", shards="2"}': 1, "shards": 2, "spans_exported": 0}
SUMMARIES = {
    "ClearanceViolated": "the clearance margin is -0.70 m",
    "OverTemperature": "the conductor is 9.0 K above its limit",
    "ViolationImminent": "too hot or too low in 10m 0s",
    "CurrentAboveRating": "the current is 200 A above the continuous ampacity",
    "ViolationForecast": "too hot or too low in 10m 0s",
    "CurrentAboveFirmRating": "the current is 300 A above the firm rating",
    "PowerAboveLoadability": "the power is 30 MW above the loadability",
    "LowHeadroom": "the current is 120% of the continuous ampacity",
}
EVERY = set(loading_alerts())
BY_TEMPERATURE = {"ClearanceViolated", "OverTemperature", "ViolationImminent", "ViolationForecast"}
TROUBLE_MIN, AFTER_MIN = 12, 12


def results(current, clearance, temperature, time_left, power, **changes):
    of_line = {"spans": 3, "current_stale": 0, "past_assumed": 0, "unsolved_sections": 0} | changes
    of_line |= {"current_amperes": current, "time_to_violation_seconds": time_left}
    return NO_LINES | {
        **{f'line_{name}{{line="north"}}': value for name, value in of_line.items()},
        f"line_clearance_margin_meters{{{NOW}}}": clearance,
        f"line_temperature_margin_celsius{{{NOW}}}": temperature,
        f"line_ampacity_amperes{{{CONTINUOUS}}}": 1000,
        f"line_headroom_amperes{{{CONTINUOUS}}}": 1000 - current,
        f"line_firm_headroom_amperes{{{CONTINUOUS}}}": 900 - current,
        f"line_headroom_watts{{{CONTINUOUS}}}": power,
    }


def sound(*absent, **changes):
    metrics = results(300, 2, 40, inf, 90e6, **changes)
    return {name: value for name, value in metrics.items() if not any(part in name for part in absent)}


TROUBLE = results(1200, -0.7, -9, 600, -30e6)
DEAD_METER = sound("headroom", "current_amperes", current_stale=1, past_assumed=1)

# What each instance gives after the trouble, and the alerts that must go on.
ENDINGS = {
    "a sound result": ([sound()], set()),
    "a dead daemon": ([DEAD], EVERY),
    "a stalled daemon": ([ALIVE], EVERY),
    "no target": ([{}], EVERY),
    "a dead shard": ([DEAD, OTHER_SHARD], EVERY),
    "a shard that left the job": ([{}, OTHER_SHARD], EVERY),
    "a dead daemon beside one with other lines": ([DEAD, NO_LINES], EVERY),
    "a dead meter": ([DEAD_METER], EVERY),
    "a stuck meter": ([sound("headroom", past_assumed=1)], EVERY),
    "an unsolved section": ([sound("clearance", "time_to", unsolved_sections=1)], EVERY),
    "an assumed past": ([sound(past_assumed=1)], BY_TEMPERATURE),
    "a second instance": ([DEAD, sound()], set()),
    "a second instance without a current": ([DEAD, DEAD_METER], EVERY),
    "a removed line": ([NO_LINES], set()),
    "removed towers": ([sound("margin", "time_to", spans=0)], set()),
}


def input_series(*stories):
    for instance, story in enumerate(stories):
        for series in {name for metrics in story for name in metrics}:
            name, _, labels = series.rstrip("}").partition("{")
            name = name if name == "up" else f"spanwatch_{name}"
            values = " ".join(str(metrics.get(series, "stale")) for metrics in story)
            yield {"series": f'{name}{{job="spanwatch", instance="{instance}", {labels}}}', "values": values}


def check(folder, stories, **checks):
    case = {"interval": "1m", "input_series": list(input_series(*stories)), **checks}
    (folder / "case.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [case]}))
    passes("promtool", "test", "rules", folder / "case.yml")


def firing(minute, names):
    samples = [{"labels": f'{{alertname="Spanwatch{name}"}}', "value": 1} for name in names]
    query = 'count by (alertname) (ALERTS{concern="loading", alertstate="firing"})'
    return {"expr": query, "eval_time": f"{minute}m", "exp_samples": samples}


@pytest.mark.parametrize("ending", ENDINGS)
def test_only_a_present_result_or_a_removal_ends_a_loading_alert(tmp_path, ending):
    (first, *others), lasting = ENDINGS[ending]
    last = TROUBLE_MIN + AFTER_MIN - 1
    stories = [[TROUBLE] * TROUBLE_MIN + [first] * AFTER_MIN, *([other] * (last + 1) for other in others)]
    rules, checks = alert_rules(), []
    for name in EVERY:
        rule = rules[f"Spanwatch{name}"]
        summary = f"Line north, as last seen {AFTER_MIN}m 0s ago and not known to be over: {SUMMARIES[name]}."
        alert = {"exp_labels": rule["labels"] | {"line": "north"}}
        alert["exp_annotations"] = rule["annotations"] | {"summary": summary}
        checks.append({"alertname": rule["alert"], "eval_time": f"{last}m", "exp_alerts": [alert] * (name in lasting)})
    check(tmp_path, stories, alert_rule_test=checks, promql_expr_test=[firing(TROUBLE_MIN - 1, EVERY)])


def test_an_alert_lasts_until_its_daemon_is_back_and_does_not_return_with_the_next_outage(tmp_path):
    story = [TROUBLE] * 12 + [DEAD] * 70 + [sound()] + [DEAD] * 20
    check(tmp_path, [story], promql_expr_test=[firing(81, EVERY), firing(88, set()), firing(102, set())])


def test_a_lull_neither_ends_an_alert_nor_begins_its_wait_anew(tmp_path):
    story = [TROUBLE] * 12 + [sound()] + [TROUBLE] * 12
    check(tmp_path, [story], promql_expr_test=[firing(minute, EVERY) for minute in range(11, 25)])


def test_a_lull_before_an_alert_begins_its_wait_anew(tmp_path):
    story = [TROUBLE] * 5 + [sound()] + [TROUBLE] * 12
    check(tmp_path, [story], promql_expr_test=[firing(15, EVERY - {"LowHeadroom"}), firing(16, EVERY)])
