"""The history export: what was published, and all that replay needs to reach it again."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import inf, isnan
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from spanwatch.conditions.screening.rules import screening_memory
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.forecast.results import document_rows, forecast_columns
from spanwatch.grid.load import Config
from spanwatch.grid.places import Name, Places
from spanwatch.grid.shard import Shard
from spanwatch.rating.engine import SETTLING_TIME
from spanwatch.rating.rows import iso_time, later_columns, physical_columns, span_columns
from spanwatch.storage.database import Database
from spanwatch.storage.entries import needed_until
from spanwatch.storage.history import ConfigurationPeriod, History, Period
from spanwatch.studies.result_files import RowWriter, SpanWriter, name_cell, result_file
from spanwatch.telemetry.fields import FIELDS, NAME_KEYS, Field
from spanwatch.telemetry.readings import Readings, due_times
from spanwatch.telemetry.relevance import Relevance
from spanwatch.units import Bools, UnixTime

OLDEST_CURRENT = 31 * 86_400.0


class Exported(NamedTuple):
    ratings: int
    readings: int
    configurations: list[ConfigurationPeriod]


def export_history(config: Config, folder: Path, lines: Sequence[str], period: Period, with_spans: bool) -> Exported:
    with Database(config).reading() as connection:
        history = History(connection, lines)
        configurations = history.configuration_periods(period)
        _check_lines(config, history, configurations, lines)
        # The daemon may be running, and the three files must end at the same cycle.
        rated = (
            Period(configurations[0].first, max(configuration.last for configuration in configurations))
            if configurations
            else period
        )
        layouts = [history.layouts[configuration.fingerprint] for configuration in configurations]
        horizons = tuple(sorted({m for layout in layouts for m in layout.horizons_min} or config.horizons_min))

        ratings = 0
        with result_file(folder, "lines.csv") as file:
            writer = RowWriter(file, [*physical_columns(horizons), "fingerprint", *later_columns(horizons)])
            for row in history.ratings(rated):
                writer.write(row)
                ratings += 1
        if with_spans:
            with result_file(folder, "spans.csv") as file:
                _write_spans(SpanWriter(file, horizons), history, rated)
        _write_hourly(folder, history.hourly_ratings(rated), horizons)
        with result_file(folder, "readings.csv") as file:
            needed = _needed_readings(config, history, lines, period, configurations)
            readings = _write_readings(file, needed, rated if configurations else None)
        for configuration in configurations:
            copy = folder / "configurations" / configuration.fingerprint
            copy.mkdir(parents=True, exist_ok=True)
            for name, content in history.files(configuration.fingerprint).items():
                (copy / Path(name).name).write_bytes(content)
    return Exported(ratings, readings, configurations)


def _check_lines(
    config: Config, history: History, configurations: list[ConfigurationPeriod], lines: Sequence[str]
) -> None:
    """A line that has since been removed can still be exported."""
    known = {
        *config.settings.lines,
        *(n for configuration in configurations for n in history.layouts[configuration.fingerprint].places.lines),
    }
    if unknown := [line for line in lines if line not in known]:
        raise InputError(
            *(Fault("--line", f"there is no line {line}", suggest(line, sorted(known))) for line in unknown)
        )


def _write_hourly(folder: Path, documents: Iterator[dict[str, Any]], horizons_min: tuple[int, ...]) -> None:
    if first := next(documents, None):
        with result_file(folder, "forecast.csv") as file:
            writer = RowWriter(file, forecast_columns(horizons_min))
            for row in chain.from_iterable(map(document_rows, chain([first], documents))):
                writer.write(row)


def _write_spans(writer: SpanWriter, history: History, period: Period) -> None:
    order = {name: index for index, name in enumerate(writer.columns)}
    for time, line, (places, horizons), figures in history.spans(period):
        aligned = np.full((len(figures), len(order)), np.nan)
        aligned[:, [order[name] for name in span_columns(horizons)]] = figures
        writer.write(iso_time(time), line, places.spans_of_line[places.numbers[line, "", ""]], aligned)


def _needed_readings(
    config: Config, history: History, lines: Sequence[str], period: Period, configurations: list[ConfigurationPeriod]
) -> Iterator[tuple[Sequence[Name], Readings]]:
    """From early enough before the period that the temperatures and holds at its start come out the same."""
    telemetry = config.settings.telemetry
    start = period.start - SETTLING_TIME - screening_memory(telemetry)
    # Positions and the weather's range are at hand for today's configuration alone.
    choice = _ReadingSelection(
        config, history, lines, all(configuration.fingerprint == config.fingerprint for configuration in configurations)
    )
    unloaded = {name for name in lines or config.settings.lines if start > -inf}
    for writer, fingerprint, block in history.readings(Period(start, period.end)):
        names, due = history.layouts[fingerprint].places.names, due_times(block)
        block = block[choice.keeps(writer, fingerprint, block) & (needed_until(block) >= start) & (due <= period.end)]
        early = block[(block["field"] == Field.CURRENT) & np.isnan(block["issued"]) & (block["time"] < start + 3600)]
        unloaded -= {names[place][0] for place in np.unique(early["place"])}
        yield names, block

    # A stale current holds for ever, so a line that had none early on needs its last one from before.
    if unloaded:
        for writer, fingerprint, block in history.readings(Period(start - OLDEST_CURRENT, start), newest_first=True):
            names = history.layouts[fingerprint].places.names
            currents = (block["field"] == Field.CURRENT) & np.isnan(block["issued"]) & (due_times(block) < start)
            block = block[choice.keeps(writer, fingerprint, block) & currents]
            block = block[np.array([names[place][0] in unloaded for place in block["place"]], bool)]
            block["received"] = start
            unloaded -= {names[place][0] for place in block["place"]}
            yield names, block
            if not unloaded:
                break


class _ReadingSelection:
    """Picks the readings that bear on the chosen lines. Of a reading that several shards stored, it takes one copy."""

    def __init__(self, config: Config, history: History, lines: Sequence[str], by_range: bool) -> None:
        self._config, self._history, self._lines, self._by_range = config, history, lines, by_range
        self._relevance: dict[tuple[str, str], Relevance] = {}

    def keeps(self, writer: str, fingerprint: str, block: Readings) -> Bools:
        if (writer, fingerprint) not in self._relevance:
            places = self._history.layouts[fingerprint].places
            wanted, from_writer = self._wanted(places), _places_of_shard(places, Shard.parse(writer), self._lines)
            self._relevance[writer, fingerprint] = Relevance(wanted.own & from_writer, wanted.near & from_writer)
        return self._relevance[writer, fingerprint].keeps(block)

    def _wanted(self, places: Places) -> Relevance:
        own = np.array([not self._lines or line in self._lines for line, _, _ in places.names])
        if not (self._lines and self._by_range and places == self._config.grid.places):
            return Relevance(own, np.arange(len(places)) >= places.first_span)
        return Relevance.of(self._config, np.flatnonzero(own[: places.first_span]))


def _places_of_shard(places: Places, shard: Shard, lines: Sequence[str]) -> Bools:
    """The places whose readings are taken from this shard: those of its lines, unless one shard rated all the lines."""
    chosen = {places.numbers[line, "", ""] for line in lines if (line, "", "") in places.numbers}
    for other in (Shard(number, shard.total) for number in range(1, shard.total + 1)):
        if chosen and chosen <= set(other.lines(places)):
            return np.full(len(places), other == shard)
    rated = np.isin(np.arange(len(places.lines)), shard.lines(places))
    return np.concatenate([rated, rated[places.line_of_span], np.full(len(places.stations), shard.number == 1)])


def _write_readings(file: TextIO, blocks: Iterator[tuple[Sequence[Name], Readings]], rated: Period | None) -> int:
    """One row for each record as it arrived. Returns how many."""
    measured, marks = list(FIELDS)[: Field.DOUBTFUL], list(FIELDS)[Field.DOUBTFUL :]
    columns = ("time", *NAME_KEYS, *measured, "issued", "received", *marks)
    file.write(",".join(columns) + "\n")
    count = 0
    for names, block in blocks:
        for (time, received, issued, place), cells in _records(block):
            times = [iso_time(value) if value is not None else "" for value in (time, issued, received)]
            cells[len(measured) : len(measured)] = times[1:]
            file.write(",".join((times[0], *map(name_cell, names[place]), *cells)) + "\n")
            count += 1
    for mark in rated or ():
        file.write(iso_time(mark) + "," * (len(columns) - 1) + "\n")
    return count


def _records(block: Readings) -> Iterator[tuple[tuple[UnixTime, UnixTime, UnixTime | None, int], list[str]]]:
    due, last, cells = due_times(block).tolist(), None, [""] * len(FIELDS)
    columns = (block[name].tolist() for name in ("time", "issued", "value", "place", "field"))
    for received, time, issued, value, place, field in zip(due, *columns, strict=True):
        record = (time, received, None if isnan(issued) else issued, place)
        if last and (record != last or cells[field]):
            yield last, cells
            cells = [""] * len(FIELDS)
        last, cells[field] = record, repr(value)
    if last:
        yield last, cells
