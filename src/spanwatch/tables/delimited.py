"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TextIO

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.tables import limits
from spanwatch.tables.column import SEPARATOR, STORED_NUMBER
from spanwatch.tables.decoding import find_encoding, open_text
from spanwatch.tables.dialect import Dialect, delimiter_character
from spanwatch.tables.header import Header, find_header, no_header
from spanwatch.tables.names import NUL, name_in
from spanwatch.tables.rows import BATCH_ROWS, Batch, Rows
from spanwatch.tables.values import quoted
from spanwatch.tables.weather_headers import fixed_header

_DELIMITERS = ("\t", ";", ",", "|")
_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n?', re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"[+\-\u2212]?\d+")
_BLOCK_CHARACTERS = 2**18
_FAULTS_SHOWN = 20


@contextmanager
def delimited_rows(path: Path, known: Collection[str], dialect: Dialect, settings_place: str) -> Iterator[Rows]:
    encoding = find_encoding(path, dialect.encoding, settings_place)
    with open_text(path, encoding, settings_place) as stream:
        lines = chain.from_iterable(_lines(path.name, stream))
        head = list(islice(lines, limits.TITLE_ROWS + 1))
        candidates: Iterable[str] = [delimiter_character(dialect.delimiter)] if dialect.delimiter else _DELIMITERS
        if head and (declared := _SEP_LINE.fullmatch(head[0])):
            candidates, head[0] = [declared[1]], "\n"
        if fixed := fixed_header(head):
            headers = {",": fixed}
            head[: fixed.rows_taken] = ["\n"] * fixed.rows_taken  # their comments may hold a stray quotation mark
        else:
            headers = {each: header for each in candidates if (header := find_header(_leniently(head, each), known))}
        if not headers:
            first_row = next((line.strip() for line in head if line.strip()), "")
            raise no_header(path.name, first_row, known, f", or set delimiter in {settings_place}", len(head))
        # A tie goes to the first, so that a table of one column is not split on its decimal commas.
        delimiter = max(headers, key=lambda each: (headers[each].matches, len(headers[each].cells)))
        notices = [_assumed_encoding(path, settings_place)] if encoding.assumed else []
        batches = _batches(path.name, chain(head, lines), delimiter, headers[delimiter], notices)
        yield Rows(headers[delimiter], batches, notices, delimiter == "," or len(headers[delimiter].cells) == 1)


def _lines(name: str, stream: TextIO) -> Iterator[list[str]]:
    count = 0
    while block := stream.read(_BLOCK_CHARACTERS):
        block += stream.readline(limits.LINE_CHARACTERS + 1)
        block = block.replace(SEPARATOR, NUL).replace(STORED_NUMBER, "\ufffd")
        lines = io.StringIO(block.replace("\ufeff", "").removesuffix("\x1a")).readlines()
        if max(map(len, lines), default=0) > limits.LINE_CHARACTERS:
            row = count + next(index for index, line in enumerate(lines, 1) if len(line) > limits.LINE_CHARACTERS)
            cause = f"the row is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
            raise InputError(Fault(f"{name}, row {row}", cause, "Check that the file is a table."))
        count += len(lines)
        yield lines


def _leniently(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """Rows for as long as this delimiter, which may be the wrong one, gives any."""
    with suppress(csv.Error):
        yield from csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _batches(name: str, lines: Iterator[str], delimiter: str, header: Header, notices: list[str]) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for _ in islice(reader, header.rows_taken):
        pass
    width = len(header.cells)
    faults: list[Fault] = []
    first_short = short_count = full_count = 0
    while len(faults) < _FAULTS_SHOWN:
        first = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error:
            raise InputError(*faults, _unclosed_quote(name, first + sum(map(_height, rows)))) from None
        if not rows:
            break
        batch = Batch(rows, np.arange(first, first + len(rows)))
        if reader.line_num >= first + len(rows) or _height(rows[-1]) > 1:
            batch = Batch(rows, first + np.cumsum([0, *map(_height, rows[:-1])]))
            faults += _swallowed_rows(name, batch, delimiter, width)
        widths = np.fromiter(map(len, rows), np.int64)
        if widths.max() > width:
            faults += _overlong_rows(name, batch, delimiter, width)
        short = [index for index in np.flatnonzero(widths < width).tolist() if name_in("".join(rows[index]))]
        first_short = first_short or (int(batch.numbers[short[0]]) if short else 0)
        short_count, full_count = short_count + len(short), full_count + int((widths >= width).sum())
        yield batch
    if faults:
        raise InputError(*faults[:_FAULTS_SHOWN])
    # Where most rows are short, the writer just leaves out the empty cells at the end.
    if 0 < short_count <= full_count:
        more = f" (and {short_count - 1:,} more)" if short_count > 1 else ""
        notices.append(f"{name}, row {first_short}{more}: fewer cells than the header. Is one missing, or cut off?")


def _height(row: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in row)


def _unclosed_quote(name: str, row: int) -> Fault:
    return Fault(f"{name}, row {row}", "a quotation mark opens a cell and is not closed", "Close it or remove it.")


def _swallowed_rows(name: str, batch: Batch, delimiter: str, width: int) -> Iterator[Fault]:
    """A note may run over several lines, but not over lines that are themselves whole rows."""
    for row, number in zip(batch.rows, batch.numbers.tolist(), strict=True):
        continued = [line for cell in row for line in cell.split("\n")[1:]]
        if continued and (len(row) < width or any(line.count(delimiter) >= width - 1 for line in continued)):
            yield _unclosed_quote(name, number)


def _overlong_rows(name: str, batch: Batch, delimiter: str, width: int) -> Iterator[Fault]:
    """An unquoted delimiter shifts the cells after it into the wrong columns."""
    usual_width = Counter(len(row) for row in batch.rows if any(row)).most_common(1) or [(width, 0)]
    for row, number in zip(batch.rows, batch.numbers.tolist(), strict=True):
        if len(row) <= width:
            continue
        # 322,96 before an empty last column pushes nothing but that empty cell off the end.
        split_number = delimiter == "," and any(_WHOLE_NUMBER.fullmatch(a) and b.isdigit() for a, b in pairwise(row))
        if "".join(row[width:]).strip() or (split_number and len(row) != usual_width[0][0]):
            shown = "a tab" if delimiter == "\t" else f'"{delimiter}"'
            remedy = f"Put quotation marks around any cell that contains {shown}, or remove the surplus cells."
            yield Fault(f"{name}, row {number}", f"the row has {len(row)} cells, but the header has {width}", remedy)


def _assumed_encoding(path: Path, settings_place: str) -> str:
    example = ""
    with path.open(encoding="cp1252", errors="replace") as stream:
        while not example and (block := stream.read(_BLOCK_CHARACTERS)):
            if accent := re.search(r"[^\x00-\x7f]", block):
                around = re.split(r'[,;\t\n|"]', block[max(accent.start() - 20, 0) : accent.end() + 20])
                example = next(cell for cell in around if not cell.isascii())
    return (
        f"{path.name}: not UTF-8, so read as Windows-1252, which gives {quoted(example)}. "
        f'If that is wrong, set encoding, such as "cp1250", in {settings_place}.'
    )
