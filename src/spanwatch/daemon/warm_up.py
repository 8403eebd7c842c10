"""Compiles the kernels, or loads them from the cache, by made-up cycles that call each with the types of real ones."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from math import nan
from pathlib import Path

from spanwatch.conditions.forecasts import HOUR
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.grid.load import Config, load_config
from spanwatch.kernel import is_cached, noting_calls, rows
from spanwatch.rating.ampacity import rate_lines
from spanwatch.rating.engine import Engine
from spanwatch.rating.rows import line_rows
from spanwatch.rating.workers import THREADS
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading

LINE, SPAN = 0, 1


@cache
def _sample() -> Config:
    return load_config(Path(__file__).with_name("sample_line") / "spanwatch.toml")


def _engine(measured: dict[Field, float]) -> Engine:
    engine, values = Engine(_sample()), {"field": list(measured), "value": list(measured.values())}
    engine.ingest(rows(Reading, len(measured), time=HOUR - 1, received=nan, issued=nan, place=SPAN, **values))
    return engine


def compile_cycle() -> None:
    """All that a cycle needs without sensors and forecasts."""
    engine = _engine({Field.CURRENT: 50})
    engine.cycle(HOUR - 1)  # the next step has a comparison of neighbours
    line_rows(engine.cycle(HOUR))


def compile_sensors_and_forecasts() -> None:
    engine = _engine({Field.CURRENT: 50, Field.CONDUCTOR_TEMPERATURE: 350})  # distrusted, and in violation
    fields = [Field.CURRENT, Field.AIR_TEMPERATURE, Field.WIND_SPEED]
    for time in (2 * HOUR, 3 * HOUR):
        engine.ingest(rows(Reading, len(fields), time=time, issued=HOUR - 1, value=1, place=LINE, field=fields))
    engine.cycle(HOUR - 1)
    snapshot = engine.cycle(HOUR)
    Forecaster(snapshot.config).compute(snapshot, snapshot.lines)


@cache
def compile_on_second_core() -> None:
    """After an install, starts a process that fills the cache from the last kernel backwards, to meet this one."""
    if THREADS > 1 and not is_cached(rate_lines):
        with suppress(OSError):
            command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            helper = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
            threading.Thread(target=helper.wait, daemon=True).start()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _sample()
    for part in (compile_cycle, compile_sensors_and_forecasts):
        # Without the kernels' results, the cycle may well fail before its end.
        with noting_calls() as compilations, suppress(Exception):
            part()
        for compile_kernel in reversed(compilations):
            compile_kernel()
