"""Keeps the hourly forecast ratings up to date, on a thread of their own so that no cycle waits for them."""

import asyncio
from collections.abc import Awaitable, Callable

import msgspec
import numpy as np

from spanwatch.daemon.logs import log
from spanwatch.daemon.mqtt.broker import BrokerLink
from spanwatch.daemon.published import HourlyRatings, PublishedResults
from spanwatch.daemon.tasks import WorkerThread
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.results import FORECAST_RATINGS_MAX_AGE_S, forecast_document
from spanwatch.grid.load import Config
from spanwatch.rating.snapshot import Snapshot
from spanwatch.storage.entries import HourlyEntry
from spanwatch.storage.formats import pack_document
from spanwatch.telemetry.topics import forecast_topic
from spanwatch.units import Ints

SPANS_AT_ONCE = 2000


class ForecastRefresher:
    def __init__(
        self, results: PublishedResults, link: BrokerLink, store: Callable[[HourlyEntry], Awaitable[object]]
    ) -> None:
        self._store = store
        self._unscored: dict[str, HourlyRatings] = {}
        self._results, self._link, self._thread = results, link, WorkerThread("forecast")
        self._has_new_cycle = asyncio.Event()

    def take_unscored(self) -> dict[str, HourlyRatings]:
        """What has been published since the last call."""
        unscored, self._unscored = self._unscored, {}
        return unscored

    def notice_cycle(self) -> None:
        self._has_new_cycle.set()

    async def run(self) -> None:
        forecaster = None
        while True:
            await self._has_new_cycle.wait()
            self._has_new_cycle.clear()
            # A snapshot is large, so none is kept for the minutes that a refresh can take.
            config, lines = self._snapshot().config, self._snapshot().lines
            try:
                if forecaster is None or forecaster.config is not config:
                    forecaster = await self._thread.run(Forecaster, config, lines)
                    self._forget_all_but({config.grid.places.lines[line] for line in lines})
                    forecaster.renew([config.line_number(line) for line in self._results.hourly])
                if self._snapshot().config is not config:  # reloaded meanwhile, by a cycle that has left its notice
                    continue
                await self._refresh(forecaster, await self._thread.run(forecaster.due, self._snapshot()))
            except Exception:
                log.exception("The forecast ratings failed. Please report this.")

    async def _refresh(self, forecaster: Forecaster, lines: Ints) -> None:
        derated = np.isin(lines, [override.line for override in forecaster.config.overrides])
        lines = np.concatenate([lines[derated], lines[~derated]])  # a new override must not wait for the whole grid
        sizes = np.diff(forecaster.config.grid.places.span_starts)[lines] + 10
        for batch in np.split(lines, np.flatnonzero(np.diff(np.cumsum(sizes) // SPANS_AT_ONCE)) + 1):
            snapshot = self._snapshot()
            if snapshot.config is not forecaster.config or not len(batch):
                return
            ratings = await self._thread.run(compute_ratings, forecaster, snapshot, batch)
            await self._store(await self._thread.run(hourly_entry, forecaster.config, ratings))
            self._results.post_hourly(ratings)
            self._unscored |= ratings
            self._link.publish(
                {forecast_topic(line): each.document for line, each in ratings.items()}, FORECAST_RATINGS_MAX_AGE_S
            )

    def _forget_all_but(self, lines: set[str]) -> None:
        gone = self._results.hourly.keys() - lines
        self._results.post_hourly(dict.fromkeys(gone))
        self._link.withdraw(map(forecast_topic, gone))

    def _snapshot(self) -> Snapshot:
        assert self._results.latest is not None
        return self._results.latest.snapshot


def compute_ratings(forecaster: Forecaster, snapshot: Snapshot, lines: Ints) -> dict[str, HourlyRatings]:
    return {
        line: HourlyRatings(
            forecast.time,
            msgspec.json.encode(forecast_document(forecast)),
            float(forecast.valid[0]),
            forecast.confidences,
            forecast.ratings["ampacity"].copy(),
        )
        for line, forecast in forecaster.compute(snapshot, lines).items()
    }


def hourly_entry(config: Config, ratings: dict[str, HourlyRatings]) -> HourlyEntry:
    rows = [
        {"time": each.time, "line": line, "fingerprint": config.fingerprint, "data": pack_document(each.document)}
        for line, each in ratings.items()
    ]
    return HourlyEntry(config, rows, None)
