"""The `spanwatch` command and its exit statuses."""

import gc
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from spanwatch.cli.backtest import backtest
from spanwatch.cli.calibrate import calibrate
from spanwatch.cli.conductors import conductors
from spanwatch.cli.electrical import capability, flow, loadability
from spanwatch.cli.equipment import equipment
from spanwatch.cli.exchange import cgmes, trolie
from spanwatch.cli.init import init
from spanwatch.cli.lines import check, sag
from spanwatch.cli.points import points
from spanwatch.cli.recorded import history, replay
from spanwatch.cli.service import demo, run
from spanwatch.cli.terrain import terrain
from spanwatch.cli.weather import weather
from spanwatch.cli.what_if import what_if
from spanwatch.errors import InputError, ServiceError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"spanwatch {version('spanwatch')}")
        raise typer.Exit


@app.callback()
def _spanwatch(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Real-time dynamic thermal rating of overhead lines, span by span."""


for _command in (
    demo,
    init,
    terrain,
    check,
    run,
    replay,
    backtest,
    history,
    what_if,
    sag,
    loadability,
    flow,
    capability,
    equipment,
    points,
    trolie,
    cgmes,
    weather,
    calibrate,
    conductors,
):
    app.command()(_command)


def main() -> None:
    gc.set_threshold(50_000, 20, 20)  # readings and tables are many short-lived objects with no cycles among them
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name with accents must not crash an ASCII terminal
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="spanwatch")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except (ServiceError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(1)
