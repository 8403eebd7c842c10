"""Latitudes and longitudes in degrees, minutes and seconds, or with a hemisphere."""

import re

from spanwatch.tables.values import BadValue, quoted

_MARKS = str.maketrans(
    dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´", "'")
    | dict.fromkeys("″”“", '"')
    | {"−": "-", ",": ".", "\xa0": " "}
)
_FRACTION = r"(?:\.\d+)?"
_POSITION = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[+-])?\ ?
    (?P<degrees>\d{{1,3}}{_FRACTION})
    (?:(?:\ ?[°D:-]\ ?|\ )(?P<minutes>\d\d?{_FRACTION})
       (?:(?:\ ?['M:-]\ ?|\ )(?P<seconds>\d\d?{_FRACTION})\ ?"?|\ ?['M])?
    |\ ?°)?
    \ ?(?P<after>[NSEW])?""",
    re.ASCII | re.VERBOSE,
)
_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}


def parse_coordinate(cell: str, axis: str, unsigned: float = 1.0) -> float:
    """In signed degrees. `unsigned` is the sign of a cell that shows none."""
    text = re.sub(r"(?<=[NS])O[RU]TH|(?<=[EW])[AE]ST", "", " ".join(cell.translate(_MARKS).upper().split()))
    # In 35d06m01s, the s stands for seconds and not for south.
    text = re.sub(r"(M ?[\d.]+)S", r'\1"', text.replace("''", '"'))
    match, (positive, negative) = _POSITION.fullmatch(text), _HEMISPHERES[axis]
    if not match or (match["before"] and match["after"]):
        remedy = f"Give signed decimal degrees, negative to the south and west, or write 35°06'01.8\"{positive}."
        raise BadValue(f"{quoted(cell)} is not a {axis}", remedy)
    hemisphere = match["before"] or match["after"]
    if hemisphere and hemisphere not in (positive, negative):
        raise BadValue(f"{quoted(cell)} is not a {axis}", "Are latitude and longitude swapped?")
    if hemisphere and match["sign"]:
        raise BadValue(f"{quoted(cell)} has both a sign and a hemisphere", "Keep one.")
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        remedy = "Minutes and seconds are below 60, and only the last part has decimals."
        raise BadValue(f"{quoted(cell)} is not a {axis}", remedy)
    sign = -1 if match["sign"] == "-" or hemisphere == negative else 1 if match["sign"] or hemisphere else unsigned
    return sign * sum(float(part) / 60**place for place, part in enumerate(parts))
