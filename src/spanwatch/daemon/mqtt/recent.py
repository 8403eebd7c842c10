"""Recognising a message that the broker delivers again."""

from collections import OrderedDict

from spanwatch.storage.recovery import REMEMBERED_MESSAGES, split_digests


class RecentMessages:
    """The digests of the latest messages. The last one on a topic is renewed, as the broker may have retained it."""

    def __init__(self, capacity: int = REMEMBERED_MESSAGES) -> None:
        self._capacity = capacity
        self._topic_of: OrderedDict[bytes, int | None] = OrderedDict()
        self._last_on_topic: dict[int, bytes] = {}
        self._unstored: dict[bytes, None] = {}
        self._stored_earlier: frozenset[bytes] = frozenset()

    def __contains__(self, digest: bytes) -> bool:
        return digest in self._topic_of

    def was_stored_earlier(self, digest: bytes) -> bool:
        """A long backlog may have pushed a digest out before the retained messages come."""
        return digest in self._stored_earlier

    def resume(self, stored: bytes) -> None:
        digests = split_digests(stored)[-self._capacity :]
        self._stored_earlier = frozenset(digests)
        self._topic_of = OrderedDict.fromkeys(digests) | self._topic_of

    def add(self, digest: bytes, topic: str | None = None) -> None:
        """With its `topic`, for a message that could be known again if it were retained."""
        key = None if topic is None else hash(topic)
        if key is not None and (key in self._last_on_topic or len(self._last_on_topic) < self._capacity // 2):
            self._last_on_topic[key] = digest
        self._renew(digest, key)
        while len(self._topic_of) > self._capacity:
            oldest, key = self._topic_of.popitem(last=False)
            if key is not None and self._last_on_topic.get(key) == oldest:
                self._renew(oldest, key)
            else:
                self._unstored.pop(oldest, None)

    def take_unstored(self) -> bytes:
        """What the database needs, so that the next run remembers as much as this one."""
        digests, self._unstored = b"".join(self._unstored), {}
        return digests

    def _renew(self, digest: bytes, key: int | None) -> None:
        self._topic_of[digest], self._unstored[digest] = key, None
        self._topic_of.move_to_end(digest)
