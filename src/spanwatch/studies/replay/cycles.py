"""The engine over recorded readings."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.exchange.weather.saved import take_replies
from spanwatch.grid.load import Config
from spanwatch.rating.engine import Engine, cycle_after, cycle_at_or_before
from spanwatch.rating.rows import iso_time
from spanwatch.rating.snapshot import Snapshot
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.telemetry.files.reader import read_frame, read_recording
from spanwatch.telemetry.files.recording import Recording
from spanwatch.telemetry.files.table_files import how_to_map
from spanwatch.telemetry.readings import Readings, due_times, joined
from spanwatch.telemetry.rejection import Reason, Rejection
from spanwatch.units import Seconds, UnixTime

if TYPE_CHECKING:
    from pandas import DataFrame

ReadingsInput: TypeAlias = "str | os.PathLike[str] | DataFrame | tuple[str, DataFrame]"
"""A file, or a data frame with or without the name of the source that maps it."""
LONGEST_GAP: Seconds = 366 * 86_400.0
ROWS_LISTED = 20
_SIGNS_OF_ANOTHER_SHAPE = {Reason.UNKNOWN_NAME, Reason.UNKNOWN_FIELD, Reason.NO_TIME, Reason.WRONG_TYPE}

Watcher = Callable[[Iterable[Snapshot], int], Iterable[Snapshot]]
"""Passes on the snapshots, of which it is told the number."""


@dataclass(frozen=True)
class Replay:
    """Iterating gives a snapshot for each cycle from the first reading to the last."""

    config: Config
    recordings: Sequence[Recording]
    readings: Readings
    first: UnixTime
    last: UnixTime

    def __len__(self) -> int:
        return round((self.last - self.first) / self.config.settings.rating.cycle_s) + 1

    def __iter__(self) -> Iterator[Snapshot]:
        return self.part(0, len(self))

    def part(self, start: int, end: int) -> Iterator[Snapshot]:
        """The cycles numbered from `start` up to `end`. The engine passes through the earlier ones unrated."""
        engine, cycle_s = Engine(self.config), self.config.settings.rating.cycle_s
        engine.ingest(self.readings)
        if start:
            engine.advance(self.first)
        for number in range(start, end):
            yield engine.cycle(cycle_at_or_before(self.first + (number + 0.5) * cycle_s, cycle_s))

    def warnings(self) -> Iterator[str]:
        for recording in self.recordings:
            yield from recording.notices
            yield from _rejection_report(recording)
        yield from _spacing_warnings(self.config, self.readings)


def replay(config: Config, given: Iterable[ReadingsInput]) -> Replay:
    """Reads the files, which may be in any order and may overlap. NAME=FILE reads one through the source NAME."""
    others, recordings = take_replies(config, given)
    faults: list[Fault] = []
    for argument in others:
        try:
            recordings.append(_recording(argument, config))
        except InputError as error:
            faults += error.faults
    faults += [_unusable(recording) for recording in recordings if not (len(recording.readings) or recording.marks)]
    if faults or not recordings:
        raise InputError(*faults or [Fault("readings", "no file is named", "Name at least one.")])

    readings = joined([recording.readings for recording in recordings])
    first, last = _period(readings, [mark for recording in recordings for mark in recording.marks])
    cycle_s = config.settings.rating.cycle_s
    start = cycle_at_or_before(first, cycle_s)
    start = start if start >= first else cycle_after(start, cycle_s)
    return Replay(config, recordings, readings, start, max(start, cycle_at_or_before(last, cycle_s)))


def _recording(argument: ReadingsInput, config: Config) -> Recording:
    if isinstance(argument, str | os.PathLike):
        path, source_name = _file_and_source(os.fspath(argument), config)
        return read_recording(path, config, source_name)
    name, frame = argument if isinstance(argument, tuple) and len(argument) == 2 else (None, argument)
    return read_frame(frame, config, name)


def _file_and_source(argument: str, config: Config) -> tuple[Path, str | None]:
    """A file whose own name holds = is taken as it is."""
    name, _, file = argument.partition("=")
    name = unicodedata.normalize("NFC", name)
    if file and not os.path.lexists(argument) and (name in config.settings.sources or os.path.lexists(file)):
        return Path(file), name
    return Path(argument), None


def _unusable(recording: Recording) -> Fault:
    remedies = list(_rejection_report(recording))
    if not remedies:
        markers = ", and check the missing markers and quality flags of its source" if recording.sources else ""
        remedies = [f"Add rows with a time, a name and a value{markers}."]
    elif not recording.sources and {r.reason for r in recording.rejections} & _SIGNS_OF_ANOTHER_SHAPE:
        remedies.append(how_to_map(recording.name))
    return Fault(recording.name, "it holds no usable reading", " ".join(remedies))


def _period(readings: Readings, marks: list[UnixTime]) -> tuple[UnixTime, UnixTime]:
    """A forecast that was issued before the first measurement does not start the replay early."""
    due, measured = due_times(readings), np.isnan(readings["issued"])
    first = min([*marks, due[measured].min(initial=np.inf)] if marks or measured.any() else [due.min()])
    times = np.unique(np.append(due[due >= first], marks))
    if len(gaps := np.flatnonzero(np.diff(times) > LONGEST_GAP)):
        cause = f"nothing was read between {iso_time(times[gaps[0]])} and {iso_time(times[gaps[0] + 1])}"
        remedy = "Correct the stray time, replay the periods one by one, or move one with its source's shift_days."
        raise InputError(Fault("readings", cause, remedy))
    return float(times[0]), float(times[-1])


def _rejection_report(recording: Recording) -> Iterator[str]:
    by_reason: dict[str, list[Rejection]] = {}
    for rejection in recording.rejections:
        by_reason.setdefault(rejection.reason, []).append(rejection)
    for reason, rejections in by_reason.items():
        numbers = list(dict.fromkeys(rejection.record for rejection in rejections))
        listed = ", ".join(map(str, numbers[:ROWS_LISTED])) + (", ..." if len(numbers) > ROWS_LISTED else "")
        yield (
            f"{recording.name}: {len(rejections)} rejected as {reason}, in row{'s' * (len(numbers) > 1)} {listed}. "
            f"In row {rejections[0].record}, {rejections[0].detail}"
        )


def _spacing_warnings(config: Config, readings: Readings) -> Iterator[str]:
    """Place by place, since a fast sensor's many readings would hide a slow one's."""
    settings = (
        (Field.CURRENT, "current_max_age_s"),
        (Field.AIR_TEMPERATURE, "weather_max_age_s"),
        (Field.WIND_SPEED, "weather_max_age_s"),
    )
    for field, key in settings:
        series = readings[(readings["field"] == field) & np.isnan(readings["issued"])]
        series = series[np.lexsort((series["time"], series["place"]))]
        gaps = np.diff(series["time"])
        between_readings = (np.diff(series["place"]) == 0) & (gaps > 0)
        gaps, places = gaps[between_readings], series["place"][1:][between_readings]
        max_age = getattr(config.settings.telemetry, key)
        slow = np.flatnonzero(2 * np.bincount(places, gaps > max_age) > np.bincount(places))
        if len(slow):
            where = " ".join(filter(None, config.grid.places.names[slow[0]]))
            where += f" (and at {len(slow) - 1} more)" if len(slow) > 1 else ""
            yield (
                f"{QUANTITIES[field].name} comes every {np.median(gaps[places == slow[0]]):g} s at {where}, but is "
                f"too old after {max_age:g} s, so it is stale between readings. If each value stands for its whole "
                f"interval, raise telemetry.{key}."
            )
