"""Real-time dynamic thermal rating of overhead lines, span by span.

The names in `__all__` are the public Python API. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spanwatch.errors import InputError
    from spanwatch.grid.load import load_config
    from spanwatch.studies.frames import Results, backtest, history, replay
    from spanwatch.studies.replay.rows import replay_lines
    from spanwatch.studies.sag import sag_table

__all__ = ["InputError", "Results", "backtest", "history", "load_config", "replay", "replay_lines", "sag_table"]

# Imported on first use, so that the command line starts without numba and pandas.
_MODULES = {
    "InputError": "errors",
    **dict.fromkeys(("Results", "backtest", "history", "replay"), "studies.frames"),
    "load_config": "grid.load",
    "replay_lines": "studies.replay.rows",
    "sag_table": "studies.sag",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'spanwatch' has no attribute {name!r}")
    return getattr(import_module(f"spanwatch.{_MODULES[name]}"), name)
