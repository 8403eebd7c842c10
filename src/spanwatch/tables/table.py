"""A table that has been read, and the ways to take a column from it."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from msgspec import structs

from spanwatch.errors import Fault, InputError
from spanwatch.tables.column import STORED_NUMBER, Column
from spanwatch.tables.coordinates import parse_coordinate
from spanwatch.tables.dialect import DecimalMark, Dialect
from spanwatch.tables.header import Heading
from spanwatch.tables.names import keyword, name_in
from spanwatch.tables.numbers import decimal_marks, parse_numbers
from spanwatch.tables.times.cells import PLAIN, TimeForm
from spanwatch.tables.times.parsing import first_cells, joined_times, parse_intervals, parse_times
from spanwatch.tables.units.measures import Unit, split_standard
from spanwatch.tables.units.stated import agreed_unit
from spanwatch.tables.values import BadValue, Parsed, Unsettled, quoted
from spanwatch.units import Floats, Ints


@dataclass(eq=False)
class Table:
    """A column is asked for by the name that `read_table` was given. An absent one reads as empty."""

    name: str
    row_numbers: Ints = field(repr=False)
    notices: list[str]
    headings: dict[str, Heading]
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

    def numbers(self, column: str, unit: Unit | None = None) -> Parsed:
        """In the unit of a standard name, from `unit` or else from the one that the file states."""
        unit = unit or self.stated_unit(column)
        values, problems = self.written_numbers(column)
        # Rounded, so that 140 °F is not just above a limit of 60 °C.
        return Parsed(values if unit.is_standard else _rounded(unit.convert(values)), problems)

    def written_numbers(self, column: str) -> Parsed:
        if not self.has(column):
            return Parsed(np.full(len(self), math.nan), {})
        with self._locating(column):
            return parse_numbers(self._columns[column], self._dialect, lambda: self._marks, self._settings_place)

    def coordinates(self, column: str, axis: str, unit: Unit | None = None) -> Parsed:
        """Signed degrees of "latitude" or "longitude", also from minutes, seconds and a hemisphere."""
        unit = unit or self.stated_unit(column)
        values, problems = self.numbers(column, unit)
        if problems or unit.size < 0:
            values, cells = values.copy(), self.text(column)
            for row in list(problems):
                try:
                    values[row] = parse_coordinate(cells[row], axis, math.copysign(1, unit.size))
                    del problems[row]
                except BadValue as bad:
                    problems[row] = bad.cause, bad.remedy
            for row in np.flatnonzero((values > 0) & (unit.size < 0)).tolist():
                values[row] = math.nan
                problems[row] = f"{quoted(cells[row])} is under {unit.symbol}", "Drop its sign, or the header's unit."
        return Parsed(values, problems)

    def times(self, column: str, series: Iterable[Hashable] | None = None, *, clock: str | None = None) -> Parsed:
        """Unix seconds.

        `series` labels each row's place, whose own rows settle the repeated autumn hour. `clock` is the column with
        the time of day, where `column` holds only the date.
        """
        if not self.has(column):
            return Parsed(np.full(len(self), math.nan), {})
        cells = self._time_cells([column] if clock is None else [column, clock], PLAIN)
        with self._locating(column):
            return parse_times(cells, self._dialect, series, self._settings_place)

    def intervals(
        self, columns: Sequence[str], form: TimeForm, series: Iterable[Hashable] | None
    ) -> tuple[Parsed, Floats | None]:
        """As `times`, from the cells of `columns` with spaces between them, and with the lengths of any intervals."""
        with self._locating(columns[0]):
            return parse_intervals(self._time_cells(columns, form), self._dialect, form, series, self._settings_place)

    def first_cells(self, column: str) -> list[str]:
        return first_cells(self._columns[column])

    def dates(self, column: str) -> Parsed:
        """As `times`, where the zone does not matter."""
        return replace(self, _dialect=structs.replace(self._dialect, timezone="UTC")).times(column)

    def _time_cells(self, columns: Sequence[str], form: TimeForm) -> Column:
        if len(columns) == 1:
            return self._columns[columns[0]]
        return joined_times([self.text(column) for column in columns], form.format is not None)

    def stated_unit(self, column: str) -> Unit:
        if not self.has(column) or not (split := split_standard(column)):
            return Unit("")
        heading = self.headings[column]
        with self._locating(heading.text):
            return agreed_unit(split[1], heading.unit, heading.unit_below) or Unit(split[1].symbol)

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
            heading = self.headings.get(column)
            column = heading.text if heading and heading.unit else column
            raise InputError(Fault(f"{place}, column {column}", bad.cause, bad.remedy)) from None


def _rounded(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.where(np.abs(values) < 1e6, np.round(values, 9), values)
