"""Names in MQTT topics. The four characters that cannot stand in a topic level are percent-encoded."""

import unicodedata
from urllib.parse import unquote

from spanwatch.grid.places import Name, Places
from spanwatch.telemetry.records import NO_NAME
from spanwatch.telemetry.rejection import Reason, RefusalError

_ESCAPES = str.maketrans({character: f"%{ord(character):02X}" for character in "%/+#"})


def topic_level(name: str) -> str:
    return name.translate(_ESCAPES)


def name_in_topic(topic: str, prefix: str, places: Places) -> Name:
    """A known name is also recognised with its slashes and percent signs left as they are."""
    levels = topic.removeprefix(f"{prefix}/in/") if topic.startswith(f"{prefix}/in/") else ""
    if levels == "batch":
        return NO_NAME
    kind, _, rest = levels.partition("/")
    line, names_span, span = rest.partition("/span/")
    # An empty level must not make one span's weather pass for the whole line's.
    if not ((kind == "station" and rest) or (kind == "line" and line and (span or not names_span))):
        remedy = "Use in/line/LINE, in/line/LINE/span/SPAN, in/station/STATION or in/batch, or map the topic."
        raise RefusalError(Reason.UNKNOWN_TOPIC, f"readings are not taken on this topic. {remedy}")
    written: Name = (line, span, "") if kind == "line" else ("", "", rest)
    decoded: Name = (name_in_level(written[0]), name_in_level(written[1]), name_in_level(written[2]))
    return written if decoded not in places.numbers and written in places.numbers else decoded


def name_in_level(level: str) -> str:
    return unicodedata.normalize("NFC", unquote(level))


def row_topic(line: str) -> str:
    return f"out/line/{topic_level(line)}"


def forecast_topic(line: str) -> str:
    return f"out/forecast/{topic_level(line)}"
