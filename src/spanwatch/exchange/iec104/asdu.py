"""The application messages (ASDUs) that are used, as bytes.

hat-drivers carries the frames. Its own encoder puts one point in each, and cannot return a message of an unknown type
to its sender, as a refusal must.
"""

import struct
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from enum import IntEnum
from math import nan
from typing import NamedTuple, TypeAlias

from spanwatch.units import UnixTime

Value: TypeAlias = tuple[float, bool]
"""A point's number, and whether it is valid."""

FLOAT, TIMED_FLOAT, INTERROGATION, READ, CLOCK_SETTING, TEST = 13, 36, 100, 102, 103, 107
WHOLE_STATION, EVERY_STATION, HIGHEST_ADDRESS = 20, 0xFFFF, 0xFFFFFF
INVALID = SELECT = 0x80
QUALITY_FLAGS = {"invalid": INVALID, "not_topical": 0x40, "substituted": 0x20, "blocked": 0x10, "overflow": 0x01}
FLOATS_PER_FRAME, TIMED_FLOATS_PER_FRAME = 30, 16

_HEADER = struct.Struct("<BBBBH")
_FLOAT_OBJECT = struct.Struct("<HBfB")
_TIME_TAG = struct.Struct("<HBBBBB")
_NEGATIVE, _FOR_TEST, _SEQUENCE, _SUMMER = 0x40, 0x80, 0x80, 0x80


class Cause(IntEnum):
    SPONTANEOUS = 3
    REQUESTED = 5
    ACTIVATION = 6
    CONFIRMATION = 7
    DEACTIVATION = 8
    DEACTIVATION_CONFIRMED = 9
    TERMINATION = 10
    INTERROGATED = 20
    UNKNOWN_TYPE = 44
    UNKNOWN_CAUSE = 45
    UNKNOWN_STATION = 46
    UNKNOWN_ADDRESS = 47


class Layout(NamedTuple):
    """A number and one more byte, and perhaps a time tag."""

    element: struct.Struct
    is_normalised: bool
    is_timed: bool


def _layouts(*types: int) -> dict[int, Layout]:
    """From the normalised, the scaled and the float type, and then the same three with a time tag."""
    elements = struct.Struct("<hB"), struct.Struct("<hB"), struct.Struct("<fB")
    return {type_: Layout(elements[index % 3], index % 3 == 0, index >= 3) for index, type_ in enumerate(types)}


MEASURED_VALUES, SET_POINTS = _layouts(9, 11, 13, 34, 35, 36), _layouts(48, 49, 50, 61, 62, 63)


class MalformedError(Exception):
    """A message whose length does not fit its header."""


class Measurement(NamedTuple):
    address: int
    number: float
    is_normalised: bool
    qualifier: int
    """A measured value's quality flags, or a set-point's select bit."""
    time: UnixTime | None
    """None without a time tag, and NaN if that is invalid."""


class Asdu(NamedTuple):
    type: int
    structure: int
    cause_and_flags: int
    originator: int
    station: int
    body: bytes

    @classmethod
    def parse(cls, data: bytes) -> "Asdu":
        if len(data) < _HEADER.size + 3:
            raise MalformedError
        return cls._make((*_HEADER.unpack_from(data), bytes(data[_HEADER.size :])))

    def __bytes__(self) -> bytes:
        return _HEADER.pack(*self[:5]) + self.body

    @property
    def cause(self) -> int:
        return self.cause_and_flags & 0x3F

    @property
    def is_negative(self) -> bool:
        return bool(self.cause_and_flags & _NEGATIVE)

    @property
    def is_for_test(self) -> bool:
        return bool(self.cause_and_flags & _FOR_TEST)

    @property
    def address(self) -> int:
        """Of the first object."""
        return int.from_bytes(self.body[:3], "little")

    def answer(self, cause: Cause, *, negative: bool = False) -> bytes:
        return bytes(self._replace(cause_and_flags=cause | negative * _NEGATIVE | self.cause_and_flags & _FOR_TEST))

    def measurements(self, layout: Layout, zone: tzinfo) -> Iterator[Measurement]:
        """In a sequence only the first has its address, and the others follow on."""
        count, is_sequence = self.structure & 0x7F, bool(self.structure & _SEQUENCE)
        size = layout.element.size + layout.is_timed * _TIME_TAG.size
        step = size if is_sequence else 3 + size
        if not count or len(self.body) != 3 + (count - 1) * step + size:
            raise MalformedError
        for index, at in enumerate(range(3, len(self.body), step)):
            address = self.address + index if is_sequence else int.from_bytes(self.body[at - 3 : at], "little")
            number, qualifier = layout.element.unpack_from(self.body, at)
            time = tagged_time(self.body[at + layout.element.size : at + size], zone) if layout.is_timed else None
            number = number / 32_768 if layout.is_normalised else number
            yield Measurement(address, number, layout.is_normalised, qualifier, time)


def floats(
    station: int, cause: Cause, values: Iterable[tuple[int, Value]], tag: bytes = b"", originator: int = 0
) -> bytes:
    """Short floats by address: type 13, or with a time tag type 36."""
    objects = [
        _FLOAT_OBJECT.pack(address & 0xFFFF, address >> 16, number, 0 if is_valid else INVALID) + tag
        for address, (number, is_valid) in values
    ]
    return bytes(Asdu(TIMED_FLOAT if tag else FLOAT, len(objects), cause, originator, station, b"".join(objects)))


def interrogation(station: int) -> bytes:
    return bytes(Asdu(INTERROGATION, 1, Cause.ACTIVATION, 0, station, bytes([0, 0, 0, WHOLE_STATION])))


def time_tag(time: UnixTime) -> bytes:
    """CP56Time2a, in UTC."""
    at = datetime.fromtimestamp(round(time, 3), UTC)
    milliseconds = 1000 * at.second + at.microsecond // 1000
    return _TIME_TAG.pack(milliseconds, at.minute, at.hour, at.isoweekday() << 5 | at.day, at.month, at.year % 100)


def tagged_time(tag: bytes, zone: tzinfo) -> UnixTime:
    """NaN if it is marked invalid, or is no date. The summer bit settles the hour that comes twice."""
    milliseconds, minute, hour, day, month, year = _TIME_TAG.unpack(tag)
    if minute & INVALID or milliseconds >= 60_000:
        return nan
    try:
        at = datetime(2000 + (year & 0x7F), month & 0x0F, day & 0x1F, hour & 0x1F, minute & 0x3F, tzinfo=zone)
    except ValueError:
        return nan
    return float(at.replace(fold=0 if hour & _SUMMER else 1).timestamp() + milliseconds / 1000)
