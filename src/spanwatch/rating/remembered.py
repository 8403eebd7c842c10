"""Declares an array that the engine remembers, with all that storing, copying and renumbering it must know."""

from dataclasses import field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.grid.places import Places
from spanwatch.kernel import Record, sparse_zeros
from spanwatch.units import Ints

DURATIONS = -1
"""As the last entry of a shape: a column for the continuous rating, and one for each duration."""


class Per(Enum):
    """What an array has a row for."""

    GRID = auto()
    LINE = auto()
    SPAN = auto()
    PLACE = auto()

    def place_numbers(self, places: Places) -> range:
        return {
            Per.GRID: range(0),
            Per.LINE: range(places.first_span),
            Per.SPAN: range(places.first_span, places.first_station),
            Per.PLACE: range(len(places)),
        }[self]

    def rows(self, places: Places, numbers: Ints) -> Ints:
        """The rows of those of these places that have one."""
        own = self.place_numbers(places)
        return numbers[(numbers >= own.start) & (numbers < own.stop)] - own.start


class Remembered(NamedTuple):
    per: Per
    content: type[Record] | float
    """Records, which begin as zeros, or the number that each cell begins as."""
    shape: tuple[int, ...] = ()
    """Of one row."""
    times: tuple[str, ...] = ()
    """The record's fields that move with the clock when it steps. For an array of plain times, `("",)`."""
    survives_clock_step: bool = True
    stored_as: str | None = None
    """Its name in a checkpoint, where that is not its own."""

    def blank(self, places: Places, durations: int) -> NDArray[Any]:
        count = 1 if self.per is Per.GRID else len(self.per.place_numbers(places))
        shape = (count, *(durations if size == DURATIONS else size for size in self.shape))
        return (
            sparse_zeros(shape, self.content.dtype) if isinstance(self.content, type) else np.full(shape, self.content)
        )


def remembered(per: Per, content: type[Record] | float, **details: Any) -> Any:
    """A field of `State`. The arguments are those of `Remembered`."""
    return field(metadata={"remembered": Remembered(per, content, **details)})
