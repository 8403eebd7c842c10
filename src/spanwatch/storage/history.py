"""Reading back what the daemon stored. Each page is a transaction of its own, so the daemon is never held up."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

import sqlalchemy as sa

from spanwatch.rating.rows import Row, iso_time, mva_columns
from spanwatch.storage import schema
from spanwatch.storage.formats import Layout, unpack_document, unpack_files, unpack_readings, unpack_spans
from spanwatch.storage.layouts import Layouts
from spanwatch.telemetry.readings import Readings
from spanwatch.units import Floats, UnixTime

_PAGE = 500


class Period(NamedTuple):
    """Both ends are included."""

    start: UnixTime = -inf
    end: UnixTime = inf


class ConfigurationPeriod(NamedTuple):
    """The first and the last cycle that a configuration rated."""

    fingerprint: str
    first: UnixTime
    last: UnixTime


class History:
    """No `lines` means all of them."""

    def __init__(self, connection: sa.Connection, lines: Sequence[str] = ()) -> None:
        self._connection, self._lines = connection, lines
        self.layouts = Layouts(connection)

    def configuration_periods(self, period: Period) -> list[ConfigurationPeriod]:
        ratings = schema.line_ratings.c
        query = sa.select(ratings.fingerprint, sa.func.min(ratings.time), sa.func.max(ratings.time))
        rows = self._fetch(query.where(*self._chosen(schema.line_ratings, period)).group_by(ratings.fingerprint))
        return sorted((ConfigurationPeriod(*row) for row in rows), key=lambda configuration: configuration.first)

    def files(self, fingerprint: str) -> dict[str, bytes]:
        configurations = schema.configurations.c
        query = sa.select(configurations.files).where(configurations.fingerprint == fingerprint)
        return unpack_files(self._fetch(query)[0].files)

    def ratings(self, period: Period) -> Iterator[Row]:
        for stored in self._in_time_order(schema.line_ratings, period):
            row = stored._asdict()
            row["time"], row["valid_until"] = iso_time(stored.time), stored.valid_until and iso_time(stored.valid_until)
            row |= {f"ampacity_{m}m_a": value for m, value in stored.short_term_ampacities_a.items()}
            short_firm = stored.short_term_firm_ratings_a or {}
            row |= {f"firm_rating_{m}m_a": value for m, value in short_firm.items()}
            yield row | mva_columns(row, stored.voltage_kv, short_firm)

    def hourly_ratings(self, period: Period) -> Iterator[dict[str, Any]]:
        """The documents that were published."""
        return (unpack_document(row.data) for row in self._in_time_order(schema.hourly_ratings, period))

    def spans(self, period: Period) -> Iterator[tuple[UnixTime, str, Layout, Floats]]:
        for row in self._in_time_order(schema.span_blocks, period):
            layout = self.layouts[row.fingerprint]
            yield row.time, row.line, layout, unpack_spans(row.data, layout.horizons_min)

    def readings(self, period: Period, newest_first: bool = False) -> Iterator[tuple[str, str, Readings]]:
        """The writer, fingerprint and readings of each block that reaches into the period, in order of arrival."""
        blocks = schema.reading_blocks.c
        within = (blocks.last_time >= max(period.start, -1e300), blocks.first_time <= min(period.end, 1e300))
        low, high = self._fetch(sa.select(sa.func.min(blocks.id), sa.func.max(blocks.id)).where(*within))[0]
        query = sa.select(blocks.id, blocks.writer, blocks.fingerprint, blocks.data).where(*within)
        query = query.order_by(blocks.id.desc() if newest_first else blocks.id).limit(_PAGE // 10)
        while low is not None and (page := self._fetch(query.where(blocks.id.between(low, high)))):
            yield from ((row.writer, row.fingerprint, unpack_readings(row.data)) for row in page)
            low, high = (low, page[-1].id - 1) if newest_first else (page[-1].id + 1, high)

    def _in_time_order(self, table: sa.Table, period: Period) -> Iterator[Any]:
        query = sa.select(table).order_by(table.c.time, table.c.id).limit(_PAGE)
        page = self._fetch(query.where(*self._chosen(table, period)))
        while page:
            yield from page
            time, number = page[-1].time, page[-1].id
            later = sa.or_(table.c.time > time, table.c.id > number)
            page = self._fetch(query.where(*self._chosen(table, Period(time, period.end)), later))

    def _chosen(self, table: sa.Table, period: Period) -> list[sa.ColumnElement[bool]]:
        within = table.c.time.between(max(period.start, -1e300), min(period.end, 1e300))
        return [within, table.c.line.in_(self._lines)] if self._lines else [within]

    def _fetch(self, query: Any) -> Sequence[Any]:
        rows = self._connection.execute(query).all()
        self._connection.rollback()
        return rows
