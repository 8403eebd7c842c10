"""What is being published at present."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from spanwatch.daemon.clock import Clock
from spanwatch.daemon.metrics.exposition import Exposition, labels
from spanwatch.forecast.results import FORECAST_RATINGS_MAX_AGE_S
from spanwatch.rating.rows import Row, max_result_age
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Floats, Seconds, UnixTime

LEADS_H = (1, 6, 24, 48)


@dataclass(frozen=True)
class Publication:
    """One cycle's results, ready to be served. `fleet` is by line name, and `messages` by topic."""

    snapshot: Snapshot
    fleet: dict[str, Row]
    fleet_json: bytes
    metrics: bytes
    messages: dict[str, bytes]


class HourlyRatings(NamedTuple):
    """One line's forecast ratings. `ampacities` has a row for each hour and a column for each confidence."""

    time: UnixTime
    document: bytes
    first_hour: UnixTime
    confidences: tuple[float, ...]
    ampacities: Floats


@dataclass
class PublishedResults:
    clock: Clock
    latest: Publication | None = None
    last_cycle: tuple[UnixTime, Seconds] | None = None
    """Its time, and how long it took."""
    hourly: dict[str, HourlyRatings] = field(default_factory=dict)
    _hourly_metrics: bytes | None = field(default=None, init=False)
    _expires: Seconds = field(default=0.0, init=False)
    _watchers: list[asyncio.Event] = field(default_factory=list, init=False)

    def watch(self) -> asyncio.Event:
        """An event of the caller's own, which is set whenever there are new results or hourly ratings."""
        self._watchers.append(asyncio.Event())
        return self._watchers[-1]

    def post(self, publication: Publication, duration: Seconds) -> None:
        snapshot = publication.snapshot
        self.latest, self.last_cycle = publication, (snapshot.time, duration)
        self._expires = self.clock.steady() - duration + max_result_age(snapshot.config)
        self._note_change()

    @property
    def present(self) -> Publication | None:
        """None before the first cycle, and while the cycles are stalled."""
        return self.latest if self.clock.steady() < self._expires else None

    def post_hourly(self, changes: Mapping[str, HourlyRatings | None]) -> None:
        self.hourly = {line: ratings for line, ratings in {**self.hourly, **changes}.items() if ratings}
        self._note_change()

    def present_hourly(self, line: str) -> HourlyRatings | None:
        ratings, present = self.hourly.get(line), self.present
        return (
            ratings
            if ratings and present and 0 <= present.snapshot.time - ratings.time <= FORECAST_RATINGS_MAX_AGE_S
            else None
        )

    def metrics(self) -> list[bytes]:
        if (present := self.present) is None:
            return []
        if self._hourly_metrics is None:
            self._hourly_metrics = self._render_hourly(present.snapshot.time)
        return [present.metrics, self._hourly_metrics]

    def _note_change(self) -> None:
        self._hourly_metrics = None
        for watcher in self._watchers:
            watcher.set()

    def _render_hourly(self, now: UnixTime) -> bytes:
        """A lead of one hour is the next full hour."""
        cells, values, out = [], [], Exposition()
        for line in self.hourly:
            if ratings := self.present_hourly(line):
                of_line, passed = labels(line=line), int(now // 3600 + 1 - ratings.first_hour // 3600)
                for lead in (lead for lead in LEADS_H if passed + lead <= len(ratings.ampacities)):
                    cells += [f'{of_line},lead="{lead}h",confidence="{level:g}"' for level in ratings.confidences]
                    values += ratings.ampacities[passed + lead - 1].tolist()
        out.gauge("line_forecast_ampacity_amperes", "The continuous rating forecast for an hour ahead.", cells, values)
        return out.encoded()
