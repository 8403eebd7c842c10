"""Printing a study's result as a table, JSON or CSV. What is unknown is a dash, null or an empty cell."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from typing import Any

from spanwatch.cli.options import Format

_UNIT_SYMBOLS = {symbol.lower(): symbol for symbol in ("A", "kA", "kV", "MW", "Mvar", "MVA", "kN", "K", "C")}


def print_rows(rows: Sequence[Mapping[str, Any]], format: Format, title: str = "") -> None:
    if format is Format.JSON:
        print_json(rows)
    elif format is Format.CSV:
        _print_csv(rows)
    elif rows:
        _print_table(list(rows[0]), [list(row.values()) for row in rows], title)


def print_record(record: Mapping[str, Any], format: Format, title: str = "") -> None:
    if format is Format.JSON:
        print_json(record)
    elif format is Format.CSV:
        _print_csv([record])
    else:
        _print_table(None, [list(item) for item in record.items()], title)


def print_json(value: object) -> None:
    print(json.dumps(_plain(value), indent=2, ensure_ascii=False, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def _print_csv(rows: Sequence[Mapping[str, Any]]) -> None:
    from spanwatch.tables import spreadsheet_safe

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        return spreadsheet_safe(value) if isinstance(value, str) else value

    writer = csv.writer(sys.stdout, lineterminator="\n")
    if rows:
        writer.writerow(rows[0])
    writer.writerows([cell(value) for value in row.values()] for row in _plain(rows))


def _print_table(headings: list[str] | None, rows: list[list[Any]], title: str) -> None:
    """Whatever the terminal's width, for a figure that is cut short misleads. Rich would take seconds for a fleet."""
    from rich.cells import cell_len

    heads = [_words(heading) for heading in headings or ()]
    height, columns = max(map(len, heads), default=0), []
    for index, values in enumerate(zip(*_plain(rows), strict=True)):
        decimals = max(map(_decimals, values)) if headings else None
        head = [""] * (height - len(heads[index])) + heads[index] if headings else []
        is_text = any(isinstance(value, str) for value in values)
        columns.append(_aligned([*head, *(_shown(value, decimals) for value in values)], is_text))
    lines = ["   ".join(cells) for cells in zip(*columns, strict=True)]
    if headings:
        rule = "─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
        lines.insert(height, rule * cell_len(lines[0]))
    if title:
        print(title, end="\n\n")
    print("\n".join(lines))


def _aligned(cells: list[str], to_left: bool) -> list[str]:
    from rich.cells import cell_len

    lengths = list(map(cell_len, cells))
    width = max(lengths)
    spaces = [" " * (width - length) for length in lengths]
    return [cell + space if to_left else space + cell for cell, space in zip(cells, spaces, strict=True)]


def _words(heading: str) -> list[str]:
    *words, last = heading.split("_")
    return [*words, _UNIT_SYMBOLS.get(last, last) if words else last]


def _decimals(value: Any) -> int:
    return (
        len(f"{value:.{1 if abs(value) >= 1000 else 5}f}".rstrip("0").partition(".")[2]) if type(value) is float else 0
    )


def _shown(value: Any, decimals: int | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{_decimals(value) if decimals is None else decimals}f}"
    return " ".join(str(value).splitlines())
