"""The public weather records, as series by field: a row of times and a row of values, in the standard units."""

import csv
import gzip
from collections import defaultdict
from datetime import datetime
from functools import cache
from math import nan

import numpy as np

from spanwatch.kernel import rows
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.readings import Reading, joined
from tests.support.feed import unix
from tests.support.paths import reference

AIR, WIND, DIRECTION, SUN = "air_temperature_c", "wind_speed_m_s", "wind_direction_deg", "irradiance_w_m2"
KNOT = 1852 / 3600
JENA_POSITION, NREL_POSITION = (50.91, 11.56), (39.74, -105.17)
JENA_FROZEN = unix("2024-06-29T00:00Z"), unix("2024-07-11T00:00Z")


@cache
def singapore_positions():
    with reference("data/singapore/stations.csv").open() as file:
        return {row["station"]: (float(row["latitude"]), float(row["longitude"])) for row in csv.DictReader(file)}


@cache
def singapore(month):
    """By mast, for those that have a position and wind. March has 10-minute means, and May 1-minute ones."""
    masts = defaultdict(dict)
    for field, name, scale in (
        (AIR, "air-temperature", 1),
        (WIND, "wind-speed", KNOT),
        (DIRECTION, "wind-direction", 1),
    ):
        with gzip.open(reference(f"data/singapore/{name}_2017_{month:02}.csv.gz"), "rt") as file:
            lines = (line for line in file if ",," not in line)
            table = np.loadtxt(lines, [("mast", "U5"), ("value", float), ("time", "M8[s]")], delimiter=",", skiprows=1)
        table = table[np.argsort(table["time"], kind="stable")]
        for mast in singapore_positions():
            if len(own := table[table["mast"] == mast]):
                masts[mast][field] = np.array([own["time"].astype(float) - 8 * 3600, own["value"] * scale])
    return {mast: series for mast, series in masts.items() if WIND in series}


def _logger_file(name, form, zone, columns):
    with reference(name).open(encoding="latin-1") as file:
        table = [row for row in list(csv.reader(file))[1:] if row[1]]
    times = np.array([datetime.strptime(row[0] + zone, f"{form}%z").timestamp() for row in table])
    series = {field: np.array([times, [float(row[column]) for row in table]]) for field, column in columns.items()}
    known = {field: each[:, each[1] > (-999 if field != DIRECTION else -2)] for field, each in series.items()}
    return {field: each if field == AIR else each.clip(min=0) for field, each in known.items()}


@cache
def jena():
    columns = {AIR: 2, WIND: 12, DIRECTION: 14, SUN: 17}
    return _logger_file("data/jena_mpi_roof_2024.csv", "%d.%m.%Y %H:%M:%S", "+0100", columns)


@cache
def nrel():
    columns = {AIR: 1, WIND: 12, DIRECTION: 11, SUN: 5, "direct_irradiance_w_m2": 4, "diffuse_irradiance_w_m2": 3}
    return _logger_file("data/nrel_rmis_weather_data.csv", "%m/%d/%Y %H:%M", "-0700", columns)


def between(series, start, end):
    """A copy."""
    return {field: each[:, (each[0] >= start) & (each[0] < end)] for field, each in series.items()}


def as_readings(config, by_place):
    """`by_place` maps (line, span, station) to series."""
    numbers = config.grid.places.numbers
    return joined(
        [
            rows(
                Reading,
                len(times),
                time=times,
                received=nan,
                issued=nan,
                value=values,
                place=numbers[name],
                field=FIELDS[field],
            )
            for name, series in by_place.items()
            for field, (times, values) in series.items()
        ]
    )


def write_readings(path, by_station, start=-np.inf, end=np.inf):
    """As a standard table, for the commands."""
    fields = list(dict.fromkeys(field for series in by_station.values() for field in series))
    with path.open("w") as file:
        print("time", "station", *fields, sep=",", file=file)
        for station, series in by_station.items():
            by_field = {field: dict(each.T.tolist()) for field, each in between(series, start, end).items()}
            for time in sorted(set().union(*by_field.values())):
                cells = (by_field.get(field, {}).get(time, "") for field in fields)
                print(int(time), station, *cells, sep=",", file=file)
    return path
