"""The look of every plot, and saving it."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spanwatch.errors import Fault, InputError
from spanwatch.studies.plots.fonts import add_fallback_fonts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#555555"

_SUFFIXES = (".png", ".svg", ".pdf")
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "font.size": 9.5,
    "grid.color": "#E4E4E4",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "savefig.dpi": 160,
    # Names come from users, and a dollar sign in one is not mathematics.
    "text.parse_math": False,
}


def plot_faults(path: Path | None) -> list[Fault]:
    """What would stop a plot being saved here, so that a command can say so before it does the work."""
    faults = []
    if path is not None and path.suffix.lower() not in _SUFFIXES:
        faults.append(
            Fault("--plot", f"{path.name} is not a type of file that can be drawn", "End it in .png, .svg or .pdf.")
        )
    if path is not None and not path.parent.is_dir():
        faults.append(Fault("--plot", f"there is no folder {path.parent}", "Create it, or choose another."))
    return faults


@contextmanager
def drawing(path: Path, title: str, size: tuple[float, float] = (9, 5.5)) -> Iterator["Figure"]:
    """Gives a titled figure of this size in inches, and saves it when the block ends."""
    if faults := plot_faults(path):
        raise InputError(*faults)

    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    with rc_context(_STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle(title, x=0.01, ha="left")
        yield figure
        if lacking := add_fallback_fonts(figure):
            remedy = "Install one that does, such as Noto Sans CJK, and delete matplotlib's font cache."
            print(f"Warning: {path.name}: no font here has {lacking:.20}, so boxes stand in. {remedy}", file=sys.stderr)
        try:
            figure.savefig(path)
        except OSError as error:
            cause = f"{path} cannot be written ({error.strerror})"
            raise InputError(Fault("--plot", cause, "Choose another file.")) from error
