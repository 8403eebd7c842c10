"""The engine that the daemon, replay and the benchmarks share."""

from math import ceil, floor, inf, nan

import numpy as np

from spanwatch.conditions.forecasts import Forecasts
from spanwatch.conditions.present import Conditions
from spanwatch.grid.load import Config
from spanwatch.rating.firm.score import note_hourly
from spanwatch.rating.loadability.overload import OverloadCounters
from spanwatch.rating.rater import Rater
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.state import State
from spanwatch.rating.tracker import Tracker
from spanwatch.rating.workers import Workers
from spanwatch.telemetry.readings import NO_READINGS, Pending, Readings, renumbered
from spanwatch.units import Bools, Floats, Ints, Seconds, UnixTime

LONGEST_STEP: Seconds = 60.0
SETTLING_TIME: Seconds = 6 * 3600.0
"""After this long, a conductor's earlier temperature has no effect, and every hold has run out."""


def cycle_at_or_before(time: UnixTime, cycle_s: Seconds) -> UnixTime:
    return round(floor(time / cycle_s + 1e-5) * cycle_s, 4)


def cycle_after(time: UnixTime, cycle_s: Seconds) -> UnixTime:
    return cycle_at_or_before(cycle_at_or_before(time, cycle_s) + 1.5 * cycle_s, cycle_s)


class Engine:
    """Takes readings in any order and at any time, and gives a snapshot for each cycle that is asked of it.

    The results depend on the readings and the times alone. `lines` are the numbers of the lines to rate.
    """

    def __init__(
        self, config: Config, state: State | None = None, lines: Ints | None = None, takes_over: bool = False
    ) -> None:
        """It works on a copy of the state, unless it `takes_over` one that nothing else will use."""
        grid, places = config.grid, config.grid.places
        self.config = config
        if state and takes_over and (state.places, state.horizons_min) == (places, config.horizons_min):
            self._state, state.places = state, places
        else:
            self._state = (state.carried_to if state else State.blank)(places, config.horizons_min)
        self._lines = np.arange(len(places.lines)) if lines is None else lines
        self._cycle_s = config.settings.rating.cycle_s
        self._step_s = self._cycle_s / ceil(self._cycle_s / LONGEST_STEP)
        self._pending = Pending()
        self._forecasts = Forecasts.none(config.settings.forecast, len(places))
        self._overload = OverloadCounters(config.settings.lines)
        self._overload.restore(self._state.overload)
        workers = Workers(grid)
        self._tracker = Tracker(config, self._state, self._lines, workers)
        self._rate = Rater(config, self._state, self._overload, workers).rate
        self._passed: tuple[Conditions, Forecasts] | None = None
        """The last cycle, if it has not been rated."""

    @property
    def time(self) -> UnixTime | None:
        return self._state.time

    @property
    def state(self) -> State:
        """Valid until the engine next runs."""
        if self._passed and self.time is not None:  # the holds must have its ratings
            self.cycle(self.time)
        self._state.overload = self._overload.export()
        return self._state

    def ingest(self, readings: Readings) -> None:
        self._pending.add(readings)

    def note_hourly_ratings(self, line: int, first_hour: UnixTime, ampacities: Floats) -> None:
        """Those that were published at the highest confidence, so that they can be scored."""
        note_hourly(self._state.scorecard, line, first_hour, ampacities)

    def cycle(self, time: UnixTime) -> Snapshot:
        """Advances to `time`, and rates the lines there."""
        if time == self.time:
            self._pending.add(self._take_due(time))  # measurements wait for the next step
        conditions = self.advance(time)
        self._passed = None
        return self._rate(conditions, self._forecasts, self._lines)

    def advance(self, time: UnixTime) -> Conditions:
        """Passes through the cycles up to `time`, and rates only what a later one depends on."""
        conditions = self._tracker.conditions
        if conditions and time < conditions.time:
            raise ValueError(f"the engine is at {conditions.time}, and cannot go back to {time}")
        while not conditions or conditions.time < time:
            conditions = self._step(time)
            if conditions.time == time or conditions.time == cycle_at_or_before(conditions.time, self._cycle_s):
                # A line that loses data is held at its ratings of the cycle before, so those are needed after all.
                if self._passed and len(losing := self._lines_losing_data(self._passed[0], conditions)):
                    self._rate(*self._passed, losing)
                self._passed = conditions, self._forecasts
        return conditions

    def successor(
        self, config: Config, lines: Ints | None = None, clock_step: Seconds = 0.0, earlier: State | None = None
    ) -> "Engine":
        """An engine that carries on from this one, under another configuration or after the clock has stepped.

        `earlier` is the state of a run before this one, which could not be read until now.
        """
        state, places = self.state, self.config.grid.places
        if clock_step or earlier:
            state = state.carried_to(places, state.horizons_min)
        if clock_step:
            state.shift(clock_step)
        if earlier:
            state.absorb(earlier)
        engine = Engine(config, state, lines)
        numbers = places.renumbered_in(config.grid.places)
        pending = renumbered(self._pending.peek(), numbers)
        if clock_step:  # a forecast is dated by its author's clock, so only its arrival is in doubt
            pending = pending[~np.isnan(pending["issued"])]
            pending["received"] = nan
        if state.time is not None:
            forecasts = renumbered(self._forecasts.as_readings(), numbers)
            issued = forecasts["issued"] <= state.time
            engine._forecasts = engine._forecasts.updated(state.time, forecasts[issued])
            engine.ingest(forecasts[~issued])
        engine.ingest(pending)
        return engine

    def _lines_losing_data(self, before: Conditions, now: Conditions) -> Ints:
        is_losing: Bools = (now.modes > before.modes) | (now.lost_at != before.lost_at)
        return self._lines[is_losing[self._lines]]

    def _step(self, target: UnixTime) -> Conditions:
        last = self._tracker.conditions
        time = target
        if last:
            time = min(target, cycle_after(last.time, self._step_s))
            quiet_until = min(target, self._pending.next_due()) - SETTLING_TIME
            if quiet_until > time and last.time > self._state.latest.times.max(initial=-inf) + SETTLING_TIME:
                time = cycle_at_or_before(quiet_until, self._step_s)
            self._overload.advance(last.time, time, last.line_loads["current"], self.config.grid.static_ratings(time))
        return self._tracker.step(time, self._take_due(time))

    def _take_due(self, time: UnixTime) -> Readings:
        """Files the forecasts that are due, and returns the measurements."""
        due, issued = self._pending.take(time), NO_READINGS
        if len(due) and not (measured := np.isnan(due["issued"])).all():
            due, issued = due[measured], due[~measured]
        if len(issued) or time >= self._forecasts.tidy_at:
            self._forecasts = self._forecasts.updated(time, issued)
        return due
