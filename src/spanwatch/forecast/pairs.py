"""Forecasts, each beside what was later observed: from a table of them, or from readings."""

from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.errors import Fault, InputError
from spanwatch.kernel import Record, Rows, as_array, rows
from spanwatch.tables import Dialect, Table, read_table
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.telemetry.readings import Readings
from spanwatch.telemetry.records import FURTHEST_FORECAST
from spanwatch.units import Bools, Celsius, Degrees, Floats, MetresPerSecond, Seconds

ZERO_CELSIUS = 273.15
FEWEST_PAIRS = 200
CALM: MetresPerSecond = 0.5
"""Less wind than this is a calm."""
FURTHEST_MEASUREMENT: Seconds = 300.0
"""From the time that a forecast is for."""
HARP_EXTRAS = ("lat", "lon", "elev", "issued_utc", "valid_utc")
"""Not needed, and no cause for a warning."""


class Pair(Record):
    station: int
    """In the order of the names, or the number of the place."""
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

    complete = _complete(pairs) & (stations != "")
    if not complete.all():
        warnings.append(f"{table.name}: {np.sum(~complete)} of {len(table)} rows are incomplete, and are left out.")
    if complete.sum() < FEWEST_PAIRS:
        cause = f"it has {complete.sum()} complete pairs"
        raise InputError(Fault(table.name, cause, " ".join([f"Give at least {FEWEST_PAIRS}.", *warnings])))
    return pairs[complete], warnings


def pairs_from_readings(readings: Readings) -> Rows[Pair]:
    """A pair for each place, issue and valid time that has air, wind and direction both forecast and measured.

    The measurement is the place's own that is nearest in time. There may be no pairs, or fewer than `FEWEST_PAIRS`.
    """
    wanted = readings[np.isin(readings["field"], [Field.DOUBTFUL, *(column.field for column in COLUMNS)])]
    wanted = wanted[np.argsort(wanted["place"], kind="stable")]
    places = np.split(np.arange(len(wanted)), np.flatnonzero(np.diff(wanted["place"])) + 1)
    pairs = cast("Rows[Pair]", np.concatenate([as_array(_pairs_at_place(wanted[own])) for own in places]))
    return pairs[_complete(pairs)]


def _pairs_at_place(readings: Readings) -> Rows[Pair]:
    readings = readings[np.argsort(np.fmax(readings["received"], -np.inf), kind="stable")]
    leads = readings["time"] - readings["issued"]
    forecasts, measured = readings[(leads >= 0) & (leads <= FURTHEST_FORECAST)], readings[np.isnan(leads)]
    doubted = measured["time"][(measured["field"] == Field.DOUBTFUL) & (measured["value"] != 0)]
    measured = measured[~np.isin(measured["time"], doubted)]

    keys, numbers = np.unique(np.column_stack([forecasts["issued"], forecasts["time"]]), axis=0, return_inverse=True)
    issued, valid = keys.T
    pairs = rows(Pair, len(keys), station=readings["place"].max(initial=0), lead_h=(valid - issued) / HOUR)
    for column in COLUMNS:
        if column.key.startswith("observed"):
            pairs[column.key] = _nearest_values(measured[measured["field"] == column.field], valid)
        else:
            own = np.flatnonzero(forecasts["field"] == column.field)[::-1]
            given, latest = np.unique(numbers.ravel()[own], return_index=True)
            pairs[column.key] = np.nan
            pairs[column.key][given] = forecasts["value"][own[latest]]
    return pairs


def _nearest_values(series: Readings, times: Floats) -> Floats:
    """NaN where none is near enough. Of two values for one time, the later arrival is a correction."""
    if not len(series):
        return np.full(len(times), np.nan)
    known, latest = np.unique(series["time"][::-1], return_index=True)
    nearest = np.searchsorted((known[:-1] + known[1:]) / 2, times)
    is_near = np.abs(known[nearest] - times) <= FURTHEST_MEASUREMENT
    return np.where(is_near, series["value"][::-1][latest[nearest]], np.nan)


def _complete(pairs: Rows[Pair]) -> Bools:
    """Gives the calms a direction first, since leaving them out would hide the very errors that matter."""
    directions = pairs["observed_direction"]
    directions[(pairs["observed_wind"] == 0) | ((pairs["observed_wind"] < CALM) & np.isnan(directions))] = 0.0
    return np.array(~np.isnan([pairs[key] for key in ("lead_h", *(c.key for c in COLUMNS))]).any(axis=0))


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
