"""The results of one cycle."""

from dataclasses import dataclass

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.present import Conditions
from spanwatch.conditions.screening.flags import Flags
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ceilings import Ceilings
from spanwatch.rating.firm.score import Score
from spanwatch.rating.icing import Icing
from spanwatch.rating.loadability.model import Loadability
from spanwatch.rating.loadability.overload import BandUse
from spanwatch.rating.look_ahead.inputs import LookAheadCaseBuilder, LookAheadCases
from spanwatch.rating.results import NO_SPAN, Extremes, Limit, LineStatus, Rating, SpanState
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.workers import Workers
from spanwatch.units import Bools, Floats, Ints, UnixTime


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
    loadability: Loadability
    firm: Matrix[Rating]
    firm_loadability: Loadability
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
