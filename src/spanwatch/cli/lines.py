"""The commands that look at the lines themselves: `check` and `sag`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, LineOption, PlotOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.errors import Fault, InputError

_PER_SECTION = ("section", "ruling_span_m", "ruling_span_tension_kn", "ruling_span_knee_temperature_c")
_LOADS = ("blowout_m", "ice_kg_per_m")


def check(
    config_path: ConfigArgument,
    readings: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[READINGS]...", help="Files, as replay takes them, to show how they are understood."),
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Validate a configuration, and summarise its lines, the disk that they will need, and any files of readings."""
    from spanwatch.cli.disk import print_disk_need
    from spanwatch.exchange.iec104.points import with_points
    from spanwatch.grid.load import load_config
    from spanwatch.rating.equilibrium import unloaded_warnings
    from spanwatch.studies.conductor_checks import conductor_warnings
    from spanwatch.studies.overview import line_overview

    config = with_points(load_config(config_path))
    warnings = [*config.warnings, *conductor_warnings(config), *unloaded_warnings(config)]
    if readings:
        from spanwatch.cli.readings_report import print_readings
        from spanwatch.studies.replay.cycles import replay

        cycles = replay(config, readings)
    if format is Format.TABLE or not readings:
        print_rows(line_overview(config), format)
    if format is Format.TABLE:
        print_disk_need(config)
    if readings:
        warnings += print_readings(cycles, format)
    print_warnings(dict.fromkeys(warnings))
    if format is Format.TABLE:
        verdict = "is valid, but see above" if warnings else "is valid"
        print(f"\n{config.path.name} {verdict}. Its fingerprint is {config.fingerprint}.")


def sag(
    config_path: ConfigArgument,
    line: LineOption,
    temperature: Annotated[str, typer.Option(metavar="T", help="°C, or as 212F: one value, or one per span.")],
    ice_mm: Annotated[str, typer.Option(metavar="MM", help="Radial ice: one value, or one per span.")] = "0",
    wind_pa: Annotated[float, typer.Option(help="Wind pressure across the line, towards its right.")] = 0.0,
    creep_microstrain: Annotated[
        float | None, typer.Option(help="Since the reference state; by default today's, from its date.")
    ] = None,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Print a line's sags at a temperature, and under ice, wind and creep, beside those of the ruling span."""
    from spanwatch.grid.load import load_config
    from spanwatch.studies.plots.figure import plot_faults
    from spanwatch.studies.plots.sag import plot_sag
    from spanwatch.studies.sag import LoadCase, sag_table

    faults = plot_faults(plot)
    temperatures = _numbers("--temperature", temperature, "temperature_c", "80, or 80,75.5,90", faults)
    case = LoadCase(_numbers("--ice-mm", ice_mm, "ice_mm", "20, or 0,20,0", faults), wind_pa, creep_microstrain)
    if faults:
        raise InputError(*faults)
    config = load_config(config_path)
    print_warnings(config.warnings)
    table = sag_table(config, line, temperatures, **case._asdict())
    if plot:
        plot_sag(plot, config, line, temperatures, case)
    if format is not Format.TABLE:
        print_rows(table, format)
        return
    hidden = {*_PER_SECTION, "creep_microstrain", *(key for key in _LOADS if not any(row[key] for row in table))}
    for section in dict.fromkeys(row["section"] for row in table):
        rows = [row for row in table if row["section"] == section]
        _, length, tension, knee = (rows[0][key] for key in _PER_SECTION)
        title = f"Section {section}: the ruling span is {length:g} m, at {tension:g} kN"
        title += f", with its knee at {knee:g} °C" if knee is not None else ""
        title += f", after {creep:g} microstrain of creep" if (creep := rows[0]["creep_microstrain"]) else ""
        print_rows([{key: row[key] for key in row if key not in hidden} for row in rows], format, title)
        print()
    print("A negative error means that the ruling span understates the sag. Swings are forward and to the right.")


def _numbers(flag: str, text: str, name: str, examples: str, faults: list[Fault]) -> list[float]:
    """In the unit that `name` ends with, unless a number has its own after it."""
    from spanwatch.tables.units.measures import measure_of

    def number(part: str) -> float:
        if with_unit := re.fullmatch(r"(.*[\d.])\s*([^\d\s.]\D*)", part):
            return round(measure_of(name).unit(with_unit[2]).convert(float(with_unit[1])), 9)
        return float(part)

    try:
        return [number(part.replace("−", "-").strip()) for part in text.split(",")]
    except ValueError:
        faults.append(
            Fault(flag, f"{text!r} is not a list of numbers", f"Write {examples} with a value for each span.")
        )
        return []
