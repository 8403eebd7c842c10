"""The kinds of tower, and what the trade calls them."""

import re
from difflib import get_close_matches

KINDS = ("dead_end", "suspension", "v_string")

_NAMES = {
    "dead_end": "deadend de dde strain tension terminal termination anchor anchorage "
    "abspann abspannmast winkelabspannmast endmast ancrage amarre amarro",
    "suspension": "suspension susp tangent running istring trag tragmast winkeltragmast sospensione suspensión",
    "v_string": "vstring v vee",
}
_KIND_OF = {name: kind for kind, names in _NAMES.items() for name in names.split()}
# An angle tower may be of either kind, so that word tells nothing.
_ASIDES = {"angle", "tower", "structure", "pole", "mast", "light", "medium", "heavy", "small", "large", "double"}


def tower_kind(name: str) -> str | None:
    """None unless every word that names a kind names the same."""
    kinds = {_KIND_OF.get(word) for word in _words(name)}
    if kinds == {"v_string", "suspension"}:
        return "v_string"
    return kinds.pop() if len(kinds) == 1 else None


def kind_remedy(name: str) -> str:
    """A guess is offered only for a slip of the pen, since "tension" is more like "suspension" than like "dead_end"."""
    word = "".join(_words(name))
    matches = get_close_matches(word, _KIND_OF, n=len(_KIND_OF), cutoff=0.8)
    kinds = {_KIND_OF[match] for match in matches}
    if len(kinds) == 1 and matches[0][0] == word[0] and abs(len(matches[0]) - len(word)) <= 2:
        return f"Did you mean {kinds.pop()}?"
    return "Choose from dead_end (strain, tension, terminal), suspension (tangent) and v_string."


def _words(name: str) -> list[str]:
    joined = re.sub(r"\b(dead|[iv]) (end|string)\b", r"\1\2", " ".join(re.findall(r"[^\W_]+", name.casefold())))
    return [word for word in joined.split() if word not in _ASIDES]
