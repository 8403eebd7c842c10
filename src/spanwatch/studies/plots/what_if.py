"""The path of a what-if, drawn."""

from pathlib import Path

from spanwatch.rating.rows import Row
from spanwatch.studies.plots.figure import GREY, RED, drawing

_PANELS = {
    "temperature_c": "Hottest span (°C)",
    "sag_m": "Sag of the tightest span (m)",
    "clearance_margin_m": "Least clearance margin (m)",
}


def plot_what_if(path: Path, answer: Row) -> None:
    title = f"{answer['line']} at {answer['current_a']:g} A from {answer['time']}, in the {answer['weather']} weather"
    with drawing(path, title, (8, 7)) as figure:
        panels, until = figure.subplots(len(_PANELS), sharex=True), answer["time_to_violation_s"]
        for axes, (key, label) in zip(panels, _PANELS.items(), strict=True):
            axes.plot([point["minutes"] for point in answer["path"]], [point[key] for point in answer["path"]])
            axes.set_ylabel(label)
            if until is not None:
                violation = f"Span {answer['violating_span']} violates its {answer['limit']} limit"
                axes.axvline(until / 60, color=RED, linestyle="--", label=violation)
        if until is not None:
            panels[0].legend()
        panels[-1].axhline(0, color=GREY, linewidth=1)
        panels[-1].set_xlabel("Minutes from now")
