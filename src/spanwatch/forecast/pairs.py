"""Reads a table of forecasts, each beside what was later observed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.errors import Fault, InputError
from spanwatch.kernel import Record, Rows, rows
from spanwatch.tables import Dialect, Table, read_table
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.telemetry.records import FURTHEST_FORECAST
from spanwatch.units import Celsius, Degrees, Floats, MetresPerSecond

ZERO_CELSIUS = 273.15
FEWEST_PAIRS = 200
HARP_EXTRAS = ("lat", "lon", "elev", "issued_utc", "valid_utc")
"""Not needed, and no cause for a warning."""


class Pair(Record):
    station: int
    """In the order of the names."""
    lead_h: float
    forecast_air: Celsius
    observed_air: Celsius
    forecast_wind: MetresPerSecond
    observed_wind: MetresPerSecond
    forecast_direction: Degrees
    observed_direction: Degrees


class Column(NamedTuple):
    """`harp_name` is its name in the MEPS sample from harpData, whose temperatures are in kelvin."""

    key: str
    field: Field
    harp_name: str

    @property
    def name(self) -> str:
        return f"{self.key.partition('_')[0]}_{QUANTITIES[self.field].name}"


COLUMNS = (
    Column("forecast_air", Field.AIR_TEMPERATURE, "TT_fc"),
    Column("observed_air", Field.AIR_TEMPERATURE, "TT_obs"),
    Column("forecast_wind", Field.WIND_SPEED, "FF_fc"),
    Column("observed_wind", Field.WIND_SPEED, "FF_obs"),
    Column("forecast_direction", Field.WIND_DIRECTION, "DD_fc"),
    Column("observed_direction", Field.WIND_DIRECTION, "DD_obs"),
)


def read_pairs(path: Path, dialect: Dialect) -> tuple[Rows[Pair], list[str]]:
    """The complete pairs, and warnings about the rest."""
    needs = [("station", "sid"), *((column.name, column.harp_name) for column in COLUMNS)]
    known = ["lead_h", "time", "issued", *(name for names in needs for name in names), *HARP_EXTRAS]
    table = read_table(path, known, dialect)
    missing = [names[0] for names in needs if not any(map(table.has, names))]
    if not table.has("lead_h") and not (table.has("time") and table.has("issued")):
        missing.append("lead_h, nor both time and issued")
    if missing:
        raise InputError(*(Fault(table.name, f"there is no column {name}", "Add it.") for name in missing))

    warnings, stations = list(table.notices), np.array(table.text("station" if table.has("station") else "sid"), str)
    pairs = rows(Pair, len(table), station=np.unique(stations, return_inverse=True)[1])
    pairs["lead_h"] = _in_range(table, "the lead time", _leads(table, warnings), 0, FURTHEST_FORECAST / HOUR, warnings)
    for column in COLUMNS:
        name, quantity = column.name if table.has(column.name) else column.harp_name, QUANTITIES[column.field]
        values = _parsed(table, name, warnings) - (ZERO_CELSIUS if name.startswith("TT_") else 0.0)
        values[(values < quantity.lowest) & (values >= quantity.lowest - quantity.noise)] = quantity.lowest
        pairs[column.key] = _in_range(table, name, values, quantity.lowest, quantity.highest, warnings)

    # A calm has no direction, and leaving the calms out would hide the very errors that matter.
    pairs["observed_direction"][pairs["observed_wind"] == 0] = 0.0
    complete = (stations != "") & ~np.isnan([pairs[key] for key in ("lead_h", *(c.key for c in COLUMNS))]).any(axis=0)
    if not complete.all():
        warnings.append(f"{table.name}: {np.sum(~complete)} of {len(table)} rows are incomplete, and are left out.")
    if complete.sum() < FEWEST_PAIRS:
        cause = f"it has {complete.sum()} complete pairs"
        raise InputError(Fault(table.name, cause, " ".join([f"Give at least {FEWEST_PAIRS}.", *warnings])))
    return pairs[complete], warnings


def _leads(table: Table, warnings: list[str]) -> Floats:
    if table.has("lead_h"):
        return _parsed(table, "lead_h", warnings)
    return (_parsed(table, "time", warnings) - _parsed(table, "issued", warnings)) / HOUR


def _parsed(table: Table, name: str, warnings: list[str]) -> Floats:
    values, problems = table.times(name) if name in ("time", "issued") else table.numbers(name)
    if problems:
        row, (cause, remedy) = min(problems.items())
        where = f"{len(problems)} cells of {name} cannot be read. In row {table.row_numbers[row]}"
        warnings.append(f"{table.name}: {where}, {cause}. {remedy}")
    return values


def _in_range(table: Table, name: str, values: Floats, lowest: float, highest: float, warnings: list[str]) -> Floats:
    outside = (values < lowest) | (values > highest)
    if outside.any():
        where = f"in {outside.sum()} rows, from row {table.row_numbers[outside][0]}"
        warnings.append(f"{table.name}: {name} is impossible {where}. Check its unit.")
    return np.where(outside, np.nan, values)
