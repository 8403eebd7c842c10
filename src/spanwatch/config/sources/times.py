"""How a source gives its times, and the faults in that."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from spanwatch.config.table import SettingsTable, Text
from spanwatch.errors import Fault
from spanwatch.tables import BadValue, parse_time
from spanwatch.tables.times.formats import format_problem, has_year

ARRIVAL = "arrival"


class TimeSource(SettingsTable, frozen=True, kw_only=True):
    """Several columns or paths are read as one text, with spaces between them."""

    read: Text | Annotated[tuple[Text, ...], Meta(min_length=1, max_length=8)] | None = None
    date: Text | None = None
    clock: Text | None = None
    format: Text | None = None
    interval: bool | None = None
    at: Text | None = None
    """For a time of issue that the source does not hold: a fixed time, or `ARRIVAL`."""

    @classmethod
    def of(cls, key: str, setting: "str | TimeSource | None") -> "TimeSource | None":
        if not isinstance(setting, str):
            return setting
        return cls(at=setting) if key == "issued" and _fixed_time_problem(setting) is None else cls(read=setting)

    def reads(self, key: str) -> list[tuple[str, str]]:
        """Each column or path, after the key that names it."""
        if self.at:
            return []
        if self.date and self.clock:
            return [(f"{key}.date", self.date), (f"{key}.clock", self.clock)]
        return [(key, read) for read in (self.read if isinstance(self.read, tuple) else (self.read or key,))]


class Means(SettingsTable, frozen=True, kw_only=True):
    """Values that are means over a period. No `fields` stands for all."""

    minutes: Annotated[float, Meta(gt=0, le=1440, description="minutes")]
    stamped: Literal["end", "start"] = "end"
    fields: tuple[Text, ...] = ()


def time_faults(key: str, own: TimeSource, year: int | None) -> Iterator[Fault]:
    if bool(own.date) != bool(own.clock):
        yield Fault(f"{key}.{'clock' if own.date else 'date'}", "the key is missing", "Give both date and clock.")
    if sum(map(bool, (own.read, own.date or own.clock, own.at))) > 1:
        yield Fault(key, "it says twice where the time is", "Give read, or date and clock, or at.")
    if own.format and (bad := format_problem(own.format)):
        yield Fault(f"{key}.format", bad.cause, bad.remedy)
    elif own.format and not has_year(own.format) and year is None:
        yield Fault(f"{key}.format", "it has no year", "Add %Y, or set the source's year.")
    if own.at and key == "time":
        yield Fault("time.at", "only a time of issue can be fixed", "Name its column or path, or leave time out.")
    elif own.at and own.at != ARRIVAL and (bad := _fixed_time_problem(own.at)):
        yield Fault("issued.at", bad.cause, f'Write it as "2026-07-01T09:00:00Z", or give "{ARRIVAL}".')


def _fixed_time_problem(text: str) -> BadValue | None:
    try:
        parse_time(text)
    except BadValue as bad:
        return bad
    return None
