"""A table of the configuration while it is checked: its faults name the file, the row and what the row describes."""

from calendar import timegm
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.config.names import name_problem
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.tables import Dialect, read_table
from spanwatch.tables.units.measures import Unit, split_standard
from spanwatch.tables.units.stated import agreed_unit, doubtful_remark, unit_in_name
from spanwatch.tables.values import BadValue, Parsed, quoted
from spanwatch.units import Bools, Floats, Ints


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Bounds(NamedTuple):
    lowest: float
    highest: float
    hint: str


LATITUDE = Bounds(-90, 90, "Give decimal degrees. Are latitude and longitude swapped?")
LONGITUDE = Bounds(-180, 180, "Give decimal degrees, negative to the west.")
ELEVATION = Bounds(-500, 7000, "Give metres above sea level.")

Wording = str | Callable[[int], str]


class Sheet:
    """Columns come back as arrays in the order of `keep`. Rows with a fault are marked in `faulty`."""

    def __init__(
        self, path: Path, headers: Mapping[str, str], naming: tuple[str, ...], dialect: Dialect, findings: Findings
    ) -> None:
        """`headers` gives each column's name in the file, which may be the user's own."""
        own = {header for column, header in headers.items() if header != column}
        self._table = read_table(path, list(headers.values()), dialect, exact=own)
        self._headers, self._findings = headers, findings
        self._units: dict[str, Unit] = {}
        self.name = self._table.name
        self._rows = np.arange(len(self._table))
        self.faulty = np.zeros(len(self._table), bool)
        self.names = {column: self.text(column) for column in naming}
        findings.warnings += self._table.notices

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return self._table.has(self._headers[column])

    def require(self, *columns: str) -> None:
        missing = [self._headers[column] for column in columns if not self.has(column)]
        if missing:
            raise InputError(*(self._absent(name, "Add it.") for name in missing))

    def take_own_column(self, column: str, key: str, unit: str | None) -> None:
        """One that the setting `key` maps, and perhaps gives a `unit`. It must be there, and state no other unit."""
        header = self._headers[column]
        if not self.has(column):
            remedy = " ".join([f"Correct {key}.", *self._table.notices[-1:]])
            raise InputError(Fault(self.name, f"there is no column {quoted(header)}", remedy))
        if split := split_standard(column):
            heading, measure = self._table.headings[header], split[1]
            place = f"{self.name}, column {quoted(heading.text)}, as {key}"
            try:
                stated = agreed_unit(
                    measure, unit, heading.unit or unit_in_name(heading.text, measure), heading.unit_below
                )
            except BadValue as bad:
                raise InputError(Fault(place, bad.cause, bad.remedy)) from None
            self._units[column] = stated or Unit(measure.symbol)
            if not stated and (remark := doubtful_remark(heading.text, measure)):
                cause = f'"{remark}" is no known unit, so the values are taken to be in {measure.symbol}'
                self._findings.warnings.append(str(Fault(place, cause, "Put the unit in the header.")))

    def keep(self, rows: NDArray[np.intp]) -> None:
        self._rows, self.faulty = self._rows[rows], self.faulty[rows]
        self.names = {column: names[rows] for column, names in self.names.items()}

    def text(self, column: str) -> NDArray[np.object_]:
        return np.array(self._table.text(self._headers[column]), object)[self._rows]

    def keywords(self, column: str) -> NDArray[np.object_]:
        return np.array(self._table.keywords(self._headers[column]), object)[self._rows]

    def numbers(self, column: str, bounds: Bounds, default: Floats | None = None) -> Floats:
        """NaN where the cell is empty or at fault."""
        header, unit = self._headers[column], self._units.get(column)
        is_position = column in ("latitude", "longitude")
        parsed = self._table.coordinates(header, column, unit) if is_position else self._table.numbers(header, unit)
        values = self._values(column, parsed, default)
        outside = (values < bounds.lowest) | (values > bounds.highest)
        limits = f"{bounds.lowest:g} to {bounds.highest:g}"
        self.refuse(outside, lambda row: f"{column} is {values[row]:g}, outside {limits}", bounds.hint)
        return np.where(outside, np.nan, values)

    def times(self, column: str, default: float) -> Floats:
        return self._values(column, self._table.times(self._headers[column]), default)

    def dates(self, column: str, default: NDArray[Any]) -> Floats:
        """As the Unix time of their start in UTC, for which a day's error does not matter."""
        times = self._values(column, self._table.dates(self._headers[column]), None)
        if any(default):
            times = np.where(np.isnan(times), [timegm(day.timetuple()) if day else np.nan for day in default], times)
        return times

    def line_numbers(self, lines: Collection[str], skipped: Collection[str]) -> Ints:
        """Leaves out the rows of the `skipped` lines, whose own faults are reported already."""
        self.keep(np.flatnonzero([name not in skipped for name in self.names["line"]]))
        names, known = self.names["line"], {name: number for number, name in enumerate(lines)}
        numbers = np.array([known.get(name, -1) for name in names], int)
        self.refuse(numbers < 0, "there is no such line", lambda row: suggest(names[row], lines))
        return numbers

    def need(self, column: str, values: Floats, where: Bools | bool = True, remedy: str = "Fill it in.") -> None:
        """Refuses empty cells, in rows that have no other fault to explain them."""
        empty = np.isnan(values) & where & ~self.faulty
        if self.has(column):
            self.refuse(empty, f"{column} is empty", remedy, blame=False)
        elif empty.any():
            self._findings.faults.append(self._absent(column, remedy.replace("Fill it in", "Add it")))

    def refuse(self, where: Bools, cause: Wording, remedy: Wording, *, blame: bool = True) -> None:
        self._findings.faults += self._word(where, cause, remedy)
        if blame:
            self.faulty |= where

    def warn(self, where: Bools, cause: Wording, remedy: Wording) -> None:
        self._findings.warnings += map(str, self._word(where, cause, remedy))

    def warn_once(self, where: Bools, cause: str, remedy: str) -> None:
        if count := int(where.sum()):
            more = f", here and in {count - 1} more row{'s' * (count > 2)}" if count > 1 else ""
            self.warn(np.arange(len(self)) == where.argmax(), cause + more, remedy)

    def check_spelling(self, what: str) -> None:
        problems = np.array([name_problem(name) or "" for name in self.names[what]], object)
        self.refuse(problems != "", lambda row: f"the {what}'s name {problems[row]}", "Give it a plain name.")

    def check_names(self, what: str) -> None:
        self.check_spelling(what)
        first_seen: dict[tuple[str, ...], int] = {}
        keys = zip(*self.names.values(), strict=True)
        first = np.array([first_seen.setdefault(key, row) for row, key in enumerate(keys)], int)
        self.refuse(
            (first != np.arange(len(self))) & (self.names[what] != ""),
            lambda row: f"the name is a duplicate of row {self.row_number(first[row])}",
            f"Give each {what} its own name.",
        )

    def row_number(self, row: int) -> int:
        return int(self._table.row_numbers[self._rows[row]])

    def _absent(self, header: str, remedy: str) -> Fault:
        return Fault(self.name, f"the column {header} is missing", " ".join([remedy, *self._table.notices[-1:]]))

    def _values(self, column: str, parsed: Parsed, default: Floats | float | None) -> Floats:
        values = parsed.values[self._rows]
        unreadable = np.isin(self._rows, list(parsed.problems))
        self.refuse(
            unreadable,
            lambda row: f"{column}: {parsed.problems[self._rows[row]][0]}",
            lambda row: parsed.problems[self._rows[row]][1],
        )
        return values if default is None else np.where(np.isnan(values) & ~unreadable, default, values)

    def _word(self, where: Bools, cause: Wording, remedy: Wording) -> list[Fault]:
        def place(row: int) -> str:
            names = ", ".join(f"{column} {names[row]}" for column, names in self.names.items() if names[row])
            return f"{self.name}, row {self.row_number(row)}" + (f" ({_printable(names)})" if names else "")

        def words(wording: Wording, row: int) -> str:
            return wording if isinstance(wording, str) else _printable(wording(row))

        return [Fault(place(row), words(cause, row), words(remedy, row)) for row in np.flatnonzero(where).tolist()]


def _printable(text: str) -> str:
    """A control character in a cell would hide itself, or break the fault's line."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
