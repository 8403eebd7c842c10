"""The picture of the loadability curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spanwatch.studies.electrical.loadability import NO_POWER, Curve
from spanwatch.studies.plots.figure import BLUE, COLOURS, GREY, RED, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_loadability(path: Path, curves: Sequence[Curve], figures: Mapping[str, Any]) -> None:
    """`figures` is the summary of the first curve's case, whose regions are named."""
    first = curves[0]
    title = f"Loadability against length: {first.case.line.name}, {first.case.line.settings.voltage_kv:g} kV"
    helped = [curve for curve in curves if curve.case.has_condenser]
    with drawing(path, title, (10, 7.5 if helped else 6)) as figure:
        panels = figure.subplots(
            2 if helped else 1, sharex=True, squeeze=False, height_ratios=[3, 1] if helped else [1]
        )
        axes = panels[0, 0]
        conditions = dict.fromkeys((curve.case.ampacity_a, curve.case.limits.power_factor) for curve in curves)
        colours = dict(zip(conditions, cycle(COLOURS)))
        best_factor = max(factor for _, factor in conditions)
        for curve in curves:
            colour = colours[curve.case.ampacity_a, curve.case.limits.power_factor]
            _draw_curve(
                axes, curve, colour, compared=bool(helped), highest=curve.case.limits.power_factor == best_factor
            )
            if curve.case.has_condenser:
                panels[1, 0].plot(curve.length_km, curve.solution.condenser_mvar, color=colour)
        if helped:
            panels[1, 0].set_ylabel("Condenser gives (Mvar)")
            # Or an output that never changes would be magnified down to its rounding errors.
            panels[1, 0].update_datalim([(0, 0), (0, 1)])

        own = figures["length_km"], figures["loadability_mw"]
        label = f"This line: {own[1]:,.0f} MW at {own[0]:g} km"
        axes.plot(
            *own,
            "D",
            color=RED if len(colours) == 1 else "black",
            markersize=7,
            label=label,
            clip_on=own[0] > first.length_km[-1],
        )
        if figures["natural_load_mw"] < (top := 1.25 * max(1, *(curve.solution.mw.max() for curve in curves))):
            label = f"Natural load: {figures['natural_load_mw']:,.0f} MW"
            axes.axhline(figures["natural_load_mw"], color=GREY, linestyle=":", linewidth=1, label=label)
        axes.set(xlim=(0, first.length_km[-1]), ylim=(0, top), ylabel="Power at the receiving end (MW)")
        panels[-1, 0].set_xlabel("Length (km)")
        _name_regions(axes, first)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _draw_curve(axes: "Axes", curve: Curve, colour: str, *, compared: bool, highest: bool) -> None:
    case = curve.case
    label = f"{case.ampacity_a:g} A, power factor {case.limits.power_factor:g}"
    if compared:
        label += f", condenser of {case.limits.condenser_mvar:g} Mvar" if case.has_condenser else ", no condenser"
    style = "--" if compared and not case.has_condenser else "-"
    axes.plot(curve.length_km, curve.solution.mw, style, color=colour, label=label)
    for index, region in enumerate(curve.regions[:-1]):
        corner = region.to_km, region.to_mw
        axes.plot(*corner, "o", color=colour, markerfacecolor="white", markersize=5)
        # Neighbouring corners take turns above and below, starting on the side where no other curve runs.
        place: dict[str, Any] = (
            {"xytext": (-3, -12), "ha": "right"}
            if index % 2 == (highest and style == "-")
            else {"xytext": (3, 5), "ha": "left"}
        )
        name = f"{region.to_km:.1f} km"
        if name not in (text.get_text() for text in axes.texts):
            axes.annotate(name, corner, textcoords="offset points", color=colour, size=8, **place)


def _name_regions(axes: "Axes", curve: Curve) -> None:
    for index, region in enumerate(curve.regions):
        if index % 2:
            axes.axvspan(region.from_km, region.to_km, color=BLUE, alpha=0.06, linewidth=0)
        name = "no power" if region.binds == NO_POWER else region.binds.replace("_", " ")
        narrow = (region.to_km - region.from_km) / curve.length_km[-1] < 0.17
        axes.text(
            (region.from_km + region.to_km) / 2,
            0.02 if narrow else 0.98,
            name.capitalize().replace(" and", "\nand").replace(", ", ",\n"),
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="bottom" if narrow else "top",
            rotation=90 if narrow else 0,
            color=GREY,
            size=8.5,
        )
