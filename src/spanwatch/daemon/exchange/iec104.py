"""IEC 104 beside the cycle: results out to the masters, and measurements in to the journal."""

import asyncio
import logging
import os

from prometheus_client import CollectorRegistry

from spanwatch.config.services.daemon import listen_address
from spanwatch.config.services.iec104 import Iec104Settings, Point
from spanwatch.daemon.logs import RepeatLimiter, log
from spanwatch.daemon.published import Publication, PublishedResults
from spanwatch.daemon.tasks import first_to_finish, within
from spanwatch.daemon.tls import iec104_context
from spanwatch.errors import ServiceError
from spanwatch.exchange.iec104.inputs import Inputs, RecordSink
from spanwatch.exchange.iec104.metrics import Iec104Metrics, Warn
from spanwatch.exchange.iec104.points import MISSING_EXTRA, has_extra
from spanwatch.exchange.iec104.quantities import point_values
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.units import Seconds

LAPSE_CHECK: Seconds = 0.1


class Iec104Exchange:
    def __init__(
        self,
        config: Config,
        settings: Iec104Settings,
        shard: Shard,
        results: PublishedResults,
        sink: RecordSink,
        registry: CollectorRegistry,
    ) -> None:
        from spanwatch.exchange.iec104.remote import Remote
        from spanwatch.exchange.iec104.station import Station

        self._settings, self._shard, self._results, self._changed = settings, shard, results, results.watch()
        self._metrics, warn = Iec104Metrics(registry, settings.remotes), RepeatLimiter().warn
        self._inputs = Inputs(sink, results.clock.now, self._metrics, warn)
        self._station = Station(settings, self._inputs, self._metrics, warn)
        self._tls = iec104_context(config, "iec104", settings)
        self._remotes = [
            Remote(name, own, iec104_context(config, f"iec104.remotes.{name}", own), self._inputs, self._metrics, warn)
            for name, own in settings.remotes.items()
        ]
        self._posted: Publication | None = None
        self._is_leaving = False
        self._outputs: list[Point] = []
        self.switch_to(config)
        library_log = logging.getLogger("hat")
        library_log.handlers, library_log.propagate = [_BriefHandler(warn)], False

    @classmethod
    def of(
        cls, config: Config, shard: Shard, results: PublishedResults, sink: RecordSink, registry: CollectorRegistry
    ) -> "Iec104Exchange | None":
        """None unless it is configured. Raises `ServiceError` without the extra, and `InputError` for a bad key."""
        if (settings := config.settings.iec104) is None:
            return None
        if not has_extra():
            raise ServiceError(str(MISSING_EXTRA))
        return cls(config, settings, shard, results, sink, registry)

    def switch_to(self, config: Config) -> None:
        places, points = config.grid.places, config.iec104_points
        own_lines = {places.lines[line] for line in self._shard.lines(places)}
        self._inputs.switch_to(points, own_lines, config.settings.telemetry.current_max_age_s)
        outputs = [point for point in points if not point.is_input]
        self._metrics.points.labels("out").set(len(outputs))
        self._metrics.points.labels("in").set(len(points) - len(outputs))
        if outputs != self._outputs:
            self._outputs = outputs
            self._post(self._present)

    async def run(self, has_resumed: asyncio.Event) -> None:
        """Raises `ServiceError` if the address cannot be had. Measurements are taken once the engine `has_resumed`."""
        host, port = listen_address(self._settings.listen) or ("", 0)
        port += self._shard.number - 1 if self._settings.port_per_shard else 0
        try:
            await self._station.listen(host, port, self._tls)
        except (OSError, OverflowError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else error
            remedy = "Is another daemon running? If not, change iec104.listen. Shards need iec104.port_per_shard."
            raise ServiceError(f"Cannot listen for IEC 104 on {host}, port {port}: {cause}. {remedy}") from None
        log.info("Serving IEC 104 on %s, port %d.", host, port)
        try:
            await first_to_finish(self._follow_results(), self._take_measurements(has_resumed))
        finally:
            await self._station.close()

    async def leave(self) -> None:
        """Withdraws every value."""
        self._is_leaving = True
        self._post(None)
        await self._station.flush()

    async def _take_measurements(self, has_resumed: asyncio.Event) -> None:
        await has_resumed.wait()
        self._inputs.is_open = True
        await first_to_finish(asyncio.Event().wait(), *(remote.run() for remote in self._remotes))

    async def _follow_results(self) -> None:
        while True:
            await within(LAPSE_CHECK, self._changed.wait())
            self._changed.clear()
            if self._present is not self._posted:
                self._post(self._present)

    @property
    def _present(self) -> Publication | None:
        return None if self._is_leaving else self._results.present

    def _post(self, publication: Publication | None) -> None:
        self._posted = publication
        if publication is None:
            self._station.post(point_values(self._outputs, {}, None), self._results.clock.now())
        else:
            time, cycle_s = publication.snapshot.time, publication.snapshot.config.settings.rating.cycle_s
            self._station.post(point_values(self._outputs, publication.fleet, round(time / cycle_s)), time)


class _BriefHandler(logging.Handler):
    """The library logs a traceback for each peer that sends junk."""

    def __init__(self, warn: Warn) -> None:
        super().__init__(logging.WARNING)
        self._warn = warn

    def emit(self, record: logging.LogRecord) -> None:
        self._warn(record.msg, "An IEC 104 link failed: %s.", record.getMessage().rstrip(": "))
