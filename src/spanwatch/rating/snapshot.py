"""The results of one cycle."""

from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.present import Conditions
from spanwatch.conditions.screening.flags import Flags
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ceilings import Ceilings
from spanwatch.rating.firm.score import Score
from spanwatch.rating.heating import mean_temperatures
from spanwatch.rating.icing import Icing
from spanwatch.rating.loadability.model import Loadability, LoadabilityModel
from spanwatch.rating.loadability.overload import BandUse
from spanwatch.rating.look_ahead.inputs import LookAheadCaseBuilder, LookAheadCases
from spanwatch.rating.results import NO_SPAN, Extremes, Limit, LineStatus, Rating, SpanState
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.workers import Workers
from spanwatch.units import Bools, Floats, Ints, UnixTime


class PowerModels(NamedTuple):
    physical: LoadabilityModel
    firm: LoadabilityModel

    @classmethod
    def of(cls, config: Config) -> "PowerModels":
        grid, starts = config.grid, config.grid.places.span_starts
        has_spans = np.diff(starts) > 0
        first_wires = grid.wires[grid.sites["wire"][starts[:-1][has_spans]]]
        rise = np.full(len(has_spans), nan)
        rise[has_spans] = first_wires["resistance_per_kelvin"] / first_wires["resistance_at_20c"]
        return cls(*(LoadabilityModel(config.settings.lines, rise, is_strict) for is_strict in (False, True)))


@dataclass(frozen=True)
class Snapshot:
    """Arrays cover the whole grid, but only `lines` were rated. Nothing in it changes afterwards.

    Column 0 of a matrix is now, or continuous. The others are the horizons, or durations, in rising order.
    """

    config: Config
    lines: Ints
    conditions: Conditions
    statuses: Rows[LineStatus]
    ratings: Matrix[Rating]
    extremes: Matrix[Extremes]
    spans: Matrix[SpanState]
    outcomes: Ints
    """Of solving each section."""
    firm: Matrix[Rating]
    power_models: PowerModels
    scores: Matrix[Score]
    overload: dict[str, tuple[BandUse, ...]]
    flags: Flags
    past_is_assumed: Bools
    """For each line, whether its temperatures still rest on a time for which the current is not known."""
    forecasts: Forecasts
    icing: Rows[Icing]
    annealing_times: Floats
    """For each line, in seconds."""
    ceilings: Ceilings
    recourse: Floats
    """For each line, the rating to use once these have lapsed."""

    @property
    def time(self) -> UnixTime:
        return self.conditions.time

    @cached_property
    def loadability(self) -> Loadability:
        """Worked out when it is first asked for, since it takes most of a small grid's cycle."""
        return self._power(self.power_models.physical, self.ratings)

    @cached_property
    def firm_loadability(self) -> Loadability:
        return self._power(self.power_models.firm, self.firm)

    def _power(self, model: LoadabilityModel, ratings: Matrix[Rating]) -> Loadability:
        temperatures, loads = np.empty(len(self.statuses)), self.conditions.line_loads
        mean_temperatures(GridArrays.of(self.config.grid), self.conditions.temperatures, temperatures)
        measured = (loads[name] for name in ("current", "voltage_kv", "active_power_mw", "reactive_power_mvar"))
        power = model.evaluate(ratings["ampacity"], temperatures, *measured)
        power.headroom_mw[loads["current_is_stuck"][:, None] & (power.headroom_mw > 0)] = nan
        return power

    @property
    def arrays(self) -> GridArrays:
        """With this time's creep and ice."""
        return GridArrays.of(self.config.grid, self.time, self.conditions.ice)

    def look_ahead_cases(self, lines: Ints) -> LookAheadCases:
        """The weather and currents that these lines' look-ahead followed. It is too large to keep, and so is redone."""
        grid = self.config.grid
        return LookAheadCaseBuilder(self.config, GridArrays.of(grid), Workers(grid)).cases(
            self.conditions, self.forecasts, lines
        )

    def span_name(self, span: int) -> str | None:
        return None if span == NO_SPAN else self.config.grid.places.spans[span]

    def limiting_equipment(self, line: int) -> str | None:
        """The piece that binds the continuous ampacity."""
        binds = self.ratings["limit"][line, 0] == Limit.EQUIPMENT.value
        return self.config.equipment.names[self.ceilings.pieces[line, 0]] if binds else None

    def unsolved(self, line: int) -> list[str]:
        """What is wrong with each of the line's sections that has no solution."""
        grid = self.config.grid
        return [
            describe_failure(grid.places.spans[grid.section_slice(section)], self.outcomes[section])
            for section in grid.sections_of(line)
            if self.outcomes[section] != SOLVED
        ]


def describe_failure(span_names: tuple[str, ...], outcome: int) -> str:
    cause = f"the string at tower {span_names[outcome]} is in uplift" if outcome >= 0 else "no equilibrium was found"
    return f"in the section from tower {span_names[0]}, {cause}"
