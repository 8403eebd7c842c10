"""Fits the firm margins: the narrowest with which recorded weather keeps the promise, with some risk to spare."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from spanwatch.config.firm import FirmMargins
from spanwatch.errors import InputError
from spanwatch.kernel import as_array, rows
from spanwatch.rating.firm.rater import FirmRater, FirmWeather, Physical
from spanwatch.rating.firm.weather import FirmHistory
from spanwatch.rating.look_ahead.inputs import LookAheadCaseBuilder, LookAheadCases
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.workers import Workers
from spanwatch.studies.backtest.report import risk_used
from spanwatch.studies.backtest.run import TOO_SHORT, Case, cases_of
from spanwatch.studies.backtest.trials import Trials, Truth, try_ratings
from spanwatch.studies.replay.cycles import Replay, Watcher
from spanwatch.units import Floats, Seconds

RISK_USED = 0.8
"""The rest is for the weather that the record does not hold."""
SHORTEST_RECORD: Seconds = 7 * 86_400.0
"""A shorter record can widen the margins, but not narrow them."""
LOCAL_SCALES = np.array([0.6, 0.75, 0.9, 1.0, 1.15, 1.4, 1.9, 2.7])
DISTANT_WINDS = np.array([0.0, 0.15, 0.3, 0.4, 0.5, 0.7, 1.0])


class Fit(NamedTuple):
    margins: FirmMargins
    notices: list[str]


class _Candidate:
    """The firm ratings that other margins would have given in one case."""

    def __init__(self, case: Case, margins: FirmMargins) -> None:
        settings, grid = case.config.settings, case.config.grid
        firm = msgspec.structs.replace(settings.firm, margins=margins, floor_at_static=False)
        config = replace(case.config, settings=msgspec.structs.replace(settings, firm=firm))
        self._lines, self._grid, self._workers = case.lines, grid, Workers(grid)
        self._weather = FirmWeather(config, rows(FirmHistory, len(grid.spans)), case.lines, self._workers)
        self._rater = FirmRater(config, self._workers)
        self.trials = Trials.blank(config)

    def add(self, truth: Truth, rated: Snapshot, cases: LookAheadCases) -> None:
        weather = self._weather.step(rated.conditions)
        self._rater.lower_by_forecast(cases, weather)
        conditions = rated.conditions._replace(firm=weather)
        physical = Physical(rated.statuses, rated.ratings, rated.past_is_assumed)
        ratings = self._rater.rate(conditions, cases.held, physical, self._lines)["ampacity"].copy()
        arrays = GridArrays.of(self._grid, rated.time)
        self._workers.solve(try_ratings, self._lines, arrays, truth, ratings, self.trials)


def fit_margins(cycles: Replay, watch: Watcher) -> Fit:
    """First `wind` and `variation` together, with each mast taken to stand at its spans; then `distant_wind`."""
    config, notices, default = cycles.config, [], FirmMargins()
    margins, (as_configured, *left_out) = config.settings.firm.margins, cases_of(cycles)
    may_narrow = cycles.last - cycles.first >= SHORTEST_RECORD
    if not may_narrow:
        notices.append("The readings cover less than a week, so no margin is made narrower than its default.")

    def scaled(scale: float, **others: float) -> FirmMargins:
        widths = {"wind": round(scale * default.wind, 3), "variation": round(scale * default.variation, 2)}
        return msgspec.structs.replace(margins, **widths, **others)

    near = [scaled(scale, distant_wind=0.0, distant_air_k=0.0) for scale in LOCAL_SCALES.tolist()]
    scale = _narrowest(LOCAL_SCALES, _risks(cycles, [as_configured], near, watch), notices)
    scale = scale if may_narrow else max(scale, 1.0)
    if not left_out:
        notices.append("With one mast, the margins for distance cannot be fitted, and stay as they are.")
        return Fit(scaled(scale), notices)
    far = [scaled(scale, distant_wind=share) for share in DISTANT_WINDS.tolist()]
    share = _narrowest(DISTANT_WINDS, _risks(cycles, left_out, far, watch), notices)
    return Fit(scaled(scale, distant_wind=round(share if may_narrow else max(share, default.distant_wind), 3)), notices)


def _risks(cycles: Replay, cases: Sequence[Case], margins: Sequence[FirmMargins], watch: Watcher) -> Floats:
    """For each of the margins, the largest share of its allowed risk that any duration used."""
    candidates = [[_Candidate(case, each) for each in margins] for case in cases]
    builder = LookAheadCaseBuilder(cycles.config, GridArrays.of(cycles.config.grid), Workers(cycles.config.grid))
    for number, true in enumerate(watch(cycles, len(cycles))):
        for case, own in zip(cases, candidates, strict=True):
            truth, rated = case.observe(number, true)
            ahead = builder.cases(rated.conditions, rated.forecasts, case.lines)
            for candidate in own:
                candidate.add(truth, rated, ahead)
    tallies = [
        np.concatenate([as_array(each.trials.tallies) for each in same]) for same in zip(*candidates, strict=True)
    ]
    if not tallies[0]["count"].any():
        raise InputError(TOO_SHORT)
    return np.array([risk_used(cycles.config, each).max() for each in tallies])


def _narrowest(widths: Floats, risks: Floats, notices: list[str]) -> float:
    falling = np.maximum.accumulate(risks[::-1])
    if falling[0] > RISK_USED:
        notices.append("Even the widest margins leave no risk to spare. Look for faults in the readings with backtest.")
    # The risk is convex in the width, so a straight line errs wide.
    return float(np.interp(RISK_USED, falling, widths[::-1]))
