"""Flagged and lost sensors."""

import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import overflowing, set_font, visiting
from tests.support.daemon import Daemon, Device
from tests.support.feed import BREEZE
from tests.support.lines import line

SPANS = 30


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, broker):
    lines = line("sound"), line("jumpy", start=(50, 10)), line("outage", [300] * SPANS, start=(55, 10))
    settings = {"stations": {"mast": (50.01, 10)}, "telemetry": {"current_max_age_s": 900}}
    with Daemon(tmp_path_factory.mktemp("flags"), broker.port, *lines, **settings) as running:
        with Device(broker.port) as device:
            device.send("batch", [{"line": name, "current_a": 500} for name in ("sound", "jumpy", "outage")])
            device.send(
                "batch", [BREEZE | {"line": "sound"}, BREEZE | {"line": "outage"}, BREEZE | {"station": "mast"}]
            )
            soon_stale = BREEZE | {"line": "outage", "time": time.time() - 890}
            device.send("batch", [soon_stale | {"span": f"T{number + 1}"} for number in range(SPANS)])
            running.wait_for_line("jumpy", mode="dynamic")
            device.send("station/mast", BREEZE | {"wind_speed_m_s": 45, "air_temperature_c": -10})
        running.wait_for_line("outage", source_lost=True)
        yield running


def test_the_fleet_marks_and_filters_the_lines_with_a_sensor_fault(browser, daemon):
    with visiting(browser, daemon.url) as page:
        expect(page.locator("tr[data-key=jumpy] .sensor-marker")).to_have_text("2 sensors flagged")
        expect(page.locator("tr[data-key=outage] .sensor-marker")).to_have_text("90 sensors flagged, source lost")
        expect(page.locator("tr[data-key=sound] .sensor-marker")).to_have_count(0)
        page.get_by_role("button", name="Sensor fault").click()
        expect(page.locator("#fleet tbody th")).to_have_count(2)


def test_each_flag_has_its_finding_remedy_and_setting(browser, daemon):
    with visiting(browser, daemon.url, "jumpy") as page:
        advice = "jumped, and is doubted until later readings confirm it. If this lasts or recurs, check the sensor"
        expect(page.locator(".notice.flag")).to_contain_text(
            [f"Air temperature at mast {advice}", f"Wind speed at mast {advice}"]
        )
        expect(page.locator(".notice.flag code")).to_have_text(["telemetry.air_fall_k", "telemetry.wind_jump_m_s"])
        expect(page.locator(".notices")).to_contain_text("Past assumed")
        expect(page.locator(".notices")).not_to_contain_text("Source lost")


def test_an_outage_is_one_notice_whose_list_stays_open_and_fits_a_phone(browser, daemon):
    with visiting(browser, daemon.url, "outage", width=360) as page:
        expect(page.locator(".notices")).to_contain_text("Source lost")
        expect(page.locator(".notice.flag")).to_have_count(1)
        entries = page.locator(".notice.flag li")
        expect(entries.first).to_be_hidden()
        page.get_by_text("The same for 90 sensors in all").click()
        cycle = page.locator("#status time").get_attribute("datetime")
        expect(page.locator("#status time")).not_to_have_attribute("datetime", cycle)
        daemon.wait_cycles(4)
        expect(entries.nth(1)).to_be_visible()
        expect(entries.nth(1)).to_have_text("Wind speed at " + ", ".join(f"T{n + 1}" for n in range(SPANS)))
        set_font(page, "DejaVu Sans Mono", "0.2em")
        assert [each for each in overflowing(page) if "notice" in each] == []
        page.get_by_role("link", name="All lines").click()
        expect(page.locator(".sensor-marker")).to_have_count(2)
        assert overflowing(page) == []
