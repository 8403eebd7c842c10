"""Finding the header among a file's first rows, and the known columns in it."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from spanwatch.errors import Fault, InputError, nearest
from spanwatch.tables import limits
from spanwatch.tables.column import STORED_NUMBER
from spanwatch.tables.names import header_key, keyword, trimmed
from spanwatch.tables.units.measures import measure_of, split_standard
from spanwatch.tables.units.stated import unit_after_stem
from spanwatch.tables.values import quoted

_POSITION = re.compile(r"#([1-9]\d{0,3})", re.ASCII)
_DATA = re.compile(r"[+\-\u2212]?\d")
_NAMES_SHOWN = 30


class Header(NamedTuple):
    """`rows_taken` counts the title rows too. Of several candidates, the one with most `matches` is the header."""

    cells: list[str]
    rows_taken: int
    matches: int


class Heading(NamedTuple):
    """What a file says of one column."""

    text: str
    unit: str | None = None
    """Stands in the header in place of the standard name's own."""
    unit_below: str = ""
    """Its cell in a row of units."""


def find_header(rows: Iterable[Sequence[str]], known: Collection[str]) -> Header | None:
    keys = {header_key(name) for name in known if not _POSITION.fullmatch(name)} - {""}
    measured = [name for name in known if split_standard(name)]
    stems = tuple(name.casefold().partition("_")[0] for name in measured)
    best = None
    for index, row in enumerate(rows):
        cells = [trimmed(cell.removeprefix(STORED_NUMBER)) for cell in row]
        if keys:
            named = keys.intersection(map(header_key, cells))
            words = [cell for cell in cells if cell.casefold().startswith(stems) and header_key(cell) not in named]
            matches = len(named) + sum(any(unit_after_stem(cell, name) for cell in words) for name in measured if words)
            if matches > (best.matches if best else 0):
                best = Header(cells, index + 1, matches)
        elif len(cells) >= _last_position(known) and any(map(_DATA.match, cells)):
            # With columns known by position alone, the header is whatever stands above the first row of figures.
            names = best.cells if best else []
            return Header(names + [""] * (len(cells) - len(names)), index, len(cells))
        elif any(cells):
            best = Header(cells, index + 1, 0)
    return best if keys else None


def no_header(place: str, first_row: str, known: Collection[str], hint: str, rows: int) -> InputError:
    if not first_row:
        return InputError(Fault(place, "the file is empty", f"Begin it with a row of names from {_listed(known)}."))
    cause = f"no row names any of the columns {_listed(known)}; the first row is {quoted(first_row)}"
    if rows > limits.TITLE_ROWS:
        cause += f", and only {limits.TITLE_ROWS} rows may stand above the header"
        return InputError(Fault(place, cause, f"Remove the rows above it, or add one{hint}."))
    return InputError(Fault(place, cause, f"Add a header row{hint}."))


def locate_columns(place: str, header: Header, known: Collection[str], exact: Collection[str]) -> dict[str, int]:
    """The position of each known column that is present: in its own unit or else, unless it is `exact`, in another."""
    by_key: dict[str, list[int]] = {}
    for position, cell in enumerate(header.cells):
        if key := header_key(cell):
            by_key.setdefault(key, []).append(position)
    positions, faults = {}, list[Fault]()
    claimed = set(map(header_key, known))
    unclaimed = [position for key, found in by_key.items() if key not in claimed for position in found]
    for name in dict.fromkeys(known):
        if numbered := _POSITION.fullmatch(name):
            found = [int(numbered[1]) - 1] if int(numbered[1]) <= len(header.cells) else []
        else:
            found = by_key.get(header_key(name), [])
        # A logger's "T" and "t" are different quantities, whereas "kind" and "Kind" are one column given twice.
        if len(found) > 1 and (name != keyword(name) or all(header.cells[position] in known for position in found)):
            found = [position for position in found if header.cells[position] == name] or found
        if not found and name not in exact:
            found = _in_another_unit(place, header, unclaimed, name, faults)
        if len(found) > 1:
            cause = f"columns {' and '.join(str(position + 1) for position in found)} are each named {name}"
            faults.append(Fault(place, cause, "Remove or rename all but one."))
        elif found:
            positions[name] = found[0]
    if faults:
        raise InputError(*faults)
    return positions


def _in_another_unit(place: str, header: Header, among: list[int], name: str, faults: list[Fault]) -> list[int]:
    units = {position: unit for position in among if (unit := unit_after_stem(header.cells[position], name))}
    fitting = [position for position, unit in units.items() if measure_of(name).find(unit)]
    for position, unit in () if fitting else units.items():
        bad = measure_of(name).misfit(unit)
        remedy = f"{bad.remedy} If the column is not {name}, rename it."
        faults.append(Fault(f"{place}, column {quoted(header.cells[position])}", bad.cause, remedy))
    return fitting


def ignored_columns(
    place: str, header: Header, known: Collection[str], positions: dict[str, int], filled: set[int]
) -> list[str]:
    """One notice for all the columns that are not read. An unnamed one counts if it is among the `filled`."""
    absent = [name for name in known if name not in positions and not _POSITION.fullmatch(name)]
    named = {position for position, cell in enumerate(header.cells) if cell}
    misspelt, others = [], []
    for position in sorted((named | filled) - set(positions.values())):
        if position not in named:
            others.append(f"#{position + 1} (unnamed)")
        elif match := _meant(header.cells[position], absent):
            misspelt.append(f"{quoted(header.cells[position])} (did you mean {match}?)")
        else:
            others.append(quoted(header.cells[position]))
    ignored = list(dict.fromkeys(misspelt + others))
    if not ignored:
        return []
    return [f"{place}: ignoring the column{'s' if len(ignored) > 1 else ''} {_listed(ignored)}."]


def _meant(cell: str, absent: list[str]) -> str | None:
    word = keyword(cell)[:100]
    shortened = [name for name in absent if len(word) >= 3 and keyword(name).startswith(word)]
    return shortened[0] if len(shortened) == 1 else nearest(word, absent)


def _last_position(known: Collection[str]) -> int:
    return max((int(numbered[1]) for name in known if (numbered := _POSITION.fullmatch(name))), default=1)


def _listed(names: Collection[str]) -> str:
    listed = list(names) if isinstance(names, Sequence | dict) else sorted(names)
    more = f" and {len(listed) - _NAMES_SHOWN} more" if len(listed) > _NAMES_SHOWN else ""
    return ", ".join(listed[:_NAMES_SHOWN]) + more
