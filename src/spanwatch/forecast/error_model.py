"""How the weather that comes differs from its forecast, as a fixed set of equally likely draws.

The wind's error is taken on the square root of its speed, where it is about as wide in light wind as in strong.
"""

from math import ceil, isnan, sqrt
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


class Errors(Record):
    """At one lead time. The wind's offset and spread are in √(m/s)."""

    wind_offset: float
    wind_slope: float
    wind_spread: float
    direction_spread: Degrees
    temperature_bias: Kelvin
    temperature_spread: Kelvin


class Draw(Record):
    """One member's errors, in spreads."""

    wind: float
    direction: float
    temperature: float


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
def drawn_wind(errors: Errors, draw: Draw, forecast_root: float) -> tuple[float, Degrees]:
    """The square root of the speed, and the turn from the forecast direction."""
    root = max(0.0, errors.wind_offset + errors.wind_slope * forecast_root + errors.wind_spread * draw.wind)
    return root, errors.direction_spread * direction_spread_factor(root * forecast_root) * draw.direction


@kernel
def drawn_warming(errors: Errors, draw: Draw) -> Kelvin:
    return errors.temperature_bias + errors.temperature_spread * draw.temperature
