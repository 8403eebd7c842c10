"""The picture of a regime: the nose curve, and the voltage and current along the line."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.studies.electrical.flow import Flow
from spanwatch.studies.plots.figure import BLUE, GREY, RED, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_flow(path: Path, flow: Flow) -> None:
    figures, along = flow.figures, flow.along
    title = "{line}: {mw:g} MW and {mvar:g} Mvar from {sending_kv:g} kV".format(**figures)
    with drawing(path, title if figures["feasible"] else f"{title} cannot be carried", (11, 5.5)) as figure:
        panels = figure.subplot_mosaic([["nose", "voltage"], ["nose", "current"]])
        _draw_nose(panels["nose"], flow)

        voltage, current = panels["voltage"], panels["current"]
        voltage.plot(along.distance_km, along.voltage_kv, color=BLUE)
        voltage.set(title="Along the line" + ("" if figures["feasible"] else ", at collapse"), ylabel="Voltage (kV)")
        voltage.sharex(current)
        current.plot(along.distance_km, along.current_a, color=BLUE, label="Current")
        rated = np.isfinite(along.ampacity_a)
        current.plot(
            along.distance_km[rated], along.ampacity_a[rated], "--", color=RED, linewidth=1.2, label="Ampacity"
        )
        top = 1.25 * max(along.current_a.max(), along.ampacity_a[rated].max())
        current.set(xlabel="Distance from the sending end (km)", ylabel="Current (A)", ylim=(0, top))
        current.legend(ncols=2)


def _draw_nose(axes: "Axes", flow: Flow) -> None:
    figures, nose = flow.figures, flow.nose
    reactive = figures["mw"] == 0 and figures["mvar"] != 0
    unit, powers, load = ("Mvar", nose.mvar, figures["mvar"]) if reactive else ("MW", nose.mw, figures["mw"])

    axes.plot(powers, nose.upper_kv, color=BLUE, label="Stable solution")
    axes.plot(powers, nose.lower_kv, "--", color=GREY, linewidth=1.2, label="Unstable solution")
    if np.isfinite(figures["collapse_kv"]):
        label = f"Collapse: {powers[-1]:,.0f} {unit} at {figures['collapse_kv']:.0f} kV"
        axes.plot(powers[-1], figures["collapse_kv"], "s", color="black", markersize=5, label=label)
    axes.axvline(load, color=RED, linewidth=1, linestyle=":", label=None if figures["feasible"] else "This load")
    if figures["feasible"]:
        axes.plot(load, figures["receiving_kv"], "D", color=RED, label=f"This load: {figures['receiving_kv']:.1f} kV")
        axes.plot(load, figures["low_solution_kv"], "D", color=RED, markerfacecolor="white")
    axes.set(title="Nose curve at this power factor", xlabel=f"Load ({unit})", ylabel="Receiving voltage (kV)")
    axes.set_ylim(bottom=0)
    axes.legend(loc="center left", frameon=True, edgecolor="none", framealpha=0.9)
