"""Sees dropped messages where the broker numbers each before it finds the queue full, as Mosquitto does."""

from spanwatch.daemon.mqtt.connection import RECEIVE_MAXIMUM

HIGHEST = 65_535
CONVINCING_RUN = 10
"""MQTT leaves the numbering to the broker, so a jump counts only after so many numbers in sequence."""


class PacketNumbers:
    """Of one connection."""

    def __init__(self) -> None:
        self._last, self._run, self._are_reused = 0, 0, False

    def skipped_before(self, number: int, is_redelivery: bool) -> int:
        """At least so many messages were dropped before the one with this number."""
        skipped, is_convinced = (number - self._last - 1) % HIGHEST, self._run >= CONVINCING_RUN
        self._are_reused |= number <= self._last <= RECEIVE_MAXIMUM
        self._last = number
        if not is_convinced:
            self._run = 0 if skipped or is_redelivery else self._run + 1
        return skipped if is_convinced and not self._are_reused else 0
