"""The cells of one column, packed so that a table takes about as much memory as its file."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from spanwatch.units import Floats, Ints

SEPARATOR = "\0"
STORED_NUMBER = "\x01"
"""Begins a cell that a workbook stores as a number, whose decimal mark is therefore not in doubt."""

_PIECES_PER_BLOCK = 256
_Label = TypeVar("_Label", bound=Hashable)


class Block(NamedTuple):
    """Consecutive rows from index `start`, where row `start + i` holds `distinct[codes[i]]`."""

    start: int
    distinct: list[str]
    codes: Ints

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + len(self.codes))

    def first_row(self, code: int) -> int:
        return self.start + int(np.argmax(self.codes == code))

    def by_row(self, problems: dict[int, tuple[str, str]]) -> dict[int, tuple[str, str]]:
        """Spreads the problems of distinct cells over the rows that hold them."""
        rows = np.flatnonzero(np.isin(self.codes, list(problems)))
        codes = self.codes[rows].tolist()
        return {self.start + row: problems[code] for row, code in zip(rows.tolist(), codes, strict=True)}


class Column:
    numbers: Floats | None = None
    instants: Floats | None = None
    """These two are set where the source has types, so that nothing need be parsed."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def extend(self, cells: Sequence[str]) -> None:
        if cells:
            self._pieces.append(SEPARATOR.join(cells))
            self._length += len(cells)

    def packed(self) -> Iterator[str]:
        """The cells, many at a time, with `SEPARATOR` between them."""
        for first in range(0, len(self._pieces), _PIECES_PER_BLOCK):
            yield SEPARATOR.join(self._pieces[first : first + _PIECES_PER_BLOCK])

    def blocks(self) -> Iterator[Block]:
        """Times, names and rounded readings repeat, so each is parsed once a block."""
        start = 0
        for packed in self.packed():
            distinct, codes = factorise(packed.split(SEPARATOR))
            yield Block(start, distinct, codes)
            start += len(codes)


def factorise(labels: Iterable[_Label]) -> tuple[list[_Label], Ints]:
    """The distinct labels in order of appearance, and each label's index among them."""
    code_of: defaultdict[_Label, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(code_of.__getitem__, labels), np.int64)
    return list(code_of), codes
