"""Renews each line's fetched forecast when it is due, and hands it to the journal."""

import asyncio
import random
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from spanwatch.conditions.forecasts import HOUR, Forecasts
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.published import PublishedResults
from spanwatch.exchange.iec104.inputs import RecordSink
from spanwatch.exchange.weather.budget import FIRST_WAIT
from spanwatch.exchange.weather.fetcher import Fetcher, check_age
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.exchange.weather.placing import height_warning, is_news, newest_issue, span_readings
from spanwatch.exchange.weather.point_forecast import PointForecast
from spanwatch.exchange.weather.services import SERVICES
from spanwatch.grid.load import Config
from spanwatch.telemetry.fields import QUANTITIES
from spanwatch.telemetry.readings import Readings, joined
from spanwatch.units import Seconds

SCATTER = 0.05
"""Of the refresh interval. MET Norway asks that requests do not fall at fixed times."""
_NAMES = {int(field): quantity.name for field, quantity in QUANTITIES.items()}


@dataclass
class LineState:
    """Times are by the steady clock."""

    due: Seconds
    overdue: Seconds
    retry_wait: Seconds = 0.0
    """0 unless the last attempt failed."""


class Renewal:
    """A line takes its points' replies together or not at all. Else one point's spans could take another's weather."""

    def __init__(self, config: Config, fetcher: Fetcher, results: PublishedResults, sink: RecordSink) -> None:
        self._config, self._fetcher, self._results, self._sink = config, fetcher, results, sink
        self._plan, self._clock = fetcher.plan, results.clock
        self._title, self._warnings = SERVICES[self._plan.settings.service].title, RepeatLimiter()
        self._is_warned_of_height: set[str] = set()
        now = self._clock.steady()
        self.lines = {name: LineState(now, now + 2 * self._plan.refresh) for name in self._plan.points}

    async def renew_due(self) -> None:
        for name, state in sorted(self.lines.items(), key=lambda item: item[1].due):
            if state.due > self._clock.steady():
                return
            try:
                await self._renew(name)
            except ReplyError as error:
                message = "Line %s gets no new forecast from %s (%s): %s."
                self._warnings.warn(error.outcome, message, name, self._title, error.outcome, error)
                self._retry_later(state)
            except Exception:
                log.exception("Fetching the weather of line %s failed. Please report this.", name)
                self._fetcher.on_outcome(Outcome.INVALID)
                self._retry_later(state)
            else:
                self._renew_later(name, state)

    def _retry_later(self, state: LineState) -> None:
        state.retry_wait = min(max(2 * state.retry_wait, FIRST_WAIT), self._plan.refresh)
        state.due = self._clock.steady() + state.retry_wait

    def _renew_later(self, name: str, state: LineState) -> None:
        refresh, memory = self._plan.refresh, self._fetcher.memory
        # A cycle must first put this forecast in force, for the next to be compared with it.
        soonest = self._clock.steady() + 2 * self._config.settings.rating.cycle_s
        due = max(soonest, *(memory[point.coordinates].due(refresh) for point in self._plan.points[name]))
        state.due, state.overdue, state.retry_wait = due + random.uniform(0, SCATTER * refresh), due + refresh, 0.0

    async def _renew(self, name: str) -> None:
        points = self._plan.points[name]
        forecasts = [await self._fetcher.forecast(point) for point in points]
        for point, forecast in zip(points, forecasts, strict=True):
            if name not in self._is_warned_of_height and (warning := height_warning(self._config, point, forecast)):
                self._is_warned_of_height.add(name)
                log.warning("%s", warning)
        assert self._results.latest is not None
        try:
            news = await asyncio.to_thread(self._news, name, forecasts, self._results.latest.snapshot.forecasts)
        except ReplyError as error:
            self._fetcher.on_outcome(error.outcome)
            raise
        # Hour by hour, so that a cycle in between does not wait, and finds no hour with only some of the spans.
        for first, end in pairwise([*np.unique(news["time"], return_index=True)[1], len(news)]):
            for record in self._records(news[first:end]):
                self._sink.take_record(f"the forecast of {self._title}", record)
            await asyncio.sleep(0)
        await self._sink.stored()

    def _news(self, name: str, forecasts: list[PointForecast], in_force: Forecasts) -> Readings:
        """The hours in which anything differs from what is in force, in order."""
        now = self._clock.now()
        start = now // HOUR * HOUR
        end = min(start + HOUR * self._plan.hours, *(forecast.times[-1] for forecast in forecasts))
        pairs = zip(self._plan.points[name], forecasts, strict=True)
        readings = joined([span_readings(self._config, point, forecast, start, end) for point, forecast in pairs])
        changed = readings["time"][is_news(readings, in_force, forecasts[0].states_issue)]
        if len(readings) and not len(changed):  # a server that is no longer fed goes on answering
            check_age(newest_issue(readings, in_force), now)
        news = readings[np.isin(readings["time"], changed)]
        return news[np.argsort(news["time"], kind="stable")]

    def _records(self, hour: Readings) -> Iterable[dict[str, Any]]:
        names, records = self._config.grid.places.names, dict[int, dict[str, Any]]()
        columns = (hour[column].tolist() for column in ("time", "issued", "place", "field", "value"))
        for time, issued, place, field, value in zip(*columns, strict=True):
            if place not in records:
                records[place] = {"line": names[place][0], "span": names[place][1], "time": time, "issued": issued}
            records[place][_NAMES[field]] = value
        return records.values()
