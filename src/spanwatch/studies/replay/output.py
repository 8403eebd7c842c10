"""Runs a replay into its result files."""

import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from spanwatch.forecast.forecaster import Forecaster
from spanwatch.forecast.results import forecast_columns, forecast_rows
from spanwatch.rating.rows import line_columns, line_rows, span_figures
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.workers import SPANS_PER_BATCH, THREADS
from spanwatch.studies.replay.background import in_background
from spanwatch.studies.replay.cycles import Replay, Watcher
from spanwatch.studies.replay.summary import Summary
from spanwatch.studies.result_files import RowWriter, SpanWriter, result_file

CYCLES_WORTH_SHARING = 20_000
FIRST_SHARE = 0.54
"""More than half, since the second process must first follow the temperatures up to its own part."""


def write_replay(cycles: Replay, folder: Path, with_spans: bool, watch: Watcher, may_share: bool) -> Summary:
    """With `may_share`, a second process may take the later cycles, which `watch` then does not see."""
    with ExitStack() as stack:
        output = _Output(cycles, folder, with_spans, stack)
        own, later = len(cycles), None
        if may_share and _is_worth_sharing(cycles):
            own, scratch = int(FIRST_SHARE * own), Path(stack.enter_context(TemporaryDirectory(dir=folder)))
            # Forked before `watch` can start a thread. It keeps the grid read-only, as the cached kernels expect.
            later = stack.enter_context(in_background(_write_later_part, cycles, own, scratch, with_spans))
        for snapshot in watch(cycles.part(0, own), own):
            output.add(snapshot)
        if later:
            output.summary.extend(later())
            output.append(scratch)
    return output.summary


def _is_worth_sharing(cycles: Replay) -> bool:
    """A large grid uses every core by itself, and when forecast ratings are redone depends on all that went before."""
    is_small = len(cycles.config.grid.spans) < 2 * SPANS_PER_BATCH
    has_forecasts = not np.isnan(cycles.readings["issued"]).all()
    return THREADS > 1 and is_small and len(cycles) >= CYCLES_WORTH_SHARING and not has_forecasts


def _write_later_part(cycles: Replay, start: int, folder: Path, with_spans: bool) -> Summary:
    with ExitStack() as stack:
        output, snapshots = _Output(cycles, folder, with_spans, stack), cycles.part(start - 1, len(cycles))
        output.summary.follow(next(snapshots))
        for snapshot in snapshots:
            output.add(snapshot)
    return output.summary


class _Output:
    def __init__(self, cycles: Replay, folder: Path, with_spans: bool, stack: ExitStack) -> None:
        config = cycles.config
        self._places, self._folder, self._stack = config.grid.places, folder, stack
        names = ("lines.csv", "spans.csv") if with_spans else ("lines.csv",)
        self._files = {name: stack.enter_context(result_file(folder, name)) for name in names}
        self._lines = RowWriter(self._files["lines.csv"], line_columns(config.horizons_min))
        self._spans = SpanWriter(self._files["spans.csv"], config.horizons_min) if with_spans else None
        self._forecaster = Forecaster(config)
        self._hourly: RowWriter | None = None
        self.summary = Summary(config)

    def add(self, snapshot: Snapshot) -> None:
        self.summary.add(snapshot)
        rows = line_rows(snapshot)
        for row in rows:
            self._lines.write(row)
        if self._spans:
            figures = span_figures(snapshot.spans)
            for number, row in enumerate(rows):
                own = self._places.span_slice(number)
                self._spans.write(row["time"], row["line"], self._places.spans[own], figures[own])
        for due in self._forecaster.due(snapshot).tolist():
            if self._hourly is None:
                has_preload = snapshot.config.settings.forecast.preload is not None
                file = self._stack.enter_context(result_file(self._folder, "forecast.csv"))
                self._hourly = RowWriter(file, forecast_columns(snapshot.config.horizons_min if has_preload else ()))
            for row in forecast_rows(*self._forecaster.compute(snapshot, np.array([due])).values()):
                self._hourly.write(row)

    def append(self, folder: Path) -> None:
        for name, file in self._files.items():
            with (folder / name).open(encoding="utf-8", newline="") as part:
                part.readline()
                shutil.copyfileobj(part, file)
