import sys
from importlib import import_module

from benchmarks.measure import FOLDER

# Each peer is imported only by the benchmark that needs it.
BENCHMARKS = {
    "thermal": ("thermal", "run"),
    "section": ("section", "run"),
    "cycle": ("cycle", "run"),
    "scaling": ("cycle", "scaling"),
    "ingest": ("ingest", "run"),
    "forecast": ("forecast", "run"),
    "replay": ("replay", "run"),
    "lines": ("replay", "many_lines"),
    "backtest": ("backtest", "run"),
    "first": ("first_start", "run"),
    "firm": ("firm", "run"),
    "faults": ("faults", "run"),
    "soak": ("soak", "run"),
    "million": ("soak", "million"),
    "singles": ("soak", "singles"),
    "memory": ("soak", "memory"),
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from {', '.join(BENCHMARKS)}.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(name, flush=True)
        module, function = BENCHMARKS[name]
        getattr(import_module(f"benchmarks.{module}"), function)()
