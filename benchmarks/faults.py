"""200 kills among broker restarts and database outages. It fails if a reading is lost or a rating is too high."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.fault_run import fault_run


def run() -> None:
    with TemporaryDirectory() as folder:
        outcomes = fault_run(Path(folder), kills=200, seed=1)
    for outcome in outcomes:
        print(*(f"{name}: {value}" for name, value in outcome._asdict().items()), sep="\n", end="\n\n")
    if failures := [name for outcome in outcomes for name in outcome.failures()]:
        raise SystemExit(f"Beyond their limits: {', '.join(failures)}")
