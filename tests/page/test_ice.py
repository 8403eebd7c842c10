"""Ice that a sensor shows, and ice that none could."""

from playwright.sync_api import expect

from tests.support.browser import visiting
from tests.support.daemon import Daemon, Device
from tests.support.feed import BREEZE
from tests.support.lines import line


def test_the_page_tells_of_ice_and_of_a_clearance_for_a_bare_conductor(browser, broker, tmp_path):
    frost = BREEZE | {"air_temperature_c": -5, "current_a": 100, "irradiance_w_m2": 0}
    with (
        Daemon(tmp_path, broker.port, line(spans=[350] * 3, height=19.5, min_clearance_m=8)) as daemon,
        Device(broker.port) as device,
        visiting(browser, daemon.url, "north") as page,
    ):
        device.send("line/north", frost)
        expect(page.locator(".notices")).to_contain_text("The clearance is for a bare conductor")
        expect(page.locator(".notices")).to_contain_text("would keep the coldest span above freezing")
        device.send("line/north", {"ice_kg_per_m": 8})
        expect(page.locator(".notices")).to_contain_text("Less current will not lift the conductor")
        expect(page.locator(".notices")).to_contain_text("In violation")
        expect(page.locator(".notices")).not_to_contain_text("bare conductor")
