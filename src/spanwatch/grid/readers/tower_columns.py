"""Opens the towers table under the headers that `tower_columns` gives."""

from pathlib import Path

from spanwatch.config.settings import Settings
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.readers.sheet import Findings, Sheet
from spanwatch.tables.units.stated import standard_name_of


def towers_sheet(path: Path, columns: tuple[str, ...], settings: Settings, findings: Findings) -> Sheet:
    """A key of `tower_columns` may name another unit, as span_ft does."""
    mapped: dict[str, tuple[str, str | None]] = {}
    faults = []
    for key in settings.tower_columns:
        column, unit = (key, None) if key in columns else standard_name_of(key, columns) or ("", None)
        if not column:
            faults.append(Fault(f"tower_columns.{key}", "the towers table has no such column", suggest(key, columns)))
        elif column in mapped:
            faults.append(Fault(f"tower_columns.{key}", f"{column} is mapped twice", "Keep one."))
        mapped[column] = key, unit
    if faults:
        raise InputError(*faults)
    headers = {column: settings.tower_columns[mapped[column][0]] if column in mapped else column for column in columns}
    sheet = Sheet(path, headers, ("line", "tower"), settings.tables, findings)
    for column, (key, unit) in mapped.items():
        try:
            sheet.take_own_column(column, f"tower_columns.{key}", unit)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return sheet
