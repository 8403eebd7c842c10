"""The units in which a source may give each field."""

import re
import unicodedata
from math import pi
from typing import NamedTuple


class Unit(NamedTuple):
    """A value in this unit is `(value - zero) * size` in the field's own."""

    size: float
    zero: float = 0.0


# The foot, mile, nautical mile, pound and standard gravity are exact by definition.
_FOOT, _POUND, _GRAVITY = 0.3048, 0.45359237, 9.80665
_TEMPERATURE = {"°C": Unit(1), "°F": Unit(5 / 9, 32), "K": Unit(1, 273.15)}
_SPEED = {"m/s": Unit(1), "km/h": Unit(1 / 3.6), "knots": Unit(1852 / 3600), "mph": Unit(0.44704), "ft/s": Unit(_FOOT)}
_IRRADIANCE = {"W/m²": Unit(1), "kW/m²": Unit(1000)}

WIND_COMPONENTS = ("wind_u_m_s", "wind_v_m_s")
LOAD_UNITS = {
    "current_a": {"A": Unit(1), "kA": Unit(1000)},
    "voltage_kv": {"kV": Unit(1), "V": Unit(1e-3)},
    "active_power_mw": {"MW": Unit(1), "GW": Unit(1000), "kW": Unit(1e-3), "W": Unit(1e-6)},
    "reactive_power_mvar": {"Mvar": Unit(1), "kvar": Unit(1e-3), "var": Unit(1e-6)},
}
WEATHER_UNITS = {
    "air_temperature_c": _TEMPERATURE,
    "wind_speed_m_s": _SPEED,
    "wind_direction_deg": {"deg": Unit(1), "rad": Unit(180 / pi), "gon": Unit(0.9)},
    **dict.fromkeys(WIND_COMPONENTS, _SPEED),
    **dict.fromkeys(("irradiance_w_m2", "direct_irradiance_w_m2", "diffuse_irradiance_w_m2"), _IRRADIANCE),
}
SENSOR_UNITS = {
    "conductor_temperature_c": _TEMPERATURE,
    "sag_m": {"m": Unit(1), "cm": Unit(0.01), "mm": Unit(1e-3), "ft": Unit(_FOOT), "in": Unit(_FOOT / 12)},
    "tension_kn": {
        "kN": Unit(1),
        "daN": Unit(0.01),
        "N": Unit(1e-3),
        "kgf": Unit(_GRAVITY / 1000),
        "lbf": Unit(_POUND * _GRAVITY / 1000),
    },
}
ICE_UNITS = {"ice_kg_per_m": {"kg/m": Unit(1), "N/m": Unit(1 / _GRAVITY), "lb/ft": Unit(_POUND / _FOOT)}}
UNITS = LOAD_UNITS | WEATHER_UNITS | SENSOR_UNITS | ICE_UNITS

_OTHER_SPELLINGS = {
    "c": "degc celsius",
    "f": "degf fahrenheit",
    "k": "kelvin",
    "m/s": "mps ms-1",
    "km/h": "kmh kph",
    "knots": "knot kn kt kts",
    "deg": "degree degrees",
    "rad": "radians",
    "gon": "grad",
    "ft": "feet",
}


def find_unit(field: str, name: str | None) -> Unit | None:
    """Whatever its letter case, and with or without a degree sign. No name means the field's own unit."""
    if name is None:
        return Unit(1)
    written = "deg" if name.strip() == "°" else _plain(name)
    for symbol, unit in UNITS[field].items():
        if written in (_plain(symbol), *_OTHER_SPELLINGS.get(_plain(symbol), "").split()):
            return unit
    return None


def _plain(name: str) -> str:
    return re.sub(r"[\s°^]", "", unicodedata.normalize("NFKC", name.replace("º", "°"))).casefold()
