"""The screening's table of rules, and the flags that they raise."""

from enum import IntEnum
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from spanwatch.config.settings import Telemetry
from spanwatch.kernel import Record, Rows, rows
from spanwatch.telemetry.fields import Field
from spanwatch.units import Kelvin, Metres, Seconds, WattsPerSquareMetre

NIGHT: WattsPerSquareMetre = 20.0
COARSE_FACTOR = 3
"""A sensor with coarse steps may rightly repeat itself for this many times as long."""


class Flag(IntEnum):
    """The bits of `LatestReadings.suspect`, which are stored. In lower case, the values of the `reason` label."""

    STUCK = 1
    JUMP = 2
    DOUBTFUL_RECORD = 4
    DARK = 8
    CONTRADICTED = 16
    UNLIKE_NEIGHBOURS = 32
    TOO_HIGH = 64
    MISMATCH = 128
    FAR_FROM_MODEL = 256
    LOST = 512


REFUSED = Flag.JUMP | Flag.DOUBTFUL_RECORD
DISTRUSTED = Flag.STUCK | Flag.FAR_FROM_MODEL | Flag.DOUBTFUL_RECORD
"""Of a sensor on the conductor."""
TREATED_AS_MISSING = Flag.STUCK | Flag.DARK | Flag.UNLIKE_NEIGHBOURS


class FieldRule(Record):
    worse: float
    """1 if a higher value is the worse one, -1 if a lower, and 0 if that depends on the span."""
    frozen: Seconds
    last_digit: float
    """The largest step that can be a flicker of the last digit."""
    coarsest_step: float
    """Of any real sensor, such as one that reports whole knots or eight points of the compass."""
    idle: float
    """Up to this value a sensor may rightly stand still: in a calm, at night, or on a line that is switched off."""


def field_rules(settings: Telemetry) -> Rows[FieldRule]:
    """By field. Sensors on the conductor are also tested against the model, in `rating.sensors`."""
    irradiance = (1, settings.frozen_irradiance_s, 1.0, 10.0, NIGHT)
    table = {
        Field.CURRENT: (1, settings.frozen_current_s, 1.0, 0.0, 0.0),
        Field.VOLTAGE: (-1, inf, 0, 0, 0),
        Field.AIR_TEMPERATURE: (1, settings.frozen_air_s, 0.1, 1.0, -inf),
        Field.WIND_SPEED: (-1, settings.frozen_wind_s, 0.1, 1.0, 0.0),
        Field.WIND_DIRECTION: (0, settings.frozen_direction_s, 1.0, 45.0, -inf),
        Field.GLOBAL_IRRADIANCE: irradiance,
        Field.DIRECT_IRRADIANCE: irradiance,
        Field.DIFFUSE_IRRADIANCE: irradiance,
        Field.TENSION: (-1, inf, 0, 0, 0),
    }
    rules = rows(FieldRule, len(Field))
    rules[:] = np.array([table.get(field, (1, inf, 0, 0, 0)) for field in Field], FieldRule.dtype)
    return rules


class Thresholds(NamedTuple):
    """The `[telemetry]` settings, as kernels take them."""

    weather_max_age: Seconds
    current_max_age: Seconds
    root_wind_jump: float
    air_fall: Kelvin
    direction_max_lag: Seconds
    darkest_sky: float
    sky_tolerance: float
    neighbour_air: Kelvin
    neighbour_wind_ratio: float
    max_station_height: Metres
    current_tolerance: float
    lost_source_memory: Seconds

    @classmethod
    def of(cls, settings: Telemetry) -> "Thresholds":
        return cls(
            settings.weather_max_age_s,
            settings.current_max_age_s,
            sqrt(1 + settings.wind_jump_m_s) - 1,
            settings.air_fall_k,
            settings.direction_max_lag_s,
            settings.darkest_sky,
            settings.sky_tolerance,
            settings.neighbour_air_k,
            settings.neighbour_wind_ratio,
            settings.max_station_height_m,
            settings.current_tolerance,
            3600 * settings.lost_source_memory_h,
        )


def screening_memory(settings: Telemetry) -> Seconds:
    """How far back a reading can bear on the screening, unless a fault lasts longer."""
    frozen = field_rules(settings)["frozen"]
    longest = COARSE_FACTOR * float(frozen[np.isfinite(frozen)].max())
    return settings.weather_max_age_s + max(longest, 3600 * settings.lost_source_memory_h)
