"""2,000 lines with awkward names and missing data, behind a token."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import number, overflowing, set_font, tile, visiting
from tests.support.daemon import FIRST_COMPILATION_S, Daemon, Device
from tests.support.feed import BREEZE
from tests.support.lines import line

TOKEN = "sésame-ouvre-toi"
MARKUP = '<img src=x onerror="alert(1)"> Zürich/Süd {50%} #1?/profile'
PLAIN = 1997


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, broker):
    folder = tmp_path_factory.mktemp("fleet")
    (folder / "token").write_text(TOKEN, encoding="utf-8")
    lines = [
        line(MARKUP, cells={"T1": {"tower": "<b>T1</b>"}}),
        line("windless", start=(50, 10)),
        line("silent", start=(55, 10)),
        *(line(f"cable {index:04}", spans=()) for index in range(PLAIN)),
    ]
    settings = {"http": {"token_file": "token"}, "rating": {"cycle_s": 2}, "telemetry": {"current_max_age_s": 900}}
    with Daemon(folder, broker.port, *lines, **settings) as running, Device(broker.port) as device:
        currents = [{"line": f"cable {index:04}", "current_a": 100 + index / 4} for index in range(PLAIN)]
        device.send("batch", [*currents, {"line": MARKUP, "current_a": 100, **BREEZE}])
        device.send("line/windless", {"current_a": 100, "air_temperature_c": 20})
        running.wait_until(lambda: "Line windless: mode ambient" in running.log(), "readings", FIRST_COMPILATION_S)
        yield running


def unlock(page, token=TOKEN):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def test_the_page_asks_for_the_token_and_keeps_it(browser, daemon):
    with visiting(browser, daemon.url, refused=["401"]) as page:
        expect(page.get_by_label("Token")).to_be_focused()
        unlock(page, "wrong")
        expect(page.get_by_role("alert")).to_contain_text("That token was refused")
        expect(page.locator("main")).to_be_hidden()
        unlock(page)
        expect(page.locator("#fleet")).to_be_visible()
        page.reload()
        expect(page.locator("#fleet")).to_be_visible()


def test_2000_lines_are_paged_filtered_and_searched_by_keyboard(browser, daemon):
    with visiting(browser, daemon.url, refused=["401"]) as page:
        unlock(page)
        names = page.locator("#fleet tbody th")
        expect(names).to_have_text([f"cable {PLAIN - 1 - rank:04}" for rank in range(50)])
        page.get_by_role("button", name="Next").press("Enter")
        expect(page.locator(".pager")).to_contain_text(re.compile(r"51 to 100 of 2\s000"))
        page.get_by_role("button", name="No current").press("Enter")
        expect(names).to_have_text(["silent"])
        page.get_by_role("button", name="Fallback mode").press("Enter")
        expect(names).to_have_text(["windless", "silent"])
        page.get_by_role("button", name="All lines").press("Enter")

        page.keyboard.type("/CABLE 000")
        expect(names).to_have_count(11)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("ArrowDown")
        cycle = page.locator("#status time").get_attribute("datetime")
        expect(page.locator("#status time")).not_to_have_attribute("datetime", cycle)
        expect(page.get_by_role("link", name="cable 0009")).to_be_focused()

        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="cable 0009")).to_be_focused()
        assert [number(tile(page, key).inner_text()) for key in ("current", "rating", "headroom")] == [102, 800, 697]
        expect(page.locator(".badges")).to_have_text("NormalStatic modeNo towers")
        expect(page.locator("#last-day .chart")).to_be_visible()
        expect(page.locator("#profile")).to_be_hidden()
        page.go_back()
        expect(page.get_by_role("link", name="cable 0009")).to_be_focused()


def test_names_are_text(browser, daemon):
    with visiting(browser, daemon.url, refused=["401"]) as page:
        unlock(page)
        page.get_by_label("Find a line").fill("zurich/sud")
        page.keyboard.press("Enter")
        expect(page.locator("main h1")).to_have_text(MARKUP)
        expect(page).to_have_title(f"{MARKUP} · Spanwatch")
        expect(page.locator(".canvas .tower-name").first).to_have_text("<b>T1</b>")
        expect(page.locator("#spans tbody button").first).to_have_text("<b>T1</b>")
        expect(page.locator("#last-day .chart")).to_be_visible()
        expect(page.locator("main img")).to_have_count(0)


def test_the_token_form_the_pager_and_a_long_name_fit_a_phone_in_a_wide_font(browser, daemon):
    with visiting(browser, daemon.url, width=360, refused=["401"]) as page:
        set_font(page, "DejaVu Sans Mono", "0.2em")
        expect(page.get_by_label("Token")).to_be_visible()
        assert overflowing(page) == []
        unlock(page)
        expect(page.locator(".pager")).to_be_visible()
        assert overflowing(page) == []
        page.get_by_role("button", name="Fallback mode").click()
        expect(page.get_by_role("link", name="windless")).to_be_visible()
        assert overflowing(page) == []
        page.get_by_role("button", name="All lines").click()
        page.get_by_label("Find a line").fill("zurich/sud")
        page.keyboard.press("Enter")
        expect(page.locator("#last-day .chart")).to_be_visible()
        assert overflowing(page) == []


def test_missing_data_is_said_in_words_and_never_shown_as_zero(browser, daemon):
    with visiting(browser, daemon.url, "windless", refused=["401", "404"]) as page:
        unlock(page)
        expect(page.locator(".notices")).to_contain_text("ambient mode. The fallback wind stands in on 3 of 3 spans")
        expect(page.locator("#spans tbody .badge")).to_have_text(["Fallback"] * 3)

        page.goto(f"{daemon.url}/#/line/silent")
        expect(page.locator(".notices")).to_contain_text("No fresh current")
        for key in ("current", "headroom", "violation", "temperature", "margin"):
            expect(tile(page, key)).to_have_text("—")
        expect(page.locator(".canvas .tower")).to_have_count(4)
        expect(page.locator(".canvas .conductor")).to_have_count(0)

        page.goto(f"{daemon.url}/#/line/gone")
        expect(page.locator(".notices")).to_have_text("This daemon rates no line of that name.")
