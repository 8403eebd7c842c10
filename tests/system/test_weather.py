"""A line with no sensor at all, and a weather service."""

import signal
from collections import Counter

from tests.support.daemon import Daemon, read_csv
from tests.support.lines import line
from tests.support.weather_service import Answer, WeatherServer

SPANS = 16


def test_a_line_without_sensors_gets_day_ahead_ratings_that_outlast_the_service(tmp_path, broker):
    def tomorrow():
        document = daemon.json("/api/v1/lines/north/forecast")
        level = document["ratings"][-1]
        is_dynamic = document["mode"][24] == "dynamic"
        return is_dynamic and (level["ampacity_a"][24], level["critical_span"][24])

    def reload(**weather):
        daemon.configure(north, **short, **weather)
        daemon.process.send_signal(signal.SIGHUP)

    north, short = line(spans=[400] * SPANS, static_rating_a=700), {"forecast": {"hours": 30}}
    with WeatherServer() as server, Daemon(tmp_path, broker.port, north, **short) as daemon:
        server.weather = lambda _, longitude: {"air": 10, "wind": 10 if longitude > 10.04 else 20}
        assert daemon.metric("weather_points") is None
        reload(weather=server.settings("met-norway"))
        daemon.wait_for_metric("weather_replies_total", 2, outcome="ok")
        daemon.wait_cycles(3)
        ampacity, span = daemon.wait_until(tomorrow, "day-ahead ratings")
        assert ampacity > 1000
        assert int(span[1:]) > SPANS / 2  # where there is less wind
        assert daemon.line()["mode"] == "static"  # a forecast is no measurement

        # The same replies again are not stored again.
        daemon.stop()
        daemon.start().wait_for_metric("weather_replies_total", 2, outcome="ok")
        daemon.wait_cycles()
        assert daemon.metric("weather_lines_failing") == daemon.metric("weather_lines_overdue") == 0

        # A new shelter applies at once, without another request. A key that cannot be read refuses a reload.
        reload(weather=server.settings("met-norway", wind_factor=0.25))
        daemon.wait_until(lambda: tomorrow()[0] < 0.9 * ampacity, "a lower rating")
        assert len(server.requests) == 4
        reload(weather=server.settings(api_key_file="missing"))
        daemon.wait_for_metric("config_last_reload_successful", 0)

        server.interfere = lambda *_: Answer(status=500)
        reload(weather=server.settings("nws"))
        daemon.wait_for_metric("weather_lines_failing", 1)
        assert daemon.metric("weather_replies_total", outcome="unreachable") == 1
        assert 700 < daemon.wait_until(tomorrow, "the ratings")[0] < 0.9 * ampacity
        reload()
        daemon.wait_for_metric("weather_lines_failing", 0)

        history = daemon.history("--no-spans")
    rows = [row for row in read_csv(history / "readings.csv") if row["issued"]]
    copies = Counter((row["span"], row["time"], row["wind_speed_m_s"]) for row in rows)
    assert (set(copies.values()), {wind for _, _, wind in copies}) == ({1}, {"20.0", "10.0", "5.0", "2.5"})
    assert len({span for span, _, _ in copies}) == SPANS
    assert "dynamic" in {row["mode"] for row in read_csv(history / "forecast.csv")}
