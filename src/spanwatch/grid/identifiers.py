"""The tables of what other systems call the lines: TROLIE's resource ids, and the mRIDs of CGMES limits."""

import re
from collections.abc import Callable, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from spanwatch.config.services.exchange import bare_mrid
from spanwatch.config.settings import Settings
from spanwatch.errors import Fault, InputError
from spanwatch.grid.readers.sheet import Bounds, Findings, Sheet

LONGEST_RESOURCE_ID = 250
DURATION = Bounds(0.01, 1440, "Give minutes, which is acceptableDuration over 60. Leave it empty for a PATL.")
_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


class Resource(NamedTuple):
    line: str
    id: str


class CurrentLimit(NamedTuple):
    line: str
    mrid: str
    duration_min: float
    """Infinite for a PATL."""


class Identifiers(NamedTuple):
    """Each field is named after its table of settings."""

    trolie: tuple[Resource, ...] = ()
    cgmes: tuple[CurrentLimit, ...] = ()


NO_IDENTIFIERS = Identifiers()
Entry = TypeVar("Entry", Resource, CurrentLimit)


def read_identifiers(folder: Path, settings: Settings, skipped_lines: set[str], findings: Findings) -> Identifiers:
    def read(name: str, columns: tuple[str, ...], entries: Callable[[Sheet], list[Entry]]) -> tuple[Entry, ...]:
        try:
            sheet = Sheet(folder / name, {column: column for column in columns}, ("line",), settings.tables, findings)
            sheet.require(*columns[:2])
            if not len(sheet):
                raise InputError(Fault(sheet.name, "it has no rows", "Add one for each line to deliver."))
            sheet.line_numbers(settings.lines, skipped_lines)
            _warn_of_missing_lines(sheet, settings, findings)
            return tuple(entries(sheet))
        except InputError as error:
            findings.faults += error.faults
            return ()

    found, trolie, cgmes = NO_IDENTIFIERS, settings.trolie, settings.cgmes
    if trolie and trolie.resources:
        found = found._replace(trolie=read(trolie.resources, ("line", "resource_id"), _resources))
    elif trolie:
        found = found._replace(trolie=tuple(Resource(line, line) for line in settings.lines))
    if cgmes:
        found = found._replace(cgmes=read(cgmes.limits, ("line", "mrid", "duration_min"), _current_limits))
    for table, key in (("trolie", "url"), ("cgmes", "folder")):
        if getattr(settings, table) and not getattr(getattr(settings, table), key):
            remedy = f"Set {key}, unless the files of `spanwatch {table}` are all that you need."
            findings.warnings.append(str(Fault(table, f"it has no {key}, so the daemon delivers nothing", remedy)))
    return found


def _resources(sheet: Sheet) -> list[Resource]:
    ids = sheet.text("resource_id")
    sheet.refuse(ids == "", "resource_id is empty", "Give the id that the server's owner uses for the line.")
    sheet.refuse(
        np.array([len(each) > LONGEST_RESOURCE_ID for each in ids], bool),
        f"resource_id is longer than {LONGEST_RESOURCE_ID} characters",
        "TROLIE allows no more; see that the cell holds only the id.",
    )
    sheet.refuse(
        np.array([not each.isprintable() for each in ids], bool),
        lambda row: f"resource_id is {ids[row]}, with a character that cannot be seen",
        "Type it again, with plain spaces.",
    )
    sheet.refuse(
        np.array([bool(_ROUNDED_NUMBER.fullmatch(each)) for each in ids], bool),
        lambda row: f"resource_id is {ids[row]}, a number that a spreadsheet has rounded",
        "Format the column as text, and enter it again.",
    )
    _refuse_repeats(sheet, "resource_id", ids.tolist(), "Give each resource one line.")
    return list(map(Resource, sheet.names["line"], ids))


def _current_limits(sheet: Sheet) -> list[CurrentLimit]:
    cells = sheet.text("mrid")
    mrids = [bare_mrid(cell) or "" for cell in cells]
    sheet.refuse(
        np.array(mrids, object) == "",
        lambda row: f"mrid is {cells[row]}, which is not an mRID" if cells[row] else "mrid is empty",
        "Copy rdf:ID of the cim:CurrentLimit in your EQ file.",
    )
    _refuse_repeats(sheet, "mrid", [mrid.lower() for mrid in mrids], "Each end and duration has a limit of its own.")
    durations = np.nan_to_num(sheet.numbers("duration_min", DURATION), nan=inf)
    return list(map(CurrentLimit, sheet.names["line"], mrids, durations.tolist()))


def _refuse_repeats(sheet: Sheet, column: str, values: Sequence[str], remedy: str) -> None:
    first_seen: dict[str, int] = {}
    first = np.array([first_seen.setdefault(value, row) if value else row for row, value in enumerate(values)], int)
    sheet.refuse(
        first != np.arange(len(sheet)), lambda row: f"row {sheet.row_number(first[row])} has the same {column}", remedy
    )


def _warn_of_missing_lines(sheet: Sheet, settings: Settings, findings: Findings) -> None:
    listed = set(sheet.names["line"])
    if missing := [line for line in settings.lines if line not in listed]:
        names = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
        findings.warnings.append(str(Fault(sheet.name, f"it has no row for {names}", "Add those to be delivered.")))
