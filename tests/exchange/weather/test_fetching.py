"""From a server on loopback to the forecasts in force, by a clock that the tests move."""

import ssl
import time
from contextlib import asynccontextmanager
from email.utils import formatdate
from types import SimpleNamespace

import pytest
import trustme

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.daemon.exchange.weather import weather_access
from spanwatch.daemon.exchange.weather_renewal import Renewal
from spanwatch.exchange.weather.budget import Budget
from spanwatch.exchange.weather.client import WeatherClient
from spanwatch.exchange.weather.fetcher import Fetcher
from spanwatch.exchange.weather.plan import Plan
from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, SUN, WIND
from spanwatch.grid.shard import Shard
from spanwatch.telemetry.records import DecodedRecords, RecordContext, RecordReader
from tests.support.feed import NOON
from tests.support.lines import line, load_setup
from tests.support.weather_service import HOUR, SERVICES, Answer, WeatherServer, open_meteo_reply

pytestmark = pytest.mark.server

TWO_REACHES = line(spans=[400] * 16)
REFRESH = 3.2 * HOUR
KEY = "s3cret/key"


class Site:
    """Stands for the daemon around the fetching: its clock, its intake and its forecasts in force."""

    def __init__(self):
        self.time, self.outcomes, self.records = NOON + 600, [], 0

    def now(self):
        return self.time

    steady = now

    def take_record(self, origin, record):
        self._reader.read([(0, record)], RecordContext(now=self.time), self._decoded)
        assert not self._decoded.rejections
        self.records += 1

    async def stored(self):
        self.forecasts = self.forecasts.updated(self.time, self._decoded.readings())
        self._decoded = DecodedRecords()

    @asynccontextmanager
    async def running(self, folder, weather, *lines):
        config = load_setup(folder, *lines, weather={"hours": 30} | weather)
        places, self._decoded = config.grid.places, DecodedRecords()
        self._reader = RecordReader(places, config.settings.tables, "")
        self.forecasts = Forecasts.none(config.settings.forecast, len(places))
        self.plan, self.budget = Plan.of(config, config.settings.weather, Shard()), Budget(self.now)
        client = WeatherClient(self.plan, weather_access(config), self.budget, self.now)
        self.fetcher = Fetcher(self.plan, client, self.now, self.now, {}, self.outcomes.append)
        results = SimpleNamespace(clock=self, latest=SimpleNamespace(snapshot=self))
        self.renewal = Renewal(config, self.fetcher, results, self)
        try:
            await self.after(0)
            yield
        finally:
            await client.close()

    async def after(self, seconds):
        self.time += seconds
        await self.renewal.renew_due()

    def tomorrow(self, field):
        """For each span that has one."""
        readings = self.forecasts.as_readings()
        return list(readings["value"][(readings["field"] == field) & (readings["time"] == NOON + 24 * HOUR)])

    @property
    def is_failing(self):
        return self.renewal.lines["north"].retry_wait > 0


@pytest.fixture
def site():
    return Site()


@pytest.fixture
def server(site):
    with WeatherServer(site.now) as running:
        yield running


@pytest.mark.parametrize("service", SERVICES)
async def test_each_span_gets_the_weather_of_its_own_point(tmp_path, site, server, service):
    server.weather = lambda _, longitude: {"air": 30, "wind": 1, "direction": 360} if longitude > 10.04 else {}
    async with site.running(tmp_path, server.settings(service), TWO_REACHES):
        assert site.outcomes == ["ok", "ok"]
        assert site.tomorrow(AIR) == [20] * 8 + [30] * 8
        assert site.tomorrow(WIND) == [5] * 8 + [1] * 8
        assert site.tomorrow(DIRECTION) == [10] * 8 + [0] * 8
        assert site.tomorrow(SUN[0]) == []
    assert server.requests[0].path == "/points/45,10.0228" or {"45", "10.0228"} <= {*server.requests[0].query.values()}
    for request in server.requests:
        assert request.headers["User-Agent"].startswith("spanwatch/")
        assert request.headers["User-Agent"].endswith(" grid@example.org")


async def test_shelter_and_depth_only_ever_lower_the_wind_and_warm_the_air(tmp_path, site, server, caplog):
    north = line(cells={"T1": {"wind_factor": 0.5}, "T2": {"wind_factor": 1.4}})
    deep, high = line("deep", [300], start=(46, 10)), line("high", [300], start=(47, 10), ground=900)
    server.weather = lambda latitude, _: {"elevation": 240 if latitude == 45 else 640}
    async with site.running(tmp_path, server.settings(wind_factor=0.8, irradiance=True), north, deep, high):
        assert site.tomorrow(WIND) == [2, 4, 4, 0.48, 4]
        assert site.tomorrow(AIR) == [21.3, 21.3, 21.3, 23.9, 20]
        assert [site.tomorrow(field) for field in SUN] == [[100] * 5] * 3
    assert "Span T1 of line deep is 600 m below its forecast" in caplog.text


@pytest.mark.parametrize("service", SERVICES)
async def test_only_what_is_new_is_journalled(tmp_path, site, server, service):
    async with site.running(tmp_path, server.settings(service, refresh_min=10)):
        first = site.records
        await site.after(300)
        assert site.outcomes == ["ok"]
        await site.after(400)
        assert (site.outcomes, site.records) == (["ok", "ok"], first)
        await site.after(HOUR)
        assert site.records == first + 3  # one more hour for each span
        server.weather, server.issued = lambda *_: {"wind": 2}, NOON
        await site.after(700)
        assert site.tomorrow(WIND) == [2] * 3
    assert sum(request.path.startswith("/points/") for request in server.requests) == (service == "nws")


@pytest.mark.parametrize(
    "freshness", [{"Expires": formatdate(NOON + 600 + 5 * HOUR, usegmt=True)}, {"Cache-Control": "max-age=18000"}]
)
async def test_nothing_is_asked_before_it_expires_and_then_only_if_modified(tmp_path, site, server, freshness):
    modified = formatdate(NOON - 77, usegmt=True)

    def answer(request, usual):
        if request.headers.get("If-Modified-Since") == modified:
            return Answer(status=304)
        return Answer(usual, 203, freshness | {"Last-Modified": modified})

    server.interfere = answer
    async with site.running(tmp_path, server.settings("met-norway")):
        await site.after(4.9 * HOUR)
        assert site.outcomes == ["ok"]
        await site.after(0.3 * HOUR)
        assert (site.outcomes, site.is_failing) == (["ok", "not_modified"], False)
        assert [known.is_deprecated for known in site.fetcher.memory.values()] == [True]
        await site.after(20 * HOUR)
        assert (site.outcomes[-1], site.is_failing) == ("late", True)


def slowly(usual):
    time.sleep(1.5)


def shortened(usual):
    return Answer(usual | {"hourly": {name: values[:12] for name, values in usual["hourly"].items()}})


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (lambda usual: Answer(b"oops", 500), "unreachable"),
        (lambda usual: Answer({"error": True, "reason": "No data"}, 400), "refused"),
        (lambda usual: Answer(status=304), "refused"),
        (lambda usual: Answer(b"<html>"), "invalid"),
        (lambda usual: Answer(b" " * (5 << 20)), "invalid"),
        (lambda usual: Answer(usual | {"latitude": 45.3}), "invalid"),
        (lambda usual: Answer(b'{"latitude": 45.0, "hourly": {"time": ['), "partial"),
        (lambda usual: Answer(usual, headers={"Content-Length": 99_999}), "partial"),
        (shortened, "partial"),
        (slowly, "late"),
    ],
)
async def test_a_failure_at_one_point_is_counted_and_leaves_the_line_as_it_was(tmp_path, site, server, answer, outcome):
    async with site.running(tmp_path, server.settings(timeout_s=1 if answer is slowly else 30), TWO_REACHES):
        before, server.weather = site.forecasts, lambda *_: {"wind": 9}
        server.interfere = lambda request, usual: answer(usual) if float(request.query["longitude"]) > 10.04 else None
        await site.after(REFRESH)
        assert (site.outcomes[2:], site.is_failing) == (["ok", outcome], True)
        assert site.forecasts is before
        server.interfere = lambda *_: None
        await site.after(59)
        assert len(server.requests) == 4
        await site.after(2)
        assert (len(server.requests), site.tomorrow(WIND), site.is_failing) == (5, [9] * 16, False)


async def test_a_forecast_from_the_future_is_refused(tmp_path, site, server):
    server.issued = NOON + HOUR
    async with site.running(tmp_path, server.settings("nws")):
        assert (site.outcomes, site.records) == (["invalid"], 0)


async def test_a_server_that_answers_but_is_no_longer_fed_is_late(tmp_path, site, server):
    def answer(request, usual):
        times = usual["hourly"]["time"]
        return Answer(open_meteo_reply((45, 10), times, wind=[5 if at < NOON + 60 * HOUR else None for at in times]))

    server.interfere = answer
    async with site.running(tmp_path, server.settings(hours=100)):
        await site.after(12 * HOUR)
        assert not site.is_failing
        await site.after(12 * HOUR)
        assert (site.outcomes[-1], site.is_failing) == ("late", True)


@pytest.mark.parametrize(
    ("told", "wait"), [("7200", 7200), (formatdate(NOON + 1500, usegmt=True), 900), ("", 60), ("9" * 400, 86_400)]
)
async def test_a_429_pauses_all_requests(tmp_path, site, server, told, wait):
    server.interfere = lambda *_: Answer(status=429, headers={"Retry-After": told})
    async with site.running(tmp_path, server.settings()):
        assert (site.outcomes, site.budget.delay(site.plan)) == (["throttled"], wait)


async def test_a_redirect_is_followed_on_the_same_server_alone(tmp_path, site, server):
    def moved_to(target):
        def answer(request, usual):
            if request.path.startswith("/gridpoints/ABC/1001"):
                return Answer(status=301, headers={"Location": f"{target}/gridpoints/ABC/1002,4500"})
            if request.path.startswith("/points/"):
                usual["properties"]["forecastGridData"] = f"{other.url}/gridpoints/ABC/1001,4500"
            return Answer(usual)

        return answer

    with WeatherServer() as other:
        server.interfere = moved_to("")
        async with site.running(tmp_path, server.settings("nws")):
            for target in (other.url, other.url.removeprefix("http:")):
                server.interfere = moved_to(target)
                await site.after(REFRESH)
    assert (site.outcomes, other.requests) == (["ok", "refused", "refused"], [])


async def test_a_circle_of_redirects_ends(tmp_path, site, server):
    server.interfere = lambda *_: Answer(status=302, headers={"Location": "/again"})
    async with site.running(tmp_path, server.settings()):
        assert (site.outcomes, len(server.requests)) == (["refused"], 4)


async def test_the_key_is_sent_and_never_logged(tmp_path, site, server, caplog):
    (tmp_path / "key").write_text(KEY + "\n")
    server.interfere = lambda request, _: Answer({"reason": f"{request.query['apikey']} is invalid"}, 400)
    async with site.running(tmp_path, server.settings(api_key_file="key", model="icon_seamless")):
        assert server.requests[0].query.items() >= {"apikey": KEY, "models": "icon_seamless"}.items()
    assert "... is invalid" in caplog.text
    assert "s3cret" not in caplog.text


@pytest.mark.parametrize(("keys", "outcome"), [({"ca_file": "ca.pem"}, "ok"), ({}, "unreachable")])
async def test_the_servers_certificate_is_verified(tmp_path, site, keys, outcome):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with WeatherServer(site.now, tls) as server:
        async with site.running(tmp_path, server.settings(**keys)):
            assert site.outcomes == [outcome]


async def test_requests_go_through_the_proxy(tmp_path, site, server):
    with WeatherServer(site.now) as proxy:
        async with site.running(tmp_path, server.settings(proxy_url=proxy.url)):
            assert (site.outcomes, len(proxy.requests), server.requests) == (["ok"], 1, [])
