"""`[sources.NAME]`: how a logger's file or a gateway's topic maps to readings."""

import re
from collections.abc import Iterator
from typing import Annotated, TypeAlias

from msgspec import Meta, field

from spanwatch.config.schema import key_path
from spanwatch.config.sources.json_path import WHOLE_PAYLOAD, JsonPath
from spanwatch.config.sources.times import ARRIVAL, Means, TimeSource
from spanwatch.config.sources.units import (
    UNITS,
    unit_in_field_name,
)
from spanwatch.config.table import SettingsTable, Text
from spanwatch.tables import Dialect
from spanwatch.tables.times.stamps import FIRST_YEAR, LAST_YEAR

Flag: TypeAlias = str | float | bool
Part = Annotated[int, Meta(ge=1, description="counting the parts between commas")]


class Quality(SettingsTable, frozen=True, kw_only=True):
    """Every `read` is a column's name or a JSON path."""

    read: Text
    good: tuple[Flag, ...] = ()
    bad: tuple[Flag, ...] = ()
    part: Part | None = None


class FieldSource(SettingsTable, frozen=True, kw_only=True):
    """What is read, times `scale`, plus `offset`, is in `unit`."""

    read: Text
    unit: Text | None = None
    scale: float = 1.0
    offset: float = 0.0
    missing: tuple[str | float, ...] = ()
    quality: Quality | None = None
    when: dict[str, Flag] = field(default_factory=dict)
    part: Part | None = None
    ignore_stated_unit: bool | None = None


class NameSource(SettingsTable, frozen=True, kw_only=True):
    read: Text | None = None
    wildcard: Annotated[int, Meta(ge=1, description="counting the topic's wildcards")] | None = None
    ids: dict[str, str] = field(default_factory=dict)
    ignore_other_ids: bool = False


class Source(Dialect, frozen=True, kw_only=True):
    """A line, span or station that is given as text is fixed."""

    files: Text | tuple[Text, ...] = ()
    topic: Text | None = None
    records: Text | None = None
    time: Text | TimeSource | None = None
    issued: Text | TimeSource | None = None
    year: Annotated[int, Meta(ge=FIRST_YEAR, le=LAST_YEAR)] | None = None
    means: Means | None = None
    require_time: bool | None = None
    """None follows `mqtt.require_time`."""
    shift_days: Annotated[float, Meta(ge=-18_000, le=18_000, description="days")] = 0.0
    line: Text | NameSource | None = None
    span: Text | NameSource | None = None
    station: Text | NameSource | None = None
    quality: Quality | None = None
    fields: dict[str, Text | FieldSource | tuple[Text | FieldSource, ...]] = field(default_factory=dict)

    @property
    def globs(self) -> tuple[str, ...]:
        return (self.files,) if isinstance(self.files, str) else self.files

    @property
    def field_sources(self) -> list[tuple[str, FieldSource]]:
        """A field that is given as a list, as the phases of a current are, comes once for each entry."""
        return [
            (key, FieldSource(read=own) if isinstance(own, str) else own)
            for key, given in self.fields.items()
            for own in (given if isinstance(given, tuple) else (given,))
        ]

    @property
    def name_sources(self) -> dict[str, str | NameSource]:
        names = {"line": self.line, "span": self.span, "station": self.station}
        return {key: name for key, name in names.items() if name is not None}

    @property
    def time_sources(self) -> dict[str, TimeSource]:
        given = {"time": self.time, "issued": self.issued}
        return {key: own for key, setting in given.items() if (own := TimeSource.of(key, setting))}

    @property
    def is_issued_on_arrival(self) -> bool:
        return isinstance(self.issued, TimeSource) and self.issued.at == ARRIVAL

    def named_unit(self, key: str, own: FieldSource, header: str | None = None) -> str | None:
        """That in the name of what a field reads, or in the `header` that a table has for it."""
        steps = None if header else JsonPath.parse(own.read).steps
        names = [header or own.read]
        if steps and len(steps) > 1 and not re.search(r"[\s(]", own.read):
            names = [step for step in reversed(steps) if isinstance(step, str)]
            names += [own.read] if UNITS[key].quantity == "temperature" else []  # as in temp.f
        is_phase = isinstance(self.fields.get(key), tuple)
        return next(filter(None, (unit_in_field_name(name, key, is_phase) for name in names)), None)

    @property
    def is_bare(self) -> bool:
        """Whether the payload is one number."""
        return any(own.read == WHOLE_PAYLOAD for _, own in self.field_sources)

    def reads(self) -> Iterator[tuple[str, str]]:
        """Each column or path that the mapping names, after the key that names it."""
        for key, time in self.time_sources.items():
            yield from time.reads(key)
        for key, name in self.name_sources.items():
            if isinstance(name, NameSource) and name.read:
                yield key, name.read
        yield from ((key, quality.read) for key, quality in self.qualities())
        for key, own in self.field_sources:
            yield key_path("fields", key), own.read
            yield from ((f"{key_path('fields', key)}.when", read) for read in own.when)

    def qualities(self) -> Iterator[tuple[str, Quality]]:
        if self.quality:
            yield "quality", self.quality
        for key, own in self.field_sources:
            if own.quality:
                yield f"{key_path('fields', key)}.quality", own.quality
