"""The fleet's map, and its GeoJSON as another site gets it."""

import json
import signal
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect

from tests.support.browser import overflowing, set_font, visiting
from tests.support.daemon import Daemon, Device
from tests.support.feed import BREEZE
from tests.support.lines import line

GRAFANA = "https://grafana.example:3000"
MARKUP = "<b>Zürich/Süd</b> #1, with a name too long for a phone"
CURRENTS = {"light": 100, "medium": 160, "high": 190, MARKUP: 230}
SETTINGS = {"stations": {"mast": (45.02, 9.99), "spare": (45.02, 10.06)}, "http": {"map_origins": [f"{GRAFANA}/"]}}


def lines(spans=12):
    names = (*CURRENTS, "silent")
    bearings = [90 + 25 * (span // 4 % 2) for span in range(spans)]
    return [
        line(name, [350] * spans, start=(45 + index / 100, 10), bearings=bearings, max_rating_a=200)
        for index, name in enumerate(names)
    ]


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, broker):
    with Daemon(tmp_path_factory.mktemp("map"), broker.port, *lines(), **SETTINGS) as running:
        with Device(broker.port) as device:
            device.send("station/mast", BREEZE)
            device.send("batch", [{"line": name, "current_a": current} for name, current in CURRENTS.items()])
        running.wait_for_line("high", current_a=190, mode="dynamic")
        yield running


def middle_of(page, loading):
    """A point on the route, in the window."""
    return page.locator(f".map .loading-{loading}").evaluate("""(route) => {
        const point = route.getPointAtLength(route.getTotalLength() / 4).matrixTransform(route.getScreenCTM());
        return [point.x, point.y];
    }""")


def test_each_loading_has_its_own_stroke_and_a_line_opens_on_a_click(browser, daemon):
    with visiting(browser, daemon.url) as page:
        routes = page.locator(".map .route:not(.core)")
        expect(routes).to_have_count(5)
        strokes = routes.evaluate_all("all => all.map(getComputedStyle).map((it) => [it.strokeWidth, it.stroke])")
        assert [len(set(values)) for values in zip(*strokes, strict=True)] == [5, 5]
        labels = [
            "<b>Zürich/Süd</b> #1,…: 115\u00a0%",
            "high: 95\u00a0%",
            "medium: 80\u00a0%",
            "light: 50\u00a0%",
            "silent",
        ]
        expect(page.locator(".line-label")).to_have_text(labels)
        expect(page.locator(".map :is(.weather_source, .idle_station)")).to_have_count(2)

        before = middle_of(page, "high")
        page.mouse.move(*before)
        expect(page.locator(".map-readout")).to_have_text("high: 190 A, 95 % of the firm rating of 200 A.")
        page.mouse.down()
        page.mouse.move(before[0] + 60, before[1], steps=2)
        page.mouse.up()
        scale = page.locator(".scale-bar").text_content()
        page.locator(".map").press("ArrowRight")
        daemon.wait_cycles()
        assert middle_of(page, "high") == pytest.approx([before[0] - 20, before[1]], abs=1)
        page.get_by_label("Zoom in").click(click_count=2)
        expect(page.locator(".scale-bar")).not_to_have_text(scale)
        page.get_by_role("button", name="Fit").click()
        expect(page.locator(".scale-bar")).to_have_text(scale)

        page.get_by_role("button", name="Overloaded").click()
        expect(routes).to_have_count(1)
        page.mouse.click(*middle_of(page, "over"))
        expect(page.locator("main h1")).to_have_text(MARKUP)


def test_it_fits_a_phone_in_a_wide_font_and_is_withdrawn_when_it_cannot_be_had(browser, daemon):
    with visiting(browser, daemon.url, width=360, color_scheme="dark", refused=["429"]) as page:
        set_font(page, "DejaVu Sans Mono", "0.2em")
        daemon.wait_cycles(4)
        expect(page.locator(".line-label").first).to_be_visible()
        assert overflowing(page) == []
        boxes = page.locator(".map, .map text").evaluate_all("all => all.map((it) => it.getBoundingClientRect())")
        assert all(boxes[0]["left"] <= box["left"] and box["right"] <= boxes[0]["right"] for box in boxes)
        page.route("**/api/v1/map", lambda route: route.fulfill(status=429, json={"error": "Too many."}))
        expect(page.locator(".map-readout")).to_have_text("The map cannot be shown. Too many.")
        expect(page.locator(".map .route")).to_have_count(0)
        expect(page.locator("#fleet tbody tr")).to_have_count(5)


def test_only_a_named_origin_may_read_the_map_and_nothing_else(daemon):
    def headers(path, origin):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(urllib.request.Request(daemon.url + path, headers={"Origin": origin})) as response:
            return response.headers["Content-Type"], response.headers["Access-Control-Allow-Origin"]

    assert headers("/api/v1/map?line=high", GRAFANA) == ("application/geo+json", GRAFANA)
    assert headers("/api/v1/map", "https://other.example") == ("application/geo+json", None)
    assert headers("/api/v1/lines", GRAFANA) == ("application/json", None)
    with pytest.raises(urllib.error.HTTPError) as refusal:
        daemon.get("/api/v1/map?line=nowhere")
    assert (refusal.value.code, "rates no line" in json.load(refusal.value)["error"]) == (404, True)


def test_the_routes_follow_a_reload(daemon):
    def corner_count():
        return len(daemon.json("/api/v1/map")["features"][0]["geometry"]["coordinates"])

    assert corner_count() == 4
    daemon.configure(*lines(16), **SETTINGS)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_until(lambda: corner_count() == 5, "the longer route")
