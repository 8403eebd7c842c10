"""Rates the lines in their firm weather, through the same equilibrium as every rating."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from spanwatch.conditions.present import Conditions, FirmConditions
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, as_column, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ampacity import rate_lines, unrated
from spanwatch.rating.firm.margins import Margins
from spanwatch.rating.firm.rules import FirmRuleInputs, apply_firm_rules
from spanwatch.rating.firm.surface import lines_of_unknown_surface, possible_wires, resurface
from spanwatch.rating.firm.weather import FirmHistory, Measured, SpareRows, lower_by_forecast, step_firm_weather
from spanwatch.rating.look_ahead.inputs import LookAheadCases
from spanwatch.rating.look_ahead.states import LookAheadInputs
from spanwatch.rating.results import LineStatus, Rating
from spanwatch.rating.section_view import GridArrays, resting_poses
from spanwatch.rating.workers import Workers
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Bools, Floats, Ints


class FirmWeather:
    """Follows each span's firm weather at every step, so that no rating depends on which cycles were rated."""

    def __init__(self, config: Config, histories: Rows[FirmHistory], lines: Ints, workers: Workers) -> None:
        self._arrays, self._margins = GridArrays.of(config.grid), Margins.of(config)
        self._histories, self._lines, self._workers = histories, lines, workers

    def step(self, now: Conditions) -> FirmConditions:
        spans, temperatures = len(now.temperatures), now.temperatures
        if now.sensors:
            temperatures = np.fmax(temperatures, now.sensors.uncorrected_temperatures)
        measured = Measured(now.time, now.weathers, now.provenances, now.exposures, temperatures, now.lost_at)
        firm = FirmConditions(rows(Exposure, spans), np.full(spans, np.nan), np.zeros(spans))
        self._workers.run(_step, self._lines, self._arrays, self._margins, measured, self._histories, firm)
        return firm


class Physical(NamedTuple):
    """What the cycle has found before the firm ratings."""

    statuses: Rows[LineStatus]
    ratings: Matrix[Rating]
    past_is_assumed: Bools


class FirmRater:
    def __init__(self, config: Config, workers: Workers) -> None:
        grid = config.grid
        self._settings, self._workers = config.settings.firm, workers
        self._durations = 60.0 * np.array([inf, *config.horizons_min])
        self._grid, self._line_of_section = grid, grid.line_of_section
        self._unknown_surfaces, self._possible_wires = lines_of_unknown_surface(grid), possible_wires(grid)
        # Where the next cycle's solvers begin.
        self._poses, self._unrated = resting_poses(grid), unrated(len(grid.circuits), len(self._durations))

    def lower_by_forecast(self, cases: LookAheadCases, firm: FirmConditions) -> None:
        if len(lines := cases.weather_lines):
            ahead = cases.forecast.exposures
            self._workers.run(_lower, lines, GridArrays.of(self._grid), ahead, firm.expected_cooling, firm.exposures)

    def rate(self, conditions: Conditions, held: LookAheadInputs, physical: Physical, lines: Ints) -> Matrix[Rating]:
        assert conditions.firm is not None
        (exposures, temperatures, _), arrays = conditions.firm, GridArrays.of(self._grid, conditions.time)
        ratings, outcomes = self._unrated.copy(), np.full(len(self._line_of_section), SOLVED)

        def lower(some: Ints, arrays: GridArrays, exposures: Rows[Exposure], temperatures: Floats) -> None:
            inputs = held._replace(temperatures=temperatures, exposures=as_column(exposures))
            self._workers.solve(rate_lines, some, arrays, inputs, self._durations, self._poses, ratings, outcomes)

        known = lines
        if len(self._unknown_surfaces):
            is_unknown = np.isin(lines, self._unknown_surfaces)
            known, present = lines[~is_unknown], (conditions.exposures, conditions.span_loads)
            for wires in self._possible_wires:
                case = exposures.copy(), temperatures.copy()
                self._workers.run(_resurface, lines[is_unknown], arrays, wires, present, *case)
                lower(lines[is_unknown], arrays._replace(wires=wires), *case)
        lower(known, arrays, exposures, temperatures)
        self._unrated = ratings.copy()
        self._unrated["ampacity"] = inf

        is_unsolved = np.zeros(len(physical.statuses), bool)
        is_unsolved[self._line_of_section[outcomes != SOLVED]] = True
        given = FirmRuleInputs(
            statuses=physical.statuses,
            loads=conditions.line_loads,
            ampacities=physical.ratings,
            past_is_assumed=physical.past_is_assumed,
            is_unsolved=is_unsolved,
            floor_at_static=self._settings.floor_at_static,
            cap_times_static=self._settings.cap_times_static or inf,
        )
        apply_firm_rules(lines, given, ratings)
        return ratings


def _step(
    lines: Ints,
    arrays: GridArrays,
    margins: Margins,
    measured: Measured,
    histories: Rows[FirmHistory],
    firm: FirmConditions,
) -> None:
    step_firm_weather(lines, arrays, margins, measured, histories, firm, SpareRows(rows(Exposure, 1), rows(Weather, 1)))


def _lower(lines: Ints, arrays: GridArrays, ahead: Matrix[Exposure], expected: Floats, firm: Rows[Exposure]) -> None:
    lower_by_forecast(lines, arrays, ahead, expected, firm, rows(Exposure, 1))


def _resurface(lines: Ints, *arguments: Any) -> None:
    resurface(lines, *arguments, rows(Exposure, 1))  # type: ignore[call-arg]
