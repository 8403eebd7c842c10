"""What the commands that study recorded readings share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.output import print_warnings
from spanwatch.errors import Fault, InputError

if TYPE_CHECKING:
    from spanwatch.grid.load import Config
    from spanwatch.rating.snapshot import Snapshot
    from spanwatch.storage.history import Period
    from spanwatch.studies.replay.cycles import Replay

StartOption = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="Of the stored history; ISO 8601 with an offset.")
]
EndOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last stored time to include.")]
ReadingsArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[READINGS]...", help="Files, as replay takes them. Without any, the stored history."),
]


def stored_period(config: "Config", start: str | None, end: str | None) -> "Period":
    from spanwatch.studies.stated_period import stated_period

    return stated_period(start, end, config.settings.tables, ("--from", "--to"), "Write it as 2026-07-01T09:00:00Z.")


def cycles_to_test(config: "Config", paths: Sequence[Path] | None, start: str | None, end: str | None) -> "Replay":
    from tempfile import TemporaryDirectory

    from spanwatch.studies.backtest.run import recorded_cycles
    from spanwatch.studies.export import export_history

    if paths and (start or end):
        raise InputError(
            Fault("--from" if start else "--to", "it applies to the stored history alone", "Leave out the files.")
        )
    with TemporaryDirectory() as folder:
        if not paths:
            export_history(config, Path(folder), [], stored_period(config, start, end), with_spans=False)
        cycles, notices = recorded_cycles(config, map(str, paths or [Path(folder, "readings.csv")]))
    print_warnings([*config.warnings, *cycles.warnings(), *notices])
    return cycles


def with_progress(snapshots: "Iterable[Snapshot]", count: int) -> "Iterable[Snapshot]":
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(snapshots, "Replaying", count, console=console, disable=not console.is_terminal)
