"""One field of a source mapping: where its value is, whether to believe it, and its conversion."""

from math import isnan

from msgspec.structs import replace

from spanwatch.config.sources.json_path import ABSENT, JsonPath
from spanwatch.config.sources.source import FieldSource, Quality, Source
from spanwatch.config.sources.units import UNITS, settled_unit
from spanwatch.tables import BadValue, Dialect, parse_number
from spanwatch.tables.dialect import missing_markers
from spanwatch.tables.header import Heading
from spanwatch.tables.units.measures import Unit
from spanwatch.tables.units.stated import is_unit_like
from spanwatch.tables.values import quoted
from spanwatch.telemetry.records import Unreadable, remedy_in
from spanwatch.telemetry.rejection import Reason, RefusalError
from spanwatch.telemetry.stated_values import compass_point, number_and_unit, part_of, unit_paths

_UNITS_REMEMBERED = 20


class QualityCheck:
    def __init__(self, quality: Quality) -> None:
        self._path, self._lists_good = JsonPath.parse(quality.read), bool(quality.good)
        self._listed = frozenset(map(_comparable, quality.good or quality.bad))
        self._part = quality.part

    def passes(self, record: object, payload: object) -> bool:
        flag = self._path.find(record, payload)
        if self._part and isinstance(flag, str):
            flag = part_of(flag, self._part)
        if isinstance(flag, dict | list):
            raise RefusalError(Reason.WRONG_TYPE, f"{self._path.text} is {flag!r:.40}, not a flag. Check its path.")
        if flag is ABSENT and self._lists_good:
            detail = f"the quality flag {self._path.text} is absent. If only failures carry one, list those as bad."
            raise RefusalError(Reason.EMPTY, detail)
        return (_comparable(flag) in self._listed) == self._lists_good


class MappedField:
    """`heading` is what a table says of its column. Raises `BadValue` if that contradicts the setting."""

    def __init__(
        self, name: str, own: FieldSource, source: Source, dialect: Dialect, place: str, heading: Heading | None = None
    ) -> None:
        self.name, self.path, self._own = name, JsonPath.parse(own.read), own
        self._dialect, self._settings_place = replace(dialect, missing=dialect.missing + own.missing), place
        self._markers = missing_markers(self._dialect.missing)
        self._quality = QualityCheck(own.quality) if own.quality else None
        self._conditions = [(JsonPath.parse(read), _comparable(wanted)) for read, wanted in own.when.items()]
        # A scaled direction outside the circle may be a dead current loop, so only an unscaled one is wrapped.
        self._turns = name == "wind_direction_deg" and abs(own.scale) == 1 and (own.offset or own.scale < 0)
        self._measure = UNITS.get(name)
        self._named_unit = source.named_unit(name, own, heading.text if heading else None) if self._measure else None
        if heading and heading.unit and not source.fields:
            self._named_unit = heading.unit
        self._units: dict[str | None, Unit] = {}
        self._unit = self._unit_given(heading.unit_below or None if heading else None)
        may_be_beside = self._measure and not own.ignore_stated_unit and (not heading or own.read.casefold() == "value")
        self.unit_paths = unit_paths(self.path, source.records) if may_be_beside else []
        self._unit_keys = frozenset(path.steps[0] for path in self.unit_paths if path.steps)
        self._scale, self._offset = own.scale, own.offset
        self._is_plain = not (self._conditions or self._quality or self._turns)

    def value(self, raw: object, record: object, payload: object) -> object:
        """In the field's own unit, or None if it is missing. What is no number is left for `RecordReader` to refuse."""
        # Every mapped reading passes through here, so the usual one is settled without a call.
        if type(raw) is float and self._is_plain and -1e300 < raw < 1e300 and raw not in self._markers.numbers:
            keys = self._unit_keys
            if not keys or (type(record) is dict and record is payload and keys.isdisjoint(record)):
                return (raw * self._scale + self._offset - self._unit.zero) * self._unit.size
        for path, wanted in self._conditions:
            if _comparable(path.find(record, payload)) != wanted:
                return None
        if raw is None or (self._quality and not self._quality.passes(record, payload)):
            return None
        stated = None
        if isinstance(raw, str):
            raw = self._parsed(raw)
        if isinstance(raw, Unreadable):
            if raw.text.casefold() in self._markers.words:
                return None
            if self.name == "wind_direction_deg" and (point := compass_point(raw.text)) is not None:
                return None if isnan(point) else (point + self._offset) % 360
            if not self._measure or not (spoken := number_and_unit(raw.text, self._measure, self._dialect)):
                return raw
            raw, stated = spoken
        if isinstance(raw, bool) or not isinstance(raw, int | float):
            return raw
        if raw in self._markers.numbers or (not abs(raw) < 1e300 and f"{raw!r:.9}" in self._markers.words):
            return None
        return self._converted(raw, stated or self._unit_beside(record, payload)) if abs(raw) < 1e300 else raw

    def units_used(self) -> list[Unit]:
        return list(self._units.values()) or [self._unit]

    def _parsed(self, text: str) -> float | Unreadable | None:
        if self._own.part:
            if (part := part_of(text, self._own.part)) is None:
                return Unreadable(f"{quoted(text)} has no part {self._own.part}", f"Check {self._settings_place}.")
            text = part
        try:
            number = parse_number(text, self._dialect) if text.strip() else None
        except BadValue as bad:
            return Unreadable(bad.cause, remedy_in(self._settings_place, bad), text.strip())
        return None if number is None or isnan(number) else number

    def _unit_beside(self, record: object, payload: object) -> str | None:
        """A key named unit may also name a device."""
        for path in self.unit_paths:
            holder = payload if path.from_payload else record
            may_have_it = type(holder) is dict and path.steps and path.steps[0] in holder
            if may_have_it and isinstance(stated := path.find(record, payload), str) and is_unit_like(stated[:80]):
                return stated
        return None

    def _unit_given(self, stated: str | None) -> Unit:
        """Where the source states this beside or below the value."""
        if self._measure is None:
            return Unit("")
        units = [settled_unit(self._measure, self._own, each) for each in (stated, self._named_unit)]
        if units[0] and units[1] and not units[0].matches(units[1]):
            cause = f"the source says both {units[0].symbol} and {units[1].symbol}"
            raise BadValue(cause, "Set unit to the right one, and ignore_stated_unit = true.")
        return units[0] or units[1] or Unit(self._measure.symbol)

    def _converted(self, raw: float, stated: str | None) -> float | Unreadable:
        unit = self._units.get(stated) if stated else self._unit
        if unit is None:
            try:
                unit = self._unit_given(stated)
            except BadValue as bad:
                return Unreadable(bad.cause, bad.remedy)
            if len(self._units) < _UNITS_REMEMBERED:
                self._units[stated] = unit
        value = unit.convert(raw * self._scale + self._offset)
        return value % 360 if self._turns and abs(raw * unit.size) <= 360 else value


def _comparable(flag: object) -> object:
    """A flag is the same however it is written: 1, 1.0 and "1", or true and "TRUE"."""
    if isinstance(flag, bool):
        return str(flag).lower()
    if flag is None or flag is ABSENT:
        return ""
    if not isinstance(flag, str):
        return "nan" if isinstance(flag, float) and isnan(flag) else flag
    try:
        number = float(flag.replace(",", "."))
    except ValueError:
        return flag.strip().casefold()
    return "nan" if isnan(number) else number
