"""One firm rating through Prometheus, IEC 104, TROLIE and CGMES."""

import pytest

from tests.support.cgmes import cgmes_settings, read_limits
from tests.support.daemon import Daemon
from tests.support.feed import BREEZE
from tests.support.iec104 import Master, output, set_point, station_table
from tests.support.lines import line
from tests.support.servers import Prometheus, free_port
from tests.support.trolie import TrolieServer

RATING, CURRENT, STATIC_A = 101, 151, 500


def test_all_four_give_the_same_rating_and_fall_back_together(tmp_path, broker, device):
    port, market = free_port(), TrolieServer(["north"])
    daemon = Daemon(
        tmp_path,
        broker.port,
        line(static_rating_a=STATIC_A),
        iec104=station_table(tmp_path, port, output(RATING), set_point(CURRENT)),
        trolie=market.settings(tmp_path),
        cgmes=cgmes_settings(tmp_path),
        telemetry={"weather_max_age_s": 4},
        rating={"cycle_s": 2},  # so that every output has a cycle's figure before the next one moves it
    )

    def agreed(condition):
        scraped = prometheus.query('spanwatch_line_firm_rating_amperes{line="north", duration="continuous"}')
        by_104 = master.spontaneous.get(RATING)
        if not (scraped and by_104 and by_104.is_valid):
            return None
        rating = scraped[0][1]
        others = [by_104.value, market.amps("north"), read_limits(tmp_path / "cgmes" / "limits_SSH.xml")["patl"]]
        return others == pytest.approx([rating] * 3, abs=0.001) and condition(rating) and rating

    def agreed_in_a_breeze():
        device.send("line/north", BREEZE)
        return daemon.line()["mode"] == "dynamic" and agreed(lambda rating: rating > STATIC_A + 100)

    with market, daemon, Prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus, Master(port) as master:
        assert master.send(CURRENT, 450)
        dynamic = daemon.wait_until(agreed_in_a_breeze, "the same dynamic rating everywhere")
        assert dynamic < daemon.wait_for_line(current_a=450)["ampacity_a"]
        assert daemon.wait_until(lambda: agreed(lambda rating: rating < dynamic - 50), "the fallback") == STATIC_A
        assert (daemon.line()["mode"], daemon.line()["firm_headroom_a"]) == ("static", 50)
