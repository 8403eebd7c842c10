"""The quantities that a reading can carry, and the values that each can physically have."""

from enum import IntEnum
from typing import Literal, NamedTuple


class Field(IntEnum):
    """The numbers are part of the stored format."""

    CURRENT = 0
    VOLTAGE = 1
    ACTIVE_POWER = 2
    REACTIVE_POWER = 3
    AIR_TEMPERATURE = 4
    WIND_SPEED = 5
    WIND_DIRECTION = 6
    GLOBAL_IRRADIANCE = 7
    DIRECT_IRRADIANCE = 8
    DIFFUSE_IRRADIANCE = 9
    CONDUCTOR_TEMPERATURE = 10
    SAG = 11
    TENSION = 12
    DOUBTFUL = 13
    """Marks the other readings of its place and time."""
    ICE = 14


class Quantity(NamedTuple):
    name: str
    group: Literal["load", "weather", "sensor", "quality"]
    lowest: float
    highest: float
    noise: float = 0.0
    """A value this far below `lowest` is a sensor's offset, and reads as `lowest`."""


QUANTITIES = {
    Field.CURRENT: Quantity("current_a", "load", -50_000, 50_000),
    Field.VOLTAGE: Quantity("voltage_kv", "load", 0, 1500),
    Field.ACTIVE_POWER: Quantity("active_power_mw", "load", -30_000, 30_000),
    Field.REACTIVE_POWER: Quantity("reactive_power_mvar", "load", -30_000, 30_000),
    Field.AIR_TEMPERATURE: Quantity("air_temperature_c", "weather", -70, 60),
    Field.WIND_SPEED: Quantity("wind_speed_m_s", "weather", 0, 75, noise=0.5),
    Field.WIND_DIRECTION: Quantity("wind_direction_deg", "weather", 0, 360, noise=2),
    Field.GLOBAL_IRRADIANCE: Quantity("irradiance_w_m2", "weather", 0, 2000, noise=30),
    Field.DIRECT_IRRADIANCE: Quantity("direct_irradiance_w_m2", "weather", 0, 1500, noise=30),
    Field.DIFFUSE_IRRADIANCE: Quantity("diffuse_irradiance_w_m2", "weather", 0, 1200, noise=30),
    Field.CONDUCTOR_TEMPERATURE: Quantity("conductor_temperature_c", "sensor", -70, 350),
    Field.SAG: Quantity("sag_m", "sensor", 0, 500),
    Field.TENSION: Quantity("tension_kn", "sensor", 0, 3000),
    Field.DOUBTFUL: Quantity("doubtful", "quality", 0, 1),
    Field.ICE: Quantity("ice_kg_per_m", "load", 0, 100, noise=0.2),
}
FIELDS = {quantity.name: field for field, quantity in QUANTITIES.items()}
WEATHER_FIELDS = slice(Field.AIR_TEMPERATURE, Field.DIFFUSE_IRRADIANCE + 1)
NAME_KEYS = ("line", "span", "station")
