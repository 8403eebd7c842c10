"""The keys of the TOML file, with their defaults and bounds."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, field

from spanwatch.conductors.catalogue import find_conductor
from spanwatch.conductors.data_sheet import Conductor, Fraction, MaxTemperature, Surface
from spanwatch.config.electrical import Limits, Overload, Segment
from spanwatch.config.firm import FirmSettings
from spanwatch.config.forecast import ForecastSettings
from spanwatch.config.services.exchange import CgmesSettings, TrolieSettings
from spanwatch.config.services.iec104 import Iec104Settings
from spanwatch.config.services.weather import WeatherSettings
from spanwatch.config.sources.source import Source
from spanwatch.config.table import Month, Positive, Rating, SettingsTable, Text
from spanwatch.tables import Dialect

FrozenTime = Annotated[float, Meta(ge=60, description="seconds")]
Origin = Annotated[
    str, Meta(pattern=r"^https?://[^/\s*]+/?$", description='an address with no path, such as "https://grafana:3000"')
]


class SeasonalRating(SettingsTable, frozen=True, kw_only=True):
    """Spring and autumn take the lower of summer and winter unless they are given."""

    winter: Rating
    summer: Rating
    spring: Rating | None = None
    autumn: Rating | None = None


class TowerDefaults(SettingsTable, frozen=True, kw_only=True):
    """Stand in for the empty cells of a line's towers. A default `kind` makes dead ends of the first and the last."""

    kind: Literal["dead_end", "suspension", "v_string"] | None = None
    dead_end_angle_deg: Annotated[float, Meta(gt=0, le=180, description="degrees")] | None = None
    ground_elevation_m: float | None = None
    attachment_height_m: float | None = None
    string_length_m: float | None = None
    string_mass_kg: float | None = None
    counterweight_kg: float | None = None
    reference_tension_kn: float | None = None
    reference_temperature_c: float | None = None
    reference_core_tension_kn: float | None = None
    wind_factor: float | None = None
    reference_date: date | None = None
    stringing_date: date | None = None


class Line(SettingsTable, frozen=True, kw_only=True):
    voltage_kv: Annotated[float, Meta(gt=0, le=1500, description="kilovolts between phases")]
    static_rating_a: Rating | SeasonalRating
    night_static_rating_a: Rating | SeasonalRating | None = None
    ambient_adjusted: bool = False
    conductor: Text | None = None
    bundle: Annotated[int, Meta(ge=1, le=12)] = 1
    min_clearance_m: Annotated[float, Meta(ge=0, le=100, description="metres")] | None = None
    max_rating_a: Rating | None = None
    max_temperature_c: MaxTemperature | None = None
    heat_model: Literal["cigre601", "ieee738"] = "cigre601"
    surface: Surface | None = None
    albedo: Fraction = 0.15
    clearness: Annotated[float, Meta(ge=0, le=1.5)] = 1.0
    max_reynolds: Annotated[float, Meta(ge=100)] = 50_000.0
    tower_defaults: TowerDefaults = field(default_factory=TowerDefaults)
    segments: tuple[Segment, ...] = ()
    limits: Limits = field(default_factory=Limits)
    overload: Overload | None = None


class Mqtt(SettingsTable, frozen=True, kw_only=True):
    host: Text = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65535)] = 1883
    prefix: Text = "spanwatch"
    client_id: Text | None = None
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    username: Text | None = None
    password_file: Text | None = None
    tls: bool = False
    ca_file: Text | None = None
    certificate_file: Text | None = None
    key_file: Text | None = None
    require_time: bool = False


class Http(SettingsTable, frozen=True, kw_only=True):
    listen: Text = "127.0.0.1:9640"
    certificate_file: Text | None = None
    key_file: Text | None = None
    token_file: Text | None = None
    map_origins: tuple[Origin, ...] = ()


class Metrics(SettingsTable, frozen=True, kw_only=True):
    span_series: Annotated[int, Meta(ge=0)] = 200_000
    pinned_spans: dict[str, tuple[Text, ...]] = field(default_factory=dict)


class Storage(SettingsTable, frozen=True, kw_only=True):
    url: Text = "sqlite:///spanwatch.db"
    password_file: Text | None = None
    buffer_mb: Annotated[float, Meta(ge=0.01, description="mebibytes")] = 256.0
    spool_mb: Annotated[float, Meta(ge=0.01, description="mebibytes")] = 1024.0
    spool_folder: Text | None = None
    keep_readings_days: Positive = 400.0
    keep_spans_days: Positive = 30.0
    keep_ratings_days: Positive = 1827.0
    keep_forecasts_days: Positive = 30.0


class Seasons(SettingsTable, frozen=True, kw_only=True):
    winter: tuple[Month, ...]
    summer: tuple[Month, ...]
    spring: tuple[Month, ...] = ()
    autumn: tuple[Month, ...] = ()


class RatingSettings(SettingsTable, frozen=True, kw_only=True):
    cycle_s: Annotated[float, Meta(ge=0.1, le=3600, description="seconds")] = 60.0
    horizons_min: Annotated[tuple[Annotated[int, Meta(ge=1, le=1440)], ...], Meta(min_length=1, max_length=8)] = (
        15,
        30,
        60,
    )
    seasons: Seasons | None = None


class Telemetry(SettingsTable, frozen=True, kw_only=True):
    weather_max_age_s: Positive = 900.0
    current_max_age_s: Positive = 300.0
    weather_range_km: Annotated[float, Meta(ge=0, le=500, description="kilometres")] = 20.0
    # The screening; docs/screening.md has the rules.
    frozen_wind_s: FrozenTime = 3600.0
    frozen_direction_s: FrozenTime = 7200.0
    frozen_air_s: FrozenTime = 10_800.0
    frozen_irradiance_s: FrozenTime = 7200.0
    frozen_current_s: FrozenTime = 10_800.0
    wind_jump_m_s: Annotated[float, Meta(gt=0, le=75, description="m/s, as a rise from 1 m/s")] = 1.5
    air_fall_k: Annotated[float, Meta(gt=0, le=130, description="kelvin")] = 3.0
    direction_max_lag_s: Annotated[float, Meta(ge=0, description="seconds")] = 30.0
    darkest_sky: Fraction = 0.02
    sky_tolerance: Fraction = 0.15
    neighbour_air_k: Annotated[float, Meta(gt=0, le=130, description="kelvin")] = 5.0
    neighbour_wind_ratio: Annotated[float, Meta(gt=1, le=100)] = 2.8
    max_station_height_m: Annotated[float, Meta(ge=0, description="metres above the span")] = 400.0
    current_tolerance: Fraction = 0.1
    trust_doubtful_records: bool = False
    lost_source_memory_h: Annotated[float, Meta(ge=1, le=8760, description="hours")] = 72.0


class SensorSettings(SettingsTable, frozen=True, kw_only=True):
    max_rating_gain: Annotated[float, Meta(ge=0, le=0.25, description="a fraction, such as 0.1 for 10 %")] = 0.1
    frozen_s: FrozenTime = 3600.0
    most_above_model_k: Annotated[float, Meta(ge=10, le=320, description="kelvin")] = 80.0


class Fallback(SettingsTable, frozen=True, kw_only=True):
    air_temperature_c: Annotated[float, Meta(ge=-60, le=60, description="°C")] = 40.0
    wind_speed_m_s: Annotated[float, Meta(ge=0, le=10, description="m/s")] = 0.6


class Settings(SettingsTable, frozen=True, kw_only=True):
    towers: Text = "towers.csv"
    clearances: Text | None = None
    stations: Text | None = None
    crs: Text | None = None
    towers_layer: Text | tuple[Text, ...] | None = None
    stations_layer: Text | tuple[Text, ...] | None = None
    equipment: Text | None = None
    overrides: Text | None = None
    tables: Dialect = field(default_factory=Dialect)
    tower_columns: dict[str, Text] = field(default_factory=dict)
    mqtt: Mqtt = field(default_factory=Mqtt)
    http: Http = field(default_factory=Http)
    iec104: Iec104Settings | None = None
    metrics: Metrics = field(default_factory=Metrics)
    storage: Storage = field(default_factory=Storage)
    rating: RatingSettings = field(default_factory=RatingSettings)
    telemetry: Telemetry = field(default_factory=Telemetry)
    fallback: Fallback = field(default_factory=Fallback)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    firm: FirmSettings = field(default_factory=FirmSettings)
    forecast: ForecastSettings = field(default_factory=ForecastSettings)
    weather: WeatherSettings | None = None
    trolie: TrolieSettings | None = None
    cgmes: CgmesSettings | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    conductors: dict[str, Conductor] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)

    def conductor_named(self, name: str) -> Conductor | None:
        """The file's own, or else the catalogue's."""
        return self.conductors.get(name) or find_conductor(name)
