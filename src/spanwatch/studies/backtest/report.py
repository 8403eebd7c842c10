"""A backtest as rows: one for each line, set of weather and rating, and the same for all lines together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.grid.load import Config
from spanwatch.kernel import as_array
from spanwatch.rating.firm.overrun import FAR_SHARE
from spanwatch.rating.rows import Row, figure
from spanwatch.studies.backtest.run import Outcome
from spanwatch.studies.backtest.trials import Tally
from spanwatch.units import Floats, Ints

AS_CONFIGURED, LEFT_OUT = "as configured", "each mast left out"


class Result(NamedTuple):
    """Of one line in one case. The dictionaries are by kind of rating, and the tallies by duration."""

    line: str
    mast: str | None
    tallies: dict[str, NDArray[np.void]]
    histograms: dict[str, Ints]
    constants: dict[str, float]
    """The constant rating that is as safe as the continuous one."""


def results_of(outcomes: Sequence[Outcome]) -> list[Result]:
    results = []
    for case, trials, constants in outcomes:
        places = case.config.grid.places
        for line in case.lines.tolist():
            tallies = {kind: as_array(each.tallies)[line] for kind, each in trials.items()}
            if tallies["firm"]["count"][0]:
                results.append(
                    Result(
                        places.lines[line],
                        None if case.masts is None else " ".join(filter(None, places.names[case.masts[line]])),
                        tallies,
                        {kind: each.histogram[line] for kind, each in trials.items()},
                        {kind: constants.as_safe_as(line, own[0]) for kind, own in tallies.items()},
                    )
                )
    return results


def by_test(results: Sequence[Result]) -> dict[str, list[Result]]:
    tests = {
        AS_CONFIGURED: [r for r in results if r.mast is None],
        LEFT_OUT: [r for r in results if r.mast is not None],
    }
    return {name: own for name, own in tests.items() if own}


def pooled_rows(config: Config, results: Sequence[Result]) -> list[Row]:
    return [
        {"line": None, "weather": test} | row for test, own in by_test(results).items() for row in _rows(config, own)
    ]


def line_rows(config: Config, results: Sequence[Result]) -> list[Row]:
    return [
        {"line": result.line, "weather": f"without {result.mast}" if result.mast else AS_CONFIGURED} | row
        for result in sorted(results, key=lambda result: config.line_number(result.line))
        for row in _rows(config, [result])
    ]


def risk_used(config: Config, tallies: NDArray[np.void]) -> Floats:
    """For each duration, the misses over those that the promise allows. The tallies are by line and duration."""
    allowed = (1 - config.settings.firm.confidence) * np.maximum(tallies["count"].sum(axis=0), 1)
    used: Floats = tallies["slightly_over"].sum(axis=0) / allowed
    used[0] = max(used[0], tallies["far_over"][:, 0].sum() / (FAR_SHARE * allowed[0]))
    return used


def _rows(config: Config, results: Sequence[Result]) -> Iterator[Row]:
    durations = ("continuous", *(f"{minutes}m" for minutes in config.horizons_min))
    for kind in results[0].tallies:
        tallies = np.array([result.tallies[kind] for result in results])
        used, constants = risk_used(config, tallies), np.array([result.constants[kind] for result in results])
        for column, own in enumerate(tallies.T):
            total = {name: float(own[name].sum()) for name in Tally.dtype.names or ()}
            if not total["count"]:
                continue
            constant_sum = float(constants @ own["rated"]) if column == 0 else np.nan
            yield {
                "rating": kind,
                "duration": durations[column],
                "hours": round(float(tallies["count"][:, 0].sum()) * config.settings.rating.cycle_s / 3600, 1),
                "over_2k_%": round(100 * total["slightly_over"] / total["count"], 2),
                "over_10k_%": round(100 * total["far_over"] / total["count"], 2),
                "worst_k": figure(max(float(own["worst"].max()), 0.0), 1),
                "promise_kept": bool(used[column] <= 1),
                "mean_a": round(total["rating_sum"] / total["rated"]),
                "share_of_ampacity_%": _percent(total["rating_sum"], total["ampacity_sum"], 0),
                "gain_over_static_%": _percent(total["rating_sum"], total["static_sum"], 1),
                "gain_over_constant_%": _percent(total["rating_sum"], constant_sum, 1),
            }


def _percent(value: float, base: float, less: float) -> float | None:
    return figure(100 * (value / base - less), 1) if base > 0 else None
