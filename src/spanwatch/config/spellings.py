"""Rewrites what a TOML file gives in other units or words, such as min_clearance_ft, as the standard keys."""

import re
from collections.abc import Iterator
from datetime import datetime
from math import isfinite
from typing import Any

from spanwatch.config.schema import key_path, keys_within
from spanwatch.config.settings import Settings, TowerDefaults
from spanwatch.config.sources.source import Source
from spanwatch.config.sources.units import UNITS
from spanwatch.config.tower_kinds import kind_remedy, tower_kind
from spanwatch.errors import Fault
from spanwatch.tables import BadValue
from spanwatch.tables.units.measures import Unit, measure_of
from spanwatch.tables.units.stated import standard_name_of

_TEMPERATURE = re.compile(r"\s*(-?\d{1,4}(?:\.\d+)?)[\s_]*(\D+)")


class Spellings:
    def __init__(self, document: dict[str, Any]) -> None:
        """Changes `document`. The stored copy of the settings therefore has the standard keys alone."""
        self.faults: list[Fault] = []
        self._written: dict[str, tuple[str, str]] = {}
        self._rewrite(document, Settings, "")

    def as_written(self, fault: Fault) -> Fault:
        """A fault in a converted value names the key that the user wrote."""
        for path, (written, symbol) in self._written.items():
            if re.match(rf"{re.escape(path)}($|[.\[])", fault.place):
                return Fault(written + fault.place[len(path) :], f"in {symbol}, {fault.cause}", fault.remedy)
        return fault

    def _rewrite(self, value: Any, expected: Any, path: str) -> None:
        keys, entry = keys_within(expected)
        if isinstance(value, list):
            for number, item in enumerate(value if entry else ()):
                self._rewrite(item, entry, f"{path}[{number}]")
        elif isinstance(value, dict) and expected is Source:
            self.faults += _rewrite_source(value, path)
        elif isinstance(value, dict):
            for key in [key for key in value if keys and key not in keys]:
                self._convert(value, key, keys, path)
            if expected is TowerDefaults:
                self.faults += _rewrite_kind(value, path)
            if "resistance_ohm_per_km" in keys and isinstance(points := value.get("resistance_ohm_per_km"), dict):
                value["resistance_ohm_per_km"] = {_in_celsius(key): ohms for key, ohms in points.items()}
            for key, item in value.items():
                if isinstance(item, dict | list) and (inner := keys.get(key, entry)):
                    self._rewrite(item, inner, key_path(path, key))

    def _convert(self, table: dict[str, Any], key: str, keys: dict[str, Any], path: str) -> None:
        if not (found := standard_name_of(key, keys)):
            return
        (name, written), place, value = found, key_path(path, key), table.pop(key)
        try:
            unit = measure_of(name).unit(written)
        except BadValue as bad:
            self.faults.append(Fault(place, bad.cause, bad.remedy))
            return
        if name in table:
            self.faults.append(Fault(place, f"{name} is given twice", "Keep it in one unit."))
            return
        table[name] = _converted(value, unit)
        self._written[key_path(path, name)] = place, measure_of(name).symbol


def _converted(value: Any, unit: Unit) -> Any:
    if isinstance(value, dict):
        return {key: _converted(item, unit) for key, item in value.items()}
    if isinstance(value, list):
        return [_converted(item, unit) for item in value]
    is_number = (type(value) is int and abs(value) < 1e300) or (type(value) is float and isfinite(value))
    return float(f"{unit.convert(float(value)):.12g}") if is_number else value


def _in_celsius(key: str) -> str:
    match = _TEMPERATURE.fullmatch(key)
    unit = measure_of("temperature_c").find(match[2]) if match else None
    return f"{unit.convert(float(match[1])):.12g}" if match and unit else key


def _rewrite_kind(defaults: dict[str, Any], path: str) -> Iterator[Fault]:
    if isinstance(name := defaults.get("kind"), str):
        if not (kind := tower_kind(name)):
            yield Fault(key_path(path, "kind"), f"{name!r:.60} is not a kind of tower", kind_remedy(name))
        defaults["kind"] = kind or "suspension"  # so that the line's other keys are still checked


def _rewrite_source(source: dict[str, Any], path: str) -> Iterator[Fault]:
    if isinstance(source.get("issued"), datetime):
        source["issued"] = {"at": source["issued"].isoformat()}
    if "format" in source:
        del source["format"]
        remedy = (
            'Write time = { read = "COLUMN", format = "%Y%m%d%H" }. The format of a file is found from its content.'
        )
        yield Fault(key_path(path, "format"), "the key belongs to a time", remedy)
    fields = source.get("fields")
    if not isinstance(fields, dict):
        return
    for key in [key for key in fields if key not in UNITS]:
        if not (found := standard_name_of(key, UNITS)):
            continue
        (name, unit), place, given = found, key_path(f"{path}.fields", key), fields.pop(key)
        entries = [
            {"read": own} if isinstance(own, str) else own for own in (given if type(given) is list else [given])
        ]
        tables = [own for own in entries if isinstance(own, dict)]
        if name in fields:
            yield Fault(place, f"{name} is given twice", "Keep it in one unit.")
        elif any(UNITS[name].find(str(own.setdefault("unit", unit))) != UNITS[name].find(unit) for own in tables):
            yield Fault(place, "the key and its unit differ", f"Name the field {name}, or remove unit.")
        else:
            fields[name] = entries if type(given) is list else entries[0]
