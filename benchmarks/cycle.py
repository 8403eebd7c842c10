"""The engine's whole cycle on the national grid, and how it grows with the grid."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.measure import once, peak_memory_mb, report
from benchmarks.national_grid import SPANS, SUMMER_MORNING, Conditions, national_grid
from spanwatch.grid.load import load_config
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.engine import Engine
from spanwatch.rating.results import Limit

CYCLES = 10
SETTLING_CYCLES = 16
"""The score of the firm ratings is kept from then on."""


def whole_cycle(engine: Engine, time: float) -> object:
    snapshot = engine.cycle(time)
    return snapshot.loadability, snapshot.firm_loadability


def _measure(path: Path) -> tuple[float, float, str]:
    """The median cycle, the process's peak memory, and what the grid is like."""
    config = load_config(path)
    engine, conditions, durations = Engine(config), Conditions(config), []
    for time in SUMMER_MORNING + 60 * np.arange(SETTLING_CYCLES + CYCLES):
        engine.ingest(conditions.readings(time))
        durations.append(once(lambda time=time: whole_cycle(engine, float(time))))
    snapshot = engine.cycle(float(time))
    if (snapshot.outcomes != SOLVED).any() or np.isnan(snapshot.spans["margin"]).any():
        raise SystemExit("a section was not solved")
    by_clearance = np.mean(snapshot.ratings["limit"][:, 0] == Limit.CLEARANCE)
    violating = np.isfinite(snapshot.statuses["time_to_violation"]).mean()
    kind = (
        f"{len(snapshot.outcomes)} sections; lines limited by clearance {by_clearance:.0%}, violating {violating:.0%}"
    )
    return float(np.median(durations[SETTLING_CYCLES:])), peak_memory_mb(), kind


def measure(path: Path) -> tuple[float, float, str]:
    """In a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, path).result()


def run() -> None:
    from benchmarks.thermal import linerate_seconds_per_span

    duration, _, kind = measure(national_grid())
    theirs = SPANS * linerate_seconds_per_span()
    report("The grid", kind)
    report(
        "Whole cycle", f"{duration:.2f} s; linerate's 15-minute rating {theirs:.1f} s; {theirs / duration:.1f} times"
    )


def scaling() -> None:
    """The two grids of a pair take turns, so that a drift in the machine's speed does not pass for growth."""
    idle_mb = min(measure(national_grid(100))[1] for _ in range(2))  # the first may have had to compile
    pairs = {
        "25,000 to 250,000 spans": (national_grid(SPANS // 10), national_grid()),
        "250 sections, of 40 to 400 spans": (national_grid(10_000, (40, 40)), national_grid(100_000, (400, 400))),
    }
    for what, paths in pairs.items():
        (short, little), (long, much) = np.median([[measure(path)[:2] for path in paths] for _ in range(3)], axis=0)
        little, much = little - idle_mb, much - idle_mb
        report(f"{what}: a cycle", f"{short:.3f} to {long:.3f} s, {long / short:.1f} times")
        report(f"{what}: memory beyond a tiny grid's", f"{little:.0f} to {much:.0f} MB, {much / little:.1f} times")
