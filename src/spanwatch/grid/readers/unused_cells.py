"""Cells of the towers table that change nothing, and so may be on the wrong row."""

import numpy as np

from spanwatch.grid.readers.sheet import Sheet
from spanwatch.units import Bools, Floats, Ints

OF_A_SPAN = ("span_m", "wind_factor")
OF_A_STRING = ("string_length_m", "string_mass_kg", "counterweight_kg")
OF_A_SECTION = ("reference_temperature_c", "reference_core_tension_kn", "reference_date", "stringing_date")


def warn_of_unused_cells(
    sheet: Sheet, numbers: dict[str, Floats], is_dead_end: Bools, is_last: Bools, opener: Ints
) -> None:
    """A cell that repeats the value in force is no mistake: many tables are filled down."""
    rows = np.arange(len(sheet))
    in_force = np.where(is_last, opener[rows - 1], opener)

    def warn(column: str, where: Bools, cause: str, remedy: str) -> None:
        if where.any():
            sheet.warn_once(where & (sheet.text(column) != ""), f"{column} has no effect {cause}", remedy)

    for column in OF_A_SPAN:
        values = numbers[column]
        differs = (
            values > 0 if column == "span_m" else ~np.isnan(values) & (values != np.nan_to_num(values[rows - 1], nan=1))
        )
        warn(
            column,
            is_last & differs,
            "on the last tower, which starts no span",
            "A span's values go on its first tower.",
        )
    for column in OF_A_STRING:
        remedy = "Empty the cell, or correct kind if the conductor hangs from a string here."
        differs = (numbers[column] > 0) & ~np.isin(numbers[column], numbers[column][~is_dead_end])
        warn(column, is_dead_end & differs, "on a dead end", remedy)
    cause, remedy = "on a tower that starts no section", "Put it on the dead end that starts the section."
    for column in (*OF_A_SECTION, "reference_tension_kn"):
        differs = ~np.isnan(numbers[column]) & (numbers[column] != numbers[column][in_force])
        # A tension inside a section has a warning of its own.
        warn(column, differs & (is_last if column == "reference_tension_kn" else True), cause, remedy)
