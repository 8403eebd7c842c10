"""The places that a reading can belong to, numbered in one sequence: lines, then spans, then stations."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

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
    def names(self) -> list[Name]:
        return [
            *((line, "", "") for line in self.lines),
            *((line, span, "") for line, spans in zip(self.lines, self.spans_of_line, strict=True) for span in spans),
            *(("", "", station) for station in self.stations),
        ]

    @cached_property
    def numbers(self) -> dict[Name, int]:
        return {name: number for number, name in enumerate(self.names)}

    def line_number(self, line: str) -> int | None:
        return self.numbers.get((line, "", ""))

    def span_slice(self, line: int) -> slice:
        return slice(int(self.span_starts[line]), int(self.span_starts[line + 1]))

    def renumbered_in(self, other: "Places") -> Ints:
        """Each place's number in another configuration; -1 if it is not there."""
        if other == self:
            return np.arange(len(self))
        return np.array([other.numbers.get(name, -1) for name in self.names], int)
