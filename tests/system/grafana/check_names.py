"""Awkward line names, through Grafana's own packages, a real daemon and a real Prometheus.

It installs those packages with npm, so it runs only when named: pytest tests/system/grafana/check_names.py
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.daemon import Daemon
from tests.support.feed import BREEZE
from tests.support.grafana import AWKWARD_NAME, interpolate
from tests.support.lines import line
from tests.support.monitoring import dashboards, shipped_prometheus
from tests.support.servers import program

PACKAGES = (
    *(f"@grafana/{name}@13.2.3" for name in ("prometheus", "data", "runtime", "ui", "schema", "i18n", "e2e-selectors")),
    "@grafana/scenes@9.2.2",
    "@grafana/assistant@0.1.34",
    # The version that Grafana 12.3 pins. Later ones undo the percent-encoding of every link.
    "@braintree/sanitize-url@7.0.1",
    "react@19.3.1",
    "react-dom@19.3.1",
    "react-router-dom@6.30.6",
    "esbuild@0.28.2",
    "jsdom@29.1.1",
)
NAMES = (
    "plain",
    "L'Aquila-Teramo",
    'the "old" one',
    "back\\slash\\",
    "pla.n",
    ".*",
    "US$ 1",
    "007",
    "1.50",
    AWKWARD_NAME,
)


@pytest.fixture(scope="module")
def grafana(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grafana")
    for script in Path(__file__).parent.glob("*.js"):
        shutil.copy(script, folder)
    (folder / "package.json").write_text("{}")

    def run(*command, **options):
        return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, **options).stdout

    run(program("npm"), "install", "--ignore-scripts", "--legacy-peer-deps", "--no-audit", "--no-fund", *PACKAGES)
    bundling = "--bundle", "--platform=node", "--loader:.css=empty", "--log-level=error"
    run(folder / "node_modules/.bin/esbuild", "interpolate.js", *bundling, "--outfile=bundle.js")

    def ask(queries, cases):
        """For each case, `queries` without and with Grafana's newer escaping, and the name that a link hands on."""
        (link,) = {*re.findall(r'"url": "(.*?)"', json.dumps(dashboards()))}
        given = {"queries": queries, "cases": cases, "link": {"title": "", "url": link}}
        return json.loads(run(program("node"), "-r", "./browser.js", "bundle.js", input=json.dumps(given).encode()))

    return ask


def queries_of(name):
    return [target["expr"] for panel in dashboards()[name]["panels"] for target in panel["targets"]]


def cases():
    return [{"line": name, "lead": "24h"} for name in NAMES]


def test_the_stand_in_gives_what_grafana_gives(grafana):
    queries = queries_of("line") + queries_of("fleet")
    for case, answer in zip(cases(), grafana(queries, cases()), strict=True):
        assert answer["queries"] == [[interpolate(query, case) for query in queries]] * 2


def test_the_usual_selector_is_the_one_that_breaks(grafana):
    (answer,) = grafana(['a{line="$line"}'], [{"line": "L'Aquila"}])
    assert answer["queries"][0] == [r"""a{line="L\\'Aquila"}"""]


def test_a_link_hands_on_the_name(grafana):
    assert tuple(answer["linked"] for answer in grafana([], cases())) == NAMES


def test_each_name_selects_its_own_line_in_every_query(grafana, tmp_path, broker, device):
    queries, currents = queries_of("line"), {name: 300 + number for number, name in enumerate(NAMES)}
    answers = grafana(queries, cases())
    with (
        Daemon(tmp_path, broker.port, *map(line, NAMES)) as daemon,
        shipped_prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus,
    ):
        device.send("batch", [BREEZE | {"line": name, "current_a": current} for name, current in currents.items()])
        prometheus.wait_until(lambda: len(prometheus.query("spanwatch_line_current_amperes")) == len(NAMES), "currents")
        plain = [len(prometheus.query(query)) for query in answers[0]["queries"][0]]
        for name, answer in zip(NAMES, answers, strict=True):
            for interpolated in answer["queries"]:
                found = [prometheus.query(query) for query in interpolated]
                assert list(map(len, found)) == plain, name
                assert [({"line": name}, currents[name])] in found


def test_instances_can_be_chosen_by_any_address(grafana, tmp_path, broker):
    names = ["[::1]:9640", "a.example:9640", "aXexample:9640"]
    (answer,) = grafana(queries_of("service")[:1], [{"line": "", "instance": names[:2]}])
    with Daemon(tmp_path, broker.port) as daemon:
        targets = [{"targets": [f"127.0.0.1:{daemon.port}"], "labels": {"instance": name}} for name in names]
        with shipped_prometheus(tmp_path / "prometheus", [daemon.port], static_configs=targets) as prometheus:
            prometheus.wait_until(lambda: len(prometheus.query("up")) == len(names), "every target")
            for (query,) in answer["queries"]:
                assert sorted(labels["instance"] for labels, _ in prometheus.query(query)) == names[:2]
