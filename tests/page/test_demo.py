"""The page against the running demo."""

import json
import re
import sys
import time
import urllib.error

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import number, overflowing, set_font, tile, visiting
from tests.support.daemon import FIRST_COMPILATION_S, Device
from tests.support.paths import ROOT
from tests.support.servers import Server, eventually, fetch

LOOP_OF_SCENES_MS = 200_000
TREES_CLEARANCE_M = 5


def forecast_of_wind_and_then_air(now):
    for lead in range(120):
        record = {"issued": now, "time": 3600 * (now // 3600 + lead), "air_temperature_c": 20, "current_a": 1000}
        yield record | ({"wind_speed_m_s": 2 + lead % 5, "wind_direction_deg": 150} if lead < 48 else {})


class Demo(Server):
    def start(self):
        self.url = f"http://127.0.0.1:{self.port}"
        self.spawn(sys.executable, "-m", "spanwatch", "demo", "--listen", f"127.0.0.1:{self.port}")

        def has_currents():
            return not any(line["current_stale"] for line in self.api("lines"))

        self.wait_until(has_currents, "the first ratings", FIRST_COMPILATION_S)
        port = self.wait_until(lambda: re.search(r"MQTT broker: 127.0.0.1:(\d+)", self.log()), "the broker's port")[1]
        with Device(int(port)) as device:
            device.send("line/coast", list(forecast_of_wind_and_then_air(time.time())))
        return self

    def api(self, path):
        return json.loads(fetch(f"{self.url}/api/v1/{path}"))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("demo")) as server:
        yield server


def corners(path):
    return np.array(re.findall(r"[ML](\S+) ([^ML]+)", path), float)


def selected_span(page):
    return page.locator(".details .value").first


def overview_window(page):
    return page.locator(".overview .in-view").evaluate("box => [box.x.baseVal.value, box.width.baseVal.value]")


def test_an_overload_rises_to_the_top_and_is_drawn_sagging_into_the_trees(browser, demo):
    with visiting(browser, demo.url) as page:
        first = page.locator("#fleet tbody tr").first
        overloaded = re.compile(r"valley(Violation ahead|In violation)−\d+.*DynamicClearance")
        expect(first).to_have_text(overloaded, timeout=LOOP_OF_SCENES_MS)
        expect(page.locator("#fleet tbody tr")).to_have_count(4)

        first.click()
        expect(page.locator(".notices")).to_contain_text("at span T06")
        expect(page.locator(".limiting-label")).to_have_text("Limiting span T06")
        page.get_by_role("button", name="Limiting span").click()
        treetop, required, curves, margin = page.evaluate("""() => [
            document.querySelector(".canvas .obstacle").y.baseVal.value,
            document.querySelector(".canvas .required.bar").getAttribute("d"),
            [...document.querySelectorAll(".canvas .look-ahead")].map((curve) => curve.getAttribute("d")).join(""),
            document.querySelector(".details > :nth-child(5) .remark").textContent,
        ]""")
        place, level = corners(required).mean(axis=0)
        metres_per_pixel = TREES_CLEARANCE_M / (level - treetop)
        assert number(margin) < 0
        drawn_margin = (np.interp(place, *corners(curves).T) - level) * metres_per_pixel
        assert drawn_margin == pytest.approx(number(margin), abs=0.08)
        page.get_by_role("button", name="+30 min").click()
        expect(page.locator("#profile .legend")).to_contain_text("In 30 min")
        expect(page.locator("#spans thead")).to_contain_text("+30 min")


def test_the_profile_is_to_the_scale_that_it_states(browser, demo):
    towers = demo.api("lines/valley/profile")["towers"]
    with visiting(browser, demo.url, "valley") as page:
        page.get_by_role("button", name="Whole line").click()
        expect(page.locator(".canvas .arm")).to_have_count(15)
        note, arms = page.evaluate("""() => [
            document.querySelector(".scale-note").textContent,
            [...document.querySelectorAll(".canvas .arm")].map((arm) => [arm.getBBox().x, arm.getBBox().y]),
        ]""")
        expect(page.locator(".canvas .string")).to_have_count(towers["kind"].count("suspension"))
        expect(page.locator(".canvas .obstacle")).to_have_count(1)
    along = (arms[-1][0] - arms[0][0]) / towers["distance_m"][-1]
    for (x, y), distance, elevation in zip(arms, towers["distance_m"], towers["pivot_elevation_m"], strict=True):
        rise = elevation - towers["pivot_elevation_m"][0]
        assert (x - arms[0][0], arms[0][1] - y) == pytest.approx(
            (distance * along, rise * along * number(note)), abs=0.2
        )


def test_a_long_line_opens_at_its_limiting_span_and_moves_by_keys_and_mouse(browser, demo):
    with visiting(browser, demo.url, "tieline") as page:
        canvas, names = page.locator(".canvas"), page.locator(".canvas .tower-name")
        expect(canvas).to_be_visible()
        eventually(lambda: 0 < page.locator(".canvas .conductor").count() < 15, "a few spans")
        assert selected_span(page).inner_text()[:4] in names.all_text_contents()

        canvas.press("End")
        expect(selected_span(page)).to_contain_text("T400")
        expect(names.last).to_have_text("T401")
        canvas.press("ArrowLeft")
        expect(page.locator("#spans tr[aria-current]")).to_contain_text("T399")
        _, width = overview_window(page)
        canvas.press("-")
        assert overview_window(page)[1] == pytest.approx(1.6 * width, rel=0.05)
        for key in "+" * 12:
            canvas.press(key)
        expect(page.locator(".canvas .conductor")).to_have_count(1)
        for key in "-" * 8:
            canvas.press(key)
        start, width = overview_window(page)

        box = canvas.bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 1100, box["y"] + 100, steps=3)
        page.mouse.up()
        assert overview_window(page)[0] < start - width / 2
        page.locator(".overview").click()
        expect(names.first).to_have_text(re.compile("T(19|20)"))

        page.get_by_role("button", name="Whole line").click()
        expect(page.locator(".canvas .conductor")).to_have_count(400)
        canvas.press("l")
        expect(selected_span(page)).to_contain_text("limiting")
        assert page.locator(".canvas .conductor").count() < 15


def test_a_line_shows_its_weather_its_sensor_and_its_last_day(browser, demo):
    with visiting(browser, demo.url, "coast") as page:
        sensed = page.locator("#spans tr[data-key=T05]")
        expect(sensed).to_contain_text(re.compile(r"station harbour, \d+\ss old"))
        expect(sensed.locator("td").nth(-2)).to_have_text(re.compile(r"^[+−]?\d+\.\d\sK$"))
        expect(sensed.locator("td").last).to_have_text(re.compile(r"^×\d\.\d\d"))
        expect(page.locator("#spans tr[data-key=T01] td").last).to_be_empty()
        expect(page.locator("#last-day .readout")).to_contain_text(re.compile(r"Current6\d\d\sA"))
        assert number(tile(page, "current").inner_text()) == pytest.approx(620, abs=6)


def test_the_forecast_band_reads_out_what_the_api_gives(browser, demo):
    with visiting(browser, demo.url, "coast") as page:
        expect(page.locator("#forecast .chart .band")).to_have_count(2, timeout=1000 * FIRST_COMPILATION_S)
        page.get_by_role("button", name="240 h").click()
        expect(page.locator("#forecast .mode-name")).to_have_text(["Dynamic", "Ambient", "Static"])
        page.locator("#forecast .chart").press("ArrowRight")

        def agrees():
            shown = [number(text) for text in page.locator("#forecast .readout b").all_text_contents()]
            levels = demo.api("lines/coast/forecast")["ratings"]
            return shown[1:4] == [level["ampacity_a"][1] // 1 for level in reversed(levels)]

        eventually(agrees, "the second hour's ratings")


def test_what_if_answers_and_explains_a_refusal(browser, demo):
    with visiting(browser, demo.url, "coast", refused=["400"]) as page:
        answer = page.locator("#what-if .answer")
        for current, verdict in (
            ("2500", r"over the firm rating.*No firm short-term rating.*span T\d+ is too hot after"),
            ("0", "within the firm rating.*no span violates"),
            ("1e9", "outside"),
        ):
            page.get_by_label("Current (A)").fill(current)
            page.keyboard.press("Enter")
            expect(answer).to_contain_text(re.compile(verdict))


def test_it_fits_a_phone_and_follows_the_theme(browser, demo):
    def lightness():
        return number(page.evaluate("getComputedStyle(document.body).backgroundColor"))

    with visiting(browser, demo.url, width=360, color_scheme="dark") as page:
        expect(page.locator("#fleet tbody tr")).to_have_count(4)
        cells = page.locator("#fleet tr[data-key=coast] > *").evaluate_all(
            "all => all.map(c => c.getBoundingClientRect())"
        )
        assert len({(cell["x"], cell["y"]) for cell in cells}) == len(cells)
        assert max(cell["right"] for cell in cells) <= 360
        page.get_by_role("link", name="valley").click()
        expect(page.locator(".canvas .conductor").first).to_be_attached()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert lightness() < 50
        page.get_by_label("Switch between light and dark").click()
        page.reload()
        expect(page.locator(".canvas")).to_be_visible()
        assert lightness() > 200


@pytest.mark.parametrize("width", [360, 1100])
@pytest.mark.parametrize(("family", "letter_spacing"), [("DejaVu Sans", "0"), ("DejaVu Sans Mono", "0.2em")])
def test_it_fits_in_any_font(browser, demo, width, family, letter_spacing):
    with visiting(browser, demo.url, width=width) as page:
        set_font(page, family, letter_spacing)
        expect(page.locator("#fleet tbody tr")).to_have_count(4)
        assert overflowing(page) == []
        page.get_by_role("link", name="coast").click()
        page.get_by_label("Current (A)").fill("2500")
        page.keyboard.press("Enter")
        for part in ("#what-if table", "#last-day .chart", "#forecast .chart"):
            expect(page.locator(part)).to_be_visible(timeout=1000 * FIRST_COMPILATION_S)
        assert overflowing(page) == []


def test_the_manual_names_every_key(demo):
    def keys(document):
        if isinstance(document, list):
            return set().union(*map(keys, document))
        return set(document).union(*map(keys, document.values())) if isinstance(document, dict) else set()

    demo.wait_until(lambda: demo.api("lines/coast/forecast"), "a forecast", FIRST_COMPILATION_S)
    routes = ("", "/profile?horizon_min=15", "/history", "/forecast", "/what-if?current_a=900")
    paths = ["status", "map", "lines", "lines/valley", *(f"lines/coast{route}" for route in routes)]
    found = {re.sub(r"_\d+m_", "_15m_", key) for key in keys([demo.api(path) for path in paths])}
    assert found - set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text())) == set()


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/api/v1/lines/valley/profile?horizon_min=7", 400),
        ("/api/v1/lines/nowhere/profile", 404),
        ("/api/v1/lines/nowhere/history", 404),
        ("/page/nothing.js", 404),
        ("/page/line", 404),
        ("/page/..%2Fserver.py", 404),
        ("/page/line/../main.js", 404),
    ],
)
def test_bad_requests_are_refused(demo, path, status):
    with pytest.raises(urllib.error.HTTPError) as refusal:
        fetch(demo.url + path)
    assert refusal.value.code == status
