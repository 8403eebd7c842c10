"""Tells a retained message that its device has just sent from an old one that a broker or a bridge sends again."""

from collections import OrderedDict
from math import inf

from spanwatch.units import Seconds, UnixTime

MOST_TOPICS = 500_000


class RetainedMessages:
    def __init__(self) -> None:
        self._last: OrderedDict[int, tuple[bytes, UnixTime]] = OrderedDict()

    def is_new(self, topic: str, digest: bytes, now: UnixTime, is_backlog: bool, max_age: Seconds) -> bool:
        """One that differs from the last on its topic was sent after that one came, which must be recent."""
        key = hash(topic)
        last, came_live = self._last.pop(key, (b"", -inf))
        self._last[key] = digest, (came_live if digest == last or is_backlog else now)
        if len(self._last) > MOST_TOPICS:
            self._last.popitem(last=False)
        return digest != last and 0 <= now - came_live <= max_age
