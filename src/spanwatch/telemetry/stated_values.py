"""What sources put in and beside a value: compass points, "7 mph", packed parts, and keys that name the unit."""

import re
from math import nan

from spanwatch.config.sources.json_path import JsonPath
from spanwatch.tables import BadValue, Dialect, parse_number
from spanwatch.tables.units.measures import Measure

UNIT_KEYS = ("unit", "units", "uom", "unitCode")
"""Beside a key named value."""

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DIRECTIONS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
_DIRECTIONS |= dict.fromkeys(("VRB", "VAR", "VARIABLE", "CALM"), nan)
_NUMBER = r"[+\-−]?\d[\d.,]*"
_WITH_UNIT = re.compile(rf"({_NUMBER})(?: ?(?:to|-|–) ?({_NUMBER}))? ?([^\d\s.,].{{0,30}})")


def compass_point(text: str) -> float | None:
    """NaN for a wind that has no direction."""
    return _DIRECTIONS.get(re.sub(r"(?<=[NS])O[RU]TH|(?<=[EW])[AE]ST|[\s-]", "", text.upper()))


def number_and_unit(text: str, measure: Measure, dialect: Dialect) -> tuple[float, str] | None:
    """Of a wind of "5 to 10 mph", the lower, since it cools least."""
    match = _WITH_UNIT.fullmatch(" ".join(text.split())) if len(text) < 80 else None
    if not match or not measure.find(match[3]) or (match[2] and measure.quantity != "speed"):
        return None
    try:
        return min(parse_number(number, dialect) for number in match.group(1, 2) if number), match[3]
    except BadValue:
        return None


def part_of(text: str, part: int) -> str | None:
    """Of a cell such as 120,1,N,0031,1, counting from 1."""
    parts = text.split(",")
    return parts[part - 1].strip() if part <= len(parts) else None


def unit_paths(path: JsonPath, records: str | None) -> list[JsonPath]:
    """Where a payload may name a value's unit: as temperatureUnit, as uom beside values, or in hourly_units."""
    if not path.steps or not isinstance(key := path.steps[-1], str):
        return []
    is_value = key.casefold() == "value"
    beside = (*UNIT_KEYS, "Unit") if is_value else (f"{key}Unit", f"{key}_unit")
    found = [((*path.steps[:-1], name), path.from_payload) for name in beside]
    whole = (*(JsonPath.parse(records).steps or () if records and not path.from_payload else ()), *path.steps)
    if len(whole) > 1:
        found.append(((*whole[:-2], f"{whole[-2]}_units", key), True))
        found += [((*whole[:-2], name), True) for name in UNIT_KEYS if is_value and whole[-2] == "values"]
    return [JsonPath(f"\0{number}", steps, from_payload) for number, (steps, from_payload) in enumerate(found)]
