"""The commands that work on recorded readings: `replay` and `history`."""

import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, OutOption, PlotOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.cli.recordings import EndOption, StartOption, stored_period, with_progress
from spanwatch.errors import InputError

SpansOption = Annotated[bool, typer.Option("--spans/--no-spans", help="Whether to write spans.csv.")]
ParquetOption = Annotated[bool, typer.Option("--parquet", help="Write each file as Parquet too.")]


def replay(
    config_path: ConfigArgument,
    readings: Annotated[
        list[Path],
        typer.Argument(metavar="READINGS...", help="Tables or JSON Lines. NAME=FILE reads one by a mapping."),
    ],
    out: OutOption,
    spans: SpansOption = True,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
    parquet: ParquetOption = False,
) -> None:
    """Run the engine over recorded readings, and write lines.csv, spans.csv and, with forecasts, forecast.csv."""
    from spanwatch.daemon.warm_up import compile_on_second_core
    from spanwatch.grid.load import load_config
    from spanwatch.rating.equilibrium import unloaded_warnings
    from spanwatch.rating.rows import iso_time
    from spanwatch.rating.snapshot import Snapshot
    from spanwatch.studies.plots.figure import plot_faults
    from spanwatch.studies.plots.replay import ReplaySeries, plot_replay
    from spanwatch.studies.replay import cycles as study
    from spanwatch.studies.replay.output import write_replay
    from spanwatch.studies.result_files import leftovers, modification_times

    # The folder of --out is about to be made, and may hold the plot.
    if faults := plot_faults(Path(plot.name) if plot and plot.parent.resolve() == out.resolve() else plot):
        raise InputError(*faults)
    compile_on_second_core()
    config = load_config(config_path)
    cycles = study.replay(config, readings)
    print_warnings([*config.warnings, *unloaded_warnings(config), *cycles.warnings()])
    series = ReplaySeries(config, len(cycles)) if plot else None

    def watch(snapshots: Iterable[Snapshot], count: int) -> Iterator[Snapshot]:
        for snapshot in with_progress(snapshots, count):
            if series:
                series.add(snapshot)
            yield snapshot

    earlier = modification_times(out)
    summary = write_replay(cycles, out, spans, watch, may_share=series is None)
    if parquet:
        _write_parquet(out, earlier)
    if plot and series:
        plot_replay(plot, series)
    print_warnings([*summary.warnings(), *leftovers(out, earlier)])
    title = f"{len(cycles)} cycles from {iso_time(cycles.first)} to {iso_time(cycles.last)}, written to {out}"
    rows = summary.rows()
    if format is Format.CSV:  # programs may count the columns, so the newer ones come last
        rows = [dict(sorted(row.items(), key=lambda item: "firm" in item[0])) for row in rows]
    print_rows(rows, format, title)


def history(
    config_path: ConfigArgument,
    out: OutOption,
    line: Annotated[list[str] | None, typer.Option(help="A line to export; may be repeated. All by default.")] = None,
    start: StartOption = None,
    end: EndOption = None,
    spans: SpansOption = True,
    parquet: ParquetOption = False,
) -> None:
    """Export what the daemon stored, with the readings and the configuration that reproduce it."""
    from spanwatch.grid.load import load_config
    from spanwatch.rating.rows import iso_time
    from spanwatch.studies.export import export_history
    from spanwatch.studies.result_files import modification_times

    config = load_config(config_path)
    period, earlier = stored_period(config, start, end), modification_times(out)
    exported = export_history(config, out, [unicodedata.normalize("NFC", name) for name in line or ()], period, spans)
    if parquet:
        _write_parquet(out, earlier, "readings.csv")
    print(f"Wrote {exported.ratings} ratings and {exported.readings} readings to {out}.")
    for configuration in exported.configurations:
        copy = out / "configurations" / configuration.fingerprint / "spanwatch.toml"
        print(f"From {iso_time(configuration.first)} to {iso_time(configuration.last)} the configuration was {copy}.")


def _write_parquet(folder: Path, earlier: dict[Path, int], *more: str) -> None:
    """Of the files that this run has written."""
    from spanwatch.studies.result_files import modification_times
    from spanwatch.studies.typed_results import write_parquet

    renewed = [path for path, time in modification_times(folder).items() if earlier.get(path) != time]
    for path in (*(folder / name for name in ("lines.csv", *more)), *renewed):
        write_parquet(path)
