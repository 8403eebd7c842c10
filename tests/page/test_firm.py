"""Firm ratings, their scores and the order of urgency on the page."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import number, overflowing, tile, visiting
from tests.support.daemon import Daemon, Device
from tests.support.feed import BREEZE
from tests.support.lines import line

LONG = [{"kind": "overhead", "length_km": 300, "r_ohm_per_km": 0.07, "x_ohm_per_km": 0.4, "b_us_per_km": 3}]
CURRENTS = {"long": 900, "large": 2700, "small": 50, "windy": 100, "floored": 100}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, broker):
    lines = (
        line("silent", spans=()),
        line("small", spans=(), static_rating_a=100),
        line("large", spans=(), static_rating_a=3000),
        line("long", spans=(), static_rating_a=5000, segments=LONG),
        line("windy"),
        line("floored", start=(50, 10), static_rating_a=1350),
    )
    settings = {
        "firm": {"reaction_min": 0, "rise_per_min": 10, "floor_at_static": True},
        "telemetry": {"current_max_age_s": 900},
    }
    with Daemon(tmp_path_factory.mktemp("firm"), broker.port, *lines, **settings) as running:
        with Device(broker.port) as device:
            device.send("batch", [BREEZE | {"line": name, "irradiance_w_m2": 0} for name in ("windy", "floored")])
            device.send("batch", [{"line": name, "current_a": current} for name, current in CURRENTS.items()])
        running.wait_for_line("windy", mode="dynamic", current_a=100)
        yield running


def test_the_only_overloaded_line_comes_first_when_megawatts_bind(browser, daemon):
    rows = [row for row in daemon.json("/api/v1/lines") if not row["current_stale"]]
    assert max(rows, key=lambda row: row["firm_headroom_a"])["line"] == "long"
    with visiting(browser, daemon.url) as page:
        # The large line has more amperes to spare than the small one, but a smaller share.
        names = page.locator("#fleet tbody th")
        expect(names).to_have_text(["long", "large", "small", *[re.compile("windy|floored")] * 2, "silent"])
        expect(page.locator("#fleet tbody .state").first).to_have_text("Over firm loadability")
        page.get_by_role("button", name="Overloaded").click()
        expect(names).to_have_text(["long"])


def test_a_floor_is_named(browser, daemon):
    with visiting(browser, daemon.url, "floored") as page:
        expect(page.locator(".notices")).to_contain_text("Floor at the static rating")
        expect(page.locator(".tile[data-key=headroom] .remark")).to_have_text("Floor at static")


def test_the_scores_are_shown_against_their_promises(browser, daemon):
    with visiting(browser, daemon.url, "windy", width=360) as page:
        rows = page.locator("#scores tbody tr")
        expect(rows.first.locator("td")).to_have_text(["100.00", "98.00", "0.0"])
        expect(rows.last.locator("td")).to_have_text(["—", "98.00", "0.0"])

        def broken(route):
            document = route.fetch().json()
            for score, hours in zip(document["scores"], (72, 71), strict=False):
                score |= {"held": 0.9, "scored_h": hours}
            route.fulfill(json=document)

        page.route("**/api/v1/lines/windy", broken)
        expect(page.locator("#scores .badge.warning")).to_have_text(["90.00"])
        expect(page.locator("#scores")).to_contain_text("Below the promise")
        assert overflowing(page) == []
        page.unroute_all(behavior="wait")


def test_a_current_between_the_firm_rating_and_the_ampacity_is_a_state_of_its_own(browser, daemon, broker):
    ampacity = daemon.line("windy")["ampacity_a"]
    with Device(broker.port) as device, visiting(browser, daemon.url, "windy") as page:
        device.send("line/windy", {"current_a": ampacity - 30})
        try:
            expect(page.locator(".badges")).to_contain_text("Over firm rating")
            expect(page.locator(".notices")).to_contain_text(re.compile(r"\d\sA over the firm rating\."))
            rating, headroom, shown = (
                number(tile(page, key).inner_text()) for key in ("rating", "headroom", "ampacity")
            )
            assert headroom < 0 < rating < shown == ampacity // 1
            expect(page.locator("#last-day .readout")).to_contain_text(re.compile(r"Firm rating\d.*Ampacity\d"))
        finally:
            device.send("line/windy", {"current_a": 100})
            daemon.wait_for_line("windy", current_a=100)
