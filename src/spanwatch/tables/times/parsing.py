"""Times, with what one cell leaves open settled by the dialect or by the rest of its column."""

import math
import re
from calendar import timegm
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from spanwatch.tables.column import SEPARATOR, STORED_NUMBER, Column, factorise
from spanwatch.tables.dialect import UNSTATED, DateOrder, Dialect, find_zone, missing_markers
from spanwatch.tables.names import trimmed
from spanwatch.tables.times.cells import PLAIN, TimeForm, read_cell
from spanwatch.tables.times.lookalikes import SAMPLE, are_intervals, refuse_packed_dates
from spanwatch.tables.times.stamps import FIRST_YEAR, LAST_YEAR, Day, Stamp, iso_instant, unix_instant
from spanwatch.tables.times.zones import clock_text, localise, offsets
from spanwatch.tables.values import BadValue, Parsed, Unsettled, quoted
from spanwatch.units import Bools, Floats, Seconds, UnixTime

_ORDERS = 'date_order = "day_first" or date_order = "month_first"'
_ZONES = 'timezone to the zone of the clock that wrote it, such as "Europe/Rome", "+01:00" or "UTC",'
_MIDNIGHT = re.compile(r"[T ]00:00:00(?:\.0+)?$")
_HOUR_OF_DAY = re.compile("[01]?[0-9]|2[0-4]")
_IS_AN_INTERVAL = "Give one time. Readings may be intervals if a [sources.NAME] mapping reads them."


def parse_time(value: str | float, dialect: Dialect = UNSTATED) -> UnixTime:
    """One time on its own, in Unix seconds."""
    instant = iso_instant(value) if isinstance(value, str) else unix_instant(value)
    if instant is not None:
        return instant
    time, length = parse_interval(value, dialect, PLAIN)
    if length is not None:
        raise BadValue(f"{quoted(str(value))} is an interval", _IS_AN_INTERVAL)
    return time


def parse_interval(value: str | float, dialect: Dialect, form: TimeForm) -> tuple[UnixTime, Seconds | None]:
    """One time on its own, and its length as `read_cell` gives it."""
    # str() refuses a whole number of thousands of digits, which JSON can hold.
    text = "inf" if isinstance(value, int) and abs(value) > 1e300 else str(value)
    stamp, length = read_cell(text, form)
    return _placed(text, stamp, dialect), length


def _placed(text: str, stamp: Stamp, dialect: Dialect) -> UnixTime:
    day, seconds, in_utc = stamp
    midnight = _midnight(text, day, dialect.date_order or _only_order(day), None)
    time = midnight + seconds
    if in_utc:
        return time
    if dialect.timezone is None:
        raise _no_zone(text, None)
    before, after = offsets(time, find_zone(dialect.timezone))
    if before != after:
        raise BadValue(*(_skipped if before < after else _repeated)(time, dialect.timezone, None))
    return time - before


def parse_times(column: Column, dialect: Dialect, series: Iterable[Hashable] | None, settings_place: str) -> Parsed:
    parsed, lengths = parse_intervals(column, dialect, PLAIN, series, settings_place)
    if lengths is not None:
        for row in np.flatnonzero(~np.isnan(lengths)).tolist():
            parsed.values[row], parsed.problems[row] = math.nan, ("this is an interval", _IS_AN_INTERVAL)
    return parsed


def parse_intervals(
    column: Column, dialect: Dialect, form: TimeForm, series: Iterable[Hashable] | None, settings_place: str
) -> tuple[Parsed, Floats | None]:
    """When each row begins. If any is an interval, also their lengths, with NaN for the others."""
    if column.instants is not None and form == PLAIN:
        return _within_years(column.instants), None
    form = settled_form(form, first_cells(column), dialect, settings_place)
    lengths: Floats | None = None
    values = np.full(len(column), math.nan)
    local = np.zeros(len(column), dtype=bool)
    problems: dict[int, tuple[str, str]] = {}
    markers = missing_markers(dialect.missing).words | {""}
    order, order_is_known = dialect.date_order, dialect.date_order is not None
    for block in column.blocks():
        times, locals_ = [math.nan] * len(block.distinct), [False] * len(block.distinct)
        bad_cells, intervals = {}, {}
        for code, cell in enumerate(block.distinct):
            try:
                (day, seconds, in_utc), length = read_cell(cell, form)
                if length is not None:
                    intervals[code] = length
                midnight = day.day_first
                if midnight is None or midnight != day.month_first or day.may_be_year_first:
                    if not order_is_known:
                        order, order_is_known = _order_of(column, form, settings_place), True
                    midnight = _midnight(cell, day, order, settings_place)
                times[code], locals_[code] = midnight + seconds, not in_utc
            except Unsettled as unsettled:
                unsettled.row = unsettled.row or block.first_row(code)
                raise
            except BadValue as bad:
                if trimmed(cell).removeprefix(STORED_NUMBER).casefold() not in markers:
                    bad_cells[code] = bad.cause, bad.remedy
        values[block.rows] = np.array(times)[block.codes]
        local[block.rows] = np.array(locals_)[block.codes]
        problems |= block.by_row(bad_cells)
        if intervals:
            lengths = np.full(len(column), math.nan) if lengths is None else lengths
            lengths[block.rows] = np.array([intervals.get(code, math.nan) for code in range(len(times))])[block.codes]
    parsed = Parsed(values, problems)
    if local.any():
        _place_local_times(parsed, local, dialect.timezone, series, settings_place)
    return Parsed(values, dict(sorted(problems.items()))), lengths


def first_cells(column: Column) -> list[str]:
    cells = dict.fromkeys(next(column.packed(), "").split(SEPARATOR, SAMPLE)[:SAMPLE])
    return [text for cell in cells if (text := cell.strip().removeprefix(STORED_NUMBER))]


def settled_form(form: TimeForm, cells: Sequence[str], dialect: Dialect, settings_place: str) -> TimeForm:
    """With what the first cells of a column show. Raises `BadValue` if they leave their form open."""
    if form.format is None:
        markers = missing_markers(dialect.missing).words
        cells = [cell for cell in cells if cell.casefold() not in markers and re.search(r"\d", cell)]
        refuse_packed_dates(cells, dialect.timezone is not None, settings_place)
    if form.interval is None and "%z" not in (form.format or ""):
        return form._replace(interval=are_intervals(cells, dialect.timezone is not None, settings_place))
    return form


def joined_times(parts: Sequence[list[str]], has_format: bool) -> Column:
    """A date without its time of day must not pass for midnight, which is how a workbook stores a date."""
    dates, *others = parts
    dates = [_MIDNIGHT.sub("", date) if len(date) > 18 else date for date in dates]
    if len(others) == 1 and not has_format and all(map(_HOUR_OF_DAY.fullmatch, set(others[0]) - {""})):
        others = [[hour and f"{hour}:00" for hour in others[0]]]
    joined = Column()
    joined.extend(
        [
            " ".join([date, *(cell or "--:--" for cell in cells)]) if date or any(cells) else ""
            for date, *cells in zip(dates, *others, strict=True)
        ]
    )
    return joined


def _within_years(instants: Floats) -> Parsed:
    outside = (instants < timegm((FIRST_YEAR, 1, 1, 0, 0, 0))) | (instants >= timegm((LAST_YEAR + 1, 1, 1, 0, 0, 0)))
    problem = f"the time is not between {FIRST_YEAR} and {LAST_YEAR}", "Check the unit that it was made from."
    return Parsed(np.where(outside, math.nan, instants), dict.fromkeys(np.flatnonzero(outside).tolist(), problem))


def _place_local_times(
    parsed: Parsed, local: Bools, zone: str | None, series: Iterable[Hashable] | None, settings_place: str
) -> None:
    """Turns the local times in `parsed` into Unix times, or into problems."""
    values, problems = parsed
    rows = np.flatnonzero(local)
    clocks = values[rows]
    if zone is None:
        # A few such rows among many that have an offset are damaged rows, not a clock in an unstated zone.
        if 2 * len(rows) >= np.count_nonzero(~np.isnan(values)):
            raise _no_zone(clock_text(clocks[0]), settings_place, int(rows[0]))
        for row, clock in zip(rows.tolist(), clocks.tolist(), strict=True):
            bad = _no_zone(clock_text(clock), settings_place)
            problems[row] = bad.cause, bad.remedy
        values[rows] = math.nan
        return
    labels = np.zeros(len(rows), dtype=np.int64) if series is None else factorise(series)[1][rows]
    values[rows], skipped, repeated = localise(clocks, find_zone(zone), labels)
    for explain, refused in ((_skipped, skipped), (_repeated, repeated)):
        for row, clock in zip(rows[refused].tolist(), clocks[refused].tolist(), strict=True):
            problems[row] = explain(clock, zone, settings_place)
        values[rows[refused]] = math.nan


def _only_order(day: Day) -> DateOrder | None:
    if day.may_be_year_first:
        return None
    return "day_first" if day.month_first is None else "month_first" if day.day_first is None else None


def _order_of(column: Column, form: TimeForm, settings_place: str) -> DateOrder | None:
    """The order that some date in the column proves, by having a day above 12."""
    proofs: dict[DateOrder, str] = {}
    for block in column.blocks():
        one_per_date = {cell[: cell.find(":") - 2] if ":" in cell else cell: cell for cell in reversed(block.distinct)}
        for cell in one_per_date.values():
            try:
                order = _only_order(read_cell(cell, form)[0][0])
            except BadValue:
                continue
            if order and order not in proofs:
                proofs[order] = cell
                if len(proofs) == 2:
                    day_first, month_first = quoted(proofs["day_first"]), quoted(proofs["month_first"])
                    cause = f"{day_first} has the day first, but {month_first} has the month first"
                    raise Unsettled(cause, _ORDERS, settings_place, block.first_row(block.distinct.index(cell)))
    return next(iter(proofs), None)


def _midnight(cell: str, day: Day, order: DateOrder | None, settings_place: str | None) -> Seconds:
    if order is None and day.may_be_year_first:
        cause = f"{quoted(cell)} could begin or end with the year"
        raise Unsettled(cause, f"{_ORDERS} if it ends with it, or else write the year in full,", settings_place)
    if order is None and day.day_first != day.month_first:
        raise Unsettled(f"{quoted(cell)} could have the day or the month first", _ORDERS, settings_place)
    midnight = day.month_first if order == "month_first" else day.day_first
    if midnight is None:
        raise BadValue(f'{quoted(cell)} does not fit date_order = "{order}"', "Correct the date, or the setting.")
    return midnight


def _no_zone(text: str, settings_place: str | None, row: int = 0) -> Unsettled:
    choices = _ZONES if settings_place else _ZONES.removesuffix(",")
    return Unsettled(f"{quoted(text)} has no offset from UTC", choices, settings_place, row)


def _skipped(clock: Seconds, zone: str, settings_place: str | None) -> tuple[str, str]:
    cause = f'"{clock_text(clock)}" never happened in {zone}, where the clocks went forward'
    return cause, f"If the clock ignores summer time, {_use_fixed_offset(settings_place)}."


def _repeated(clock: Seconds, zone: str, settings_place: str | None) -> tuple[str, str]:
    cause = f'"{clock_text(clock)}" happened twice in {zone}, where the clocks went back, and nothing shows which'
    return (
        cause,
        f"Write the time with its offset or, if the clock ignores summer time, {_use_fixed_offset(settings_place)}.",
    )


def _use_fixed_offset(settings_place: str | None) -> str:
    return 'set timezone to a fixed offset such as "+01:00"' + (f" in {settings_place}" if settings_place else "")
