"""The clearances table: the model's ground points, and the user's own points among them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.errors import Fault
from spanwatch.grid.gis.cells import encoded, read_cells, written
from spanwatch.grid.readers.ground import COLUMNS, Points
from spanwatch.grid.readers.towers import Towers
from spanwatch.grid.terrain.profile import Profile
from spanwatch.tables import Dialect, spreadsheet_safe
from spanwatch.tables.names import header_key
from spanwatch.units import Floats

BESIDE_TOWER_M = 0.01
"""A point at the tower itself would make a sheer step, and every point of such a span is checked twice."""
BURIED_M = 2.0
_MODELLED = -1


class _Point(NamedTuple):
    kind: str
    elevation: float
    required: float
    notes: list[str]


def clearances_table(
    towers: Towers, profiles: dict[int, Profile], own: Points, path: Path | None, dialect: Dialect, warnings: list[str]
) -> bytes:
    """`own` are the points in the file at `path`. Those of the ground are raised to the model's, if it is higher."""
    feet, names = towers.numbers["ground_elevation_m"], towers.sheet.names
    headers, notes = _other_columns(path, dialect, len(own.tower))
    rows: dict[tuple[int, float, int], _Point] = {}  # by span, distance and place in the user's table
    buried = []

    def add_ground(span: int, at: float, index: int, point: _Point) -> None:
        """Two at one distance would make a sheer step too."""
        modelled = rows.pop((span, at, _MODELLED), point)
        rows[span, at, index] = point._replace(elevation=max(point.elevation, modelled.elevation))

    for span, (distance, elevation) in profiles.items():
        last = np.floor(100 * (distance[-1] - BESIDE_TOWER_M)) / 100
        elevation = _rounded_up(elevation)
        is_needed = np.ones(len(distance), bool)
        is_needed[[0, -1]] = elevation[[0, -1]] > feet[span : span + 2]
        for at, height in np.column_stack([distance.clip(BESIDE_TOWER_M, last), elevation])[is_needed].tolist():
            add_ground(span, at, _MODELLED, _Point("ground", height, np.nan, [""] * len(headers)))
    for index, (span, is_ground, at, height, required) in enumerate(zip(*(each.tolist() for each in own), strict=True)):
        modelled = float(_rounded_up(np.interp(at, *profiles[span])))
        if height < modelled - BURIED_M:
            buried.append(f"span {names['tower'][span]} of line {names['line'][span]}, at {at:g} m")
        if is_ground:
            add_ground(span, at, index, _Point("ground", max(height, modelled), required, notes[index]))
        else:
            rows[span, at, index] = _Point("obstacle", height, required, notes[index])
    if path and buried:
        cause = f"the model is over {BURIED_M:g} m higher than {len(buried):,} of its points, first in {buried[0]}"
        warnings.append(str(Fault(path.name, cause, "Check that they are above sea level, in the model's datum.")))
    table = [
        [
            *(spreadsheet_safe(names[column][span]) for column in ("line", "tower")),
            kind,
            *(written(number, dialect.decimal) for number in (at, height, required)),
            *others,
        ]
        for (span, at, _), (kind, height, required, others) in sorted(rows.items())
    ]
    return encoded([[*COLUMNS, *headers], *table], dialect, dialect.decimal)


def _rounded_up(elevation: Floats) -> Floats:
    """To the centimetre, but not for the error of single precision."""
    rounded: Floats = np.ceil(100 * elevation - 0.05) / 100 + 0.0
    return rounded


def _other_columns(path: Path | None, dialect: Dialect, count: int) -> tuple[list[str], list[list[str]]]:
    """The headers and the rows of the user's notes."""
    if path is None:
        return [], []
    cells = read_cells(path, COLUMNS, dialect)
    measures = ("distance", "elevation", "minclearance")  # in any unit
    keys = enumerate(map(header_key, cells.header))
    others = [index for index, key in keys if key not in ("", *COLUMNS) and not key.startswith(measures)]
    rows = cells.rows[len(cells.rows) - count :]
    return [cells.header[index] for index in others], [[row[index] for index in others] for row in rows]
