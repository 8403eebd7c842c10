"""The checks that every record passes, whether it came in a message or a file."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, isfinite, isnan, nan, nextafter
from typing import Any, NamedTuple, cast

import numpy as np

from spanwatch.errors import suggest
from spanwatch.grid.places import Name, Places
from spanwatch.tables import BadValue, Dialect, parse_time
from spanwatch.tables.values import Unsettled
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS, QUANTITIES, Field
from spanwatch.telemetry.other_units import converted, field_in_unit, unit_remedy
from spanwatch.telemetry.readings import Reading, Readings
from spanwatch.telemetry.rejection import Reason, RefusalError, Rejection
from spanwatch.units import Bools, Floats, Ints, Seconds, UnixTime

CLOCK_TOLERANCE: Seconds = 60.0
FURTHEST_FORECAST: Seconds = 46 * 86_400.0
NO_NAME: Name = ("", "", "")
MOST_SUGGESTIONS = 20
"""Finding the nearest name is slow, so a flood of wrong ones gets no more of them."""

_OTHER_KEYS = frozenset({*NAME_KEYS, "time", "issued", "received"})
_PHASES = QUANTITIES[Field.CURRENT].name
"""The one field that may be a list."""
_LINE, _SPAN, _STATION, _FORECAST = 1, 2, 4, 8
_GROUP_SCOPES = {
    "load": _LINE | _SPAN,
    "weather": _LINE | _SPAN | _STATION | _FORECAST,
    "sensor": _SPAN,
    "quality": _LINE | _SPAN | _STATION,
}
_SCOPES = {
    number: _GROUP_SCOPES[quantity.group] | (_FORECAST if number is Field.CURRENT else 0)
    for number, quantity in QUANTITIES.items()
}
_AS_THEY_ARE = {Field.CURRENT: (0, QUANTITIES[Field.CURRENT].highest), Field.WIND_DIRECTION: (0, nextafter(360, 0))}
# For each scope, the fields that belong in it: their numbers, and the range that needs no second look.
_QUICK_CHECKS = [
    {
        quantity.name: (float(number), *map(float, _AS_THEY_ARE.get(number, (quantity.lowest, quantity.highest))))
        for number, quantity in QUANTITIES.items()
        if not scope & ~_SCOPES[number]
    }
    for scope in range(2 * _FORECAST)
]


class ParsedTime(float):
    """A time that has been parsed already. A bare number may yet be milliseconds, or a spreadsheet's days."""

    __slots__ = ()


class Unreadable(NamedTuple):
    """Stands in a record for a number or a time that could not be parsed."""

    cause: str
    remedy: str
    text: str = ""


@dataclass
class DecodedRecords:
    """What some records gave. `values` is flat, six numbers to a reading, in the order of `Reading`'s fields."""

    values: list[float] = field(default_factory=list)
    records: int = 0
    """How many gave at least one reading."""
    undated: int = 0
    """How many of those took the default time."""
    rejections: list[Rejection] = field(default_factory=list)

    def shift(self, start: int, seconds: Seconds) -> None:
        """Moves the times and issue times of the readings from `values[start]` on."""
        for index in range(start, len(self.values), 6):
            self.values[index] += seconds
            self.values[index + 2] += seconds

    def readings(self) -> Readings:
        names = Reading.dtype.names or ()
        columns = np.fromiter(self.values, float, len(self.values)).reshape(-1, len(names))
        readings = np.empty(len(columns), Reading.dtype)
        for index, name in enumerate(names):
            readings[name] = columns[:, index]
        return cast("Readings", readings)


@dataclass(slots=True)
class RecordContext:
    """What is known of a record from outside it."""

    name: Name = NO_NAME
    default_time: UnixTime | None = None
    now: UnixTime = inf
    received: UnixTime | None = None
    """None lets the record say, as in an export."""
    doubts_default_time: bool = False


class RecordReader:
    """`settings_place` is where a rejection sends the user to state a zone or a date order."""

    def __init__(self, places: Places, dialect: Dialect, settings_place: str) -> None:
        self._places, self._dialect, self._settings_place = places, dialect, settings_place
        self._numbers, self._first_span, self._first_station = places.numbers, places.first_span, places.first_station
        self._last_stamp: object = nan
        self._last_time = nan
        self._suggestions: dict[object, str] = {}

    def read(self, records: Iterable[tuple[int, Any]], context: RecordContext, decoded: DecodedRecords) -> None:
        """Adds the good fields of numbered records to `decoded`, and a rejection for each thing that is wrong.

        Every reading passes through this loop, so it settles the usual case without a call.
        """
        values, rejections, numbers = decoded.values, decoded.rejections, self._numbers
        given, latest = context.name, context.now + CLOCK_TOLERANCE
        received = nan if context.received is None else context.received
        line, span, station = given
        for number, record in records:
            try:
                if type(record) is not dict:
                    raise RefusalError(Reason.WRONG_TYPE, f"{record!r:.40} is not a record. Send a JSON object.")
                name = record.get("line", line), record.get("span", span), record.get("station", station)
                try:
                    place = numbers[name] if given is NO_NAME or name == given else self._place(record, given)
                except (KeyError, TypeError):
                    place = self._place(record, given)
                stamp, issued = record.get("time"), nan
                time = context.default_time if stamp is None else self._time("time", stamp)
                scope = _LINE if place < self._first_span else _SPAN if place < self._first_station else _STATION
                if time is None or time > latest or "issued" in record:
                    time, issued = self._times(record, context)
                    scope |= 0 if isnan(issued) else _FORECAST
                if context.received is None:
                    received = nan if record.get("received") is None else self._time("received", record["received"])
            except RefusalError as refusal:
                rejections.append(refusal.at(number))
                continue

            checks, start, refusals = _QUICK_CHECKS[scope], len(values), len(rejections)
            for key, value in record.items():
                if key in checks:
                    kind, lowest, highest = checks[key]
                    if (type(value) is float or type(value) is int) and lowest <= value <= highest:
                        values += time, received, issued, value, place, kind
                        continue
                if key in _OTHER_KEYS or value is None:
                    continue
                if key not in FIELDS and (other := field_in_unit(key)) and record.get(other[0]) is None:
                    key, value = other[0], converted(value, other[1])
                for each in value if key == _PHASES and type(value) is list and value else (value,):
                    try:
                        values += time, received, issued, self._mended(key, each, scope), place, FIELDS[key]
                    except RefusalError as refusal:
                        rejections.append(refusal.at(number))
            refused = len(rejections) > refusals
            if refused and len(values) > start and any(r.reason is Reason.OUT_OF_RANGE for r in rejections[refusals:]):
                if scope & _FORECAST:
                    del values[start:]
                else:
                    values += time, received, issued, 1.0, place, Field.DOUBTFUL
            if len(values) > start:
                decoded.records += 1
                if stamp is None:
                    decoded.undated += 1
                    if context.doubts_default_time:
                        values += time, received, issued, 1.0, place, Field.DOUBTFUL
            elif not refused:
                rejections.append(Rejection(Reason.EMPTY, "the record holds no value. Give one.", number))

    def _mended(self, key: str, value: object, scope: int) -> float:
        """What failed the quick check is a reversed current, due north or a sensor's small offset, or is refused."""
        if key not in FIELDS:
            remedy = unit_remedy(key) or self._suggest(key, key, FIELDS)
            raise RefusalError(Reason.UNKNOWN_FIELD, f"{key!r:.60} is not a field. {remedy}")
        kind = FIELDS[key]
        quantity = QUANTITIES[kind]
        if isinstance(value, Unreadable):
            raise RefusalError(Reason.WRONG_TYPE, f"{key}: {value.cause}. {value.remedy}")
        if isinstance(value, bool) or not isinstance(value, int | float):
            remedy = "Send it without quotes, or map the source." if isinstance(value, str) else "Send a number."
            raise RefusalError(Reason.WRONG_TYPE, f"{key} is {value!r:.40}, not a number. {remedy}")
        if isinstance(value, float) and not isfinite(value):
            raise RefusalError(Reason.NOT_FINITE, f"{key} is {value}. Leave out a value that is missing.")
        if misfit := scope & ~_SCOPES[kind]:
            remedy = (
                "It cannot be forecast."
                if misfit & _FORECAST
                else f"Name the {'span' if quantity.group == 'sensor' else 'line'}."
            )
            raise RefusalError(Reason.MISPLACED_FIELD, f"{key} does not belong in this record. {remedy}")
        if quantity.lowest - quantity.noise <= value <= quantity.highest:
            value = max(value, quantity.lowest)
            return abs(value) if kind is Field.CURRENT else value % 360 if kind is Field.WIND_DIRECTION else value
        limits = f"{quantity.lowest:g} to {quantity.highest:g}"
        shown = f"{value:g}" if abs(value) < 1e300 else "huge"
        remedy = "Check the sensor and its unit; if this marks a missing value, list it under missing."
        raise RefusalError(Reason.OUT_OF_RANGE, f"{key} is {shown}, outside {limits}. {remedy}")

    def _place(self, record: dict[str, Any], given: Name) -> int:
        line = _one_name("line", record.get("line"), given[0])
        span = _one_name("span", record.get("span"), given[1])
        station = _one_name("station", record.get("station"), given[2])
        place = self._places.numbers.get((line, span, station))
        if place is not None:
            return place
        if station and (line or span):
            raise RefusalError(Reason.CONFLICTING_NAMES, "the record names both a station and a line. Name one.")
        if not line and not station:
            raise RefusalError(Reason.UNKNOWN_NAME, "the record names no line or station. Name one.")
        number = self._places.line_number(line)
        what, wrong, known = "station", station, self._places.stations
        if line and number is None:
            what, wrong, known = "line", line, self._places.lines
        elif number is not None:
            what, wrong, known = f"span on line {line} named", span, self._places.spans_of_line[number]
        remedy = self._suggest((line, span, station), wrong, known)
        raise RefusalError(Reason.UNKNOWN_NAME, f"there is no {what} {wrong!r:.60}. {remedy}")

    def _times(self, record: dict[str, Any], context: RecordContext) -> tuple[UnixTime, UnixTime]:
        issued = nan if record.get("issued") is None else self._time("issued", record["issued"])
        default = context.default_time if isnan(issued) else None
        time = default if record.get("time") is None else self._time("time", record["time"])
        if time is None:
            raise RefusalError(Reason.NO_TIME, "the record has no time, and its arrival cannot stand in. Give one.")
        ahead = (time if isnan(issued) else issued) - context.now
        if ahead > CLOCK_TOLERANCE:
            remedy = "Check both clocks and the zone; a forecast needs the time it was issued."
            raise RefusalError(Reason.FUTURE, f"the record is dated {ahead:.0f} s in the future. {remedy}")
        if time - issued > FURTHEST_FORECAST:
            raise RefusalError(Reason.BAD_TIME, "the forecast reaches more than 46 days ahead. Check its times.")
        return time, issued

    def _time(self, key: str, stamp: object) -> UnixTime:
        if type(stamp) is ParsedTime:
            return stamp
        if stamp == self._last_stamp:  # the records of a batch mostly share their time
            return self._last_time
        if type(stamp) is float or type(stamp) is int:
            if 1e9 <= stamp < 4e9:  # plainly Unix seconds
                return stamp
        elif type(stamp) is not str:
            if isinstance(stamp, Unreadable):
                raise RefusalError(Reason.BAD_TIME, f"{key}: {stamp.cause}. {stamp.remedy}")
            raise RefusalError(Reason.WRONG_TYPE, f"{key} is {stamp!r:.40}. Give ISO 8601 or Unix time.")
        try:
            self._last_stamp, self._last_time = stamp, parse_time(stamp, self._dialect)
        except BadValue as bad:
            raise RefusalError(Reason.BAD_TIME, f"{key}: {bad.cause}. {remedy_in(self._settings_place, bad)}") from None
        return self._last_time

    def _suggest(self, key: object, wrong: str, known: Iterable[str]) -> str:
        if len(wrong) <= 200 and key not in self._suggestions and len(self._suggestions) < MOST_SUGGESTIONS:
            self._suggestions[key] = suggest(wrong, known)
        return self._suggestions.get(key, "Check its spelling.")


def is_plainly_right(key: str, values: Floats, numbers: Ints, places: Places) -> Bools:
    """The quick check of `RecordReader.read`, for a column of measurements at the places with these numbers."""
    kinds = np.searchsorted([places.first_span, places.first_station], numbers, "right")
    ranges = [_QUICK_CHECKS[scope].get(key, (nan, nan, nan)) for scope in (_LINE, _SPAN, _STATION)]
    _, lowest, highest = np.transpose(ranges)
    is_right: Bools = (lowest[kinds] <= values) & (values <= highest[kinds])
    return is_right


def remedy_in(settings_place: str, bad: BadValue) -> str:
    """Says where to put the setting that the remedy asks for, if it asks for one."""
    return f"{bad.remedy.removesuffix('.')} in {settings_place}." if isinstance(bad, Unsettled) else bad.remedy


def _one_name(key: str, in_record: object, in_topic: str) -> str:
    if in_record is None:
        return in_topic
    if type(in_record) not in (str, int):
        raise RefusalError(Reason.WRONG_TYPE, f"{key} is {in_record!r:.40}. Give the name as text.")
    name = unicodedata.normalize("NFC", str(in_record).strip())
    if name and in_topic and name != in_topic:
        detail = f"the record's {key} is {name!r:.60}, but the topic's is {in_topic!r:.60}. Leave it out of the record."
        raise RefusalError(Reason.CONFLICTING_NAMES, detail)
    return name or in_topic
