"""Fits the error model to pairs of forecast and observation, and measures how often its ratings hold."""

from math import inf, nan
from typing import Any, NamedTuple

import msgspec
import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.conditions.weather import FallbackWeather
from spanwatch.config.forecast import MEPS_ERRORS, NEVER_STRONG, SHAPE_PROBABILITIES, ErrorModel
from spanwatch.forecast.ensemble import AS_ISSUED, Ensemble
from spanwatch.forecast.error_model import chance_of_calm, direction_spread_factor, widened_error
from spanwatch.forecast.estimate import SimplifiedLine, SimplifiedSpan
from spanwatch.forecast.hours import SpanHour, unknown_hours
from spanwatch.forecast.pairs import CALM, Pair
from spanwatch.kernel import Matrix, Rows, as_array, as_column, rows
from spanwatch.thermal.balance import steady_current, steady_temperature
from spanwatch.thermal.records import Exposure, Site, Wire
from spanwatch.units import Bools, Floats, Ints, MetresPerSecond

LEAD_EDGES_H = (6, 12, 24, 36, 48, 72, 96, 120, 168, 240)
PAIRS_PER_LEAD = 500
LIGHT_WIND: MetresPerSecond = 2.0
WIND_EDGES = (2.0, 4.0, 6.0, 10.0)
"""The classes of forecast wind, in m/s. An edge belongs to the class below it."""
FRESH_WIND: MetresPerSecond = 6.0
STRONG_WINDS_TRIED = (NEVER_STRONG, 12.0, 10.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0)
RARE_SHORTFALL = 0.02
STANDARD_ERRORS = 2.0
CALM_HALVINGS_TRIED = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0, 5.0, 10.0, 100.0)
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


class Coverage(NamedTuple):
    """Each list begins with the rows for all the pairs."""

    by_lead: list[dict[str, Any]]
    by_wind: list[dict[str, Any]]


class Outcomes(NamedTuple):
    """By confidence and pair."""

    ratings: Floats
    held: Bools
    misses: Floats
    """How many kelvin above its limit the rating would leave the conductor, in the weather that came."""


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
    expected_root = offset[group] + slope[group] * forecast_root
    wind_spread, wind = _standardised(observed_root - expected_root, group)
    temperature_spread, temperature = _standardised(warming - bias[group], group)
    direction_spread, direction = _standardised(turn, group)
    brisk = pairs["forecast_wind"] > LIGHT_WIND
    # In light wind the error is cut off at a calm, which the model does by itself.
    wind_shape = _shape(wind[brisk] if brisk.sum() >= PAIRS_PER_LEAD else wind)
    calm_chance, calm_halving = _calms(pairs)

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
        wind_shape=wind_shape,
        # Which way the wind veers from its forecast is a matter of the site, so both ways count alike.
        direction_shape=_shape(np.append(direction, -direction)),
        temperature_shape=_shape(temperature),
        strong_wind_m_s=_strong_wind(pairs, expected_root, wind, wind_shape),
        calm_chance=calm_chance,
        calm_halving_m_s=calm_halving,
    )


def as_toml(model: ErrorModel) -> str:
    values = msgspec.structs.asdict(model)
    return "[forecast.errors]\n" + "".join(
        f"{k} = {list(v) if isinstance(v, tuple) else v}\n" for k, v in values.items()
    )


def coverage(pairs: Rows[Pair], confidences: tuple[float, ...], fallback: FallbackWeather) -> Coverage:
    """By confidence, and by lead time or forecast wind, on pairs that were left out of the fit.

    Each station is left out in turn, with a fifth of the others. A lone station leaves out a fifth of its rows in turn.
    """
    stations = np.unique(pairs["station"], return_inverse=True)[1]
    fold = stations % FOLDS if stations.any() else np.arange(len(pairs)) * FOLDS // len(pairs)
    checked = np.zeros(len(pairs), bool)
    checked[np.random.RandomState(0).permutation(len(pairs))[:MOST_PAIRS_CHECKED]] = True
    bearings = np.random.RandomState(1).choice(BEARINGS, len(pairs))
    ratings, held, misses = np.full((3, len(confidences), len(pairs)), nan)
    for number in np.unique(fold[checked]):
        model, own = fit(pairs[fold != number]), checked & (fold == number)
        ratings[:, own], held[:, own], misses[:, own] = rate_pairs(model, pairs[own], bearings[own], confidences)

    span, nothing = _drake_span(), unknown_hours(1, 1)
    for name in ("sun_x", "sun_y", "sun_z"):
        nothing[name] = 0.0
    nothing["shelter"] = 1.0
    static = _ampacities(span, Ensemble(model, fallback).exposures(span, nothing, np.array([AS_ISSUED])))[0]

    def report(name: str, values: Floats, group: Ints, *, with_miss: bool) -> list[dict[str, Any]]:
        groups = np.unique(group)
        subsets = [checked, *(checked & (group == number) for number in groups if len(groups) > 1)]
        return [
            {
                "confidence": confidence,
                f"from_{name}": float(values[subset].min()),
                f"to_{name}": float(values[subset].max()),
                "pairs": int(subset.sum()),
                "coverage_percent": round(100 * float(held[level, subset].mean()), 1),
                "gain_percent": round(100 * float(ratings[level, subset].mean() / static - 1), 1) if static else None,
            }
            | ({"worst_miss_k": round(float(misses[level, subset].max()), 1)} if with_miss else {})
            for subset in subsets
            if subset.any()
            for level, confidence in enumerate(confidences)
        ]

    winds = pairs["forecast_wind"]
    return Coverage(
        report("lead_h", pairs["lead_h"], _lead_groups(pairs["lead_h"]), with_miss=False),
        report("wind_m_s", winds.round(1), wind_classes(winds), with_miss=True),
    )


def rate_pairs(model: ErrorModel, pairs: Rows[Pair], bearings: Floats, confidences: tuple[float, ...]) -> Outcomes:
    """Rates one span of Drake in each forecast, and puts that current on it in the weather that came."""
    span, ensemble = _drake_span(), Ensemble(model, FallbackWeather(nan, nan))
    forecast, truth = (_span_hours(pairs, kind, bearings) for kind in ("forecast", "observed"))
    came, wire = ensemble.exposures(span, truth, np.full(len(pairs), AS_ISSUED)), span.wires[0]
    members = ensemble.choose(span, forecast, confidences)
    ratings = np.array([_ampacities(span, ensemble.exposures(span, forecast, chosen)) for chosen in members])
    held, misses = _ampacities(span, came) >= ratings, np.zeros(ratings.shape)
    for level, pair in np.argwhere(~held).tolist():
        misses[level, pair] = steady_temperature(wire, came[pair], ratings[level, pair]) - DRAKE["max_temperature"]
    return Outcomes(ratings, held, misses)


def wind_classes(forecast_winds: Floats) -> Ints:
    return np.searchsorted(WIND_EDGES, forecast_winds)


def _drake_span() -> SimplifiedLine:
    return SimplifiedLine.of(
        rows(Wire, 1, **DRAKE), rows(Site, 1, slope_factor=1.0), rows(SimplifiedSpan, 1, too_low_at=inf)
    )


def _span_hours(pairs: Rows[Pair], kind: str, bearings: Floats) -> Matrix[SpanHour]:
    """The one span runs north, so the wind is turned instead."""
    lead = HOUR * pairs["lead_h"]
    weather = {"air_temperature": pairs[f"{kind}_air"], "wind_speed": pairs[f"{kind}_wind"]}
    direction = pairs[f"{kind}_direction"] - bearings
    return as_column(
        rows(SpanHour, len(pairs), air_lead=lead, wind_lead=lead, wind_direction=direction, shelter=1.0, **weather)
    )


def _ampacities(span: SimplifiedLine, exposures: Rows[Exposure]) -> Floats:
    wire = span.wires[0]
    return np.array([steady_current(wire, exposure, DRAKE["max_temperature"]) for exposure in as_array(exposures)])


def _strong_wind(pairs: Rows[Pair], expected_root: Floats, errors: Floats, shape: tuple[float, ...]) -> MetresPerSecond:
    """The highest at which the shortfalls that should be rare are clearly so, in each class of fresh wind and more.

    `errors` are in spreads. Pairs that have too little such wind to tell keep the default.
    """
    fresh = pairs["forecast_wind"] > FRESH_WIND
    if fresh.sum() < PAIRS_PER_LEAD:
        return MEPS_ERRORS.strong_wind_m_s
    classes, stations = wind_classes(pairs["forecast_wind"][fresh]), pairs["station"][fresh]
    rare = shape[SHAPE_PROBABILITIES.index(RARE_SHORTFALL)]
    for speed in STRONG_WINDS_TRIED:
        short = errors[fresh] < np.vectorize(widened_error)(rare, expected_root[fresh], np.sqrt(speed))
        if all(_highest_share(short[classes == n], stations[classes == n]) <= RARE_SHORTFALL for n in set(classes)):
            break
    return speed


def _highest_share(happened: Bools, stations: Ints) -> float:
    """That the sample leaves likely. Shortfalls gather at sheltered stations, which makes their share less certain."""
    excess = happened - happened.mean()
    variance = max(np.sum(np.bincount(stations, excess) ** 2), np.sum(excess**2))
    return float(happened.mean() + STANDARD_ERRORS * np.sqrt(variance) / len(happened))


def _calms(pairs: Rows[Pair]) -> tuple[float, MetresPerSecond]:
    """The chance of a calm where one is forecast, and the forecast wind that halves it, by greatest likelihood."""
    speeds, bins = np.unique(pairs["forecast_wind"].round(1), return_inverse=True)
    is_calm = pairs["observed_wind"] < CALM
    calms, others = np.bincount(bins, is_calm), np.bincount(bins, ~is_calm)
    chances, halvings = np.arange(101) / 100, np.array(CALM_HALVINGS_TRIED)
    fading = np.vectorize(chance_of_calm)(1.0, halvings[:, None], speeds)
    likely = np.clip(chances[:, None, None] * fading, 1e-3, 1 - 1e-3)  # so that a few dead sensors do not set the fit
    likelihood = np.log(likely) @ calms + np.log1p(-likely) @ others
    chance, halving = np.unravel_index(np.argmax(likelihood), likelihood.shape)
    return float(chances[chance]), float(halvings[halving])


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
