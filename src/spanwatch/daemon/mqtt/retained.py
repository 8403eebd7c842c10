"""Tells a retained message that its device has just sent from an old one that a broker or a bridge sends again."""

from collections import OrderedDict
from enum import Enum, auto
from math import inf

from spanwatch.units import Seconds, UnixTime

MOST_TOPICS = 500_000


class Age(Enum):
    NEW = auto()
    UNKNOWN = auto()
    OLD = auto()


class RetainedMessages:
    def __init__(self) -> None:
        self._last: OrderedDict[int, tuple[bytes, UnixTime]] = OrderedDict()

    def age(self, topic: str, digest: bytes, now: UnixTime, is_backlog: bool, max_age: Seconds) -> Age:
        """One that differs from the last on its topic was sent after that one came, which may be recent."""
        key = hash(topic)
        last, came_live = self._last.pop(key, (b"", -inf))
        self._last[key] = digest, (came_live if digest == last or is_backlog else now)
        if len(self._last) > MOST_TOPICS:
            self._last.popitem(last=False)
        if digest != last and 0 <= now - came_live <= max_age:
            return Age.NEW
        return Age.OLD if digest == last or is_backlog else Age.UNKNOWN
