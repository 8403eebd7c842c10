"""How the weather that comes differs from its forecast, as a fixed set of equally likely draws.

The wind's error is taken on the square root of its speed, where it is about as wide in light wind as in strong.
Two things are added to that, and both only ever lower the wind: shelter takes a share of a strong wind, not an amount,
and calms come more often than a smooth error would give.
"""

from math import ceil, inf, isnan, sqrt
from statistics import NormalDist

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.forecast import SHAPE_PROBABILITIES, ErrorModel
from spanwatch.kernel import Matrix, Record, Rows, kernel, matrix, rows
from spanwatch.telemetry.records import FURTHEST_FORECAST
from spanwatch.units import Degrees, Floats, Kelvin, MetresPerSecond, Seconds

MEMBERS = 512
INDEPENDENT_REACHES = 32
"""A line with more reaches than this uses their draws again."""
NO_ERRORS = -1
VARIABLE_WIND_SPEED: MetresPerSecond = 7.0
LIGHTEST_WIND: MetresPerSecond = 0.5
USUAL_SHORTFALL = 1.25
"""In spreads: one standard deviation of a normal error."""


class Errors(Record):
    """At one lead time. The wind's offset and spread are in √(m/s)."""

    wind_offset: float
    wind_slope: float
    wind_spread: float
    direction_spread: Degrees
    temperature_bias: Kelvin
    temperature_spread: Kelvin
    strong_root: float
    calm_chance: float
    calm_halving: MetresPerSecond


class Draw(Record):
    """One member's errors, in spreads."""

    wind: float
    direction: float
    temperature: float
    wind_rank: float
    """The share of the members that have less wind."""


def errors_by_hour(model: ErrorModel) -> Rows[Errors]:
    """A row for each hour of lead, then `NO_ERRORS`. Past the last fitted lead, spreads grow as its square root."""
    hours = np.arange(FURTHEST_FORECAST / HOUR + 1)
    growth = np.sqrt(np.maximum(1.0, hours / max(model.leads_h[-1], 1.0)))

    def column(values: tuple[float, ...], factor: Floats | float = 1.0, without_error: float = 0.0) -> Floats:
        return np.append(np.interp(hours, model.leads_h, values) * factor, without_error)

    return rows(
        Errors,
        len(hours) + 1,
        wind_offset=column(model.wind_offset),
        wind_slope=column(model.wind_slope, without_error=1.0),
        wind_spread=column(model.wind_spread, growth),
        direction_spread=column(model.direction_spread_deg, growth),
        temperature_bias=column(model.temperature_bias_k),
        temperature_spread=column(model.temperature_spread_k, growth),
        strong_root=np.append(np.full(len(hours), sqrt(model.strong_wind_m_s)), inf),
        calm_chance=np.append(np.full(len(hours), model.calm_chance), 0.0),
        calm_halving=model.calm_halving_m_s,
    )


def draws_by_reach(model: ErrorModel) -> Matrix[Draw]:
    """The members are a lattice, which covers the three errors more evenly than random numbers would.

    Each reach of a line has the same draws in another order, which makes its errors independent of the others'.
    """
    number = np.arange(MEMBERS) + 0.5
    lattice = {
        "wind": (number / MEMBERS, model.wind_shape),
        "direction": (number * (sqrt(5) - 1) / 2 % 1, model.direction_shape),
        "temperature": (number * (sqrt(2) - 1) % 1, model.temperature_shape),
    }
    score = np.vectorize(NormalDist().inv_cdf)
    shuffler = np.random.RandomState(0)  # numpy keeps this generator's stream the same in every release
    orders = np.array([shuffler.permutation(MEMBERS) for _ in range(INDEPENDENT_REACHES)])
    draws = matrix(Draw, INDEPENDENT_REACHES, MEMBERS)
    for name, (probabilities, shape) in lattice.items():
        draws[name] = np.take(np.interp(score(probabilities), score(SHAPE_PROBABILITIES), shape), orders)
    draws["wind_rank"] = np.take(lattice["wind"][0], orders)
    return draws


@kernel
def lead_row(errors: Rows[Errors], lead: Seconds) -> int:
    """The stand-in for a value that is not forecast has no lead, and no error."""
    return NO_ERRORS if isnan(lead) else min(max(ceil(lead / HOUR), 0), len(errors) - 2)


@kernel
def direction_spread_factor(mean_speed: MetresPerSecond) -> float:
    """How much wider the direction's error is than in a gale. The mean of forecast and true speed is geometric."""
    return 1 + VARIABLE_WIND_SPEED / max(mean_speed, LIGHTEST_WIND)


@kernel
def widened_error(error: float, expected_root: float, strong_root: float) -> float:
    """In spreads. In a strong wind, what falls short by more than is usual grows with the wind that is expected."""
    return error + min(0.0, error + USUAL_SHORTFALL) * max(0.0, expected_root / strong_root - 1)


@kernel
def chance_of_calm(in_forecast_calm: float, halving: MetresPerSecond, forecast_speed: MetresPerSecond) -> float:
    return float(in_forecast_calm * 0.5 ** (forecast_speed / halving))


@kernel
def drawn_wind(errors: Errors, draw: Draw, forecast_root: float, calm_chance: float) -> tuple[float, Degrees]:
    """The square root of the speed, and the turn from the forecast direction. The least windy members are the calms."""
    expected = errors.wind_offset + errors.wind_slope * forecast_root
    error = widened_error(draw.wind, expected, errors.strong_root)
    root = 0.0 if draw.wind_rank < calm_chance else max(0.0, expected + errors.wind_spread * error)
    return root, errors.direction_spread * direction_spread_factor(root * forecast_root) * draw.direction


@kernel
def drawn_warming(errors: Errors, draw: Draw) -> Kelvin:
    return errors.temperature_bias + errors.temperature_spread * draw.temperature
