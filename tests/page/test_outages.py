"""Old figures are never shown as present. The page is behind a proxy's prefix throughout."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import Proxy, tile, visiting
from tests.support.daemon import Device
from tests.support.faults import SteeredDaemon, down
from tests.support.feed import BREEZE
from tests.support.lines import line


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, broker):
    with SteeredDaemon(tmp_path_factory.mktemp("outages"), broker.port, line()) as running:
        yield running


@pytest.fixture
def proxy(daemon):
    with Proxy(daemon.port) as running:
        yield running


@pytest.fixture
def page(browser, broker, proxy):
    with Device(broker.port) as device:
        device.send("line/north", {"current_a": 600, **BREEZE})
    with visiting(browser, proxy.url, "north", refused=["503", "ERR_INTERNET_DISCONNECTED"]) as opened:
        expect_figures(opened)
        yield opened


def expect_figures(page):
    expect(tile(page, "current")).to_have_text("600A")
    expect(tile(page, "current")).to_be_visible()
    expect(page.locator("#status")).to_contain_text("Live")


def expect_outage(page, headline):
    expect(page.get_by_role("alert")).to_contain_text(headline)
    expect(page).to_have_title(re.compile(headline.upper()))
    expect(page.locator("main")).to_be_hidden()
    expect(page.locator("#outage")).to_contain_text("The last cycle seen was at")


def test_stalled_cycles_withdraw_the_figures(page, daemon):
    with daemon.stalled():
        expect_outage(page, "Ratings are stale")
    expect_figures(page)


def test_a_cache_that_repeats_one_cycle_does_not_pass_for_live(page, proxy):
    proxy.is_frozen = True
    expect_outage(page, "Ratings are stale")
    proxy.is_frozen = False
    expect_figures(page)


def test_a_lost_network_and_a_stopped_daemon_withdraw_the_figures(page, daemon):
    page.context.set_offline(True)
    expect_outage(page, "Connection lost")
    page.context.set_offline(False)
    expect_figures(page)
    with down(daemon):
        expect_outage(page, "Connection lost")
    expect_figures(page)


def test_without_the_database_only_the_last_day_is_missing(page, daemon):
    expect(page.locator("#last-day .chart")).to_be_visible()
    database = daemon.folder / "spanwatch.db"
    away = database.rename(daemon.folder / "away")
    try:
        expect(page.locator("#last-day")).to_contain_text("The database cannot be read")
        expect(page.locator("#last-day .chart")).to_be_hidden()
        expect_figures(page)
        expect(page.locator(".canvas .conductor")).to_have_count(3)
    finally:
        away.rename(database)
    expect(page.locator("#last-day .chart")).to_be_visible()


def test_a_current_that_goes_stale_is_withdrawn_with_its_headroom(page, daemon):
    daemon.step_clock(3600)
    expect(page.locator(".notices")).to_contain_text("estimates from the last current received")
    expect(tile(page, "current")).to_have_text("—")
    expect(tile(page, "headroom")).to_have_text("—")
    expect(page.locator(".notices")).to_contain_text("Fallback: static mode")
