"""From set-points and measured values to the records that readings are made of."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from math import isnan
from typing import Any, Protocol

from spanwatch.config.services.iec104 import Point
from spanwatch.exchange.iec104.asdu import Measurement
from spanwatch.exchange.iec104.metrics import Iec104Metrics, Warn
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.telemetry.records import CLOCK_TOLERANCE, ParsedTime
from spanwatch.units import Amperes, Seconds, UnixTime

_CURRENT = QUANTITIES[Field.CURRENT]


class RecordSink(Protocol):
    def take_record(self, origin: str, record: dict[str, Any]) -> bool:
        """Whether it passed the checks."""

    async def stored(self) -> bool:
        """Waits for what has been taken, and tells whether that is durable."""


class Inputs:
    def __init__(self, sink: RecordSink, now: Callable[[], UnixTime], metrics: Iec104Metrics, warn: Warn) -> None:
        self._sink, self._now, self._metrics, self._warn = sink, now, metrics, warn
        self._points: dict[tuple[str, int], Point] = {}
        self._currents: defaultdict[str, dict[Point, tuple[UnixTime, Amperes]]] = defaultdict(dict)
        self._current_max_age: Seconds = 0.0
        self.is_open = False
        """Until the engine has resumed, a reading would be stored but never rated."""

    def switch_to(self, points: Iterable[Point], own_lines: Collection[str], current_max_age: Seconds) -> None:
        own = {point for point in points if point.is_input and point.line in own_lines}
        self._points, self._current_max_age = {(point.remote, point.address): point for point in own}, current_max_age
        for line, held in self._currents.items():
            self._currents[line] = {point: last for point, last in held.items() if point in own}

    def point(self, remote: str, address: int) -> Point | None:
        return self._points.get((remote, address))

    def take(self, point: Point, measurement: Measurement) -> bool:
        """Whether it became a reading."""
        now = self._now()
        time = now if measurement.time is None else measurement.time
        if isnan(time):
            return self.drop(point, "time_tag", "its time tag is invalid. Check the sender's clock")
        if measurement.is_normalised and point.scale == 1:
            return self.drop(point, "no_scale", "it is normalised. Give its full range as the point's scale")
        if not self.is_open:
            return False
        value = measurement.number * point.scale
        if time <= now + CLOCK_TOLERANCE:  # or else the checks refuse it
            time = min(time, now)  # a fast clock must not put it after the values that follow
            if point.quantity == _CURRENT.name and abs(value) <= _CURRENT.highest:
                time, value = self._highest_current(point, time, abs(value), now)
        return self._sink.take_record(
            _origin(point), {"line": point.line, "time": ParsedTime(time), point.quantity: value}
        )

    def drop(self, point: Point, reason: str, explanation: str) -> bool:
        self._metrics.values_dropped.labels(reason).inc()
        self._warn(
            reason, "The %s of line %s on %s was dropped: %s.", point.quantity, point.line, _origin(point), explanation
        )
        return False

    async def stored(self) -> bool:
        return await self._sink.stored()

    def _highest_current(
        self, point: Point, time: UnixTime, current: Amperes, now: UnixTime
    ) -> tuple[UnixTime, Amperes]:
        """Phases change one at a time, and the last to do so must not hide a higher one."""
        held = self._currents[point.line]
        for other in [other for other, (at, _) in held.items() if at > now]:
            del held[other]  # the clock was set back
        if point in held and time < held[point][0]:
            if current <= held[point][1]:
                return time, current
            time = held[point][0]  # a slow clock must not hide a rise that came after an interrogation
        held[point] = time, current
        newest = max(at for at, _ in held.values())
        return newest, max(value for at, value in held.values() if newest - at <= self._current_max_age)


def _origin(point: Point) -> str:
    return f"IEC 104 address {point.address}" + (f" of {point.remote}" if point.remote else "")
