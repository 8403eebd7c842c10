"""The commands that look at the lines themselves: `check` and `sag`."""

from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, LineOption, PlotOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.errors import Fault, InputError

_PER_SECTION = ("section", "ruling_span_m", "ruling_span_tension_kn", "ruling_span_knee_temperature_c")


def check(config_path: ConfigArgument, format: FormatOption = Format.TABLE) -> None:
    """Validate a configuration, and summarise its lines and the disk that they will need."""
    from spanwatch.cli.disk import print_disk_need
    from spanwatch.exchange.iec104.points import with_points
    from spanwatch.grid.load import load_config
    from spanwatch.rating.equilibrium import unloaded_warnings
    from spanwatch.studies.overview import line_overview

    config = with_points(load_config(config_path))
    warnings = [*config.warnings, *unloaded_warnings(config)]
    print_rows(line_overview(config), format)
    if format is Format.TABLE:
        print_disk_need(config)
    print_warnings(warnings)
    if format is Format.TABLE:
        verdict = "is valid, but see above" if warnings else "is valid"
        print(f"\n{config.path.name} {verdict}. Its fingerprint is {config.fingerprint}.")


def sag(
    config_path: ConfigArgument,
    line: LineOption,
    temperature: Annotated[str, typer.Option(metavar="T", help="°C: one value, or one per span with commas between.")],
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Print a line's sags at a temperature, beside those of the ruling span."""
    from spanwatch.grid.load import load_config
    from spanwatch.studies.plots.figure import plot_faults
    from spanwatch.studies.plots.sag import plot_sag
    from spanwatch.studies.sag import sag_table

    faults = plot_faults(plot)
    try:
        temperatures = [float(part.replace("−", "-")) for part in temperature.split(",")]
    except ValueError:
        remedy = "Write 80, or 80,75.5,90 with a value for each span."
        faults.append(Fault("--temperature", f"{temperature!r} is not a list of numbers", remedy))
    if faults:
        raise InputError(*faults)
    config = load_config(config_path)
    print_warnings(config.warnings)
    table = sag_table(config, line, temperatures)
    if plot:
        plot_sag(plot, config, line, temperatures)
    if format is not Format.TABLE:
        print_rows(table, format)
        return
    for section in dict.fromkeys(row["section"] for row in table):
        rows = [row for row in table if row["section"] == section]
        _, length, tension, knee = (rows[0][key] for key in _PER_SECTION)
        title = f"Section {section}: the ruling span is {length:g} m, at {tension:g} kN"
        title += f", with its knee at {knee:g} °C" if knee is not None else ""
        print_rows([{key: row[key] for key in row if key not in _PER_SECTION} for row in rows], format, title)
        print()
    print("A negative error means that the ruling span understates the sag. Swings are forward and to the right.")
