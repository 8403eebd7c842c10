"""Fits the error model to pairs of forecast and observation, and measures how often its ratings hold."""

from math import inf, nan
from typing import Any

import msgspec
import numpy as np

from spanwatch.conditions.forecast_weather import SpanForecast
from spanwatch.conditions.forecasts import HOUR
from spanwatch.conditions.weather import FallbackWeather
from spanwatch.config.forecast import SHAPE_PROBABILITIES, ErrorModel
from spanwatch.forecast.ensemble import AS_ISSUED, Ensemble
from spanwatch.forecast.error_model import direction_spread_factor
from spanwatch.forecast.estimate import SimplifiedLine, SimplifiedSpan
from spanwatch.forecast.pairs import Pair
from spanwatch.kernel import Matrix, Rows, as_array, as_column, matrix, rows
from spanwatch.thermal.balance import steady_current
from spanwatch.thermal.records import Site, Wire
from spanwatch.units import Floats, Ints, MetresPerSecond

LEAD_EDGES_H = (6, 12, 24, 36, 48, 72, 96, 120, 168, 240)
PAIRS_PER_LEAD = 500
LIGHT_WIND: MetresPerSecond = 2.0
FOLDS = 5
MOST_PAIRS_CHECKED = 40_000
BEARINGS = (0.0, 45.0, 90.0, 135.0)
DRAKE = {
    "diameter": 0.0281,
    "roughness": 4.4 / (2 * (28.1 - 4.4)),
    "emissivity": 0.8,
    "resistance_at_20c": 7.1425e-5,
    "resistance_per_kelvin": 2.81e-7,
    "max_reynolds": 50_000.0,
    "max_temperature": 80.0,
}
"""The conductor of CIGRE TB 601's examples. It absorbs nothing here, since the pairs say nothing of the sun."""


def fit(pairs: Rows[Pair]) -> ErrorModel:
    """Each spread is a mean absolute error, and is not allowed to shrink as the lead grows."""
    forecast_root, observed_root = np.sqrt(pairs["forecast_wind"]), np.sqrt(pairs["observed_wind"])
    warming = pairs["observed_air"] - pairs["forecast_air"]
    turn = (pairs["observed_direction"] - pairs["forecast_direction"] + 180) % 360 - 180
    turn = np.where(observed_root > 0, turn / np.vectorize(direction_spread_factor)(forecast_root * observed_root), nan)

    group = _lead_groups(pairs["lead_h"])
    slope, offset = np.array(
        [_line_through(forecast_root[group == n], observed_root[group == n]) for n in range(group.max() + 1)]
    ).T
    bias = _means(warming, group)
    wind_spread, wind = _standardised(observed_root - offset[group] - slope[group] * forecast_root, group)
    temperature_spread, temperature = _standardised(warming - bias[group], group)
    direction_spread, direction = _standardised(turn, group)
    brisk = pairs["forecast_wind"] > LIGHT_WIND

    def by_lead(values: Floats) -> tuple[float, ...]:
        return _rounded(np.append(values, values[-1]))

    return ErrorModel(
        leads_h=_rounded(np.append(_means(pairs["lead_h"], group), pairs["lead_h"].max()).round(1)),
        wind_offset=by_lead(offset),
        wind_slope=by_lead(slope),
        wind_spread=by_lead(wind_spread),
        direction_spread_deg=by_lead(direction_spread),
        temperature_bias_k=by_lead(bias),
        temperature_spread_k=by_lead(temperature_spread),
        # In light wind the error is cut off at a calm, which the model does by itself.
        wind_shape=_shape(wind[brisk] if brisk.sum() >= PAIRS_PER_LEAD else wind),
        # Which way the wind veers from its forecast is a matter of the site, so both ways count alike.
        direction_shape=_shape(np.append(direction, -direction)),
        temperature_shape=_shape(temperature),
    )


def as_toml(model: ErrorModel) -> str:
    values = msgspec.structs.asdict(model)
    return "[forecast.errors]\n" + "".join(f"{k} = {list(v)}\n" for k, v in values.items())


def coverage(pairs: Rows[Pair], confidences: tuple[float, ...], fallback: FallbackWeather) -> list[dict[str, Any]]:
    """By confidence and lead time, on pairs that were left out of the fit.

    Each station is left out in turn, with a fifth of the others. A lone station leaves out a fifth of its rows in turn.
    """
    stations = np.unique(pairs["station"], return_inverse=True)[1]
    fold = stations % FOLDS if stations.any() else np.arange(len(pairs)) * FOLDS // len(pairs)
    checked = np.zeros(len(pairs), bool)
    checked[np.random.RandomState(0).permutation(len(pairs))[:MOST_PAIRS_CHECKED]] = True
    bearings = np.random.RandomState(1).choice(BEARINGS, len(pairs))
    observed, rated = np.full(len(pairs), nan), np.full((len(confidences), len(pairs)), nan)
    span = SimplifiedLine.of(
        rows(Wire, 1, **DRAKE), rows(Site, 1, slope_factor=1.0), rows(SimplifiedSpan, 1, too_low_at=inf)
    )
    for number in np.unique(fold[checked]):
        ensemble, own = Ensemble(fit(pairs[fold != number]), fallback), checked & (fold == number)
        span_forecasts, truth = (_span_forecasts(pairs[own], kind, bearings[own]) for kind in ("forecast", "observed"))
        observed[own] = _ampacities(ensemble, span, truth, np.full(own.sum(), AS_ISSUED))
        for level, chosen in enumerate(ensemble.choose(span, span_forecasts, np.zeros(own.sum()), confidences)):
            rated[level, own] = _ampacities(ensemble, span, span_forecasts, chosen)

    nothing = matrix(SpanForecast, 1, 1)
    as_array(nothing).view(np.float64).fill(nan)
    nothing["shelter"] = 1.0
    static = _ampacities(ensemble, span, nothing, np.array([AS_ISSUED]))[0]
    leads, group = pairs["lead_h"], _lead_groups(pairs["lead_h"])
    subsets = [checked, *(checked & (group == number) for number in range(group.max() + 1) if group.any())]
    return [
        {
            "confidence": confidence,
            "from_lead_h": float(leads[subset].min()),
            "to_lead_h": float(leads[subset].max()),
            "pairs": int(subset.sum()),
            "coverage_percent": round(100 * float(np.mean(observed[subset] >= rated[level, subset])), 1),
            "gain_percent": round(100 * float(np.mean(rated[level, subset]) / static - 1), 1) if static else None,
        }
        for subset in subsets
        if subset.any()
        for level, confidence in enumerate(confidences)
    ]


def _span_forecasts(pairs: Rows[Pair], kind: str, bearings: Floats) -> Matrix[SpanForecast]:
    """The one span runs north, so the wind is turned instead."""
    lead = HOUR * pairs["lead_h"]
    weather = {"air_temperature": pairs[f"{kind}_air"], "wind_speed": pairs[f"{kind}_wind"]}
    direction = pairs[f"{kind}_direction"] - bearings
    span_forecasts = rows(
        SpanForecast, len(pairs), air_lead=lead, wind_lead=lead, wind_direction=direction, shelter=1.0, **weather
    )
    return as_column(span_forecasts)


def _ampacities(ensemble: Ensemble, span: SimplifiedLine, span_forecasts: Matrix[SpanForecast], chosen: Ints) -> Floats:
    wire, exposures = span.wires[0], as_array(ensemble.exposures(span, span_forecasts, np.zeros(len(chosen)), chosen))
    return np.array([steady_current(wire, exposure, DRAKE["max_temperature"]) for exposure in exposures])


def _lead_groups(leads: Floats) -> Ints:
    """Numbers the ranges of lead time, joining neighbours until each has enough pairs."""
    ranges = np.searchsorted(LEAD_EDGES_H, leads)
    counts = np.bincount(ranges)
    groups, number, gathered = np.zeros(len(counts), np.int64), 0, 0
    for index, count in enumerate(counts):
        if gathered >= PAIRS_PER_LEAD and counts[index:].sum() >= PAIRS_PER_LEAD:
            number, gathered = number + 1, 0
        groups[index], gathered = number, gathered + count
    return groups[ranges]


def _line_through(x: Floats, y: Floats) -> tuple[float, float]:
    """The least-squares slope and offset. A forecast that tells nothing of the wind has no slope."""
    slope = max(0.0, float(np.cov(x, y, bias=True)[0, 1] / x.var())) if x.var() > 1e-4 else 0.0
    return slope, float(y.mean() - slope * x.mean())


def _means(values: Floats, group: Ints) -> Floats:
    known = ~np.isnan(values)
    return np.bincount(group, np.where(known, values, 0.0)) / np.maximum(np.bincount(group, known), 1)


def _standardised(errors: Floats, group: Ints) -> tuple[Floats, Floats]:
    spreads = _means(np.abs(errors), group)
    return np.maximum.accumulate(spreads), errors / np.maximum(spreads, 1e-6)[group]


def _shape(errors: Floats) -> tuple[float, ...]:
    known = errors[~np.isnan(errors)]
    return _rounded(np.quantile(known if len(known) else np.zeros(1), SHAPE_PROBABILITIES))


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple((values.round(3) + 0.0).tolist())
