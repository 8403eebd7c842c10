"""Replay, backtest and history for analysts, as pandas data frames."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from spanwatch.grid.load import Config
from spanwatch.studies.backtest import report, run
from spanwatch.studies.export import export_history
from spanwatch.studies.replay import cycles as recorded
from spanwatch.studies.replay.cycles import ReadingsInput
from spanwatch.studies.replay.output import write_replay
from spanwatch.studies.stated_period import stated_period
from spanwatch.studies.typed_results import data_frame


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
    remedy = "Give a time with its zone, such as 2026-07-01T09:00:00Z."
    period = stated_period(start, end, config.settings.tables, ("start", "end"), remedy)
    with TemporaryDirectory(prefix="spanwatch-") as folder:
        export_history(config, Path(folder), lines, period, spans)
        return _results_in(Path(folder))


def _results_in(folder: Path) -> Results:
    return Results(**{path.stem: data_frame(path) for path in folder.glob("*.csv")})


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
