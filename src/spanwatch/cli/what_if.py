"""The `what-if` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, LineOption, PlotOption
from spanwatch.cli.output import print_json, print_rows, print_warnings

_TABLE_ROWS = 12


def what_if(
    config_path: ConfigArgument,
    line: LineOption,
    current_a: Annotated[float, typer.Option(help="The phase current to try.")],
    minutes: Annotated[int | None, typer.Option(help="How far to look; by default the longest horizon.")] = None,
    readings: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Start from the end of these, not from the database.")
    ] = None,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """From the present state, show how long a line can carry a current, and which span violates first."""
    from spanwatch.grid.load import load_config
    from spanwatch.rating.look_ahead import what_if as study
    from spanwatch.studies.plots.what_if import plot_what_if
    from spanwatch.studies.present import from_database, from_readings

    config = load_config(config_path)
    number = config.line_number(line)
    snapshot = from_readings(config, number, readings) if readings else from_database(config, number)
    answer = study.what_if(snapshot, number, current_a, minutes)
    if plot:
        plot_what_if(plot, answer)
    print_warnings(_caveats(answer))
    path = answer["path"]
    if format is Format.JSON:
        print_json(answer)
    elif format is Format.CSV:
        print_rows(path, format)
    else:
        print_rows([*path[: -1 : max(1, len(path) // _TABLE_ROWS)], path[-1]], format, _verdict(answer))


def _verdict(answer: dict[str, Any]) -> str:
    opening = (
        f"Line {answer['line']} at {answer['current_a']:g} A from {answer['time']}, in the {answer['weather']} weather"
    )
    if answer["violation"] == "none":
        return f"{opening}: no violation within {answer['path'][-1]['minutes']} minutes."
    if answer["violation"] == "unknown":
        return f"{opening}: a section has no equilibrium, so its clearance is unknown."
    minutes, seconds = divmod(int(answer["time_to_violation_s"]), 60)
    when = "already" if answer["violation"] == "now" else f"after {minutes} min {seconds} s"
    return f"{opening}: span {answer['violating_span']} violates its {answer['limit']} limit {when}."


def _caveats(answer: dict[str, Any]) -> list[str]:
    caveats = {
        f"the line is in {answer['mode']} mode, so some weather is assumed.": answer["mode"] != "dynamic",
        "the measured current is stale, so the starting temperatures are in doubt.": answer["present_current_a"]
        is None,
        "this current is above the line's cap, whatever its conductors can bear.": answer["above_cap"],
    }
    return [caveat for caveat, applies in caveats.items() if applies]
