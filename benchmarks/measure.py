"""Timing, checking and printing."""

import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

FOLDER = Path(__file__).parents[1] / "build" / "benchmarks"


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median, after one call that warms caches."""
    work()
    return float(np.median([once(work) for _ in range(repeats)]))


def once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed_command(*arguments: object) -> float:
    command = [sys.executable, "-m", "spanwatch", *map(str, arguments)]
    return once(lambda: subprocess.run(command, check=True, capture_output=True))


def agree(what: str, differences: ArrayLike, tolerance: float, unit: str) -> None:
    """Nothing is timed against a peer whose answers differ."""
    worst = float(np.abs(differences).max())
    if not worst <= tolerance:
        raise SystemExit(f"{what} differ by {worst:.3g} {unit}, more than {tolerance:g}")
    report(f"{what} agree within", f"{worst:.2g} {unit}")


def report(what: str, figure: str) -> None:
    print(f"  {what:<66} {figure}", flush=True)


def peak_memory_mb(process: int | str = "self") -> float:
    """Not `ru_maxrss`, which a process inherits from its parent."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) * 1024 / 1e6
