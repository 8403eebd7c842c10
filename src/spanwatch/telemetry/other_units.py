"""Fields whose key names another unit, such as air_temperature_f."""

from functools import lru_cache

from spanwatch.config.sources.units import UNITS
from spanwatch.tables.units.measures import Unit
from spanwatch.tables.units.stated import standard_name_of
from spanwatch.telemetry.fields import FIELDS

_LONGEST_KEY = 60
_MEASURED = [name for name in FIELDS if name in UNITS]


def field_in_unit(key: str) -> tuple[str, Unit] | None:
    found = _split(key) if len(key) <= _LONGEST_KEY else None
    return (found[0], found[2]) if found and found[2] else None


def unit_remedy(key: str) -> str | None:
    """For a key that is a field but for its unit."""
    if len(key) > _LONGEST_KEY or not (found := _split(key)):
        return None
    if found[2]:
        return f"The record has {found[0]} already."
    bad = UNITS[found[0]].misfit(found[1])
    return f"{bad.cause}. {bad.remedy}"


def converted(value: object, unit: Unit) -> object:
    """What is no number stays as it is, to be refused."""
    if type(value) is list:
        return [each if type(each) is list else converted(each, unit) for each in value]
    if (type(value) is float or type(value) is int) and abs(value) < 1e300:
        return round(unit.convert(float(value)), 9)
    return value


@lru_cache(maxsize=1024)
def _split(key: str) -> tuple[str, str, Unit | None] | None:
    found = standard_name_of(key, _MEASURED)
    return (*found, UNITS[found[0]].find(found[1])) if found else None
