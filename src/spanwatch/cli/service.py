"""The commands that run the daemon: `run` and `demo`."""

import os
import signal
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument
from spanwatch.errors import ServiceError


def _start_quietly() -> None:
    """Until the daemon takes over the signals there is nothing to flush, and nothing to reload."""
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


def run(
    config_path: ConfigArgument,
    shard: Annotated[str, typer.Option(metavar="K/N", help="Rate only this share of the lines.")] = "1/1",
    listen: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Replaces http.listen.")] = None,
) -> None:
    """Run the daemon: readings from MQTT in, ratings to Prometheus, MQTT and the database out."""
    _start_quietly()
    from spanwatch.daemon.logs import log_to_stderr
    from spanwatch.daemon.memory import tune_memory
    from spanwatch.daemon.process import run_and_exit, serve
    from spanwatch.daemon.warm_up import compile_on_second_core
    from spanwatch.grid.load import load_config
    from spanwatch.grid.shard import Shard

    tune_memory()
    compile_on_second_core()
    share, config = Shard.parse(shard), load_config(config_path)
    config = config.listening_on(listen) if listen else config
    log_to_stderr()
    run_and_exit(serve(config, share))


def demo(
    listen: Annotated[
        str | None, typer.Option(help="HOST:PORT for HTTP; by default 127.0.0.1:9640 if it is free.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop this long after the first ratings.")] = None,
    keep: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the demo's files in this new folder.")] = None,
) -> None:
    """Run the real daemon on an embedded broker, fed by a simulated field."""
    if find_spec("amqtt") is None:
        raise ServiceError('The demo needs its broker. Install Spanwatch with the demo extra: pip install ".[demo]"')
    _start_quietly()
    from spanwatch.daemon.process import run_and_exit
    from spanwatch.daemon.warm_up import compile_on_second_core
    from spanwatch.demo.run import run_demo

    compile_on_second_core()
    run_and_exit(run_demo(listen, seconds, keep))
