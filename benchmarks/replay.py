"""`spanwatch replay`: 133 days of measured weather on a 19-span line, and ten minutes on many short lines."""

import itertools
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.ingest import span_records
from benchmarks.measure import FOLDER, report, timed_command
from benchmarks.national_grid import SUMMER_MORNING, Conditions, national_grid
from spanwatch.grid.load import load_config
from spanwatch.rating.rows import iso_time
from spanwatch.studies.replay.cycles import replay as read_replay
from tests.support.daemon import read_csv
from tests.support.paths import REFERENCE

CYCLES = 10
FIELDS = {
    "air_temperature_c": "T (degC)",
    "wind_speed_m_s": "wv (m/s)",
    "wind_direction_deg": "wd (deg)",
    "irradiance_w_m2": "SWDR (W/m²)",
}
SOURCES = {
    "jena": {"time": "Date Time", "timezone": "+01:00", "encoding": "latin-1", "missing": [-9999], "fields": FIELDS},
}


def run() -> None:
    case, weather = REFERENCE / "cases" / "mountain", REFERENCE / "data" / "jena_mpi_roof_2024.csv"
    if not weather.exists():
        report("Skipped: set SPANWATCH_REFERENCE_DATA to the folder of", f"{weather.name} and the mountain case")
        return
    folder = FOLDER / "replay"
    folder.mkdir(parents=True, exist_ok=True)
    tables = {key: str(case / f"{key}.csv") for key in ("towers", "clearances")}
    sources = {"sources": {"jena": SOURCES["jena"] | {"line": "mountain", "files": weather.name}}}
    config = folder / "spanwatch.toml"
    config.write_text(tomli_w.dumps(tomllib.loads((case / "spanwatch.toml").read_text()) | tables | sources))
    load = _repeat_load(config, case / "readings.csv", weather, folder / "load.csv")

    def replay(*files: Path) -> float:
        return timed_command("replay", config, *files, "--out", folder, "--no-spans")

    replay(case / "readings.csv")  # fills the cache of kernels
    duration = replay(weather, load)
    with (folder / "lines.csv").open() as rows:
        report(f"{sum(1 for _ in rows) - 1:,} cycles of 60 s, from start to exit", f"{duration:.1f} s")


def many_lines() -> None:
    """A cycle's time is the difference of two runs, so it includes reading its rows but not the start."""
    from benchmarks.thermal import linerate_seconds_per_span

    path, folder = national_grid(4000 * 12, (12, 12)), FOLDER / "many-lines"
    config, durations = load_config(path), []
    conditions, minutes = Conditions(config), []
    for time in SUMMER_MORNING + 60 * np.arange(1 + CYCLES):
        loads = {"time": iso_time(time), "line": config.grid.places.lines, "current_a": conditions.currents()}
        minutes.append(pd.concat([pd.DataFrame(loads), pd.DataFrame(span_records(config, conditions, time))]))
    folder.mkdir(exist_ok=True)
    for count in (1, 1, 1 + CYCLES):  # the first fills the cache of kernels
        pd.concat(minutes[:count]).to_csv(folder / "readings.csv", index=False)
        durations.append(timed_command("replay", path, folder / "readings.csv", "--out", folder, "--no-spans"))
    ours, theirs = (durations[2] - durations[1]) / CYCLES, len(config.grid.spans) * linerate_seconds_per_span()
    report("A cycle of 4,000 lines of 12 spans", f"{ours:.2f} s; linerate {theirs:.1f} s; {theirs / ours:.1f} times")


def _repeat_load(config: Path, readings: Path, weather: Path, path: Path) -> Path:
    """The case's two days of current, over and over, at the times of the weather."""
    times = np.unique(read_replay(load_config(config), [weather]).readings["time"])
    currents = [row["current_a"] for row in read_csv(readings)]
    rows = (f"{time:.0f},mountain,{current}\n" for time, current in zip(times, itertools.cycle(currents)))
    path.write_text("time,line,current_a\n" + "".join(rows))
    return path
