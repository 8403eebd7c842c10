"""Made-up forecasts, and the MEPS sample replayed on made-up lines."""

import csv
from collections import defaultdict
from datetime import UTC, datetime
from math import nan

import msgspec
import numpy as np
from msgspec.structs import asdict

from spanwatch.conditions.forecast_weather import between
from spanwatch.conditions.mode import Mode
from spanwatch.config.forecast import ErrorModel
from spanwatch.forecast.calibration import fit
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.pairs import read_pairs
from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.rating.rows import iso_time
from spanwatch.studies.replay.cycles import replay
from spanwatch.tables import Dialect
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.readings import Reading, joined
from tests.support.lines import line, load_setup, write_table

HOUR = 3600
MIDNIGHT = datetime(2026, 1, 10, tzinfo=UTC).timestamp()
SHORT_NAMES = {
    "air": "air_temperature_c",
    "wind": "wind_speed_m_s",
    "direction": "wind_direction_deg",
    "sun": "irradiance_w_m2",
    "current": "current_a",
}
NO_ERRORS = {
    "leads_h": [240],
    "wind_slope": [1],
    **{key: [0] for key in ("wind_offset", "wind_spread", "direction_spread_deg")},
    **{key: [0] for key in ("temperature_bias_k", "temperature_spread_k")},
    **{f"{key}_shape": [0] * 13 for key in ("wind", "direction", "temperature")},
}


def without_calms_or_strong_wind(model):
    """As a table that lacks those keys."""
    return ErrorModel(**{key: value for key, value in asdict(model).items() if isinstance(value, tuple)})


def measured(config, hours=0, *, issued=nan, line="north", span="", station="", **values):
    """Times are hours after MIDNIGHT. Each value is one for all the hours, or one for each."""
    times, place = MIDNIGHT + HOUR * np.atleast_1d(hours), ("" if station else line, span, station)
    common = {"time": times, "issued": MIDNIGHT + HOUR * issued, "place": config.grid.places.numbers[place]}
    return joined(
        [
            rows(Reading, len(times), received=nan, field=FIELDS[SHORT_NAMES[name]], value=value, **common)
            for name, value in values.items()
        ]
    )


def forecast(config, hours, issued=0, **values):
    return measured(config, hours, issued=issued, **values)


def engine_with(config, *batches):
    engine = Engine(config)
    for batch in batches:
        engine.ingest(batch)
    return engine


def snapshot_of(config, *batches, hour=0):
    return engine_with(config, *batches).cycle(MIDNIGHT + HOUR * hour)


def hourly(config, *batches, hour=0, line="north"):
    snapshot, forecaster = snapshot_of(config, *batches, hour=hour), Forecaster(config)
    return forecaster.compute(snapshot, forecaster.due(snapshot))[line]


WINDING = {"spans": [300, 350, 280, 400, 320, 300], "bearings": [20, 20, 65, 110, 110, 140], "dead_ends": ("T3", "T4")}
STEPS = (0, 1800, HOUR)
LAYOUTS = {
    "north, ACSR": {"spans": [300], "bearings": 0},
    "east, alloy": {"spans": [300], "bearings": 90, "conductor": "alloy"},
    "north-east, invar": {"spans": [300], "bearings": 45, "conductor": "invar", "tension_kn": 9},
    "south-east, smooth": {"spans": [300], "bearings": 135, "conductor": "smooth"},
    "four bearings": WINDING,
    "four bearings, low": WINDING | {"height": 23},
}


def held_out_ratings(folder, path, layout, is_held_out):
    """Fits on the other stations, and replays these with one such line at each.

    Returns, for each pair, the forecast wind, the rating in the observed weather, that at each confidence, and that
    in the fallback weather. The first of these ratings is the lowest of those at the start, middle and end of the
    hour. The weather was observed every three hours, and is interpolated between.
    """
    with path.open() as file:
        table = list(csv.DictReader(file))
    folder.mkdir(parents=True, exist_ok=True)
    model = fit(
        read_pairs(write_table(folder / "fit.csv", [r for r in table if not is_held_out(r["sid"])]), Dialect())[0]
    )
    table = [row for row in table if is_held_out(row["sid"])]
    sites = {row["sid"]: row for row in table}
    config = load_setup(
        folder,
        *(
            line(
                name,
                start=(float(at["lat"]), float(at["lon"])),
                ground=float(at["elev"]),
                static_rating_a=9000,
                **layout,
            )
            for name, at in sites.items()
        ),
        rating={"cycle_s": STEPS[1]},
        telemetry={"frozen_wind_s": 1e9},
        forecast={"hours": 48, "errors": msgspec.to_builtins(model)},
    )

    def record(row, kind):
        weather = {"wind_speed_m_s": row[f"FF_{kind}"], "wind_direction_deg": row[f"DD_{kind}"]}
        air = float(row[f"TT_{kind}"]) - 273.15
        return {"time": row["valid_utc"] + "Z", "line": row["sid"], "air_temperature_c": air, **weather}

    def unix(text):
        return datetime.fromisoformat(text + "Z").timestamp()

    observed = {(row["sid"], unix(row["valid_utc"])): record(row, "obs") for row in table}
    for (name, time), now in list(observed.items()):
        later = observed.get((name, time + 3 * HOUR), now)
        for step in STEPS[1:]:
            observed[name, time + step] = {"time": iso_time(time + step), "line": name} | {
                key: between(FIELDS[key].value, float(now[key]), float(later[key]), step / (3 * HOUR))
                for key in now
                if key in FIELDS
            }
    files = [
        write_table(folder / "observed.csv", [observed[key] for key in sorted(observed, key=lambda key: key[1])]),
        write_table(
            folder / "forecast.csv", [record(row, "fc") | {"issued": row["issued_utc"] + "Z"} for row in table]
        ),
    ]

    issues, by_time = {unix(row["issued_utc"]) for row in table}, defaultdict(dict)
    forecaster, without_data, cycles = Forecaster(config), Engine(config), {}
    for snapshot in replay(config, files):
        is_observed = snapshot.time % (3 * HOUR) == 0
        static = without_data.cycle(snapshot.time).ratings["ampacity"][:, 0] if is_observed else None
        cycles[snapshot.time] = snapshot, static
        if snapshot.time in issues:
            by_time[snapshot.time] = forecaster.compute(snapshot, forecaster.due(snapshot))
    results = []
    for row in table:
        (then, static), number = cycles[unix(row["valid_utc"])], config.line_number(row["sid"])
        if (hour := int(row["lead_h"]) - 1) >= 0 and then.statuses["mode"][number] == Mode.DYNAMIC:
            rated = by_time[unix(row["issued_utc"])][row["sid"]].ratings["ampacity"][hour]
            came = min(cycles[then.time + step][0].ratings["ampacity"][number, 0] for step in STEPS)
            results.append((float(row["FF_fc"]), came, *rated, static[number]))
    return np.array(results)
