"""Writing `lines.csv` and `spans.csv`, as replay and the history export both do."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TextIO

from spanwatch.errors import Fault, InputError
from spanwatch.rating.rows import Row, span_columns
from spanwatch.tables import spreadsheet_safe
from spanwatch.units import Floats

_NAME_COLUMNS = ("line", "critical_span", "tightest_span", "limiting_equipment", "override_reason")


@contextmanager
def renamed_when_complete(unfinished: Path, path: Path) -> Iterator[None]:
    """So that a failed run leaves an earlier result as it was."""
    try:
        yield
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@contextmanager
def result_file(folder: Path, name: str) -> Iterator[TextIO]:
    unfinished = folder / f"{name}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = unfinished.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(
            Fault("--out", f"{folder} cannot be written: {error.strerror}", "Name another folder.")
        ) from None
    with renamed_when_complete(unfinished, folder / name), file:
        yield file


def modification_times(folder: Path) -> dict[Path, int]:
    """Of the result files that only some runs write."""
    return {
        path: path.stat().st_mtime_ns for name in ("spans.csv", "forecast.csv") if (path := folder / name).is_file()
    }


def leftovers(folder: Path, earlier: dict[Path, int]) -> list[str]:
    unchanged = modification_times(folder).items() & earlier.items()
    return [f"{path} is left from an earlier run, and does not belong with this one." for path, _ in sorted(unchanged)]


@cache
def name_cell(name: str) -> str:
    if not name:
        return ""
    cell = io.StringIO()
    csv.writer(cell, lineterminator="").writerow([spreadsheet_safe(name)])
    return cell.getvalue()


class RowWriter:
    def __init__(self, file: TextIO, columns: Sequence[str]) -> None:
        self._file, self._columns = file, columns
        self._names = [index for index, column in enumerate(columns) if column in _NAME_COLUMNS]
        file.write(",".join(columns) + "\n")

    def write(self, row: Row) -> None:
        cells = ["" if (value := row.get(column)) is None else str(value) for column in self._columns]
        for index in self._names:
            cells[index] = name_cell(cells[index])
        self._file.write(",".join(cells) + "\n")


class SpanWriter:
    def __init__(self, file: TextIO, horizons_min: tuple[int, ...]) -> None:
        self._file, self.columns = file, span_columns(horizons_min)
        self._figures = ",".join(f"%.{decimals}f" for decimals in self.columns.values())
        file.write(",".join(("time", "line", "span", *self.columns)) + "\n")

    def write(self, time: str, line: str, spans: Sequence[str], figures: Floats) -> None:
        start = f"{time},{name_cell(line)},"
        self._file.writelines(
            f"{start}{name_cell(span)},{(self._figures % tuple(values)).replace('nan', '')}\n"
            for span, values in zip(spans, figures.tolist(), strict=True)
        )
