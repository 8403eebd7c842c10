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
from spanwatch.tables.values import Parsed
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
        self._table = read_table(path, list(headers.values()), dialect)
        self._headers, self._findings = headers, findings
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
            raise InputError(*(Fault(self.name, f"the column {name} is missing", "Add it.") for name in missing))

    def keep(self, rows: NDArray[np.intp]) -> None:
        self._rows, self.faulty = self._rows[rows], self.faulty[rows]
        self.names = {column: names[rows] for column, names in self.names.items()}

    def text(self, column: str) -> NDArray[np.object_]:
        return np.array(self._table.text(self._headers[column]), object)[self._rows]

    def keywords(self, column: str) -> NDArray[np.object_]:
        return np.array(self._table.keywords(self._headers[column]), object)[self._rows]

    def numbers(self, column: str, bounds: Bounds, default: Floats | None = None) -> Floats:
        """NaN where the cell is empty or at fault."""
        values = self._values(column, self._table.numbers(self._headers[column]), default)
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
        self.refuse(np.isnan(values) & where & ~self.faulty, f"{column} is empty", remedy, blame=False)

    def refuse(self, where: Bools, cause: Wording, remedy: Wording, *, blame: bool = True) -> None:
        self._findings.faults += self._word(where, cause, remedy)
        if blame:
            self.faulty |= where

    def warn(self, where: Bools, cause: Wording, remedy: Wording) -> None:
        self._findings.warnings += map(str, self._word(where, cause, remedy))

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
