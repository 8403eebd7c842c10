"""A month of made-up one-minute weather on a line of 20 spans, through `spanwatch backtest`."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.measure import FOLDER, report, timed_command
from benchmarks.national_grid import SUMMER_MORNING, national_grid
from spanwatch.grid.load import load_config

DAYS = 30


def run() -> None:
    config, readings = national_grid(20, (20, 20)), FOLDER / "year.csv"
    write_weather(config, readings, 1)
    timed_command("backtest", config, readings)  # fills the cache of kernels
    write_weather(config, readings, DAYS)
    duration = timed_command("backtest", config, readings)
    report(
        f"{DAYS} days, from start to exit",
        f"{duration:.0f} s; at that rate a year takes {duration * 365 / DAYS / 60:.0f} min",
    )


def write_weather(config: Path, path: Path, days: int) -> None:
    random, minutes = np.random.default_rng(8), np.arange(1440 * days)

    def wandering(spread: float, memory_min: float) -> np.ndarray:
        kept = np.exp(-1 / memory_min)
        return lfilter([spread * np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(minutes)))

    day, year = np.sin(2 * np.pi * minutes / 1440), np.cos(2 * np.pi * minutes / (1440 * 365))
    ((name, line),) = load_config(config).settings.lines.items()
    columns = {
        "time": SUMMER_MORNING + 60 * minutes,
        "line": name,
        "current_a": line.static_rating_a * (0.6 + 0.15 * day + wandering(0.05, 60)),
        "air_temperature_c": 12 + 10 * year + 4 * day + wandering(2, 1500),
        "wind_speed_m_s": (1.6 + wandering(0.45, 400) + wandering(0.15, 4)) ** 2,
        "wind_direction_deg": (240 + wandering(70, 900) + wandering(12, 4)) % 360,
    }
    pd.DataFrame(columns).round(1).to_csv(path, index=False)
