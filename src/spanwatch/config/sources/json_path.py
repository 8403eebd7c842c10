"""Paths into a JSON payload, such as `wind.speed`, `phases[0]`, `["max. gust"]` or `$.time`."""

import re
from typing import Final, NamedTuple

ABSENT: Final = object()
WHOLE_PAYLOAD = "$"

_STEP = re.compile(r"""\.([^.\[\]]+)|\[([0-9]{1,9})\]|\["([^"]*)"\]|\['([^']*)'\]""")


class JsonPath(NamedTuple):
    """It starts at the record, or with `$` at the payload that holds the record."""

    text: str
    steps: tuple[str | int, ...] | None
    """None if the text can only be one key, such as `T [degC]`."""
    from_payload: bool

    @classmethod
    def parse(cls, text: str) -> "JsonPath":
        from_payload = text == WHOLE_PAYLOAD or text.startswith(("$.", "$["))
        rest = text[1:] if from_payload else text if text.startswith("[") else f".{text}"
        matches = list(_STEP.finditer(rest))
        if "".join(match[0] for match in matches) != rest:
            return cls(text, None, from_payload)
        steps = (int(match[2]) if match[2] else match[1] or match[3] or match[4] or "" for match in matches)
        return cls(text, tuple(steps), from_payload)

    def find(self, record: object, payload: object) -> object:
        """A key that is spelt like the whole path comes first, so a column's name needs no quoting."""
        if isinstance(record, dict) and self.text in record:
            return record[self.text]
        if self.steps is None:
            return ABSENT
        value = payload if self.from_payload else record
        for step in self.steps:
            if isinstance(value, dict):
                value = value.get(step, ABSENT)
            elif isinstance(value, list) and isinstance(step, int) and step < len(value):
                value = value[step]
            else:
                return None if value is None else ABSENT
        return value
