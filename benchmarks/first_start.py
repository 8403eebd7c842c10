"""The first result after an install, when no kernel is in the cache."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.measure import FOLDER, once, report, timed_command
from tests.support.daemon import Daemon
from tests.support.lines import line
from tests.support.servers import Mosquitto


def run() -> None:
    with TemporaryDirectory(dir=FOLDER) as name, Mosquitto(Path(name) / "broker") as broker:
        folder = Path(name)
        timed_command("init", folder / "example")
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "first")):
            files = (folder / "example" / each for each in ("spanwatch.toml", "readings.csv"))
            report("`replay` of the example", f"{timed_command('replay', *files, '--out', folder / 'out'):.0f} s")
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "second")):
            daemon = Daemon(folder / "daemon", broker.port, line(), rating={"cycle_s": 60})
            report("The daemon is ready after", f"{once(daemon.start):.0f} s")
            daemon.stop()
