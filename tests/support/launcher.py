"""`spanwatch run`, steered by files beside the configuration. See `tests.support.faults.SteeredDaemon`."""

import os
import sys
import time
import weakref
from pathlib import Path

from spanwatch.cli.app import main
from spanwatch.daemon import clock, cycler, journal

FOLDER = Path(sys.argv[2]).parent
run_cycle = cycler.Cycler.run
snapshots = weakref.WeakValueDictionary()


def now(_):
    return time.time() + float((FOLDER / "clock-offset").read_text())


def run_unless_stalled(*arguments):
    while (FOLDER / "stall").exists():
        (FOLDER / "stalled").touch()
        time.sleep(0.02)
    publication, entry = run_cycle(*arguments)
    snapshots[publication.snapshot.time] = publication.snapshot
    with (FOLDER / "snapshots-in-memory").open("a") as counts:
        print(len(snapshots), file=counts)
    return publication, entry


clock.Clock.now, cycler.Cycler.run = now, run_unless_stalled
journal.PATIENCE = float(os.environ.get("PATIENCE_S", journal.PATIENCE))
main()
