"""Submits the ratings to a TROLIE server, if this instance is the one to do so."""

import asyncio
import hashlib
from functools import partial

import msgspec
from prometheus_client import CollectorRegistry

from spanwatch.config.services.exchange import TrolieSettings
from spanwatch.config.services.secrets import read_secret
from spanwatch.daemon.exchange.proposal_sender import ProposalSender, TrolieMetrics
from spanwatch.daemon.exchange.rating_source import RatingSource
from spanwatch.daemon.exchange.submitter_choice import InstanceChannel, SubmitterChoice
from spanwatch.daemon.logs import log
from spanwatch.daemon.published import PublishedResults
from spanwatch.daemon.tasks import first_to_finish, within
from spanwatch.daemon.tls import client_context
from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.exchange.trolie.client import TrolieClient
from spanwatch.exchange.trolie.periods import ForecastWindow
from spanwatch.exchange.trolie.proposals import rated_resources
from spanwatch.grid.load import Config
from spanwatch.units import Seconds

LONGEST_OFFER_INTERVAL: Seconds = 1.0
OFFERS_BEFORE_SUBMITTING = 3
"""A new instance listens for this many intervals, in which any other is heard."""
LAST_CHANCE: Seconds = 300.0
"""This near the window's close, a forecast no longer waits for the first hourly ratings."""


class TrolieSubmission:
    """Does nothing unless `trolie.url` is set."""

    def __init__(
        self, config: Config, results: PublishedResults, registry: CollectorRegistry, channel: InstanceChannel
    ) -> None:
        self._results, self._clock = results, results.clock
        self._senders: list[ProposalSender] = []
        if (settings := config.settings.trolie) is None or settings.url is None:
            return
        secret = partial(read_secret, config.path, "trolie.client_secret_file", str(settings.client_secret_file))
        secret()  # so that a missing file stops the start
        tls, metrics = client_context(config, "trolie", settings), TrolieMetrics(registry)
        self._settings: TrolieSettings = settings
        self._client = TrolieClient(settings, secret, tls, self._clock.now, self._clock.steady)
        self._senders = [
            ProposalSender(each, settings, self._client, self._clock, metrics) for each in settings.proposals
        ]
        self._source, self._choice = RatingSource(results), SubmitterChoice(channel, self._clock, settings.takeover_s)
        self._interval = min(LONGEST_OFFER_INTERVAL, settings.takeover_s / 4)
        self._has_listened = asyncio.Event()

    async def run(self) -> None:
        if not self._senders:
            await asyncio.Event().wait()
        await first_to_finish(self._offer_for_ever(), *map(self._send_for_ever, self._senders))

    async def leave(self) -> None:
        """Replaces the real-time ratings by the recourse ones, and then lets another instance take over."""
        if not self._senders:
            return
        try:
            sender = next((each for each in self._senders if each.kind == "realtime" and each.is_active), None)
            if sender and (known := self._source.known()):
                await self._send_recourse(sender, known.lapsed(self._clock.now()))
        finally:
            self._choice.withdraw()
            await self._client.close()

    async def _send_recourse(self, sender: ProposalSender, lapsed: KnownRatings) -> None:
        is_delivered = False
        try:
            while self._client.is_told_to_wait:  # noqa: ASYNC110 (the daemon limits how long leaving takes)
                await asyncio.sleep(self._interval)
            await sender.send_if_due(lambda: lapsed)
            is_delivered = not sender.is_failing
        finally:
            if not is_delivered:
                log.error("TROLIE may still have the last real-time ratings. Tell the server's owner.")

    async def _offer_for_ever(self) -> None:
        offers, config, scope = 0, None, ""
        while True:
            if known := self._source.known():
                if known.config is not config:
                    config, scope = known.config, self._scope(known)
                able = [each.kind for each in self._senders if not (each.is_failing or known.has_lapsed)]
                self._choice.offer(scope, able)
                if (offers := offers + 1) >= OFFERS_BEFORE_SUBMITTING:
                    self._has_listened.set()
            await asyncio.sleep(self._interval)

    def _scope(self, known: KnownRatings) -> str:
        resources = sorted(resource.id for resource in rated_resources(known))
        return hashlib.sha256(msgspec.json.encode([self._settings.url, self._settings.provider, resources])).hexdigest()

    async def _send_for_ever(self, sender: ProposalSender) -> None:
        changed = self._results.watch()
        await self._has_listened.wait()
        while True:
            changed.clear()
            await sender.send_if_due(partial(self._ours_to_send, sender))
            await within(self._interval, changed.wait())

    def _ours_to_send(self, sender: ProposalSender) -> KnownRatings | None:
        known = self._source.known()
        if not (known and rated_resources(known) and self._choice.is_ours(sender.kind, known.has_lapsed)):
            if sender.is_active:
                sender.stand_by()
            return None
        if not sender.is_active:
            sender.take_over(known)
        now = self._clock.now()
        has_time = now < ForecastWindow.of_hour(now, self._settings).closes - LAST_CHANCE
        return None if sender.kind == "forecast" and self._source.awaits_hourly and has_time else known
