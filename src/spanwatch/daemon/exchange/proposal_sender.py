"""Sends one kind of TROLIE proposal: what is due, in pieces, and again after a failure."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from itertools import count
from math import ceil, inf

from prometheus_client import CollectorRegistry, Counter, Gauge

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.services.exchange import ProposalKind, TrolieSettings
from spanwatch.daemon.clock import Clock
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.tasks import WorkerThread
from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.exchange.trolie.answers import Outcome, ProposalStatus, SubmissionError
from spanwatch.exchange.trolie.client import TrolieClient
from spanwatch.exchange.trolie.periods import ForecastWindow
from spanwatch.exchange.trolie.proposals import ProposalWriter, rated_resources
from spanwatch.grid.identifiers import Resource
from spanwatch.units import Seconds, UnixTime

FIRST_RETRY: Seconds = 2.0
LAST_RETRY: Seconds = 300.0
_PASSING = (Outcome.UNREACHABLE, Outcome.THROTTLED, Outcome.UNAUTHORIZED)
"""Worth an early retry. Any other failure would only be repeated."""


class TrolieMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def gauge(name: str, description: str) -> Gauge:
            return Gauge(name, description, ["proposal"], namespace="spanwatch_trolie", registry=registry)

        labels = ["proposal", "outcome"]
        self.submissions = Counter("spanwatch_trolie_submissions", "Attempts to deliver.", labels, registry=registry)
        self.submitting = gauge("submitting", "1 while this instance is the one that submits.")
        self.failing = gauge("failing", "1 while its last attempt failed.")
        self.due = gauge("due_timestamp_seconds", "From when a deadline is at risk, unless more is delivered.")
        self.incomplete = gauge("incomplete_obligations", "Resources that the server last said that it lacks.")


class ProposalSender:
    def __init__(
        self, kind: ProposalKind, settings: TrolieSettings, client: TrolieClient, clock: Clock, metrics: TrolieMetrics
    ) -> None:
        self.kind, self._settings, self._client, self._clock, self._metrics = kind, settings, client, clock, metrics
        self._thread, self._warnings = WorkerThread(f"trolie-{kind}"), RepeatLimiter()
        self._piece_size, self._serials = settings.resources_per_request, count()
        self._last_sent: dict[Resource, int] = {}
        self._versions: dict[Resource, Hashable] = {}
        self._tried: Hashable = None
        self._next_try, self._retry = -inf, FIRST_RETRY
        self.is_active = self.is_failing = False
        for outcome in Outcome:  # so that the first one of each shows as an increase
            metrics.submissions.labels(kind, outcome)
        metrics.submitting.labels(kind)
        metrics.failing.labels(kind)

    def take_over(self, known: KnownRatings) -> None:
        log.info("This instance submits the %s proposals to TROLIE.", self.kind)
        self.is_active, self._tried, self._versions, now = True, None, {}, self._clock.now()
        self._metrics.submitting.labels(self.kind).set(1)
        window = ForecastWindow.of_hour(now, self._settings)
        self._expect_by(known, window.middle + HOUR * (now >= window.closes))

    def stand_by(self) -> None:
        log.info("Another instance submits the %s proposals to TROLIE.", self.kind)
        self.is_active = False
        self._note_failing(False)
        self._metrics.submitting.labels(self.kind).set(0)
        for gauge in (self._metrics.due, self._metrics.incomplete):
            with suppress(KeyError):
                gauge.remove(self.kind)

    async def send_if_due(self, latest: Callable[[], KnownRatings | None]) -> None:
        """Each piece is made from what `latest` gives by then, so that a slow server is sent nothing stale."""
        known = latest()
        if known is None or self._client.is_told_to_wait or (occasion := self._occasion(known)) is None:
            return
        if occasion == self._tried and self._clock.steady() < self._next_try:
            return
        self._tried = occasion
        try:
            if delivered := await self._send_pending(latest):
                self._note_success(delivered)
        except SubmissionError as error:
            self._note_failure(error.outcome)
            self._warnings.warn(error.outcome, "The %s proposal to TROLIE failed: %s", self.kind, error)
        except Exception:
            self._note_failure(Outcome.OTHER)
            log.exception("The %s proposal to TROLIE failed. Please report this.", self.kind)

    async def _send_pending(self, latest: Callable[[], KnownRatings | None]) -> KnownRatings | None:
        """Returns what the server now has in full, unless nothing was due or the sending had to end early."""
        status, refusal = None, None
        while (known := latest()) and (occasion := self._occasion(known)) is not None:
            versions = {each: (occasion, self._version(known, each.line)) for each in rated_resources(known)}
            pending = [resource for resource, version in versions.items() if self._versions.get(resource) != version]
            if not pending:
                self._tried = occasion
                return self._judge(known, status, refusal)
            # The longest unsent go first, so that under a tight quota every line has its turn.
            piece = sorted(pending, key=lambda resource: self._last_sent.get(resource, -1))[: self._piece_size]
            try:
                status = await self._send(known, piece)
            except SubmissionError as error:
                if error.outcome is Outcome.TOO_LARGE and len(piece) > 1:
                    self._piece_size = ceil(len(piece) / 2)
                    continue
                if error.outcome not in (Outcome.TOO_LARGE, Outcome.INVALID):
                    raise
                refusal = error  # the other pieces may be sound
            for resource in piece:
                self._versions[resource], self._last_sent[resource] = versions[resource], next(self._serials)
        if refusal:
            self._versions.clear()
            raise refusal
        return None

    async def _send(self, known: KnownRatings, piece: list[Resource]) -> ProposalStatus:
        writer = ProposalWriter(known, self._settings, self._clock.now())
        body = await self._thread.run(b"".join, writer.chunks(self.kind, piece))
        for warning in writer.warnings():
            self._warnings.warn(warning, "%s", warning)
        return await self._client.submit(self.kind, body)

    def _judge(
        self, known: KnownRatings, status: ProposalStatus | None, refusal: SubmissionError | None
    ) -> KnownRatings | None:
        """Only the last piece's status counts, since the earlier ones lack the later pieces."""
        if status:
            self._metrics.incomplete.labels(self.kind).set(status.incomplete_obligation_count)
            own = {resource.id for resource in rated_resources(known)}
            every = {resource.id for resource in known.config.identifiers.trolie}
            if not refusal and (shortfall := status.shortfall(own, every, self._settings.other_resources)):
                refusal = self._client.error(*shortfall)
        if refusal:
            self._versions.clear()
            raise refusal
        return known if status else None

    def _occasion(self, known: KnownRatings) -> Hashable:
        """When this changes, everything is sent at once. None while nothing may be sent."""
        now, config = self._clock.now(), known.config
        if self.kind == "realtime":
            return known.time, known.has_lapsed
        if self.kind == "seasonal":
            return now // (24 * HOUR), config.fingerprint
        window = ForecastWindow.of_hour(now, self._settings)
        return (window.begins, known.has_lapsed, config.fingerprint) if window.opens <= now < window.closes else None

    def _version(self, known: KnownRatings, line: str) -> Hashable:
        """When this changes, the line's forecast is sent again."""
        if self.kind != "forecast":
            return None
        present_hour = known.last_recourse[known.lines[line]] if self._settings.forecast_lead_h == 0 else None
        return known.hourly[line].time if known.has_present_hourly(line) else None, present_hour

    def _note_success(self, delivered: KnownRatings) -> None:
        if self.is_failing:
            log.info("The %s proposal to TROLIE was accepted again.", self.kind)
        self._metrics.submissions.labels(self.kind, Outcome.ACCEPTED).inc()
        self._note_failing(False)
        self._next_try, self._retry = self._clock.steady() + self._settings.forecast_interval_s, FIRST_RETRY
        self._expect_by(delivered, ForecastWindow.of_hour(self._clock.now(), self._settings).middle + HOUR)

    def _note_failure(self, outcome: Outcome) -> None:
        self._metrics.submissions.labels(self.kind, outcome).inc()
        self._note_failing(True)
        self._next_try = self._clock.steady() + (self._retry if outcome in _PASSING else LAST_RETRY)
        self._retry = min(2 * self._retry, LAST_RETRY)

    def _note_failing(self, is_failing: bool) -> None:
        self.is_failing = is_failing
        self._metrics.failing.labels(self.kind).set(is_failing)

    def _expect_by(self, known: KnownRatings, next_forecast: UnixTime) -> None:
        if self.kind != "seasonal":
            self._metrics.due.labels(self.kind).set(known.valid_until if self.kind == "realtime" else next_forecast)
