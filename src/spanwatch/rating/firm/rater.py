"""Rates the lines in their firm weather, through the same equilibrium as every rating."""

from math import inf
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.present import Conditions, FirmConditions
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, as_column, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ampacity import rate_lines, unrated
from spanwatch.rating.firm.margins import Margins
from spanwatch.rating.firm.rules import FirmRuleInputs, apply_firm_rules
from spanwatch.rating.firm.weather import FirmHistory, Measured, SpareRows, lower_by_forecast, step_firm_weather
from spanwatch.rating.look_ahead.inputs import LookAheadCases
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
        self._arrays, self._line_of_section = GridArrays.of(grid), grid.line_of_section
        # Where the next cycle's solvers begin.
        self._poses, self._unrated = resting_poses(grid), unrated(len(grid.circuits), len(self._durations))

    def rate(self, conditions: Conditions, cases: LookAheadCases, physical: Physical, lines: Ints) -> Matrix[Rating]:
        assert conditions.firm is not None
        exposures, temperatures, expected = conditions.firm
        if len(cases.weather_lines):
            exposures = exposures.copy()
            self._workers.run(_lower, cases.weather_lines, self._arrays, cases.forecast.exposures, expected, exposures)
        inputs = cases.held._replace(temperatures=temperatures, exposures=as_column(exposures))
        ratings, outcomes = self._unrated.copy(), np.full(len(self._line_of_section), SOLVED)
        self._workers.solve(rate_lines, lines, self._arrays, inputs, self._durations, self._poses, ratings, outcomes)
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
