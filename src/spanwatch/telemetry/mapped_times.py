"""The times of a source's records, and where in time its means and intervals belong."""

from collections.abc import Iterator
from math import isnan

from spanwatch.config.sources.json_path import ABSENT, JsonPath
from spanwatch.config.sources.source import Source
from spanwatch.config.sources.times import ARRIVAL, Means, TimeSource
from spanwatch.config.sources.units import SUN_FIELDS, WIND_FIELDS
from spanwatch.tables import BadValue, Dialect, parse_time
from spanwatch.tables.times.cells import HOUR, PLAIN, TimeForm
from spanwatch.tables.times.lookalikes import SAMPLE
from spanwatch.tables.times.parsing import parse_interval
from spanwatch.telemetry.fields import FIELDS, QUANTITIES, Field
from spanwatch.telemetry.records import DecodedRecords, ParsedTime, RecordContext, Unreadable, remedy_in
from spanwatch.telemetry.rejection import Reason, RefusalError
from spanwatch.units import Seconds

LENGTH = "length"
"""Beside a record's time, if that is an interval."""

_SUN = frozenset(FIELDS[name] for name in SUN_FIELDS)


class MappedTime:
    """`key` is time or issued."""

    def __init__(self, key: str, source: Source, dialect: Dialect, settings_place: str) -> None:
        self._key, self._dialect, self._settings_place = key, dialect, settings_place
        own = source.time_sources.get(key)
        self.is_mapped, own = own is not None, own or TimeSource()
        self.paths = [JsonPath.parse(read) for _, read in own.reads(key)]
        self.form = TimeForm(own.format, own.interval, source.year)
        self._at_arrival = own.at == ARRIVAL
        self.fixed = ParsedTime(parse_time(own.at)) if own.at and not self._at_arrival else None
        self.first_cells: dict[str, None] = {}
        """The first distinct stamps, by which a whole file is judged."""
        self._last: tuple[object, tuple[tuple[str, object], ...]] = ABSENT, ()

    def read(self, record: object, payload: object, context: RecordContext) -> tuple[tuple[str, object], ...]:
        if not self.paths:
            arrival = None if context.default_time is None else ParsedTime(context.default_time)
            return ((self._key, arrival if self._at_arrival else self.fixed),)
        stamp = self.paths[0].find(record, payload) if len(self.paths) == 1 else self._joined(record, payload)
        if stamp is ABSENT or stamp is None:
            if not self.is_mapped:
                return ()
            # Arrival must not stand in, or a mistyped path would make old values look fresh.
            where = " and ".join(path.text for path in self.paths)
            remedy = f"Check {self._key} in {self._settings_place}."
            raise RefusalError(Reason.NO_TIME, f"there is no time at {where}. {remedy}")
        if stamp != self._last[0]:
            is_readable = type(stamp) in (str, float) or (type(stamp) is int and abs(stamp) < 1e300)
            self._last = stamp, tuple(self._parsed(stamp)) if is_readable else ((self._key, stamp),)
        return self._last[1]

    def _joined(self, record: object, payload: object) -> str | None:
        parts = [path.find(record, payload) for path in self.paths]
        return None if ABSENT in parts or None in parts else " ".join(f"{part!s:.80}" for part in parts)

    def _parsed(self, stamp: object) -> Iterator[tuple[str, object]]:
        text = str(stamp).removesuffix(".0") if type(stamp) is float else str(stamp)
        if len(self.first_cells) < SAMPLE:
            self.first_cells[text[:200]] = None
        if self.form == PLAIN and type(stamp) is not str:
            yield self._key, stamp
            return
        try:
            time, length = parse_interval(text, self._dialect, self.form)
        except BadValue as bad:
            yield self._key, Unreadable(bad.cause, remedy_in(self._settings_place, bad))
            return
        yield self._key, ParsedTime(time)
        if length is not None and self._key == "time":
            yield LENGTH, length


class Periods:
    """A measurement holds from its time on, so a mean belongs at its start.

    Forecast weather runs straight from point to point, so there a mean belongs at its middle.
    """

    def __init__(self, means: Means | None) -> None:
        self._length: Seconds = 60 * means.minutes if means else 0.0
        self._to_start: Seconds = -self._length if means and means.stamped == "end" else 0.0
        names = set(means.fields or FIELDS) if means else set()
        names |= set(WIND_FIELDS) if names & set(WIND_FIELDS) else set()  # a direction belongs to its speed
        self._means = {FIELDS[name] for name in names if name in FIELDS} - {Field.DOUBTFUL}

    def place(self, decoded: DecodedRecords, start: int, length: Seconds | None) -> None:
        """Moves one record's readings, from `values[start]` on. Those of an interval are repeated every hour."""
        values = decoded.values
        readings = [values[index : index + 6] for index in range(start, len(values), 6)]
        doubts = [reading for reading in readings if reading[5] == Field.DOUBTFUL]
        placed = [
            [reading[0] + hour + self._shift(Field(int(reading[5])), not isnan(reading[2]), length), *reading[1:]]
            for hour in range(0, max(int(length or 0), 1), int(HOUR))
            for reading in readings
            if reading[5] != Field.DOUBTFUL
        ]
        times = dict.fromkeys(reading[0] for reading in placed or doubts)
        placed += [[time, *doubt[1:]] for doubt in doubts for time in times]
        values[start:] = [number for reading in placed for number in reading]

    def _shift(self, field: Field, is_forecast: bool, length: Seconds | None) -> Seconds:
        is_sampled = is_forecast and QUANTITIES[field].group == "weather"
        if length is not None:
            return min(length, HOUR) / 2 if is_sampled and (field in _SUN or field in self._means) else 0.0
        return self._to_start + (self._length / 2 if is_sampled else 0.0) if field in self._means else 0.0
