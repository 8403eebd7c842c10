"""The places that a reading can belong to, numbered in one sequence: lines, then spans, then stations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from spanwatch.units import Ints

Name: TypeAlias = tuple[str, str, str]
"""Line, span and station, with "" for those that do not apply."""


@dataclass(frozen=True)
class Places:
    lines: tuple[str, ...]
    spans_of_line: tuple[tuple[str, ...], ...]
    stations: tuple[str, ...]

    def __len__(self) -> int:
        return self.first_station + len(self.stations)

    @property
    def first_span(self) -> int:
        return len(self.lines)

    @cached_property
    def first_station(self) -> int:
        return self.first_span + len(self.spans)

    @cached_property
    def spans(self) -> tuple[str, ...]:
        return tuple(name for names in self.spans_of_line for name in names)

    @cached_property
    def span_starts(self) -> Ints:
        """Line n has the spans from `span_starts[n]` up to `span_starts[n + 1]`."""
        return np.array([0, *accumulate(map(len, self.spans_of_line))])

    @cached_property
    def line_of_span(self) -> Ints:
        return np.repeat(np.arange(len(self.lines)), np.diff(self.span_starts))

    @cached_property
    def names(self) -> Sequence[Name]:
        return _Names(self)

    @cached_property
    def numbers(self) -> Mapping[Name, int]:
        return _Numbers(self)

    def line_number(self, line: str) -> int | None:
        return self.numbers.get((line, "", ""))

    def in_groups(self, lines: Ints, spans: int) -> list[Ints]:
        """One or more groups of these lines, each with about so many spans."""
        if len(self.spans) <= spans:
            return [lines]
        return np.split(lines, np.flatnonzero(np.diff(np.cumsum(np.diff(self.span_starts)[lines]) // spans)) + 1)

    def span_slice(self, line: int) -> slice:
        return slice(int(self.span_starts[line]), int(self.span_starts[line + 1]))

    def renumbered_in(self, other: "Places") -> Ints:
        """Each place's number in another configuration; -1 if it is not there."""
        if other == self:
            return np.arange(len(self))
        return np.array([other.numbers.get(name, -1) for name in self.names], int)


class _Names(Sequence[Name]):
    """A list of them would take 70 bytes a span."""

    def __init__(self, places: Places) -> None:
        self._places = places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: Any) -> Any:
        places, number = self._places, range(len(self))[number]
        if isinstance(number, range):
            return [self[each] for each in number]
        if number < places.first_span:
            return places.lines[number], "", ""
        if (span := number - places.first_span) < len(places.spans):
            return places.lines[places.line_of_span[span]], places.spans[span], ""
        return "", "", places.stations[number - places.first_station]

    def __iter__(self) -> Iterator[Name]:
        places = self._places
        yield from ((line, "", "") for line in places.lines)
        for line, spans in zip(places.lines, places.spans_of_line, strict=True):
            yield from ((line, span, "") for span in spans)
        yield from (("", "", station) for station in places.stations)


class _Numbers(Mapping[Name, int]):
    """A table for each line takes a sixth of the memory of one for all names, since small numbers are shared."""

    def __init__(self, places: Places) -> None:
        self._names, firsts = places.names, (places.first_span + places.span_starts).tolist()
        self._stations = {("", "", station): number for number, station in enumerate(places.stations, firsts[-1])}
        self._lines: dict[str, tuple[int, dict[str, int]]] = {
            line: (firsts[number], {"": number - firsts[number]} | {span: index for index, span in enumerate(spans)})
            for number, (line, spans) in enumerate(zip(places.lines, places.spans_of_line, strict=True))
        }

    def __getitem__(self, name: Name) -> int:
        line, span, station = name
        if station != "":
            return self._stations[name]
        first, offsets = self._lines[line]
        return first + offsets[span]

    def __iter__(self) -> Iterator[Name]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
