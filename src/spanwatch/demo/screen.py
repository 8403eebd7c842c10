"""The demo's view of the ratings in the terminal."""

from math import ceil

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from spanwatch.daemon.published import Publication
from spanwatch.rating.loadability.model import LIMITS, UNKNOWN
from spanwatch.rating.rows import Row, iso_time

SIMULATED = "All lines, weather and currents in this demo are SIMULATED."


def screen(publication: Publication, caption: str) -> Group:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for name in ("line", "load\nA", "firm\nA", "limited by", "firm\nMW", "limited by", "static\nA", "ampacity\nA"):
        table.add_column(name, justify="right" if "\n" in name else "left", no_wrap=True)
    alarms = []
    for row in publication.fleet.values():
        style = "bold red" if row["violation"] in ("now", "ahead") else None
        excess = -(row["firm_headroom_a"] or 0)
        table.add_row(*_cells(publication, row), style=style or ("yellow" if excess > 0 else None))
        if excess > 0:
            alarms.append(Text(f"! {row['line']}: {ceil(excess)} A above the firm rating", "yellow"))
        if style:
            alarms.append(Text(_alarm(publication, row), style))
        if row["ice_kg_per_m"]:
            remedy = f"{_whole(row['anti_icing_current_a'])} A would keep it above freezing"
            alarms.append(Text(f"! {row['line']}: {row['ice_kg_per_m']:g} kg/m of ice; {remedy}", "cyan"))
    if all(row["violation"] == "none" for row in publication.fleet.values()):
        alarms.append(Text("No violation within the hour.", "green"))
    heading = Text(f"{iso_time(publication.snapshot.time)[11:]}, simulated\n{caption}", "bold")
    return Group(Text(), heading, Text(), table, Text(), *alarms)


def _cells(publication: Publication, row: Row) -> tuple[str, ...]:
    snapshot = publication.snapshot
    line = snapshot.config.line_number(row["line"])
    span, power_limit = snapshot.firm["span"][line, 0], snapshot.firm_loadability.limit[line, 0]
    return (
        *(row["line"], _whole(row["current_a"]), _whole(row["firm_rating_a"])),
        f"{row['firm_limit']} {snapshot.span_name(span) or ''}",
        *(_whole(row["firm_loadability_mw"]), "-" if power_limit == UNKNOWN else LIMITS[power_limit]),
        *(_whole(row["static_rating_a"]), _whole(row["ampacity_a"])),
    )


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
