"""The `equipment` command."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.cli.recordings import with_progress
from spanwatch.errors import Fault, InputError


def equipment(
    config_path: ConfigArgument,
    readings: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[READINGS]...", help="Files, as replay takes them. Without any, the static ratings."),
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Show which single replacement of equipment would free the most."""
    from spanwatch.grid.load import load_config
    from spanwatch.studies import replacements
    from spanwatch.studies.replay.cycles import replay

    config = load_config(config_path)
    if not config.equipment.names:
        remedy = 'Set equipment = "equipment.csv", and give that the columns line, equipment and rating_a.'
        raise InputError(Fault(config.path.name, "it lists no equipment", remedy))
    print_warnings(config.warnings)
    moments, basis = replacements.static_moments(config), "the static ratings, in the fallback air"
    if readings:
        cycles = replay(replacements.without_equipment(config), readings)
        print_warnings(list(cycles.warnings()))
        moments, basis = replacements.firm_moments(config, with_progress(cycles, len(cycles))), "the firm ratings"
    rows = replacements.replacement_rows(config, moments)
    print_rows(rows, format, f"What replacing one piece would add to {basis}")
