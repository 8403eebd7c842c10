"""`spanwatch run`, steered by files beside the configuration. See `tests.support.faults.SteeredDaemon`."""

import os
import sys
import time
import weakref
from pathlib import Path

from spanwatch.cli.app import main
from spanwatch.daemon import clock, cycle, notify
from spanwatch.daemon.storing import backlog, journal
from spanwatch.storage.spool import Spool

FOLDER = Path(sys.argv[2]).parent
run_cycle, add_to_spool = cycle.CycleRunner.run, Spool.add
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


def add_unless_hung(*arguments):
    while (FOLDER / "hung-spool").exists():
        time.sleep(0.02)
    return add_to_spool(*arguments)


def finish_unless_crashing(status):
    if (FOLDER / "crash").exists():
        raise RuntimeError("a fault outside the cycle")


clock.Clock.now, cycle.CycleRunner.run, notify.cycle_finished = now, run_unless_stalled, finish_unless_crashing
Spool.add = add_unless_hung
journal.COMMIT_TIMEOUT = float(os.environ.get("COMMIT_TIMEOUT_S", journal.COMMIT_TIMEOUT))
backlog.SPOOL_TIMEOUT = float(os.environ.get("SPOOL_TIMEOUT_S", backlog.SPOOL_TIMEOUT))
main()
