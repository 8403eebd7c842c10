"""The commands that write ratings for other systems: `trolie` and `cgmes`."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, OutOption
from spanwatch.cli.output import print_warnings
from spanwatch.errors import Fault, InputError

ReadingsArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[READINGS]...", help="Rate the lines at the end of these, not from the database."),
]


def trolie(config_path: ConfigArgument, out: OutOption, readings: ReadingsArgument = None) -> None:
    """Write the TROLIE proposals to files. Nothing is submitted."""
    from spanwatch.exchange.trolie.proposals import ProposalWriter, rated_resources
    from spanwatch.grid.load import load_config
    from spanwatch.studies.known_ratings import known_ratings
    from spanwatch.studies.result_files import result_file

    config = load_config(config_path)
    if (settings := config.settings.trolie) is None:
        raise InputError(Fault(config.path.name, "it has no [trolie] table", "Add one, with at least your provider."))
    known, warnings = known_ratings(config, readings or [], with_hourly="forecast" in settings.proposals)
    writer = ProposalWriter(known, settings, known.time)
    for kind in settings.proposals:
        with result_file(out, f"{kind}.json") as file:
            file.writelines(chunk.decode() for chunk in writer.chunks(kind, rated_resources(known)))
        print(f"Wrote {out / f'{kind}.json'}")
    print_warnings([*warnings, *writer.warnings()])


def cgmes(config_path: ConfigArgument, out: OutOption, readings: ReadingsArgument = None) -> None:
    """Write the present, recourse and hourly current limits as CGMES files."""
    from spanwatch.exchange.cgmes.documents import file_name, hourly_limits, present_limits
    from spanwatch.grid.load import load_config
    from spanwatch.grid.shard import Shard
    from spanwatch.studies.known_ratings import known_ratings
    from spanwatch.studies.result_files import result_file

    config = load_config(config_path)
    if (settings := config.settings.cgmes) is None:
        raise InputError(Fault(config.path.name, "it has no [cgmes] table", "Add one, with limits and authority."))
    known, warnings = known_ratings(config, readings or [], with_hourly=settings.hours > 0)
    documents = {
        "recourse": present_limits(known.lapsed(known.time), settings),
        "limits": present_limits(known, settings),
        **({"schedule": hourly_limits(known, settings)} if settings.hours else {}),
    }
    for kind, chunks in documents.items():
        with result_file(out, name := file_name(kind, Shard())) as file:
            file.writelines(chunks)
        print(f"Wrote {out / name}")
    print_warnings(warnings)
