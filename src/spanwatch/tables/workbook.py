"""The rows of an xlsx workbook, as the text that its cells would have in a CSV file."""

import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from spanwatch.errors import Fault, InputError, suggest
from spanwatch.tables import limits
from spanwatch.tables.column import STORED_NUMBER
from spanwatch.tables.dialect import Dialect
from spanwatch.tables.header import Header, find_header, no_header
from spanwatch.tables.names import keyword
from spanwatch.tables.rows import BATCH_ROWS, Batch, Rows
from spanwatch.tables.values import quoted

# A formula whose result is an empty text has t="str"; one that was never calculated has no type and no value.
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_NEVER_CALCULATED = "(a formula that was never calculated; open the workbook and save it)"


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


@contextmanager
def workbook_rows(path: Path, known: Collection[str], dialect: Dialect, settings_place: str) -> Iterator[Rows]:
    import openpyxl

    # openpyxl is given a file, not a path, because it refuses a path by its suffix.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _undamaged(path.name):
            _check_archive(path)
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(workbook):
            with _undamaged(path.name):
                sheet, header, notices = _choose_sheet(path.name, workbook, known, dialect.sheet, settings_place)
                uncalculated = _uncalculated(sheet)
            yield Rows(header, _batches(path.name, sheet, header, uncalculated), notices)


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib, expat or its own checks raise.
        cause = f"the file is not a readable xlsx workbook ({quoted(str(error))})"
        raise InputError(Fault(name, cause, "Open it in a spreadsheet and save it as xlsx or CSV.")) from None


def _check_archive(path: Path) -> None:
    """zipfile stops at each member's declared size, so the declared sizes can be trusted."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename == "[Content_Types].xml" for member in members):
        cause = "the file is a zip archive or an OpenDocument file, not an xlsx workbook"
        raise InputError(Fault(path.name, cause, "Unpack it, or save it as xlsx or CSV."))
    unpacked = sum(member.file_size for member in members)
    by_ratio = max(limits.UNPACKED_RATIO * path.stat().st_size, limits.UNPACKED_BYTES_AT_ANY_RATIO)
    if unpacked > (limit := min(by_ratio, limits.UNPACKED_BYTES)):
        cause = f"the workbook unpacks to {limits.size_text(unpacked)}, over its limit of {limits.size_text(limit)}"
        raise InputError(Fault(path.name, cause, "Save the sheet as CSV."))


def _choose_sheet(
    name: str, workbook: Any, known: Collection[str], stated: str | None, settings_place: str
) -> tuple[Any, Header, list[str]]:
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if stated is None:
        titles = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    elif not (titles := [title for title in sheets if keyword(title) == keyword(stated)]):
        raise InputError(Fault(name, f"there is no sheet {quoted(stated)}", suggest(stated, sheets)))
    elif stated in titles:
        titles = [stated]
    heads = {title: list(islice(_rows(name, sheets[title], set()), limits.TITLE_ROWS + 1)) for title in titles}
    headers = {title: header for title, head in heads.items() if (header := find_header(head, known))}
    if not headers:
        first_row = next((", ".join(row) for head in heads.values() for row in head if any(row)), "")
        raise no_header(name, first_row, known, "", max(map(len, heads.values()), default=0))
    best = max(headers, key=lambda title: headers[title].matches)
    # Towers, clearances and stations share some names, but never more than half of them.
    rivals = [title for title, header in headers.items() if 2 * header.matches > headers[best].matches]
    if len(rivals) > 1:
        cause = f"the sheets {' and '.join(map(quoted, rivals))} could each be the table"
        raise InputError(Fault(name, cause, f"Set sheet = {quoted(best)}, or another, in {settings_place}."))
    others = ", ".join(quoted(title) for title in headers if title != best)
    notices = [f"{name}: reading the sheet {quoted(best)}, not {others}."] if others else []
    return sheets[best], headers[best], notices


def _uncalculated(sheet: Any) -> set[tuple[int, int]]:
    """The row and column of each formula with no stored result, which openpyxl would give as an empty cell."""
    from openpyxl.utils.cell import coordinate_to_tuple

    found = set()
    with sheet._get_source() as source:
        tail = b""
        while block := source.read(2**20):
            if b"<f" in (text := tail + block):
                found |= {coordinate_to_tuple(cell.decode()) for cell in _UNCALCULATED.findall(text)}
            tail = block[-16_384:]
    return found


def _rows(name: str, sheet: Any, uncalculated: set[tuple[int, int]]) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs declare a smaller sheet than they write.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > limits.WORKBOOK_ROWS:
            cause = f"the sheet has more than the limit of {limits.WORKBOOK_ROWS:,} rows"
            raise InputError(Fault(name, cause, "Save it as CSV."))
        row = list(map(_text, cells))
        if uncalculated:
            row = [_NEVER_CALCULATED if (number, at) in uncalculated else text for at, text in enumerate(row, 1)]
        while row and not row[-1]:
            row.pop()
        yield row


def _batches(name: str, sheet: Any, header: Header, uncalculated: set[tuple[int, int]]) -> Iterator[Batch]:
    below = islice(_rows(name, sheet, uncalculated), header.rows_taken, None)
    first = header.rows_taken + 1
    while True:
        with _undamaged(name):
            rows = list(islice(below, BATCH_ROWS))
        if not rows:
            return
        yield Batch(rows, np.arange(first, first + len(rows)))
        first += len(rows)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        # The format 000 is how a spreadsheet shows tower 7 as 007.
        if text.isdigit() and not cell.number_format.strip("0"):
            text = text.zfill(len(cell.number_format))
        return STORED_NUMBER + text
    return value.isoformat() if isinstance(value, datetime) else str(value)
