"""From one moment's conditions and temperatures to a snapshot."""

from math import inf, nan

import numpy as np
from numpy.typing import NDArray

from spanwatch.config.load import Config
from spanwatch.kernel import Matrix, as_array, matrix, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ampacity import rate_lines
from spanwatch.rating.heating import mean_temperatures
from spanwatch.rating.loadability import Loadability, LoadabilityModel
from spanwatch.rating.look_ahead import Prediction, predict_lines
from spanwatch.rating.moment import Moment, Sensors
from spanwatch.rating.outlook import Lookout, Outlook
from spanwatch.rating.overload import OverloadCounters
from spanwatch.rating.policy import apply_policy
from spanwatch.rating.results import NO_SPAN, Extremes, LineStatus, Rating, SpanState
from spanwatch.rating.section_view import Model, resting_poses
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.state import State
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.forecasts import Forecasts
from spanwatch.thermal.search import STEPS_PER_AMPERE
from spanwatch.units import Floats, Ints


class Rater:
    def __init__(self, config: Config, state: State, overload: OverloadCounters, workers: Workers) -> None:
        grid, lines = config.grid, config.settings.lines
        self._config, self._state, self._overload, self._workers = config, state, overload, workers
        self._model = Model.of(grid)
        self._times = 60.0 * np.array([0, *config.horizons_min])
        self._durations = np.array([inf, *self._times[1:]])
        self._short_durations = np.array([nan, *self._times[1:]])
        self._lookout = Lookout(config, self._model, workers)
        self._loadability = LoadabilityModel(lines, _resistance_rise(config))
        self._caps = np.minimum([line.max_rating_a or inf for line in lines.values()], self._loadability.cap_a)
        self._all_solved = np.full(len(grid.stringings), SOLVED)

        # Where the next cycle's solvers begin.
        self._poses_now, self._poses_at_limit = resting_poses(grid), resting_poses(grid)
        self._unrated = matrix(Rating, len(lines), len(self._times))
        self._unrated["ampacity"], self._unrated["span"] = inf, NO_SPAN

    def rate(self, moment: Moment, forecasts: Forecasts, lines: Ints) -> Snapshot:
        grid, model, state = self._config.grid, self._model, self._state
        outlook = self._lookout.outlook(moment, forecasts, lines)
        prediction = self._predict(outlook, lines)
        spans, extremes, statuses, outcomes = prediction
        ratings = self._ampacities(outlook, lines, outcomes)
        self._unrated = ratings.copy()
        self._unrated["ampacity"] = inf
        if moment.sensors:
            self._bound_sensor_gain(moment.sensors, outlook, lines, ratings)
        if moment.time < state.doubted_until[0]:
            _lower(ratings, np.repeat(as_array(ratings)[:, :1], len(self._times), axis=1))
        cycle = (moment.time, self._config.settings.rating.cycle_s)
        statuses["mode"], statuses["static_rating"] = moment.modes, grid.static_ratings(moment.time)
        apply_policy(lines, model, outcomes, moment.line_loads, self._caps, state.holds, cycle, statuses, ratings)
        return Snapshot(
            self._config,
            lines,
            moment,
            statuses,
            ratings,
            extremes,
            spans,
            outcomes,
            self._load(moment, ratings["ampacity"]),
            self._overload.use(),
            state.latest.suspects(),
            forecasts,
            self._caps,
        )

    def _predict(self, outlook: Outlook, lines: Ints) -> Prediction:
        grid, columns = self._config.grid, len(self._times)
        prediction = Prediction(
            matrix(SpanState, len(grid.spans), columns),
            matrix(Extremes, len(grid.circuits), columns),
            rows(LineStatus, len(grid.circuits)),
            self._all_solved.copy(),
        )
        rest = (self._times, self._poses_now, prediction)
        self._workers.solve(predict_lines, lines, self._model, outlook.held, *rest)
        if len(outlook.lines):
            held = prediction.outcomes.copy()
            self._workers.solve(predict_lines, outlook.lines, self._model, outlook.prospect, *rest)
            # A forecast that hid a section's failure to solve would raise the rating.
            np.copyto(prediction.outcomes, held, where=held != SOLVED)
        return prediction

    def _ampacities(self, outlook: Outlook, lines: Ints, outcomes: Ints) -> Matrix[Rating]:
        """In the held weather. A forecast may then lower a short-term rating, but never raises it."""
        ratings = self._unrated.copy()
        rest = (self._poses_at_limit, ratings, outcomes)
        self._workers.solve(rate_lines, lines, self._model, outlook.held, self._durations, *rest)
        if len(outlook.weather_lines):
            foreseen = np.intersect1d(lines, outlook.weather_lines)
            self._workers.solve(rate_lines, foreseen, self._model, outlook.prospect, self._short_durations, *rest)
        return ratings

    def _bound_sensor_gain(self, sensors: Sensors, outlook: Outlook, lines: Ints, ratings: Matrix[Rating]) -> None:
        """Rates the lines again without their sensors, so that the bound holds whatever a sensor has done."""
        temperatures, exposures = sensors.unaided_temperatures, as_array(sensors.unaided_exposures).reshape(-1, 1)
        unaided = outlook._replace(
            held=outlook.held._replace(temperatures=temperatures, outlook=exposures),  # type: ignore[arg-type]
            prospect=outlook.prospect._replace(temperatures=temperatures),
        )
        outcomes = self._all_solved.copy()
        bounds = self._ampacities(unaided, np.intersect1d(lines, sensors.lines), outcomes)
        most = bounds["ampacity"] * (1 + self._config.settings.sensors.max_rating_gain)
        bounds["ampacity"] = np.floor(most * STEPS_PER_AMPERE + 1e-6) / STEPS_PER_AMPERE
        _lower(ratings, as_array(bounds))

    def _load(self, moment: Moment, ampacities: Floats) -> Loadability:
        temperatures, loads = np.empty(len(ampacities)), moment.line_loads
        mean_temperatures(self._model, moment.temperatures, temperatures)
        measured = (loads[name] for name in ("current", "voltage_kv", "active_power_mw", "reactive_power_mvar"))
        return self._loadability.evaluate(ampacities, temperatures, *measured)


def _lower(ratings: Matrix[Rating], ceilings: NDArray[np.void]) -> None:
    above = ratings["ampacity"] > ceilings["ampacity"]
    ratings[above] = ceilings[above]


def _resistance_rise(config: Config) -> Floats:
    """Per kelvin and relative to 20 °C, for each line's first conductor; NaN for a line without one."""
    grid, starts = config.grid, config.grid.places.span_starts
    has_spans = np.diff(starts) > 0
    wires = grid.wires[grid.sites["wire"][starts[:-1][has_spans]]]
    rise = np.full(len(has_spans), np.nan)
    rise[has_spans] = wires["resistance_per_kelvin"] / wires["resistance_at_20c"]
    return rise
