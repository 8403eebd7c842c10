"""Running the daemon as a process of its own."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Coroutine
from typing import Any, NoReturn

from spanwatch.daemon.logs import log
from spanwatch.daemon.service import Daemon
from spanwatch.errors import InputError, ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard


async def serve(config: Config, shard: Shard) -> None:
    daemon = Daemon(config, shard)
    handle_signals(daemon)
    await daemon.run()


def handle_signals(daemon: Daemon) -> None:
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, daemon.stop)
    loop.add_signal_handler(signal.SIGHUP, daemon.reload)


def run_and_exit(work: Coroutine[Any, Any, None]) -> NoReturn:
    """Exits without waiting for threads, since a compilation or a dead database could hold one for minutes."""
    status = 0
    # A thread that returns from a kernel or a system call waits this long for another to give up the GIL.
    sys.setswitchinterval(0.0005)
    try:
        asyncio.new_event_loop().run_until_complete(work)
    except (InputError, ServiceError) as error:
        log.error("%s", error)
        status = 2 if isinstance(error, InputError) else 1
    except Exception:
        log.exception("The daemon failed. Please report this.")
        status = 1
    logging.shutdown()
    sys.stdout.flush()
    os._exit(status)
