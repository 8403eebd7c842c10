"""MQTT topic filters, by section 4.7 of the MQTT 5 standard: which are valid, what they match, and which overlap."""

import re
from collections.abc import Iterable
from itertools import zip_longest

_WILDCARDS = ("+", "#")
_LONGEST_BYTES = 65_535


def filter_problem(topic_filter: str) -> tuple[str, str] | None:
    """The cause and the remedy."""
    levels = topic_filter.split("/")
    if not topic_filter.isprintable() or len(topic_filter.encode()) > _LONGEST_BYTES:
        return "it holds a control character, or is too long", "Write the topic as the device publishes it."
    if "#" in levels[:-1] or any(len(level) > 1 and ("+" in level or "#" in level) for level in levels):
        return "a wildcard is misplaced", "Use + for one whole level, and # only as the whole last level."
    if levels[0] == "$share":
        return "a shared subscription would get only some of the readings", "Leave out $share and the group."
    return None


def wildcard_count(topic_filter: str) -> int:
    return sum(level in _WILDCARDS for level in topic_filter.split("/"))


def filter_pattern(topic_filter: str) -> re.Pattern[str]:
    """Fully matches the filter's topics, with a group for each wildcard."""
    levels = topic_filter.split("/")
    pattern = "/".join("([^/]*)" if level == "+" else re.escape(level) for level in levels if level != "#")
    if levels[-1] == "#":
        pattern += "(?:/(.*))?" if len(levels) > 1 else "(.*)"
    return re.compile((r"(?!\$)" if levels[0] in _WILDCARDS else "") + pattern, re.DOTALL)


def overlap(first: str, second: str) -> bool:
    """Whether some topic matches both."""
    if first.startswith("$") != second.startswith("$"):
        return False
    for one, other in zip_longest(first.split("/"), second.split("/")):
        if "#" in (one, other):
            return True
        if one is None or other is None or (one != other and "+" not in (one, other)):
            return False
    return True


def covers(wide: str, narrow: str) -> bool:
    """Whether `wide` matches every topic that `narrow` does."""
    if wide.startswith("$") != narrow.startswith("$"):
        return False
    for one, other in zip_longest(wide.split("/"), narrow.split("/")):
        if one == "#":
            return True
        if other in (None, "#") or one not in ("+", other):
            return False
    return True


def widest(topic_filters: Iterable[str]) -> list[str]:
    """Without those that another covers: a broker may deliver a message once for each filter that matches it."""
    distinct = list(dict.fromkeys(topic_filters))
    return [one for one in distinct if not any(other != one and covers(other, one) for other in distinct)]
