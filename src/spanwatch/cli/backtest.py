"""The `backtest` command."""

from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption, PlotOption
from spanwatch.cli.output import print_rows
from spanwatch.cli.recordings import EndOption, ReadingsArgument, StartOption, cycles_to_test, with_progress
from spanwatch.errors import InputError


def backtest(
    config_path: ConfigArgument,
    readings: ReadingsArgument = None,
    start: StartOption = None,
    end: EndOption = None,
    leave_out: Annotated[bool, typer.Option(help="Whether to leave each mast out in turn, too.")] = True,
    format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Find how often, and how far, a line that carried each rating would have been past its limits."""
    from spanwatch.grid.load import load_config
    from spanwatch.rating.rows import iso_time
    from spanwatch.studies.backtest import report, run
    from spanwatch.studies.plots.backtest import plot_backtest
    from spanwatch.studies.plots.figure import plot_faults

    if faults := plot_faults(plot):
        raise InputError(*faults)
    cycles = cycles_to_test(load_config(config_path), readings, start, end)
    results = report.results_of(run.backtest(cycles, leave_out, with_progress))
    if plot:
        plot_backtest(plot, cycles, results)
    pooled, by_line = report.pooled_rows(cycles.config, results), report.line_rows(cycles.config, results)
    if format is not Format.TABLE:
        print_rows([*pooled, *by_line], format)
        return
    title = f"All lines, from {iso_time(cycles.first)} to {iso_time(cycles.last)}"
    print_rows([{key: value for key, value in row.items() if key != "line"} for row in pooled], format, title)
    firm = [row for row in by_line if (row["rating"], row["duration"]) == ("firm", "continuous")]
    if len(firm) > len(report.by_test(results)):
        print()
        shown = [{key: value for key, value in row.items() if key not in ("rating", "duration")} for row in firm]
        print_rows(shown, format, "The firm continuous rating of each line")
    if all(row["promise_kept"] for row in pooled if row["rating"] == "firm"):
        print("\nOver all lines, the firm ratings kept their promise.")
    else:
        print("\nThe firm ratings did NOT keep their promise. Fit their margins with spanwatch calibrate.")
