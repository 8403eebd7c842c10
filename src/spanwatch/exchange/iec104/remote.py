"""Reading measured values from a remote station, such as an RTU or an EMS, as its master."""

import asyncio
import ssl

from hat.drivers import net
from hat.drivers.iec60870 import apci

from spanwatch.config.services.iec104 import RemoteSettings
from spanwatch.exchange.iec104 import asdu
from spanwatch.exchange.iec104.asdu import Asdu, Cause, MalformedError
from spanwatch.exchange.iec104.inputs import Inputs
from spanwatch.exchange.iec104.metrics import Iec104Metrics, Warn
from spanwatch.tables.dialect import find_zone
from spanwatch.units import Seconds

FIRST_PAUSE: Seconds = 0.5
LONGEST_PAUSE: Seconds = 10.0
MOST_UNSTORED_FRAMES = 200


class Remote:
    def __init__(
        self,
        name: str,
        settings: RemoteSettings,
        tls: ssl.SSLContext | None,
        inputs: Inputs,
        metrics: Iec104Metrics,
        warn: Warn,
    ) -> None:
        self._name, self._settings, self._tls, self._inputs, self._warn = name, settings, tls, inputs, warn
        self._is_up, self._zone = metrics.remote_up.labels(name), find_zone(settings.timezone)
        self._pause = FIRST_PAUSE

    async def run(self) -> None:
        """Connects again whenever the link fails."""
        settings = self._settings
        while True:
            try:
                await self._read()
            except MalformedError:
                cause = "it sent a malformed message"
            except TimeoutError:
                cause = "it does not answer"
            except Exception as error:  # the library reports junk as a bare Exception
                cause = str(error) or "the connection ended"
            self._is_up.set(0)
            message = "No measurements come from iec104.remotes.%s at %s:%d: %s. Trying again."
            self._warn(("remote", self._name), message, self._name, settings.host, settings.port, cause)
            await asyncio.sleep(self._pause)
            self._pause = min(2 * self._pause, LONGEST_PAUSE)

    async def _read(self) -> None:
        settings = self._settings
        secure = {"ssl": self._tls, "ssl_shutdown_timeout": 1} if self._tls else {}
        address, timers = net.TcpAddress(settings.host, settings.port), (settings.t1_s, settings.t2_s, settings.t3_s)
        async with asyncio.timeout(settings.t1_s):
            connection = await apci.connect(address, *timers, settings.k, settings.w, **secure)
        try:
            while True:
                await self._interrogate(connection)
        finally:
            connection.close()

    async def _interrogate(self, connection: apci.Connection) -> None:
        """Reads until the next is due. A station sends only changes, so asking is what keeps a steady value fresh."""
        settings, now = self._settings, asyncio.get_running_loop().time
        await connection.send(asdu.interrogation(settings.common_address))
        began, is_confirmed, frames = now(), False, 0
        while (wait := began + (settings.interrogation_s if is_confirmed else settings.t1_s) - now()) > 0:
            try:
                async with asyncio.timeout(wait):
                    message = Asdu.parse(await connection.receive())
            except TimeoutError:
                break
            if message.type == asdu.INTERROGATION:
                if message.is_negative or message.cause >= Cause.UNKNOWN_TYPE:
                    raise ConnectionError("it refuses the interrogation. Check common_address")
                is_confirmed, self._pause = True, FIRST_PAUSE
                self._is_up.set(1)
            elif message.station == settings.common_address and message.type in asdu.MEASURED_VALUES:
                self._take(message)
            frames += 1
            await (asyncio.sleep(0) if frames % MOST_UNSTORED_FRAMES else self._inputs.stored())
        if not is_confirmed:
            raise TimeoutError

    def _take(self, message: Asdu) -> None:
        for measurement in message.measurements(asdu.MEASURED_VALUES[message.type], self._zone):
            if (point := self._inputs.point(self._name, measurement.address)) is None:
                continue
            # A substituted value is dropped too: one that was typed in would go on giving headroom as the load rose.
            if flags := [name for name, bit in asdu.QUALITY_FLAGS.items() if measurement.qualifier & bit]:
                self._inputs.drop(point, flags[0], f"it is marked {flags[0].replace('_', ' ')}")
            elif message.is_for_test:
                self._inputs.drop(point, "test", "it is marked as a test")
            elif message.cause == Cause.INTERROGATED:  # it holds now, and a tag would only tell when it last changed
                self._inputs.take(point, measurement._replace(time=None))
            else:
                self._inputs.take(point, measurement)
