"""A checked forecast for a point: the last one while that is fresh, and otherwise a new one."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from spanwatch.conditions.forecasts import HOUR
from spanwatch.exchange.weather import met_norway, nws, open_meteo
from spanwatch.exchange.weather.client import Answer, WeatherClient
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.exchange.weather.plan import Plan
from spanwatch.exchange.weather.point_forecast import PointForecast, parsed
from spanwatch.exchange.weather.points import Point
from spanwatch.exchange.weather.services import SERVICES
from spanwatch.grid.grid import DAY
from spanwatch.rating.rows import iso_time
from spanwatch.telemetry.records import CLOCK_TOLERANCE
from spanwatch.units import Seconds, UnixTime

OLDEST_ISSUE: Seconds = DAY
SHORTEST_FORECAST_H = 24
FURTHEST_KM = 25.0
"""A service answers for a cell of its model, which may be a quarter of a degree wide."""


@dataclass
class Remembered:
    """Of one point. Times are by the steady clock."""

    forecast: PointForecast | None = None
    error: ReplyError | None = None
    last_modified: str | None = None
    fetched: Seconds = -inf
    expires: Seconds = -inf
    nws_path: str = ""
    looked_up: Seconds = -inf
    is_deprecated: bool = False

    def due(self, refresh: Seconds) -> Seconds:
        return self.expires if self.error else max(self.expires, self.fetched + refresh)


@dataclass
class Fetcher:
    plan: Plan
    client: WeatherClient
    now: Callable[[], UnixTime]
    steady: Callable[[], Seconds]
    memory: dict[tuple[str, str], Remembered]
    on_outcome: Callable[[Outcome], None] = lambda _: None
    on_reply: Callable[[Point, bytes], None] = lambda *_: None

    async def forecast(self, point: Point) -> PointForecast:
        """Raises `ReplyError`."""
        known = self.memory.setdefault(point.coordinates, Remembered())
        if self.steady() >= known.due(self.plan.refresh):
            try:
                outcome, known.error = await self._renew(point, known), None
            except ReplyError as error:
                outcome, known.error = error.outcome, error
                known.looked_up = -inf if outcome is Outcome.REFUSED else known.looked_up
            self.on_outcome(outcome)
        if known.error:
            raise known.error.with_traceback(None)
        assert known.forecast is not None
        return known.forecast

    async def _renew(self, point: Point, known: Remembered) -> Outcome:
        answer = await self.client.get(*await self._request(point, known), known.last_modified)
        known.fetched, known.expires = self.steady(), self.steady() + answer.fresh_for
        if answer.status == 304 and known.forecast:
            self._check(point, known.forecast)
            return Outcome.NOT_MODIFIED
        known.is_deprecated = answer.status == 203
        forecast = await asyncio.to_thread(self._read, answer)
        self._check(point, forecast)
        known.forecast, known.last_modified = forecast, answer.last_modified
        self.on_reply(point, answer.body)
        return Outcome.OK

    async def _request(self, point: Point, known: Remembered) -> tuple[str, dict[str, str]]:
        (latitude, longitude), settings = point.coordinates, self.plan.settings
        if settings.service == "open-meteo":
            return open_meteo.PATH, open_meteo.query(latitude, longitude, self.plan.hours, settings)
        if settings.service == "met-norway":
            return met_norway.PATH, {"lat": latitude, "lon": longitude}
        if self.steady() >= known.looked_up + DAY:  # the NWS now and then redraws its grid
            path = nws.forecast_path(parsed((await self.client.get(f"/points/{latitude},{longitude}", {})).body))
            known.last_modified = known.last_modified if path == known.nws_path else None
            known.nws_path, known.looked_up = path, self.steady()
        return known.nws_path, {}

    def _read(self, answer: Answer) -> PointForecast:
        return SERVICES[self.plan.settings.service].read(parsed(answer.body)).hourly(self.plan.fields)

    def _check(self, point: Point, forecast: PointForecast) -> None:
        now, first, last = self.now(), forecast.times[0], forecast.times[-1]
        if (distance := forecast.distance_km(point.latitude, point.longitude)) > FURTHEST_KM:
            raise ReplyError(Outcome.INVALID, f"it is for a place {distance:.0f} km away")
        if forecast.issued > now + CLOCK_TOLERANCE:
            raise ReplyError(Outcome.INVALID, f"it is dated {iso_time(forecast.issued)}. Check this machine's clock")
        check_age(forecast.issued, now)
        if first > now + HOUR or last < now + HOUR * (min(self.plan.hours, SHORTEST_FORECAST_H) - 2):
            raise ReplyError(Outcome.PARTIAL, f"it covers only {iso_time(first)} to {iso_time(last)}")


def check_age(issued: UnixTime, now: UnixTime) -> None:
    if issued < now - OLDEST_ISSUE:
        raise ReplyError(Outcome.LATE, f"it is still the forecast of {iso_time(issued)}")
