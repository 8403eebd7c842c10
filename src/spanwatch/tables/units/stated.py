"""The unit that a header or a key states."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from spanwatch.tables.names import trimmed
from spanwatch.tables.units.measures import Measure, Unit, plain, quantity_of, split_standard
from spanwatch.tables.values import BadValue

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]\"']*)\]")
_PIECES = re.compile(r"[,;@]|\bat\b")
_WORD_ENDS = re.compile(r"[^\w°'%]+|_|(?=°)|(?<=[A-Za-z][a-z]{2})(?=[A-Z])")
_JOINED = re.compile(
    r".+?(mph|kmh|kph|knots|kts|knt)|(?:.*temp|temperature|tmp|airt|t(?=\d))\d*([cfk])"
    r"|.*(?:height|ht|elev|elevation|span|length|sag)(ft)"
)
_HEIGHT = re.compile(r"\d[\d.,]* ?(?:m|cm|ft|feet|kv|min|s|h)\b.*", re.IGNORECASE)
_FACTOR = re.compile(r"(?:[x×*] ?10+|0[.,]0*1|1/10+|10+ths|tenths|hundredths)\b.*|.*[x×*] ?10+", re.IGNORECASE)
_REMARK = re.compile(
    r"avg|average|mean|max|min|inst|instant|smp|sample|raw|rms|actual|measured|surveyed|forecast|true|from|total"
    r"|phase.*|unitless|.?|.*\d.*"
)
_UNCONVERTED = re.compile(
    r"bft|beaufort|percent|pct|pu|[hk]?pa|m?bar|inhg|k?lu?x|[km]?va|[km]wh|mv|ma|[km]?jc?m2|langleys?|rankine|tons?"
    r"|chains?|links?|rods?|furlongs?|fathoms?|cubits?|stones?"
)
"""Units that are known, and that no quantity here takes."""
_UNMISTAKABLE = re.compile(r"mph|kmh|kph|knots|degc|degf|celsius|fahrenheit|lb[fs]?|kg|kn|ft|feet|[km]w|[km]var|kv")
_ELECTRICAL = ("current", "voltage", "active power", "reactive power")
_LONGEST_UNIT = 4
_LONGEST_NAME = 200


def unit_after_stem(header: str, name: str) -> str | None:
    """The unit that `header` has in place of the standard `name`'s own, as span_ft and "Span (ft)" have for span_m.

    It may be no unit of that quantity. None if the header names something else, as span_number does.
    """
    if (split := split_standard(name)) is None or len(header) > _LONGEST_NAME:
        return None
    stem, measure = split
    if not (match := _stem_pattern(stem).fullmatch(trimmed(header))):
        return None
    rest = match[1].strip(" _-,.:/")
    if bracketed := re.fullmatch(r"[(\[](.+)[)\]]", rest):
        rest = bracketed[1]
        if measure.quantity in ("latitude", "longitude") and re.fullmatch(r"wgs ?84", rest, re.IGNORECASE):
            return "deg"
    if measure.find(rest):
        return rest
    if bracketed:
        return None if _REMARK.fullmatch(rest.casefold()) and not is_unit_like(rest) else rest
    return rest if rest and not match[1][0].isalnum() and is_known_unit(rest) else None


def standard_name_of(key: str, names: Iterable[str]) -> tuple[str, str] | None:
    """The standard name that `key` gives in another unit, and that unit as it is written."""
    return next(((name, unit) for name in names if (unit := unit_after_stem(key, name))), None)


def unit_in_name(name: str, measure: Measure) -> str | None:
    """The unit in a name of the user's own, such as "Wind (mph)" or wind_avg_km_h. It may be of another quantity."""
    name = trimmed(name[-_LONGEST_NAME:])
    for content in reversed(_bracketed(name)):
        if _FACTOR.fullmatch(content):
            return content
        for piece in (content, *map(str.strip, _PIECES.split(content))):
            if measure.find(piece) and not says_nothing(piece, measure):
                return piece
        first = next(iter(content.split()), "")
        if not measure.find(first) and not _HEIGHT.fullmatch(content) and _is_other_unit(content, measure):
            return content
    return _unit_among_words([word for word in _WORD_ENDS.split(name) if word], measure)


def agreed_unit(measure: Measure, *statements: str | None) -> Unit | None:
    """None if none of them states a unit. Raises `BadValue` if they differ, or one is not of the quantity."""
    units = [measure.unit(text) for text in statements if text and not says_nothing(text, measure)]
    if other := next((unit for unit in units if not unit.matches(units[0])), None):
        raise BadValue(f"it is said to be both in {units[0].symbol} and in {other.symbol}", "Correct one of them.")
    return units[0] if units else None


def doubtful_remark(name: str, measure: Measure) -> str | None:
    """What ends a name in brackets, and could be a unit for all that is known."""
    remarks = _bracketed(name)
    if not remarks or not name.rstrip().endswith((")", "]")) or unit_in_name(name, measure):
        return None
    return None if _REMARK.fullmatch(remarks[-1].casefold()) or says_nothing(remarks[-1], measure) else remarks[-1]


def says_nothing(text: str, measure: Measure) -> bool:
    """A temperature in "degrees" names no scale, and Grad is German for degrees, whereas a grad is a gon."""
    written = plain(text)
    return written in ("", "unitless", "grad") or (written == "deg" and measure.quantity == "temperature")


def is_known_unit(text: str) -> bool:
    return bool(quantity_of(text) or _UNCONVERTED.fullmatch(plain(text)))


@lru_cache(maxsize=1024)
def _stem_pattern(stem: str) -> re.Pattern[str]:
    return re.compile(r"#?\s*" + r"[\W_]*".join(map(re.escape, stem.split("_"))) + "(.*)", re.IGNORECASE)


def _bracketed(name: str) -> list[str]:
    return [(curved or square).strip() for curved, square in _BRACKETS.findall(name)]


def is_unit_like(text: str) -> bool:
    parts = re.split("[/^°%]|Unit:", text)
    is_compound = len(parts) > 1 and any(not part or is_known_unit(part) for part in parts)
    return is_compound or is_known_unit(text) or _FACTOR.fullmatch(text) is not None


def _is_other_unit(text: str, measure: Measure) -> bool:
    """One letter is often a phase or a sensor, as in "Current (C)" and "Wind (A)"."""
    if len(text) == 1 and text.isalpha():
        return text.casefold() in ("fmvw" if measure.quantity in _ELECTRICAL else "cfm")
    return is_unit_like(text) and not says_nothing(text, measure)


def _unit_among_words(words: list[str], measure: Measure) -> str | None:
    named = len(words)
    while named > 1 and re.fullmatch(r"avg|mean|max|min|smp|value|\d+m?", words[named - 1], re.IGNORECASE):
        named -= 1
    for end in range(len(words), 0, -1):
        for start in range(max(end - _LONGEST_UNIT, 0), end):
            text = " ".join(words[start:end])
            # A single letter, or "in", is a unit only at the end of a longer name.
            is_slight = len(text) == 1 or text.casefold() == "in"
            if is_slight and (end != named or start == 0):
                continue
            if measure.find(text) and not says_nothing(text, measure):
                return text
    for word in (*reversed(words), *map("".join, pairwise(words))):
        if (joined := _JOINED.fullmatch(word.casefold())) and measure.find(unit := joined[joined.lastindex or 0]):
            return unit
    last, follows_number = words[named - 1] if words else "", named > 1 and words[named - 2].isdigit()
    is_unit = _UNMISTAKABLE.fullmatch(last.casefold()) or (named > 1 and _UNCONVERTED.fullmatch(plain(last)))
    # "I 220 kV" is a current on a 220 kV line, and the two letters of T_MA may be a mast's.
    return last if is_unit and not follows_number and (len(last) > 2 or _UNMISTAKABLE.match(last.casefold())) else None
