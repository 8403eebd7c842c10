import json
import re
import sys

import pytest

from spanwatch.demo.field import SCENES
from spanwatch.demo.lines import write_set_up
from spanwatch.grid.load import load_config
from spanwatch.rating.rows import line_rows
from tests.support.daemon import FIRST_COMPILATION_S
from tests.support.feed import BREEZE, Feed
from tests.support.servers import Server, fetch


class Demo(Server):
    def start(self):
        self.spawn(
            sys.executable, "-u", "-m", "spanwatch", "demo", "--listen", f"127.0.0.1:{self.port}", cwd=self.folder
        )
        return self


def test_the_demo_shows_ratings_and_then_a_forecast_clearance_violation(tmp_path):
    with Demo(tmp_path) as demo:
        demo.wait_until(lambda: "clearance violation forecast" in demo.log(), "the violation", FIRST_COMPILATION_S)
        lines = {row["line"]: row for row in json.loads(fetch(f"http://127.0.0.1:{demo.port}/api/v1/lines"))}
        assert demo.stop() == 0
    shown = demo.log()
    assert shown.index("SIMULATED") < shown.index("No violation") < shown.index("clearance violation forecast")
    assert {row["mode"] for row in lines.values()} == {"dynamic"}
    assert (lines["coast"]["limit"], lines["valley"]["limit"]) == ("temperature", "clearance")

    assert shown.index("No violation") < shown.index("A above the firm rating")
    firm, static, ampacity = map(int, re.search(r"valley +\d+ +(\d+) .* (\d+) +(\d+)", shown).groups())
    assert static < firm < ampacity

    megawatts, amperes = zip(*re.findall(r"tieline .* (\d+) voltage_drop +\d+ +(\d+)", shown), strict=True)
    assert int(amperes[0]) > 1.3 * int(amperes[-1])
    assert int(megawatts[0]) < 1.02 * int(megawatts[-1])
    assert [path.name for path in tmp_path.iterdir()] == [demo.log_path.name]


def test_the_icing_scene_breaks_a_clearance_and_leaves_the_rating(tmp_path):
    feed, rows = Feed(load_config(write_set_up(tmp_path, 1883, "127.0.0.1:9640"))), []
    for at, ice in enumerate(sorted({scene.summit_ice_kg_per_m for scene in SCENES})):
        feed.send(2 * at, line="summit", current_a=180, ice_kg_per_m=ice, **BREEZE | {"air_temperature_c": -4})
        rows += [row for row in line_rows(feed.cycle(2 * at)) if row["line"] == "summit"]
    bare, iced = rows
    assert (bare["time_to_violation_s"], iced["time_to_violation_s"]) == (None, 0)
    assert 180 < iced["anti_icing_current_a"] < iced["ampacity_a"] == pytest.approx(bare["ampacity_a"], abs=1)
