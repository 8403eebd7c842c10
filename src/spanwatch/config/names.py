"""What the name of a line, tower, station or source may be."""

import re

MAX_NAME_LENGTH = 200
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def name_problem(name: str) -> str | None:
    """Why a name could not travel through tables, topics and labels."""
    if not name or name != name.strip():
        return "is empty, or starts or ends with a space"
    if len(name) > MAX_NAME_LENGTH:
        return f"is longer than {MAX_NAME_LENGTH} characters"
    return "holds a control character" if _CONTROL_CHARACTER.search(name) else None
