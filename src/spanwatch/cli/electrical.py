"""The `loadability`, `flow` and `capability` commands."""

from collections.abc import Iterable, Mapping
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, LineOption, PlotOption
from spanwatch.cli.output import print_json, print_record, print_rows
from spanwatch.errors import Fault, InputError
from spanwatch.studies.plots.figure import plot_faults

if TYPE_CHECKING:
    from spanwatch.studies.electrical.studied_line import StudiedLine

Temperature = Annotated[
    float | None, typer.Option("--temperature", help="Correct overhead resistance from 20 °C to this temperature.")
]

_RANGES = {
    "--ampacity-a": (1, 50_000, "amperes per phase"),
    "--breaker-a": (0.1, 50_000, "amperes"),
    "--condenser-mvar": (0, 100_000, "Mvar"),
    "--highest-kv": (0.1, 2000, "kilovolts between phases"),
    "--lowest-kv": (0.1, 2000, "kilovolts between phases"),
    "--max-length-km": (1, 3000, "kilometres"),
    "--mvar": (-1e6, 1e6, "three-phase Mvar"),
    "--mw": (-1e6, 1e6, "three-phase MW"),
    "--power-factor": (0.01, 1, "cos φ"),
    "--sending-kv": (0.1, 2000, "kilovolts between phases"),
    "--strong-grid-ka": (0.1, 1000, "kiloamperes"),
    "--temperature": (-60, 300, "°C"),
    "--weak-grid-ka": (0.1, 1000, "kiloamperes"),
}


def loadability(
    config: ConfigArgument,
    line: LineOption,
    ampacity_a: Annotated[
        list[str] | None,
        typer.Option(metavar="A[,A...]", help="Replaces the static rating. Several give a curve each."),
    ] = None,
    power_factor: Annotated[
        list[str] | None, typer.Option(metavar="PF[,PF...]", help="Replaces the line's. Several give a curve each.")
    ] = None,
    condenser_mvar: Annotated[float | None, typer.Option(help="Replaces the condenser's rating.")] = None,
    temperature: Temperature = None,
    max_length_km: Annotated[float | None, typer.Option(help="Where the curve ends.")] = None,
    curve: Annotated[bool, typer.Option("--curve", help="Print the points of the curve against length.")] = False,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """The most power a line can carry, each limit on it, and the curve against length."""
    from spanwatch.studies.electrical import loadability as study
    from spanwatch.studies.plots.loadability import plot_loadability

    faults = _faults(plot, condenser_mvar=condenser_mvar, temperature=temperature, max_length_km=max_length_km)
    ampacities, factors = _numbers("--ampacity-a", ampacity_a, faults), _numbers("--power-factor", power_factor, faults)
    studied = _line(config, line, temperature, faults)
    cases = study.cases_of(studied, ampacities, factors, condenser_mvar)
    summaries = [study.summary(case) for case in cases]
    needs_curves = studied.settings.segments or curve or plot or condenser_mvar or max_length_km
    curves = [study.curve(case, max_length_km) for case in cases] if needs_curves else []
    if plot:
        plot_loadability(plot, curves, summaries[0])

    regions = [row for each in curves for row in each.region_rows()]
    points = [row for each in curves for row in each.point_rows()] if curve else []
    if format is Format.JSON:
        print_json(summaries[0] | {"cases": summaries, "regions": regions} | ({"curve": points} if curve else {}))
    elif format is Format.CSV:
        print_rows(points or summaries, format)
    else:
        print_record(_rounded(summaries[0]), format)
        keys = *cases[0].key(), "loadability_mw", "limit"
        _print_table([{key: row[key] for key in keys} for row in summaries] if len(cases) > 1 else [], "Each case")
        _print_table(regions, "Regions of the curve against length")
        _print_table(points, "The curve")


def flow(
    config: ConfigArgument,
    line: LineOption,
    mw: Annotated[float, typer.Option(help="The load at the receiving end.")],
    mvar: Annotated[float, typer.Option(help="Its reactive power; positive when lagging.")] = 0.0,
    sending_kv: Annotated[float | None, typer.Option(help="Between phases; nominal unless given.")] = None,
    temperature: Temperature = None,
    profile: Annotated[bool, typer.Option("--profile", help="Print the voltage and current along the line.")] = False,
    nose: Annotated[bool, typer.Option("--nose", help="Print the points of the nose curve.")] = False,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """The voltages, currents and losses for a given load, and how far it is from voltage collapse."""
    from spanwatch.studies.electrical import flow as study
    from spanwatch.studies.plots.flow import plot_flow

    faults = _faults(plot, mw=mw, mvar=mvar, sending_kv=sending_kv, temperature=temperature)
    if profile and nose and format is Format.CSV:
        faults.append(Fault("--format", "a CSV file holds one table", "Ask for --profile or --nose, not both."))
    studied = _line(config, line, temperature, faults)
    result = study.flow(studied, sending_kv or studied.settings.voltage_kv, mw, mvar)
    if plot:
        plot_flow(plot, result)

    asked = {"profile": result.along._asdict() if profile else None, "nose": result.nose._asdict() if nose else None}
    _print_study(result.figures, {name: _rows(columns) for name, columns in asked.items() if columns}, format)
    if format is Format.TABLE and not result.figures["feasible"]:
        print(f"\nThis load cannot be carried. The most at its power factor is {result.figures['max_mw']:.1f} MW.")


def capability(
    config: ConfigArgument,
    line: LineOption,
    sending_kv: Annotated[float | None, typer.Option(help="Between phases; nominal unless given.")] = None,
    ampacity_a: Annotated[float | None, typer.Option(help="Replaces the static rating.")] = None,
    highest_kv: Annotated[float | None, typer.Option(help="Replaces the standard highest voltage, Um.")] = None,
    lowest_kv: Annotated[float | None, typer.Option(help="The lowest voltage; 93 % of nominal unless given.")] = None,
    weak_grid_ka: Annotated[float, typer.Option(help="A weak grid's short-circuit current.")] = 10.5,
    strong_grid_ka: Annotated[float, typer.Option(help="A strong grid's short-circuit current.")] = 50.8,
    breaker_a: Annotated[float | None, typer.Option(help="Replaces the standard charging breaking current.")] = None,
    chart: Annotated[bool, typer.Option("--chart", help="Print the points of the P-Q outline.")] = False,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """The P-Q capability at both ends, and the no-load, energisation and breaker checks."""
    from spanwatch.studies.electrical import capability as study
    from spanwatch.studies.plots.capability import plot_capability

    assumed = study.Assumptions(weak_grid_ka, strong_grid_ka, sending_kv, ampacity_a, highest_kv, lowest_kv, breaker_a)
    result = study.capability(_line(config, line, None, _faults(plot, **assumed._asdict())), assumed)
    if plot:
        plot_capability(plot, result)

    outline = {"chart": result.chart_rows()} if chart else {}
    if format is Format.CSV:
        flat = {f"energised_from_{row['from_end']}_{row['grid']}_kv": row["open_end_kv"] for row in result.energisation}
        _print_study(result.figures | flat, outline, format)
    else:
        _print_study(result.figures, {"energisation": result.energisation} | outline, format)


def _faults(plot: Path | None, **options: float | None) -> list[Fault]:
    given = {"--" + name.replace("_", "-"): value for name, value in options.items() if value is not None}
    return [fault for flag, value in given.items() for fault in _range_faults(flag, value)] + plot_faults(plot)


def _range_faults(flag: str, value: float) -> list[Fault]:
    low, high, unit = _RANGES[flag]
    if low <= value <= high:
        return []
    return [Fault(flag, f"{value:g} is not between {low:,.7g} and {high:,.7g}", f"Give it as {unit}.")]


def _numbers(flag: str, texts: Iterable[str] | None, faults: list[Fault]) -> list[float]:
    """From an option that may be repeated or hold commas."""
    numbers = []
    for text in (part for whole in texts or () for part in whole.split(",")):
        try:
            numbers.append(float(text))
        except ValueError:
            faults.append(Fault(flag, f"{text!r} is not a number", "Separate several numbers with commas."))
        else:
            faults += _range_faults(flag, numbers[-1])
    return numbers


def _line(config: Path, name: str, temperature_c: float | None, faults: list[Fault]) -> "StudiedLine":
    """Raises the options' faults together with the configuration's."""
    from spanwatch.grid.load import load_config
    from spanwatch.studies.electrical.studied_line import studied_line

    try:
        line = studied_line(load_config(config), name, temperature_c)
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    if faults:
        raise InputError(*faults)
    return line


def _rows(columns: Mapping[str, Iterable[float]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _print_study(figures: dict[str, Any], tables: Mapping[str, list[dict[str, Any]]], format: Format) -> None:
    """CSV holds the table that was asked for, or else the figures."""
    if format is Format.JSON:
        print_json({**figures, **tables})
    elif format is Format.CSV:
        print_rows(next(iter(tables.values()), [figures]), format)
    else:
        print_record(_rounded(figures), format)
        for name, rows in tables.items():
            _print_table(rows, name.capitalize())


def _print_table(rows: list[dict[str, Any]], title: str) -> None:
    if rows:
        print()
        print_rows([_rounded(row) for row in rows], Format.TABLE, title=title)


def _rounded(record: Mapping[str, Any]) -> dict[str, Any]:
    """To the digits that a reader wants. JSON and CSV keep them all."""
    decimals = {"a": 1, "km": 1, "mw": 1, "mvar": 1, "kv": 2, "deg": 2, "percent": 2}
    return {
        key: round(value, decimals.get(key.rpartition("_")[2], 3))
        if isinstance(value, float) and isfinite(value)
        else value
        for key, value in record.items()
    }
