"""From the conditions and temperatures at one time to a snapshot."""

from math import inf, nan

import numpy as np

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.mode import Mode
from spanwatch.conditions.present import Conditions, Sensors
from spanwatch.conditions.screening.flags import Flags
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, as_column, matrix, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ambient import ambient_adjusted_lines, ambient_exposures, hold_to_ambient
from spanwatch.rating.ampacity import rate_lines, unrated
from spanwatch.rating.ceilings import CeilingModel, Ceilings
from spanwatch.rating.firm.rater import FirmRater, Physical
from spanwatch.rating.firm.score import Outcome, keep_score
from spanwatch.rating.icing import Icing, IcingInputs, assess_icing
from spanwatch.rating.loadability.overload import OverloadCounters
from spanwatch.rating.look_ahead.inputs import LookAheadCaseBuilder, LookAheadCases
from spanwatch.rating.look_ahead.states import LookAhead, look_ahead_lines
from spanwatch.rating.results import Extremes, LineStatus, Rating, SpanState
from spanwatch.rating.rules import RuleInputs, apply_rules
from spanwatch.rating.section_view import GridArrays, resting_poses
from spanwatch.rating.snapshot import PowerModels, Snapshot
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.thermal.records import Exposure
from spanwatch.thermal.search import STEPS_PER_AMPERE
from spanwatch.units import Floats, Ints, UnixTime

SPANS_IN_A_GROUP = 50_000


class Rater:
    def __init__(self, config: Config, state: State, overload: OverloadCounters, workers: Workers) -> None:
        grid, lines = config.grid, config.settings.lines
        self._config, self._state, self._overload, self._workers = config, state, overload, workers
        self._arrays = GridArrays.of(grid)
        self._times = 60.0 * np.array([0, *config.horizons_min])
        self._durations = np.array([inf, *self._times[1:]])
        self._short_durations = np.array([nan, *self._times[1:]])
        self._case_builder = LookAheadCaseBuilder(config, self._arrays, workers)
        self._power_models = PowerModels.of(config)
        self._firm_rater = FirmRater(config, workers)
        self._ceilings, self._ambient_lines = CeilingModel(config), ambient_adjusted_lines(config)
        self._line_of_section = grid.line_of_section

        # Where the next cycle's solvers begin.
        self._poses_now, self._poses_at_limit = resting_poses(grid), resting_poses(grid)
        self._unrated = unrated(len(lines), len(self._times))

    def rate(self, conditions: Conditions, forecasts: Forecasts, lines: Ints) -> Snapshot:
        self._arrays = GridArrays.of(self._config.grid, conditions.time)
        # Ice bears on the clearance, but on no rating: a conductor at its limit has shed it.
        iced = (
            self._arrays
            if conditions.ice is None
            else GridArrays.of(self._config.grid, conditions.time, conditions.ice)
        )
        look_ahead, ratings, firm_conditions = self._blank_look_ahead(), self._unrated.copy(), conditions.firm
        spans, extremes, statuses, outcomes = look_ahead
        assert firm_conditions is not None
        if len(forecasts.weather_places):
            firm_conditions = firm_conditions._replace(exposures=firm_conditions.exposures.copy())
        for group, cases in self._case_builder.by_group(conditions, forecasts, lines, SPANS_IN_A_GROUP):
            self._look_ahead(iced, cases, group, look_ahead)
            self._lower_to_ampacities(cases, group, ratings, outcomes)
            self._unrated[group] = ratings[group]
            if conditions.sensors:
                self._bound_sensor_gain(conditions.sensors, cases, group, ratings)
            self._firm_rater.lower_by_forecast(cases, firm_conditions)
        self._unrated["ampacity"] = inf
        if len(self._ambient_lines):
            self._hold_to_ambient(conditions, cases, np.intersect1d(lines, self._ambient_lines), ratings, outcomes)

        statuses["mode"], statuses["static_rating"] = (
            conditions.modes,
            self._config.grid.static_ratings(conditions.time),
        )
        statuses["mode"][self._line_of_section[outcomes != SOLVED]] = Mode.STATIC
        ceilings = self._ceilings.at(conditions.time, conditions.weathers["air_temperature"])
        apply_rules(lines, self._rule_inputs(conditions, statuses, ceilings), ratings)
        past_is_assumed = conditions.time < np.maximum(self._state.assumed_until, self._state.doubted_until)
        physical = Physical(statuses, ratings, past_is_assumed)
        firm = self._firm_rater.rate(conditions._replace(firm=firm_conditions), cases.held, physical, lines)
        self._keep_score(conditions, statuses, ratings, firm, lines)
        return Snapshot(
            config=self._config,
            lines=lines,
            conditions=conditions,
            statuses=statuses,
            ratings=ratings,
            extremes=extremes,
            spans=spans,
            outcomes=outcomes,
            firm=firm,
            power_models=self._power_models,
            scores=self._state.scores.copy(),
            overload=self._overload.use(),
            flags=Flags(self._config, self._state.latest),
            past_is_assumed=past_is_assumed,
            forecasts=forecasts,
            icing=self._icing(iced, conditions, lines),
            annealing_times=self._state.annealing_times.copy(),
            ceilings=ceilings,
            recourse=self._recourse(conditions.time, firm),
        )

    def _icing(self, arrays: GridArrays, now: Conditions, lines: Ints) -> Rows[Icing]:
        config, icing = self._config, rows(Icing, len(arrays.circuits))
        oldest = float(now.time - config.settings.telemetry.weather_max_age_s)
        sensed = self._state.latest, config.grid.places.first_span, oldest
        given = IcingInputs(*sensed, now.provenances, now.exposures, now.temperatures)
        self._workers.run(lambda some: assess_icing(some, arrays, given, rows(Exposure, 1), icing), lines)
        return icing

    def _recourse(self, time: UnixTime, firm: Matrix[Rating]) -> Floats:
        standing = np.minimum(self._config.grid.lower_static_ratings(time), self._ceilings.for_recourse(time))
        recourse: Floats = np.fmin(standing, firm["ampacity"][:, 0])
        return recourse

    def _hold_to_ambient(
        self, conditions: Conditions, cases: LookAheadCases, lines: Ints, ratings: Matrix[Rating], outcomes: Ints
    ) -> None:
        inputs = cases.held._replace(exposures=as_column(ambient_exposures(self._config, conditions, lines)))
        ambient = self._unrated.copy()
        rest = (self._poses_at_limit, ambient, outcomes)
        self._workers.solve(rate_lines, lines, self._arrays, inputs, self._durations, *rest)
        hold_to_ambient(ratings, ambient)

    def _keep_score(
        self,
        conditions: Conditions,
        statuses: Rows[LineStatus],
        ratings: Matrix[Rating],
        firm: Matrix[Rating],
        lines: Ints,
    ) -> None:
        reaction, cycle_s = 60 * self._config.settings.firm.reaction_min, self._config.settings.rating.cycle_s
        outcome = Outcome(conditions.time, reaction, cycle_s, conditions.exposures, statuses, ratings, firm)
        self._workers.solve(keep_score, lines, self._arrays, outcome, self._state.scorecard, self._poses_now)

    def _rule_inputs(self, conditions: Conditions, statuses: Rows[LineStatus], ceilings: Ceilings) -> RuleInputs:
        return RuleInputs(
            time=float(conditions.time),
            cycle_length=self._config.settings.rating.cycle_s,
            statuses=statuses,
            loads=conditions.line_loads,
            ceilings=ceilings.amperes,
            ceiling_limits=ceilings.limits,
            doubted_until=self._state.doubted_until[0],
            held_ampacities=self._state.held_ampacities,
            held_until=self._state.held_until,
            lost_at=conditions.lost_at,
            last_ampacities=self._state.last_ampacities,
            loss_ampacities=self._state.loss_ampacities,
            loss_times=self._state.loss_times,
        )

    def _blank_look_ahead(self) -> LookAhead:
        grid, columns = self._config.grid, len(self._times)
        return LookAhead(
            matrix(SpanState, len(grid.spans), columns),
            matrix(Extremes, len(grid.circuits), columns),
            rows(LineStatus, len(grid.circuits)),
            np.full(len(grid.stringings), SOLVED),
        )

    def _look_ahead(self, arrays: GridArrays, cases: LookAheadCases, lines: Ints, look_ahead: LookAhead) -> None:
        """The worse of the held and the forecast weather."""
        rest = (self._times, self._poses_now, look_ahead)
        if len(cases.scheduled_lines):
            self._workers.solve(look_ahead_lines, cases.scheduled_lines, arrays, cases.scheduled, *rest, False)
            lines = np.setdiff1d(lines, cases.scheduled_lines)
        self._workers.solve(look_ahead_lines, lines, arrays, cases.held, *rest, False)
        if len(cases.weather_lines):
            self._workers.solve(look_ahead_lines, cases.weather_lines, arrays, cases.forecast, *rest, True)

    def _lower_to_ampacities(self, cases: LookAheadCases, lines: Ints, ratings: Matrix[Rating], outcomes: Ints) -> None:
        """In the held weather. A forecast may then lower a short-term rating, but never raises it."""
        rest = (self._poses_at_limit, ratings, outcomes)
        self._workers.solve(rate_lines, lines, self._arrays, cases.held, self._durations, *rest)
        if len(cases.weather_lines):
            with_forecast = cases.weather_lines
            self._workers.solve(rate_lines, with_forecast, self._arrays, cases.forecast, self._short_durations, *rest)

    def _bound_sensor_gain(self, sensors: Sensors, cases: LookAheadCases, lines: Ints, ratings: Matrix[Rating]) -> None:
        """Rates again without the sensors, so that the bound holds whatever a sensor has done.

        A section that no sensor has cooled carries its line's rating without them too, so each of the others is rated
        as a line of its own.
        """
        grid, held, most = self._config.grid, cases.held, 1 + self._config.settings.sensors.max_rating_gain
        temperatures, exposures = sensors.uncorrected_temperatures, sensors.uncorrected_exposures
        is_cooled = (sensors.wind_factors > 1) | (held.temperatures < temperatures)
        sections = np.flatnonzero(np.logical_or.reduceat(is_cooled, grid.section_starts[:-1]))
        sections = sections[np.isin(self._line_of_section[sections], lines)]
        own, arrays = self._line_of_section[sections], self._arrays.with_a_line_for_each(sections)

        bounds, outcomes = unrated(len(sections), len(self._durations)), np.full(len(grid.stringings), SOLVED)
        bounds["ampacity"] = np.ceil(np.nan_to_num(ratings["ampacity"][own]) / most) + 1  # which binds nothing
        rest, alone = (self._poses_at_limit, bounds, outcomes), np.arange(len(sections))
        uncorrected = held._replace(temperatures=temperatures, exposures=as_column(exposures))
        self._workers.solve(rate_lines, alone, arrays, uncorrected, self._durations, *rest)
        uncorrected, alone = (
            cases.forecast._replace(temperatures=temperatures),
            alone[np.isin(own, cases.weather_lines)],
        )
        self._workers.solve(rate_lines, alone, arrays, uncorrected, self._short_durations, *rest)

        bounds["ampacity"] = np.floor(bounds["ampacity"] * most * STEPS_PER_AMPERE + 1e-6) / STEPS_PER_AMPERE
        for row, column in np.argwhere(bounds["ampacity"] < ratings["ampacity"][own]).tolist():
            if bounds["ampacity"][row, column] < ratings["ampacity"][own[row], column]:
                ratings[own[row], column] = bounds[row, column]
