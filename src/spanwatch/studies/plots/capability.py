"""The picture of Benato's capability chart, at both ends."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.studies.electrical.capability import Capability
from spanwatch.studies.plots.figure import BLUE, GREY, ORANGE, PURPLE, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_capability(path: Path, study: Capability) -> None:
    figures = study.figures
    title = "Capability chart: {line}, {length_km:g} km, {sending_kv:g} kV at the sending end".format(**figures)
    with drawing(path, title, (10, 6.2)) as figure:
        figure.set_layout_engine("compressed")
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, end in zip(panels, ("sending", "receiving"), strict=True):
            _draw_end(axes, study, end)
        panels[0].set(title="Into the sending end", ylabel="Reactive power (Mvar)")
        panels[1].set(title="Out of the receiving end")
        if study.allowed.receiving.size:
            tip = figures["max_receiving_mw"], figures["max_receiving_mvar"]
            label = f"Most power: {tip[0]:,.0f} MW and {tip[1]:z,.0f} Mvar"
            panels[1].plot(*tip, "D", color="black", markersize=5, label=label)
        if study.chart.receiving.size:
            figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _draw_end(axes: "Axes", study: Capability, end: str) -> None:
    figures, outline = study.figures, getattr(study.chart, end)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="Active power (MW)", aspect="equal")
    if not outline.size:
        axes.text(0.5, 0.6, "No regime keeps the current within the ampacity", transform=axes.transAxes, ha="center")
        return

    if (allowed := getattr(study.allowed, end)).size:
        axes.fill(allowed.real, allowed.imag, color=BLUE, alpha=0.15, linewidth=0, label="Current and voltage allowed")
    axes.plot(outline.real, outline.imag, color=BLUE, label=f"At the ampacity, {figures['ampacity_a']:g} A")
    for (share, chart), style in zip(study.part_loads.items(), ("--", ":"), strict=True):
        if (inner := getattr(chart, end)).size:
            axes.plot(inner.real, inner.imag, style, color=BLUE, linewidth=1, label=f"At {100 * share:g} % of it")

    over, under = study.voltage_flags()
    for flagged, colour, label in (
        (over, ORANGE, f"Voltage above {figures['highest_allowed_kv']:.4g} kV"),
        (under, PURPLE, f"Voltage below {figures['lowest_allowed_kv']:.4g} kV"),
    ):
        if flagged.any():
            axes.plot(np.where(flagged, outline.real, np.nan), outline.imag, color=colour, linewidth=4, label=label)
