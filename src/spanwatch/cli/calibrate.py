"""The `calibrate` command."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import Format, FormatOption
from spanwatch.cli.output import print_json, print_rows, print_warnings
from spanwatch.errors import Fault, InputError


def calibrate(
    pairs_path: Annotated[Path, typer.Argument(metavar="PAIRS", help="A table of forecasts and later observations.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the model here, as TOML.")] = None,
    config_path: Annotated[
        Path | None,
        typer.Option(
            "--config", metavar="CONFIG", help="Take the levels, fallback weather and table settings from it."
        ),
    ] = None,
    by_wind: Annotated[
        bool, typer.Option("--by-wind", help="As CSV, report by forecast wind instead of by lead time.")
    ] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Fit the forecast error model, and report how often its ratings hold on stations left out of the fit."""
    import msgspec

    from spanwatch.conditions.weather import FallbackWeather
    from spanwatch.config.settings import Settings
    from spanwatch.forecast.calibration import as_toml, coverage, fit
    from spanwatch.forecast.pairs import read_pairs
    from spanwatch.grid.load import load_config

    if out and out.resolve() in {path.resolve() for path in (pairs_path, config_path) if path}:
        raise InputError(Fault("--out", f"{out} is an input, and would be overwritten", "Name another file."))
    settings = load_config(config_path).settings if config_path else Settings()
    pairs, warnings = read_pairs(pairs_path, settings.tables)
    stations = len(set(pairs["station"].tolist()))
    if stations == 1:
        warnings.append("With one station, coverage is measured on rows left out, and says nothing of other places.")
    print_warnings(warnings)
    model = fit(pairs)
    if out:
        try:
            out.write_text(as_toml(model), encoding="utf-8")
        except OSError as error:
            raise InputError(
                Fault("--out", f"{out} cannot be written: {error.strerror}", "Name another file.")
            ) from None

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
