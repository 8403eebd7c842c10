"""The `[forecast]` table: how forecasts are used, and how wrong they tend to be."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from msgspec import Meta
from msgspec.structs import asdict

from spanwatch.config.table import SettingsTable
from spanwatch.errors import Fault

SHAPE_PROBABILITIES = (0.001, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.999)

NEVER_STRONG = 75.0
"""In m/s. No reading can have more wind."""

Confidence = Annotated[float, Meta(ge=0.05, le=0.995, description="a probability, such as 0.98")]
Signed = Annotated[float, Meta(ge=-1000, le=1000)]
Spread = Annotated[float, Meta(ge=0, le=1000)]


class ErrorModel(SettingsTable, frozen=True, kw_only=True):
    """What `spanwatch calibrate` writes. docs/forecasts.md gives the equations."""

    # One value for each lead time
    leads_h: Annotated[tuple[Annotated[float, Meta(ge=0, le=1104)], ...], Meta(min_length=1)]
    wind_offset: tuple[Signed, ...]
    wind_slope: tuple[Spread, ...]
    wind_spread: tuple[Spread, ...]
    direction_spread_deg: tuple[Spread, ...]
    temperature_bias_k: tuple[Signed, ...]
    temperature_spread_k: tuple[Spread, ...]
    # The error in spreads, at each of `SHAPE_PROBABILITIES`
    wind_shape: tuple[Signed, ...]
    direction_shape: tuple[Signed, ...]
    temperature_shape: tuple[Signed, ...]
    # For every lead time. Left out, they have no effect
    strong_wind_m_s: Annotated[float, Meta(ge=0.1, le=NEVER_STRONG, description="metres per second")] = NEVER_STRONG
    calm_chance: Annotated[float, Meta(ge=0, le=1, description="a probability, such as 0.3")] = 0.0
    calm_halving_m_s: Annotated[float, Meta(ge=0.1, le=1000, description="metres per second")] = 1.0


MEPS_ERRORS = ErrorModel(
    leads_h=(3.0, 10.5, 19.5, 31.5, 43.5, 48.0),
    wind_offset=(0.067, 0.027, -0.035, -0.035, 0.069, 0.069),
    wind_slope=(0.933, 0.947, 0.97, 0.962, 0.924, 0.924),
    wind_spread=(0.343, 0.353, 0.353, 0.353, 0.361, 0.361),
    direction_spread_deg=(6.152, 6.656, 7.145, 7.145, 7.262, 7.262),
    temperature_bias_k=(0.383, 0.309, 0.364, 0.472, 0.473, 0.473),
    temperature_spread_k=(0.965, 1.144, 1.189, 1.189, 1.189, 1.189),
    wind_shape=(-6.319, -4.043, -2.979, -2.093, -1.506, -0.686, 0.06, 0.772, 1.435, 1.869, 2.456, 2.941, 4.184),
    direction_shape=(-8.504, -4.342, -3.266, -2.146, -1.474, -0.695, 0.0, 0.695, 1.474, 2.146, 3.266, 4.342, 8.504),
    temperature_shape=(-8.562, -4.775, -3.702, -2.361, -1.456, -0.617, 0.023, 0.748, 1.538, 2.11, 2.877, 3.514, 7.4),
    strong_wind_m_s=2.0,
    calm_chance=0.61,
    calm_halving_m_s=0.6,
)
"""Fitted to MEPS forecasts for 376 northern European stations, issued on 17 February 2019 (harphub/harpData)."""


class ForecastSettings(SettingsTable, frozen=True, kw_only=True):
    confidences: Annotated[tuple[Confidence, ...], Meta(min_length=1, max_length=9)] = (0.5, 0.9, 0.98)
    hours: Annotated[int, Meta(ge=1, le=240)] = 240
    max_gap_h: Annotated[float, Meta(gt=0, le=24, description="hours")] = 3.0
    blend_min: Annotated[float, Meta(ge=1, le=1440, description="minutes")] = 60.0
    correlation_km: Annotated[float, Meta(ge=0.1, description="kilometres")] = 20.0
    max_points: Annotated[int, Meta(ge=1)] = 10_000_000
    preload: Annotated[float, Meta(ge=0, le=1, description="a share of the continuous rating, such as 0.8")] | None = (
        None
    )
    errors: ErrorModel = MEPS_ERRORS


def forecast_faults(settings: ForecastSettings) -> Iterator[Fault]:
    if len(set(settings.confidences)) < len(settings.confidences):
        yield Fault("forecast.confidences", "a level is given twice", "List each once.")
    leads = settings.errors.leads_h
    remedy = "Copy the table as `spanwatch calibrate` writes it."
    for key, values in asdict(settings.errors).items():
        if not isinstance(values, tuple):
            continue
        place, is_shape = f"forecast.errors.{key}", key.endswith("_shape")
        if len(values) != (count := len(SHAPE_PROBABILITIES if is_shape else leads)):
            yield Fault(place, f"it has {len(values)} values, and needs {count}", remedy)
        elif (is_shape or key == "leads_h") and any(later < earlier for earlier, later in pairwise(values)):
            yield Fault(place, "the values are not in rising order", remedy)
