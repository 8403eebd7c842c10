"""The equipment table: what lies in series with each line, and its ratings by duration and air temperature."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.grid.readers.sheet import Bounds, Findings, Sheet
from spanwatch.units import Bools, Celsius, Floats, Ints

RATING = Bounds(1, 50_000, "Give amperes per phase, on the primary side.")
AIR = Bounds(-70, 70, "Give °C.")
HOTTEST_AIR: Celsius = 100.0


@dataclass(frozen=True)
class Equipment:
    """An entry for each piece, in the order of the lines. Every curve has as many points, and ends at `HOTTEST_AIR`."""

    lines: Ints
    names: tuple[str, ...]
    air_temperatures: Floats
    curves: Floats
    """By piece, point and duration; the first duration is continuous."""

    def ratings(self, pieces: Ints, air: Floats) -> Floats:
        """By entry of `pieces` and duration. Colder air than the table has gives no more."""
        above = 1 + (self.air_temperatures[pieces, 1:-1] <= air[:, None]).sum(axis=1)
        colder, warmer = self.air_temperatures[pieces, above - 1], self.air_temperatures[pieces, above]
        share = np.clip((air - colder) / np.maximum(warmer - colder, 1e-9), 0, 1)[:, None]
        ratings: Floats = (1 - share) * self.curves[pieces, above - 1] + share * self.curves[pieces, above]
        return np.maximum(np.floor(10 * ratings + 1e-6) / 10, 0)

    def pieces_of(self, line: int) -> Ints:
        return np.arange(*np.searchsorted(self.lines, [line, line + 1]))


NO_EQUIPMENT = Equipment(np.empty(0, int), (), np.empty((0, 2)), np.empty((0, 2, 1)))


def read_equipment(path: Path, settings: Settings, skipped_lines: set[str], findings: Findings) -> Equipment:
    short = [f"rating_{minutes}m_a" for minutes in sorted(settings.rating.horizons_min)]
    columns = ("line", "equipment", "rating_a", "air_temperature_c", *short)
    sheet = Sheet(path, {column: column for column in columns}, columns[:2], settings.tables, findings)
    sheet.require(*columns[:3])
    lines, names = sheet.line_numbers(settings.lines, skipped_lines), sheet.names["equipment"]
    sheet.check_spelling("equipment")
    names = np.array([" ".join(name.split()) for name in names], object)  # a no-break space would split a curve
    air, continuous = sheet.numbers("air_temperature_c", AIR), sheet.numbers("rating_a", RATING)
    sheet.need("rating_a", continuous)
    ratings = np.column_stack([continuous, *(sheet.numbers(column, RATING, continuous) for column in short)])
    below: Bools = ratings < continuous[:, None]
    sheet.refuse(
        np.count_nonzero(below, axis=1) > 0,
        lambda row: f"{short[below[row].argmax() - 1]} is below rating_a, which may be carried for any time",
        "Check the order of the columns, and that each is in amperes.",
    )
    rows_of_piece: dict[tuple[int, str], list[int]] = {}
    for row in np.lexsort((air, lines)).tolist():
        if not sheet.faulty[row]:
            rows_of_piece.setdefault((lines[row], names[row]), []).append(row)
    _check_curves(sheet, list(rows_of_piece.values()), air, ratings)
    is_alone = np.isin(np.arange(len(sheet)), [rows[0] for rows in rows_of_piece.values() if len(rows) == 1])
    sheet.warn(
        is_alone & (air < settings.fallback.air_temperature_c),
        lambda row: f"its one rating is for {air[row]:g} °C, and would be used in any warmer air too",
        "Add a row for the warmest air.",
    )
    if not rows_of_piece or sheet.faulty.any():
        return NO_EQUIPMENT
    points = 1 + max(map(len, rows_of_piece.values()))
    curves = [_curve(np.nan_to_num(air[rows]), ratings[rows], points) for rows in rows_of_piece.values()]
    return Equipment(
        np.array([line for line, _ in rows_of_piece]),
        tuple(name for _, name in rows_of_piece),
        *map(np.array, zip(*curves, strict=True)),
    )


def _check_curves(sheet: Sheet, pieces: list[list[int]], air: Floats, ratings: Floats) -> None:
    """Each piece's rows are in rising order of air temperature."""
    before = np.full(len(sheet), -1)
    for colder, warmer in (pair for rows in pieces for pair in pairwise(rows)):
        before[warmer] = colder
    sheet.refuse(
        (before >= 0) & ~(air > air[before]),
        lambda row: f"row {sheet.row_number(before[row])} describes the same equipment",
        "Give each of its rows another air_temperature_c, or each piece its own name.",
    )
    sheet.refuse(
        (before >= 0) & ~sheet.faulty & (ratings > ratings[before]).any(axis=1),
        lambda row: f"a rating is higher than in the colder air of row {sheet.row_number(before[row])}",
        "Check the temperatures, and fill in the same durations in each row.",
    )


def _curve(air: Floats, ratings: Floats, points: int) -> tuple[Floats, Floats]:
    """Past its warmest row, a rating goes on falling as it did."""
    slope = (ratings[-1] - ratings[-2]) / (air[-1] - air[-2]) if len(air) > 1 else 0.0
    hottest, count = ratings[-1] + slope * (HOTTEST_AIR - air[-1]), points - len(air)
    return np.append(air, [HOTTEST_AIR] * count), np.vstack([ratings, *[hottest] * count])
