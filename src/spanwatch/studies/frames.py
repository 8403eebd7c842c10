"""Replay, backtest and history for analysts, as pandas data frames."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from spanwatch.errors import Fault, InputError
from spanwatch.grid.load import Config
from spanwatch.storage.history import Period
from spanwatch.studies.backtest import report, run
from spanwatch.studies.export import export_history
from spanwatch.studies.replay import cycles as recorded
from spanwatch.studies.replay.cycles import ReadingsInput
from spanwatch.studies.replay.output import write_replay
from spanwatch.studies.typed_results import data_frame
from spanwatch.tables import BadValue, parse_time
from spanwatch.units import UnixTime


@dataclass(frozen=True)
class Results:
    """The command's files of the same names; None for one that it does not write."""

    lines: pd.DataFrame
    spans: pd.DataFrame | None = None
    forecast: pd.DataFrame | None = None
    readings: pd.DataFrame | None = None


def replay(config: Config, *readings: ReadingsInput, spans: bool = False) -> Results:
    """As the command, whose warnings become Python's."""
    cycles = recorded.replay(config, readings)
    _warn(cycles.warnings())
    with TemporaryDirectory(prefix="spanwatch-") as folder:
        _warn(write_replay(cycles, Path(folder), spans, lambda snapshots, _: snapshots, may_share=False).warnings())
        return _results_in(Path(folder))


def backtest(config: Config, *readings: ReadingsInput, leave_out: bool = True) -> pd.DataFrame:
    """The rows of `backtest --format csv`. Those for all lines together come first, and have no `line`."""
    cycles, notices = run.recorded_cycles(config, readings)
    _warn([*cycles.warnings(), *notices])
    results = report.results_of(run.backtest(cycles, leave_out))
    frame = pd.DataFrame([*report.pooled_rows(cycles.config, results), *report.line_rows(cycles.config, results)])
    texts = dict.fromkeys(("line", "weather", "rating", "duration"), "string")
    return frame.astype(dict.fromkeys(frame, float) | texts | {"promise_kept": bool})


def history(
    config: Config,
    *lines: str,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    spans: bool = False,
) -> Results:
    """What the daemon stored for these lines, or for all. `replay` takes its readings."""
    period = Period(_time(config, "start", start, -inf), _time(config, "end", end, inf))
    if period.start > period.end:
        raise InputError(Fault("start", "it is later than end", "Swap them."))
    with TemporaryDirectory(prefix="spanwatch-") as folder:
        export_history(config, Path(folder), lines, period, spans)
        return _results_in(Path(folder))


def _time(config: Config, name: str, given: datetime | str | None, default: UnixTime) -> UnixTime:
    try:
        return default if given is None else parse_time(str(given), config.settings.tables)
    except BadValue as bad:
        raise InputError(Fault(name, bad.cause, "Give a time with its zone, such as 2026-07-01T09:00:00Z.")) from None


def _results_in(folder: Path) -> Results:
    return Results(**{path.stem: data_frame(path) for path in folder.glob("*.csv")})


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
