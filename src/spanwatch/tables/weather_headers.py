"""Where the header is in the weather files whose layout is fixed."""

import csv
import re
from collections.abc import Sequence

from spanwatch.tables.header import Header

EPW_TITLE_ROWS = 8
EPW_WIDTH = 35
EPW_COLUMNS = {
    1: "Year",
    2: "Month",
    3: "Day",
    4: "Hour",
    5: "Minute",
    7: "Dry Bulb Temperature",
    14: "Global Horizontal Radiation",
    15: "Direct Normal Radiation",
    16: "Diffuse Horizontal Radiation",
    21: "Wind Direction",
    22: "Wind Speed",
}
"""The file names none. These are the positions and names of EnergyPlus's data dictionary."""


def is_epw(lines: Sequence[str]) -> bool:
    return (
        len(lines) >= EPW_TITLE_ROWS
        and lines[0].upper().startswith("LOCATION,")
        and lines[EPW_TITLE_ROWS - 1].upper().startswith("DATA PERIODS,")
    )


def is_toa5(lines: Sequence[str]) -> bool:
    return len(lines) > 1 and re.match('"?TOA5"?,', lines[0]) is not None


def is_tmy3(lines: Sequence[str]) -> bool:
    return len(lines) > 1 and lines[1].startswith("Date (MM/DD/YYYY),Time (HH:MM),")


def cells_of(line: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line]), [])]


def fixed_header(lines: Sequence[str]) -> Header | None:
    if is_epw(lines):
        return Header([EPW_COLUMNS.get(position + 1, "") for position in range(EPW_WIDTH)], EPW_TITLE_ROWS, EPW_WIDTH)
    return Header(cells := cells_of(lines[1]), 2, len(cells)) if is_toa5(lines) else None
