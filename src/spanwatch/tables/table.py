"""A table that has been read, and the ways to take a column from it."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from msgspec import structs

from spanwatch.errors import Fault, InputError
from spanwatch.tables.column import STORED_NUMBER, Column
from spanwatch.tables.dialect import DecimalMark, Dialect
from spanwatch.tables.names import keyword, name_in
from spanwatch.tables.numbers import decimal_marks, parse_numbers
from spanwatch.tables.times import join_date_and_clock, parse_times
from spanwatch.tables.values import BadValue, Parsed, Unsettled
from spanwatch.units import Ints


@dataclass(eq=False)
class Table:
    """A column is asked for by the name that `read_table` was given. An absent one reads as empty."""

    name: str
    row_numbers: Ints = field(repr=False)
    notices: list[str]
    _columns: dict[str, Column] = field(repr=False)
    _dialect: Dialect
    _settings_place: str
    _comma_separated: bool

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, column: str) -> bool:
        return column in self._columns

    def text(self, column: str) -> list[str]:
        return self._converted(column, str)

    def keywords(self, column: str) -> list[str]:
        return self._converted(column, keyword)

    def numbers(self, column: str) -> Parsed:
        if not self.has(column):
            return Parsed(np.full(len(self), math.nan), {})
        with self._locating(column):
            return parse_numbers(self._columns[column], self._dialect, lambda: self._marks, self._settings_place)

    def times(self, column: str, series: Iterable[Hashable] | None = None, *, clock: str | None = None) -> Parsed:
        """Unix seconds.

        `series` labels each row's place, whose own rows settle the repeated autumn hour. `clock` is the column with
        the time of day, where `column` holds only the date.
        """
        if not self.has(column):
            return Parsed(np.full(len(self), math.nan), {})
        cells = self._columns[column] if clock is None else join_date_and_clock(self.text(column), self.text(clock))
        with self._locating(column):
            return parse_times(cells, self._dialect, series, self._settings_place)

    def dates(self, column: str) -> Parsed:
        """As `times`, where the zone does not matter."""
        return replace(self, _dialect=structs.replace(self._dialect, timezone="UTC")).times(column)

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        """The decimal marks in use. Where no cell shows one, commas between cells imply points within them."""
        return decimal_marks(self._columns.values()) or ({"."} if self._comma_separated else set())

    def _converted(self, column: str, convert: Callable[[str], str]) -> list[str]:
        if not self.has(column):
            return [""] * len(self)
        # A numeric marker is left alone here: 999 may well be a tower.
        absent = {marker for marker in self._dialect.missing if isinstance(marker, str) and not marker.isdigit()}
        cells: list[str] = []
        for block in self._columns[column].blocks():
            names = (name_in(cell.removeprefix(STORED_NUMBER)) for cell in block.distinct)
            distinct = ["" if name in absent else convert(name) for name in names]
            cells += map(distinct.__getitem__, block.codes.tolist())
        return cells

    @contextmanager
    def _locating(self, column: str) -> Iterator[None]:
        try:
            yield
        except BadValue as bad:
            place = f"{self.name}, row {self.row_numbers[bad.row]}" if isinstance(bad, Unsettled) else self.name
            raise InputError(Fault(f"{place}, column {column}", bad.cause, bad.remedy)) from None
