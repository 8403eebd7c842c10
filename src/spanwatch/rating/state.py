"""All that the engine remembers, in a form that outlives a restart or a change of configuration."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, fields
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.history import AirHistory, CurrentGap, Histories, WindHistory
from spanwatch.conditions.latest import LatestReadings
from spanwatch.conditions.mode import Mode
from spanwatch.conditions.observer import ObserverState
from spanwatch.conditions.screening.rules import Flag
from spanwatch.conditions.source_loss import WATCHED, Shelter, SourceMemory
from spanwatch.grid.places import Places
from spanwatch.kernel import Matrix, Rows
from spanwatch.rating.firm.score import (
    HOURLY_SLOTS,
    RECENT_SLOTS,
    SCORE_NAMES,
    SCORED_LEADS_H,
    Published,
    Score,
    Scorecard,
)
from spanwatch.rating.firm.weather import FirmHistory
from spanwatch.rating.remembered import DURATIONS, Per, Remembered, remembered
from spanwatch.rating.rules import HOLD
from spanwatch.rating.sensors.correction import Correction
from spanwatch.rating.sensors.expected import SENSOR_FIELDS
from spanwatch.rating.sensors.residuals import SensorState
from spanwatch.telemetry.fields import Field
from spanwatch.units import Floats, Ints, Seconds, UnixTime

_BETTER_MODES = Mode.STATIC.value


@dataclass
class State:
    """An array that is declared as `remembered` is stored, copied, renumbered and shared out with no further code."""

    places: Places
    horizons_min: tuple[int, ...]
    time: UnixTime | None
    """None before the first cycle."""
    latest: LatestReadings
    overload: dict[str, dict[str, Any]]

    wind_histories: Rows[WindHistory] = remembered(
        Per.PLACE, WindHistory, times=("believed_at", "doubted_since", "unlike_since")
    )
    air_histories: Rows[AirHistory] = remembered(
        Per.PLACE, AirHistory, times=("believed_at", "doubted_since", "unlike_since", "first_disproved_at")
    )
    current_gaps: Rows[CurrentGap] = remembered(Per.PLACE, CurrentGap, survives_clock_step=False)
    source_memories: Matrix[SourceMemory] = remembered(
        Per.SPAN, SourceMemory, shape=(len(WATCHED),), times=("lost_at",)
    )
    shelters: Rows[Shelter] = remembered(Per.SPAN, Shelter)
    temperatures: Floats = remembered(Per.SPAN, nan)
    assumed_until: Floats = remembered(Per.LINE, 0.0, times=("",))
    """Until then the temperatures rest on an assumed past, since the current was not known."""
    annealing_times: Floats = remembered(Per.LINE, 0.0)
    """The seconds for which any span has been above its annealing temperature."""
    uncorrected_temperatures: Floats = remembered(Per.SPAN, nan, stored_as="unaided_temperatures")
    """As they would be without sensors; NaN on a line that has none."""
    sensor_states: Matrix[SensorState] = remembered(
        Per.SPAN, SensorState, shape=(len(SENSOR_FIELDS),), survives_clock_step=False, stored_as="gauges"
    )
    corrections: Rows[Correction] = remembered(Per.SPAN, Correction, times=("made_at",))
    doubted_until: Floats = remembered(Per.GRID, 0.0, times=("",))
    """Until then the temperatures may be too low, as readings or an earlier state are missing."""
    held_ampacities: Floats = remembered(Per.LINE, nan, shape=(_BETTER_MODES, DURATIONS), stored_as="holds.ampacities")
    """The last ratings in each mode that a line can drop from."""
    held_until: Floats = remembered(Per.LINE, nan, shape=(_BETTER_MODES,), times=("",), stored_as="holds.until")
    last_ampacities: Floats = remembered(Per.LINE, nan, shape=(DURATIONS,))
    loss_ampacities: Floats = remembered(Per.LINE, nan, shape=(DURATIONS,))
    """The last ratings before a source was lost."""
    loss_times: Floats = remembered(Per.LINE, 0.0, times=("",))
    firm_histories: Rows[FirmHistory] = remembered(Per.SPAN, FirmHistory, times=("stepped_at", "measured_at"))
    # No rating depends on the scores, which count the cycles that were rated.
    scores: Matrix[Score] = remembered(Per.LINE, Score, shape=(len(SCORE_NAMES),))
    scored_at: Floats = remembered(Per.LINE, 0.0, times=("",))
    recent_firm: Matrix[Published] = remembered(Per.LINE, Published, shape=(RECENT_SLOTS,), times=("time",))
    scored_hourly: Matrix[Published] = remembered(Per.LINE, Published, shape=(len(SCORED_LEADS_H) * HOURLY_SLOTS,))
    carried_temperatures: Floats = remembered(Per.SPAN, nan)
    """Of a line that always carried its firm rating."""

    @property
    def scorecard(self) -> Scorecard:
        return Scorecard(self.scores, self.scored_at, self.recent_firm, self.scored_hourly, self.carried_temperatures)

    @property
    def observed(self) -> ObserverState:
        histories = Histories(self.wind_histories, self.air_histories, self.current_gaps)
        return ObserverState(self.latest, histories, self.source_memories, self.shelters)

    @classmethod
    def blank(cls, places: Places, horizons_min: tuple[int, ...]) -> "State":
        arrays: dict[str, Any] = {name: how.blank(places, 1 + len(horizons_min)) for name, how in _declarations()}
        return cls(places, horizons_min, None, LatestReadings.blank(len(places)), {}, **arrays)

    def columns(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """Every remembered array, and each field of a record apart, by its name in a checkpoint."""
        for name, how in _declarations():
            yield from _columns(how.stored_as or name, getattr(self, name))

    def latest_columns(self) -> Iterator[tuple[str, NDArray[Any]]]:
        for name, array in self.latest.arrays():
            yield from _columns(f"latest.{name}", array)

    def _arrays(self) -> list[NDArray[Any]]:
        return [*(array for _, array in self.latest.arrays()), *(getattr(self, name) for name, _ in _declarations())]

    def carried_to(self, places: Places, horizons_min: tuple[int, ...]) -> "State":
        """A copy for another configuration. Whatever keeps its name keeps its state."""
        carried = State.blank(places, horizons_min)
        carried.time, carried.overload = self.time, deepcopy(self.overload)
        if (places, horizons_min) == (self.places, self.horizons_min):
            for source, target in zip(self._arrays(), carried._arrays(), strict=True):
                write_changes(target, source)
            return carried
        numbers = self.places.renumbered_in(places)
        kept = np.flatnonzero(numbers >= 0)
        carried._copy_places(self, kept, numbers[kept])
        return carried

    def take_lines(self, other: "State", lines: Ints) -> None:
        """Takes these lines' part of another state of the same configuration."""
        places = self.places
        own = np.concatenate([lines, places.first_span + np.flatnonzero(np.isin(places.line_of_span, lines))])
        self._copy_places(other, own, own)
        self.overload |= {
            name: other.overload[name] for line in lines if (name := places.lines[line]) in other.overload
        }

    def take_newer_readings(self, other: "State") -> None:
        """Of the places that another state of the same configuration has heard from later."""
        newer = np.flatnonzero(other.latest.times.max(axis=0) > self.latest.times.max(axis=0))
        self._copy_places(other, newer, newer, only=Per.PLACE)

    def _copy_places(self, other: "State", sources: Ints, targets: Ints, only: Per | None = None) -> None:
        for (_, source), (_, target) in zip(other.latest.arrays(), self.latest.arrays(), strict=True):
            target[:, targets] = source[:, sources]
        for name, how in _declarations():
            if only not in (None, how.per):
                continue
            source, target = getattr(other, name), getattr(self, name)
            if how.per is Per.GRID:
                np.maximum(target, source, out=target)
                continue
            values = source[how.per.rows(other.places, sources)]
            if DURATIONS in how.shape:
                values = _for_durations(values, other.horizons_min, self.horizons_min)
            target[how.per.rows(self.places, targets)] = values

    def shift(self, seconds: Seconds) -> None:
        """For a clock that stepped: no time has passed, and no reading's age can be trusted."""
        if self.time is not None:
            self.time += seconds
        for name, how in _declarations():
            array = getattr(self, name)
            if not how.survives_clock_step:
                array[:] = how.blank(self.places, 1 + len(self.horizons_min))
            for times in (array[key] if key else array for key in how.times):
                times[times > 0] += seconds
        # Currents go on heating however stale, and the newest counts, so theirs move to 1970 in the same order.
        long_ago = self.latest.times[Field.CURRENT] * 1e-9
        self.latest.times[:] = -inf
        self.latest.times[Field.CURRENT] = long_ago
        self.latest.runs["since"][:] += seconds
        self.latest.runs["heard_at"] = 0

    def start_screening(self) -> None:
        """For a checkpoint that has the latest readings but not their histories."""
        latest, winds, airs = self.latest, self.wind_histories, self.air_histories
        for history, field in ((winds, Field.WIND_SPEED), (airs, Field.AIR_TEMPERATURE)):
            history["readings"] = 2 * np.isfinite(latest.times[field])
            history["believed_at"] = np.maximum(latest.times[field], 0)
        winds["usual_root"] = winds["minute_root"] = np.sqrt(np.nan_to_num(latest.values[Field.WIND_SPEED]))
        airs["level"] = airs["usual"] = np.nan_to_num(latest.values[Field.AIR_TEMPERATURE])
        latest.runs["first_value"], latest.runs["since"] = latest.values, latest.unchanged_since
        latest.runs["readings"] = ~np.isnan(latest.values)
        latest.suspect[Field.AIR_TEMPERATURE] *= Flag.JUMP.value  # its one flag meant that

    def doubt(self, now: UnixTime) -> None:
        self.doubted_until[:] = now + HOLD

    def absorb(self, earlier: "State") -> None:
        """Takes in the state of an earlier run that could not be read until now."""
        earlier = earlier.carried_to(self.places, self.horizons_min)
        if self.time is not None and earlier.time is not None and self.time - earlier.time < HOLD:
            self.temperatures = np.fmax(self.temperatures, earlier.temperatures)
            self.uncorrected_temperatures = np.maximum(self.uncorrected_temperatures, self.temperatures)
            held = earlier.held_until > np.nan_to_num(self.held_until)
            self.held_until[held], self.held_ampacities[held] = earlier.held_until[held], earlier.held_ampacities[held]
        self.annealing_times += earlier.annealing_times
        for line, counted in earlier.overload.items():
            own = self.overload.setdefault(line, counted)
            if own is not counted and (own["year"], own["above"]) == (counted["year"], counted["above"]):
                own["seconds"] = np.add(own["seconds"], counted["seconds"]).tolist()


def write_changes(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copies, but leaves pages that stay zero untouched, so that they take no memory."""
    if target.dtype.names:  # a record's fields all have eight bytes
        target, source = target.view(np.int64), source.view(np.int64)
    np.copyto(target, source, where=target != source)


def _columns(name: str, array: NDArray[Any]) -> list[tuple[str, NDArray[Any]]]:
    return [(f"{name}.{key}", array[key]) for key in array.dtype.names] if array.dtype.names else [(name, array)]


def _declarations() -> Iterator[tuple[str, Remembered]]:
    return ((field.name, field.metadata["remembered"]) for field in fields(State) if field.metadata)


def _for_durations(ratings: Floats, old_min: tuple[int, ...], new_min: tuple[int, ...]) -> Floats:
    """A new duration takes the lowest of the old ones."""
    columns = {minutes: ratings[..., column] for column, minutes in enumerate((0, *old_min))}
    return np.stack([columns.get(minutes, ratings.min(axis=-1)) for minutes in (0, *new_min)], axis=-1)
