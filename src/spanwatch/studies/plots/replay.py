"""The picture of a replay: current against rating through time, and the duration curve of the gain over static."""

from datetime import UTC
from math import ceil, inf, log, nan
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.rating.snapshot import Snapshot
from spanwatch.studies.plots.figure import BLUE, GREY, RED, drawing
from spanwatch.units import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STEPS = 1000
MOST_LINES = 4
_BIN = log(1.0025)
_BINS_EACH_SIDE = 1600
"""The rating over the static one is counted in bins of 0.25 %, from about 1/50 to 50, and rounded down."""


class ReplaySeries:
    """What the plot needs of every line, in memory that does not grow with the length of the replay."""

    def __init__(self, config: Config, cycles: int) -> None:
        self.names, self.cycle_s = config.grid.places.lines, config.settings.rating.cycle_s
        self.cycles_per_step, self.cycles = ceil(cycles / MOST_STEPS), 0
        steps, count = ceil(cycles / self.cycles_per_step), len(self.names)
        self.edges = np.zeros(steps + 1)
        self.lowest, self.highest, self.static, self.current = np.full((4, steps, count), nan, np.float32)
        self.least_headroom = np.full(count, inf)
        self._sums, self._lines = np.zeros((2, count)), np.arange(count)
        self._counts = np.zeros((count, 2 * _BINS_EACH_SIDE + 1), np.int32)

    def add(self, snapshot: Snapshot) -> None:
        step, into_step = divmod(self.cycles, self.cycles_per_step)
        self.cycles += 1
        if into_step == 0:
            self.edges[step] = snapshot.time
        self.edges[step + 1] = snapshot.time + self.cycle_s
        rating, static = snapshot.firm["ampacity"][:, 0], snapshot.statuses["static_rating"]
        self.lowest[step], self.highest[step] = np.fmin(self.lowest[step], rating), np.fmax(self.highest[step], rating)
        self.static[step] = static
        self.current[step] = np.fmax(self.current[step], snapshot.conditions.line_loads["current"])
        self.least_headroom = np.fmin(self.least_headroom, snapshot.firm["headroom"][:, 0])
        self._sums += rating, static
        bins = np.floor(np.log(np.fmax(rating / static, 1e-9)) / _BIN).clip(-_BINS_EACH_SIDE, _BINS_EACH_SIDE)
        self._counts[self._lines, bins.astype(int) + _BINS_EACH_SIDE] += 1

    def mean_gain(self, line: int) -> float:
        """Per cent, as the summary has it."""
        return float(100 * (self._sums[0, line] / self._sums[1, line] - 1))

    def duration_curve(self, line: int) -> tuple[Floats, Floats]:
        """Gains from the highest down, and the share of the time for which each is reached, both in per cent."""
        bins = np.flatnonzero(self._counts[line])[::-1]
        gains = np.where(bins == 0, -1, np.expm1((bins - _BINS_EACH_SIDE) * _BIN))
        return 100 * gains, 100 * np.cumsum(self._counts[line, bins]) / self.cycles

    def lines_to_draw(self) -> Ints:
        return np.argsort(self.least_headroom, kind="stable")[:MOST_LINES]


def plot_replay(path: Path, recorded: ReplaySeries) -> None:
    lines = recorded.lines_to_draw()
    title = "Firm against static rating"
    if len(lines) < len(recorded.names):
        title += f": the {len(lines)} of {len(recorded.names):,} lines that had the least headroom"
    with drawing(path, title, (12, 1.9 + 2.7 * len(lines))) as figure:
        panels = figure.subplots(len(lines), 2, squeeze=False, sharex="col", width_ratios=(2.4, 1))
        for (series, duration), line in zip(panels, lines.tolist(), strict=True):
            _draw_series(series, recorded, line)
            _draw_duration_curve(duration, recorded, line)
        panels[-1, 0].set_xlabel("Time (UTC)")
        panels[-1, 1].set_xlabel("Share of the time with at least this gain (%)")
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower left", ncols=4)


def _draw_series(axes: "Axes", recorded: ReplaySeries, line: int) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    times = (1000 * recorded.edges).astype("datetime64[ms]")
    lowest, highest, static, current = (
        np.append(values[:, line], values[-1, line])
        for values in (recorded.lowest, recorded.highest, recorded.static, recorded.current)
    )
    step = recorded.cycles_per_step * recorded.cycle_s
    length = f"{step:.0f} s" if step < 120 else f"{step / 60:.0f} min" if step < 7200 else f"{step / 3600:.1f} h"
    low, high = (f", {end} of each {length}" if recorded.cycles_per_step > 1 else "" for end in ("lowest", "highest"))
    axes.step(times, lowest, where="post", color=BLUE, linewidth=1.3, label=f"Firm rating{low}")
    if recorded.cycles_per_step > 1:
        axes.fill_between(times, lowest, highest, step="post", color=BLUE, alpha=0.2, lw=0, label="Up to the highest")
    axes.step(times, static, "--", where="post", color=GREY, linewidth=1.1, label="Static rating")
    axes.step(times, current, where="post", color="black", linewidth=0.8, label=f"Current{high}")
    axes.set(title=recorded.names[line], ylabel="Current (A)", xlim=times[[0, -1]])
    axes.set_ylim(0, 1.06 * np.nanmax([highest, static, current]))
    locator = AutoDateLocator(UTC)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, UTC))  # type: ignore[no-untyped-call]


def _draw_duration_curve(axes: "Axes", recorded: ReplaySeries, line: int) -> None:
    gains, shares = recorded.duration_curve(line)
    edges, below = np.append(0, shares), 100 - shares[gains >= 0].max(initial=0)
    axes.stairs(gains.clip(min=0), edges, fill=True, color=BLUE, alpha=0.15)
    axes.stairs(gains.clip(max=0), edges, fill=True, color=RED, alpha=0.35)
    axes.stairs(gains, edges, baseline=None, color=BLUE, linewidth=1.8)
    axes.axhline(0, color=GREY, linewidth=1.1, linestyle="--")
    title = f"Mean {recorded.mean_gain(line):+.1f} %; below static {below:.1f} % of the time".replace("-", "−")
    padding = 0.08 * max(np.ptp(np.append(gains, 0)), 10)
    axes.set(
        ylabel="Gain over static (%)", xlim=(0, 100), ylim=(min(gains[-1], 0) - padding, max(gains[0], 0) + padding)
    )
    axes.set_title(title, size=9.5)
