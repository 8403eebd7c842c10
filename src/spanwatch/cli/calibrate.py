"""The `calibrate` command."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import Format, FormatOption
from spanwatch.cli.output import print_json, print_rows, print_warnings
from spanwatch.cli.recordings import EndOption, ReadingsArgument, StartOption, cycles_to_test, with_progress
from spanwatch.errors import Fault, InputError


def calibrate(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="CONFIG|PAIRS", help="A TOML configuration, or a table of forecasts and later observations."
        ),
    ],
    readings: ReadingsArgument = None,
    write: Annotated[bool, typer.Option("--write", help="Put what was fitted into the configuration.")] = False,
    start: StartOption = None,
    end: EndOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write what was fitted here, as TOML.")] = None,
    config_path: Annotated[
        Path | None,
        typer.Option(
            "--config",
            metavar="CONFIG",
            help="For PAIRS: take the levels, fallback weather and table settings from it.",
        ),
    ] = None,
    by_wind: Annotated[
        bool, typer.Option("--by-wind", help="As CSV, report by forecast wind instead of by lead time.")
    ] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Fit the margins and reference tensions to a configuration's readings, or forecast errors to a table of pairs."""
    if out and out.resolve() in {path.resolve() for path in (source, config_path, *(readings or ())) if path}:
        raise InputError(Fault("--out", f"{out} is an input, and would be overwritten", "Name another file."))
    if source.suffix.lower() == ".toml":
        if config_path or by_wind:
            raise InputError(
                Fault("--config" if config_path else "--by-wind", "it is for a table of pairs", "Leave it out.")
            )
        _from_readings(source, readings, (start, end), write, out, format)
    elif readings or write or start or end:
        remedy = "Name the TOML file first, as in: spanwatch calibrate spanwatch.toml readings.csv."
        raise InputError(
            Fault(source.name, "it is no configuration, which readings, --write, --from and --to need", remedy)
        )
    else:
        _from_pairs(source, config_path, out, by_wind, format)


def _from_readings(
    config_path: Path,
    readings: list[Path] | None,
    period: tuple[str | None, str | None],
    write: bool,
    out: Path | None,
    format: Format,
) -> None:
    import msgspec

    from spanwatch.config.editing import with_tables, write_tables
    from spanwatch.forecast.calibration import fit
    from spanwatch.forecast.pairs import FEWEST_PAIRS, pairs_from_readings
    from spanwatch.grid.load import load_config
    from spanwatch.studies.backtest.calibration import fit_margins
    from spanwatch.studies.reference_tension import has_sag_or_tension, propose_tensions

    config = load_config(config_path)
    cycles = cycles_to_test(config, readings, *period)
    tensions, tension_notices = propose_tensions(cycles) if has_sag_or_tension(cycles.readings) else ([], [])
    print_warnings(tension_notices)
    if tensions and format is Format.TABLE:
        print_rows(tensions, format, "Reference tensions that fit the sensors; put each on its section's first tower")
        print()
    try:
        margins, notices = fit_margins(cycles, with_progress)
    except InputError as error:
        if not tensions:
            raise
        print_warnings([f"The firm margins are not fitted. {error}"])
        if format is Format.JSON:
            print_json({"reference_tensions": tensions})
        elif format is Format.CSV:
            print_rows(tensions, format)
        return
    fitted: dict[str, object] = {"firm.margins": margins}
    if len(pairs := pairs_from_readings(cycles.readings)) >= FEWEST_PAIRS:
        fitted["forecast.errors"] = fit(pairs)
    else:
        cause = f"{len(pairs)} forecasts have a later measurement at their own place, and {FEWEST_PAIRS} are needed"
        notices.append(f"The forecast errors are not fitted: {cause}.")
    print_warnings(notices)
    tables = {
        name: {key: value for key, value in own.items() if value is not None}
        for name, own in msgspec.to_builtins(fitted).items()
    }
    if format is Format.JSON:
        print_json(tables | ({"reference_tensions": tensions} if tensions else {}))
    elif format is Format.CSV:
        print_rows([tables["firm.margins"]], format)
    else:
        print(with_tables("", tables))
    if out:
        _write(out, with_tables("", tables))
    if write:
        write_tables(config.path, tables)
    if format is Format.TABLE:
        done = (
            f"This is now in {config.path.name}."
            if write
            else "Add this to the configuration, or run again with --write."
        )
        print(f"{done} Test it with spanwatch backtest, on another period.")


def _write(out: Path, text: str) -> None:
    try:
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(Fault("--out", f"{out} cannot be written: {error.strerror}", "Name another file.")) from None


def _from_pairs(pairs_path: Path, config_path: Path | None, out: Path | None, by_wind: bool, format: Format) -> None:
    import msgspec

    from spanwatch.conditions.weather import FallbackWeather
    from spanwatch.config.settings import Settings
    from spanwatch.forecast.calibration import as_toml, coverage, fit
    from spanwatch.forecast.pairs import read_pairs
    from spanwatch.grid.load import load_config

    settings = load_config(config_path).settings if config_path else Settings()
    pairs, warnings = read_pairs(pairs_path, settings.tables)
    stations = len(set(pairs["station"].tolist()))
    if stations == 1:
        warnings.append("With one station, coverage is measured on rows left out, and says nothing of other places.")
    print_warnings(warnings)
    model = fit(pairs)
    if out:
        _write(out, as_toml(model))

    report = coverage(pairs, tuple(sorted(settings.forecast.confidences)), FallbackWeather.of(settings))
    if format is Format.JSON:
        reports = {"coverage": report.by_lead, "errors": msgspec.to_builtins(model), "coverage_by_wind": report.by_wind}
        print_json({"pairs": len(pairs), "stations": stations, **reports})
    elif format is Format.CSV:
        print_rows(report.by_wind if by_wind else report.by_lead, format)
    else:
        title = f"{len(pairs)} pairs from {stations} station{'s' * (stations > 1)}, each left out in turn"
        print_rows(report.by_lead, format, title)
        print_rows(report.by_wind, format, "\nBy forecast wind")
        print(f"\nAdd {out} to the configuration." if out else f"\nAdd this to the configuration:\n\n{as_toml(model)}")
