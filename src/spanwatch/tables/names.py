"""Headers, keywords and names, as people type them and as spreadsheets treat them."""

import re
import unicodedata

NUL = "\u2400"
"""Stands for a NUL in a file. It pads a name harmlessly, but a number beside it was cut off by a loss of power."""

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_SEPARATORS = re.compile(r"[\s_\-\u2010-\u2015\u2212]+")
_AROUND_UNITS = re.compile(r"[_()\[\]/°]")
# Apostrophes are included so that a name which itself begins with '= also reads back unchanged.
FORMULA = re.compile(r"'*\s*[=+\-@]")
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def trimmed(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def keyword(text: str) -> str:
    """Lower case with underscores: "Dead End" and "dead-end" are both dead_end."""
    return _SEPARATORS.sub("_", unicodedata.normalize("NFKC", trimmed(text)).casefold()).strip("_")


def header_key(text: str) -> str:
    """What two spellings of a header share: "Wind Speed (m/s)" matches wind_speed_m_s."""
    return _AROUND_UNITS.sub("", keyword(text)).removeprefix("#")


def spreadsheet_safe(text: str) -> str:
    """A name as an exported CSV holds it, so that no spreadsheet runs it as a formula."""
    return f"'{text}" if FORMULA.match(text) else text


def name_in(cell: str) -> str:
    """Undoes `spreadsheet_safe`, and the ="007" by which other programs keep leading zeros."""
    text = trimmed(cell.rstrip(NUL))
    if text.startswith("'") and FORMULA.match(text):
        return text[1:].strip()
    if forced := _FORCED_TEXT.fullmatch(text):
        return forced[1].strip()
    return text
