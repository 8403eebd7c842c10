"""Two real daemons, one TROLIE server, and their CGMES files."""

import json

from tests.support.cgmes import cgmes_settings, read_limits
from tests.support.command import spanwatch
from tests.support.daemon import Daemon
from tests.support.lines import line
from tests.support.trolie import TrolieServer

GALE = {"air_temperature_c": 5, "wind_speed_m_s": 6, "wind_direction_deg": 0, "irradiance_w_m2": 0}


def test_one_instance_submits_the_other_takes_over_and_the_last_leaves_the_recourse(tmp_path, broker, device):
    def daemon(name):
        folder = tmp_path / name
        tables = {"trolie": server.settings(folder, name, takeover_s=5), "cgmes": cgmes_settings(folder)}
        return Daemon(folder, broker.port, line(static_rating_a=500), **tables)

    with TrolieServer(["north"]) as server, daemon("first") as first, daemon("second") as second:
        limits = second.folder / "cgmes" / "limits_SSH.xml"
        device.send("line/north", GALE)
        second.wait_for_line(mode="dynamic")
        first.wait_until(lambda: server.amps("north") == first.line()["firm_rating_a"] > 500, "the firm rating")
        second.wait_until(lambda: read_limits(limits)["patl"] == second.line()["firm_rating_a"], "the firm limit")

        outcome = spanwatch("trolie", first.config, "--out", tmp_path / "files")
        assert outcome.status == 0, outcome.err
        (stored,) = json.loads((tmp_path / "files" / "realtime.json").read_text())["ratings"]
        assert (stored["current-source"], stored["continuous-operating-limit"]["amps"] > 500) == ("Telemetered", True)

        second.wait_cycles(6)
        assert (first.metric("trolie_submitting"), second.metric("trolie_submitting")) == (3, 0)
        assert {request.client for request in server.requests} == {"first"}

        first.process.kill()
        second.wait_until(lambda: all(server.sent(kind, "second") for kind in server.ratings), "the takeover")
        assert server.amps("north") > 500
        second.stop()
        assert (server.amps("north"), read_limits(limits)) == (500, {"patl": 500})
