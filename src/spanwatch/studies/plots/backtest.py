"""The picture of a backtest: how often each rating was too high, and how much it gave."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.rating.firm.overrun import FAR, FAR_SHARE, SLIGHTLY
from spanwatch.rating.rows import iso_time
from spanwatch.studies.backtest.report import Result, by_test
from spanwatch.studies.plots.figure import BLUE, GREY, ORANGE, SKY, drawing
from spanwatch.studies.replay.cycles import Replay

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = {"firm": ("Firm rating", BLUE), "ampacity": ("Ampacity", ORANGE), "static": ("Static rating", GREY)}
_WIDEST_K = 40


def plot_backtest(path: Path, cycles: Replay, results: Sequence[Result]) -> None:
    tests, config = by_test(results), cycles.config
    firm, lines = config.settings.firm, sorted({result.line for result in results})
    subject = f"line {lines[0]}" if len(lines) == 1 else f"{len(lines):,} lines"
    title = f"Backtest of {subject}, {iso_time(cycles.first)[:10]} to {iso_time(cycles.last)[:10]}"
    with drawing(path, title, (11, 1.2 + 3.3 * len(tests))) as figure:
        panels = figure.subplots(len(tests), 2, squeeze=False, width_ratios=(1.4, 1))
        for (risk, gain), (test, own) in zip(panels, tests.items(), strict=True):
            hours = sum(result.tallies["firm"]["count"][0] for result in own) * config.settings.rating.cycle_s / 3600
            risk.set_title(f"{test.capitalize()}: {hours:,.0f} line-hours")
            _draw_risk(risk, own, 1 - firm.confidence)
            _draw_means(gain, own)
        figure.supxlabel(
            f"Each line carries the continuous rating of {firm.reaction_min:g} minutes before. "
            f"Temperatures are computed, not measured. Configuration {config.fingerprint}.",
            size=8.5,
            color=GREY,
        )


def _draw_risk(axes: "Axes", results: Sequence[Result], risk: float) -> None:
    kelvins = np.arange(int(SLIGHTLY), _WIDEST_K + 1)
    for kind, (name, colour) in _KINDS.items():
        count = sum(result.tallies[kind]["count"][0] for result in results)
        shares = 100 * np.sum([result.histograms[kind][kelvins] for result in results], axis=0) / count
        label = f"{name}: {shares[0]:.2f} % over {SLIGHTLY:g} K"
        axes.plot(kelvins, np.where(shares > 0, shares, np.nan), marker=".", color=colour, label=label)
    axes.plot(
        [SLIGHTLY, FAR], [100 * risk, 100 * risk * FAR_SHARE], "v", color="black", label="The most that is promised"
    )
    axes.set(yscale="log", xlim=(0, _WIDEST_K), ylim=(0.005, 100), xlabel="Past the temperature or clearance limit (K)")
    axes.set_ylabel("Share of the time further past (%)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)


def _draw_means(axes: "Axes", results: Sequence[Result]) -> None:
    def total(kind: str, name: str) -> float:
        return float(sum(result.tallies[kind][name][0] for result in results))

    constant = sum(result.constants["firm"] * result.tallies["firm"]["rated"][0] for result in results)
    bars = [(name, colour, total(kind, "rating_sum")) for kind, (name, colour) in _KINDS.items()]
    bars += [("Constant rating,\nas safe as the firm one", SKY, constant)] if np.isfinite(constant) else []
    names, colours, sums = zip(*bars, strict=True)
    shares = 100 * np.array(sums) / max(total("firm", "ampacity_sum"), 1e-9)
    axes.bar_label(axes.barh(names, shares, color=colours, height=0.6), fmt="%.0f %%", padding=3)
    axes.set(title="Mean rating", xlabel="Share of the true ampacity (%)", xlim=(0, 1.15 * shares.max()))
    axes.grid(axis="y", visible=False)
    axes.invert_yaxis()
