"""All that the engine remembers, in a form that outlives a restart or a change of configuration."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from math import inf, nan
from typing import Any

import numpy as np

from spanwatch.config.places import Places
from spanwatch.kernel import Matrix, Rows, matrix, rows
from spanwatch.rating.correction import Correction
from spanwatch.rating.policy import HOLD, Holds
from spanwatch.rating.results import Mode
from spanwatch.rating.sensors import SENSOR_FIELDS, Gauge
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.latest import Latest
from spanwatch.units import Floats, Ints, Seconds, UnixTime


@dataclass
class State:
    places: Places
    horizons_min: tuple[int, ...]
    time: UnixTime | None
    """None before the first cycle."""
    latest: Latest
    temperatures: Floats
    unaided_temperatures: Floats
    """As they would be without sensors; NaN on a line that has none."""
    gauges: Matrix[Gauge]
    corrections: Rows[Correction]
    holds: Holds
    overload: dict[str, dict[str, Any]]
    doubted_until: Floats = field(default_factory=lambda: np.zeros(1))
    """One time. Until then the temperatures may be too low, as an earlier state could not be read."""

    @classmethod
    def blank(cls, places: Places, horizons_min: tuple[int, ...]) -> "State":
        shape = (len(places.lines), Mode.STATIC.value)
        holds = Holds(np.full((*shape, 1 + len(horizons_min)), nan), np.full(shape, nan))
        spans = len(places.spans)
        by_span = (
            np.full(spans, nan),
            np.full(spans, nan),
            matrix(Gauge, spans, len(SENSOR_FIELDS)),
            rows(Correction, spans),
        )
        return cls(places, horizons_min, None, Latest.blank(len(places)), *by_span, holds, {})

    def arrays(self) -> dict[str, Floats]:
        """All but `latest`, by their names in the stored format."""
        return {
            **self._by_span(),
            "doubted_until": self.doubted_until,
            "holds.ampacities": self.holds.ampacities,
            "holds.until": self.holds.until,
        }

    def _by_span(self) -> dict[str, Floats]:
        return {
            "temperatures": self.temperatures,
            "unaided_temperatures": self.unaided_temperatures,
            **{f"gauges.{name}": self.gauges[name] for name in Gauge.dtype.names or ()},
            **{f"corrections.{name}": self.corrections[name] for name in Correction.dtype.names or ()},
        }

    def carried_to(self, places: Places, horizons_min: tuple[int, ...]) -> "State":
        """A copy for another configuration. Whatever keeps its name keeps its state."""
        if (places, horizons_min) == (self.places, self.horizons_min):
            return deepcopy(replace(self, places=places), {id(places): places})
        carried = State.blank(places, horizons_min)
        carried.time, carried.overload = self.time, deepcopy(self.overload)
        carried.doubted_until[:] = self.doubted_until
        numbers = self.places.renumbered_in(places)
        old = np.flatnonzero(numbers >= 0)
        for source, target in zip(self.latest, carried.latest, strict=True):
            target[:, numbers[old]] = source[:, old]

        spans = old[(old >= self.places.first_span) & (old < self.places.first_station)]
        for source, target in zip(self._by_span().values(), carried._by_span().values(), strict=True):
            target[numbers[spans] - places.first_span] = source[spans - self.places.first_span]

        lines = old[old < self.places.first_span]
        carried.holds.until[numbers[lines]] = self.holds.until[lines]
        held = self.holds.ampacities[lines]
        columns = {minutes: column for column, minutes in enumerate((0, *self.horizons_min))}
        for column, minutes in enumerate((0, *horizons_min)):
            known = held[..., columns[minutes]] if minutes in columns else held.min(axis=-1)
            carried.holds.ampacities[numbers[lines], :, column] = known
        return carried

    def take_lines(self, other: "State", lines: Ints) -> None:
        """Takes these lines' part of another state of the same configuration."""
        places = self.places
        spans = np.flatnonzero(np.isin(places.line_of_span, lines))
        own = np.concatenate([lines, places.first_span + spans])
        for source, target in zip(other.latest, self.latest, strict=True):
            target[:, own] = source[:, own]
        for source, target in zip(other._by_span().values(), self._by_span().values(), strict=True):
            target[spans] = source[spans]
        for source, target in zip(other.holds, self.holds, strict=True):
            target[lines] = source[lines]
        self.overload |= {
            name: other.overload[name] for line in lines if (name := places.lines[line]) in other.overload
        }

    def shift(self, seconds: Seconds) -> None:
        """For a clock that stepped: no time has passed, and no reading's age can be trusted."""
        if self.time is not None:
            self.time += seconds
        self.holds.until[:] += seconds
        self.doubted_until[self.doubted_until > 0] += seconds
        self.gauges[:] = 0
        self.corrections["made_at"][self.corrections["made_at"] > 0] += seconds
        # Currents go on heating however stale, and the newest speaks, so theirs move to 1970 in the same order.
        long_ago = self.latest.times[Field.CURRENT] * 1e-9
        self.latest.times[:] = -inf
        self.latest.times[Field.CURRENT] = long_ago

    def doubt(self, now: UnixTime) -> None:
        self.doubted_until[:] = now + HOLD

    def absorb(self, earlier: "State") -> None:
        """Takes in the state of an earlier run that could not be read until now."""
        earlier = earlier.carried_to(self.places, self.horizons_min)
        if self.time is not None and earlier.time is not None and self.time - earlier.time < HOLD:
            self.temperatures = np.fmax(self.temperatures, earlier.temperatures)
            self.unaided_temperatures = np.maximum(self.unaided_temperatures, self.temperatures)
            held = earlier.holds.until > np.nan_to_num(self.holds.until)
            self.holds.until[held], self.holds.ampacities[held] = (
                earlier.holds.until[held],
                earlier.holds.ampacities[held],
            )
        for line, counted in earlier.overload.items():
            own = self.overload.setdefault(line, counted)
            if own is not counted and (own["year"], own["above"]) == (counted["year"], counted["above"]):
                own["seconds"] = np.add(own["seconds"], counted["seconds"]).tolist()
