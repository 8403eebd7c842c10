"""133 days of measured weather on a 19-span line, through the command line."""

import itertools
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.measure import FOLDER, once, report
from spanwatch.grid.load import load_config
from spanwatch.studies.replay.cycles import replay as read_replay
from tests.support.daemon import read_csv
from tests.support.paths import REFERENCE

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

    def replay(*files: Path) -> None:
        command = [sys.executable, "-m", "spanwatch", "replay", config, *files, "--out", folder, "--no-spans"]
        subprocess.run(list(map(os.fspath, command)), check=True, capture_output=True)

    replay(case / "readings.csv")  # fills the cache of kernels
    duration = once(lambda: replay(weather, load))
    with (folder / "lines.csv").open() as rows:
        report(f"{sum(1 for _ in rows) - 1:,} cycles of 60 s, from start to exit", f"{duration:.1f} s")


def _repeat_load(config: Path, readings: Path, weather: Path, path: Path) -> Path:
    """The case's two days of current, over and over, at the times of the weather."""
    times = np.unique(read_replay(load_config(config), [weather]).readings["time"])
    currents = [row["current_a"] for row in read_csv(readings)]
    rows = (f"{time:.0f},mountain,{current}\n" for time, current in zip(times, itertools.cycle(currents)))
    path.write_text("time,line,current_a\n" + "".join(rows))
    return path
