"""The `[firm]` table: what a firm rating promises, and the margins that keep the promise."""

from typing import Annotated

from msgspec import Meta, field

from spanwatch.config.table import SettingsTable

Kelvins = Annotated[float, Meta(ge=0, le=30, description="kelvin")]
Share = Annotated[float, Meta(ge=0, le=1, description="a share of the wind's cooling")]


class FirmMargins(SettingsTable, frozen=True, kw_only=True):
    """What `spanwatch calibrate` writes. They are stated for the default confidence and times; see docs/firm.md."""

    wind: Share = 0.36
    variation: Annotated[float, Meta(ge=0, le=10)] = 1.5
    distant_wind: Share = 0.42
    distant_air_k: Kelvins = 0.5
    distance_km: Annotated[float, Meta(ge=0.1, le=500, description="kilometres")] = 3.0


class FirmSettings(SettingsTable, frozen=True, kw_only=True):
    confidence: Annotated[float, Meta(ge=0.6, le=0.999, description="a probability, such as 0.98")] = 0.98
    reaction_min: Annotated[float, Meta(ge=0, le=240, description="minutes")] = 15.0
    rise_per_min: Annotated[float, Meta(gt=0, le=10, description="a fraction, such as 0.02 for 2 %")] = 0.02
    floor_at_static: bool = False
    cap_times_static: Annotated[float, Meta(ge=1, le=10, description="a multiple of the static rating")] | None = None
    margins: FirmMargins = field(default_factory=FirmMargins)
