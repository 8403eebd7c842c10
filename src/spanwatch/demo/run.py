"""Runs the broker, the field, the daemon and the screen together."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner

from spanwatch.daemon.process import handle_signals
from spanwatch.daemon.published import Publication
from spanwatch.daemon.service import Daemon
from spanwatch.daemon.tasks import first_to_finish
from spanwatch.demo.broker import embedded_broker, free_port
from spanwatch.demo.field import SimulatedField
from spanwatch.demo.lines import write_set_up
from spanwatch.demo.screen import SIMULATED, screen
from spanwatch.errors import Fault, InputError
from spanwatch.grid.load import load_config
from spanwatch.grid.shard import Shard
from spanwatch.units import Seconds

USUAL_PORT = 9640
RISING_CYCLES = 2
"""The firm ratings begin at those of a calm, and take this long to reach those of the first scene."""
CYCLES_PER_PRINT = 5
"""Where the output is not a terminal, and nothing else has changed."""


async def run_demo(listen: str | None, seconds: Seconds | None, keep: Path | None) -> None:
    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    console, field = Console(highlight=False, markup=False), SimulatedField()
    publications: asyncio.Queue[Publication] = asyncio.Queue()
    console.print(f"Spanwatch demo. {SIMULATED}", style="bold")
    console.print("The first start compiles the physics, which takes about half a minute.")
    with _folder(keep) as folder:
        async with embedded_broker() as port:
            config = load_config(write_set_up(folder, port, f"127.0.0.1:{free_port(USUAL_PORT)}"))
            daemon = Daemon(config.listening_on(listen) if listen else config, Shard(), None, publications.put_nowait)
            handle_signals(daemon)

            async def watch() -> None:
                with Live(Spinner("dots", "Starting"), console=console, transient=True):
                    first = await publications.get()
                    while any(row["current_stale"] for row in first.fleet.values()):
                        first = await publications.get()
                    for _ in range(RISING_CYCLES):
                        first = await publications.get()
                console.print(f"Status page: {daemon.url}/   Metrics: {daemon.url}/metrics")
                console.print(f"MQTT broker: 127.0.0.1:{port}   Ctrl+C stops the demo.")
                field.begin()
                if seconds is not None:
                    asyncio.get_running_loop().call_later(seconds, daemon.stop)
                await _display(console, field, first, publications)

            await first_to_finish(daemon.run(), field.run(port), watch())


async def _display(
    console: Console, field: SimulatedField, first: Publication, publications: asyncio.Queue[Publication]
) -> None:
    publication, printed, waited = first, None, 0
    with Live(console=console, auto_refresh=False, transient=not console.is_terminal) as live:
        while True:
            scene = field.published_scene
            view = screen(publication, scene.caption)
            news = scene, [row["violation"] for row in publication.fleet.values()]
            if console.is_terminal:
                live.update(view, refresh=True)
            elif news != printed or waited >= CYCLES_PER_PRINT:
                console.print(view)
                printed, waited = news, 0
            publication, waited = await publications.get(), waited + 1


@contextmanager
def _folder(keep: Path | None) -> Iterator[Path]:
    if keep is None:
        with TemporaryDirectory(prefix="spanwatch-demo-", ignore_cleanup_errors=True) as name:
            yield Path(name)
        return
    if keep.exists() and any(keep.iterdir()):
        raise InputError(Fault("--keep", f"{keep} is not empty", "Name a new folder."))
    keep.mkdir(parents=True, exist_ok=True)
    yield keep
