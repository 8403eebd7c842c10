"""The demo's view of the ratings in the terminal."""

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from spanwatch.daemon.published import Publication
from spanwatch.rating.rows import Row, iso_time

SIMULATED = "All lines, weather and currents in this demo are SIMULATED."


def screen(publication: Publication, caption: str) -> Group:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for name in ("line", "load\nA", "static\nA", "rating\nA", "15 min\nA", "limited by", "up to\nMW", "limited by"):
        table.add_column(name, justify="right" if "\n" in name else "left", no_wrap=True)
    alarms = []
    for row in publication.fleet.values():
        amperes = (_whole(row[key]) for key in ("current_a", "static_rating_a", "ampacity_a", "ampacity_15m_a"))
        limit, power = f"{row['limit']} {row['critical_span'] or ''}", _whole(row["loadability_mw"])
        style = "bold red" if row["violation"] in ("now", "ahead") else None
        table.add_row(row["line"], *amperes, limit, power, row["loadability_limit"], style=style)
        if style:
            alarms.append(Text(_alarm(publication, row), style))
    if all(row["violation"] == "none" for row in publication.fleet.values()):
        alarms.append(Text("No violation within the hour.", "green"))
    heading = Text(f"{iso_time(publication.snapshot.time)[11:]}, simulated\n{caption}", "bold")
    return Group(Text(), heading, Text(), table, Text(), *alarms)


def _whole(value: float | None) -> str:
    return "-" if value is None else str(int(value))


def _alarm(publication: Publication, row: Row) -> str:
    snapshot = publication.snapshot
    line = snapshot.config.line_number(row["line"])
    span = snapshot.statuses["violating_span"][line]
    kind = "clearance" if snapshot.spans["margin"][span].min() < 0 else "temperature"
    minutes, seconds = divmod(int(row["time_to_violation_s"]), 60)
    when = "now" if row["violation"] == "now" else f"forecast in {minutes} min {seconds:02d} s"
    return f"! {row['line']}, span {row['violating_span']}: {kind} violation {when}"
