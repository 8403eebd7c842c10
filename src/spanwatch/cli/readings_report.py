"""What `check` prints about files of readings."""

from spanwatch.cli.options import Format
from spanwatch.cli.output import print_rows
from spanwatch.rating.rows import iso_time
from spanwatch.studies.readings_overview import ReadingsOverview
from spanwatch.studies.replay.cycles import Replay

ROWS_SHOWN = 60


def print_readings(cycles: Replay, format: Format) -> list[str]:
    """Returns the warnings."""
    overview = ReadingsOverview(cycles)
    if format is not Format.TABLE:
        print_rows([row for recording in cycles.recordings for row in overview.rows(recording)], format)
    for recording in cycles.recordings if format is Format.TABLE else ():
        times, rows = recording.readings["time"], overview.rows(recording)
        how = f"through {', '.join(recording.sources)}" if recording.sources else "in the standard shape"
        period = f", from {iso_time(times.min())} to {iso_time(times.max())}" if len(times) else ""
        print(f"\n{recording.name}, read {how}: {len(times):,} values{period}.", *recording.conversions, "", sep="\n")
        # The title has the period, so a series' own is shown only if some series differs.
        hidden = {"file", "spans"} | {key for key in ("first", "last") if len({row[key] for row in rows}) == 1}
        hidden |= set() if any(row["kind"] == "forecast" for row in rows) else {"kind"}
        print_rows([{key: row[key] for key in row if key not in hidden} for row in rows[:ROWS_SHOWN]], format)
        if len(rows) > ROWS_SHOWN:
            print(f"And {len(rows) - ROWS_SHOWN:,} more rows, which --format csv lists.")
    return [*cycles.warnings(), *overview.warnings()]
