import numpy as np

from spanwatch.daemon.metrics.grid import GridMetrics
from tests.support.daemon import samples
from tests.support.feed import BREEZE, Feed
from tests.support.lines import line, load_setup, point

SERIES_PER_SPAN = 17
LOW = [point("T3", 150, 24.2), point("T7", 150, 24.1), point("T9", 150, 24)]


class Scraper:
    def __init__(self, folder, spans, **settings):
        lines = line("long", [300] * 12, points=LOW, dead_ends=[f"T{n}" for n in range(2, 13)]), line("short", [300])
        config = load_setup(folder, *lines, metrics={"span_series": spans * SERIES_PER_SPAN, **settings})
        self.feed, self.metrics, self.minute = Feed(config), GridMetrics(config, np.arange(2)), 0

    def scrape(self, **wind_by_span):
        at, self.minute = 60 * self.minute, self.minute + 1
        for name in ("long", "short"):
            self.feed.send(at, line=name, current_a=700, **BREEZE | {"wind_speed_m_s": 2 + self.minute % 2 / 10})
        for span, wind in wind_by_span.items():
            self.feed.send(at, line="long", span=span, wind_speed_m_s=wind, wind_direction_deg=0)
        self.samples = samples(self.metrics.render(self.feed.cycle(at)).decode())
        return {(own["line"], own["span"]) for name, own, _ in self.samples if name == "span_tension_newtons"}


def test_within_the_budget_every_span_is_exported(tmp_path):
    assert len(Scraper(tmp_path, 13).scrape()) == 13


def test_past_it_the_pinned_and_each_lines_tightest_are_and_line_metrics_stay_whole(tmp_path):
    scraper, whole = Scraper(tmp_path, 4, pinned_spans={"long": ["T1"]}), Scraper(tmp_path, 13)
    assert scraper.scrape() == {("long", "T1"), ("long", "T3"), ("long", "T7"), ("short", "T1")}
    assert sum(name.startswith("span_") for name, _, _ in scraper.samples) == 4 * SERIES_PER_SPAN
    whole.scrape()
    assert [s for s in scraper.samples if s[0].startswith("line_")] == [
        s for s in whole.samples if s[0].startswith("line_")
    ]


def test_gusts_swap_nothing_but_a_coming_violation_does_at_once(tmp_path):
    scraper, random = Scraper(tmp_path, 3), np.random.default_rng(1)
    first = scraper.scrape()
    for _ in range(120):
        assert scraper.scrape(**{span: random.uniform(1, 4) for span in ("T3", "T7", "T9")}) == first
    scraper.feed.send(60 * scraper.minute, line="long", span="T12", conductor_temperature_c=130)
    assert ("long", "T12") in scraper.scrape()
