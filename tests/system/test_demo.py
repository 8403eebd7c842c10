import json
import re
import sys

from tests.support.daemon import FIRST_COMPILATION_S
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
