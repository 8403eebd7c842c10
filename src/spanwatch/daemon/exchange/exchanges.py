"""All the exchanges as one. Each does nothing unless it is configured."""

import asyncio

from prometheus_client import CollectorRegistry

from spanwatch.daemon.exchange.cgmes import CgmesExport
from spanwatch.daemon.exchange.iec104 import Iec104Exchange
from spanwatch.daemon.exchange.submitter_choice import InstanceChannel
from spanwatch.daemon.exchange.trolie import TrolieSubmission
from spanwatch.daemon.exchange.weather import WeatherFetching
from spanwatch.daemon.published import PublishedResults
from spanwatch.daemon.tasks import first_to_finish
from spanwatch.exchange.iec104.inputs import RecordSink
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard


class Exchanges:
    def __init__(
        self,
        config: Config,
        shard: Shard,
        results: PublishedResults,
        sink: RecordSink,
        channel: InstanceChannel,
        registry: CollectorRegistry,
    ) -> None:
        self._iec104 = Iec104Exchange.of(config, shard, results, sink, registry)
        self._weather = WeatherFetching(config, shard, results, sink, registry)
        self._senders = (
            TrolieSubmission(config, results, registry, channel),
            CgmesExport(config, shard, results, registry),
        )

    async def serve(self, has_resumed: asyncio.Event) -> None:
        """Goes on while the daemon leaves, so that the masters hear of it."""
        await (self._iec104.run(has_resumed) if self._iec104 else asyncio.Event().wait())

    async def send(self) -> None:
        """To be cancelled before leaving."""
        await first_to_finish(self._weather.run(), *(sender.run() for sender in self._senders))

    def switch_to(self, config: Config) -> None:
        self._weather.switch_to(config)
        if self._iec104:
            self._iec104.switch_to(config)

    async def leave(self) -> None:
        await asyncio.gather(*(each.leave() for each in (self._iec104, *self._senders) if each))
