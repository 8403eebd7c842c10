"""The unit in which a source gives each field, from its setting and from what the source itself states."""

import re
from math import isclose
from typing import Protocol

from spanwatch.tables import BadValue
from spanwatch.tables.units.measures import Measure, Unit, measure_of
from spanwatch.tables.units.stated import is_known_unit, says_nothing, unit_in_name
from spanwatch.tables.values import quoted

WIND_COMPONENTS = ("wind_u_m_s", "wind_v_m_s")
WIND_FIELDS = ("wind_speed_m_s", "wind_direction_deg", *WIND_COMPONENTS)
SUN_FIELDS = ("irradiance_w_m2", "direct_irradiance_w_m2", "diffuse_irradiance_w_m2")
LOAD_FIELDS = ("current_a", "voltage_kv", "active_power_mw", "reactive_power_mvar")
WEATHER_FIELDS = ("air_temperature_c", *WIND_FIELDS, *SUN_FIELDS)
SENSOR_FIELDS = ("conductor_temperature_c", "sag_m", "tension_kn")
UNITS = {name: measure_of(name) for name in (*LOAD_FIELDS, *WEATHER_FIELDS, *SENSOR_FIELDS, "ice_kg_per_m")}

_IF_WRONG = "If the source is wrong about it, set ignore_stated_unit = true."


class Conversion(Protocol):
    @property
    def unit(self) -> str | None: ...
    @property
    def scale(self) -> float: ...
    @property
    def offset(self) -> float: ...
    @property
    def ignore_stated_unit(self) -> bool | None: ...


def find_unit(field: str, name: str | None) -> Unit | None:
    """No name means the field's own unit."""
    return UNITS[field].find(UNITS[field].symbol if name is None else name)


def unit_in_field_name(name: str, field: str, is_phase: bool) -> str | None:
    """The A of I_A may be a phase, so it contradicts nothing. Phases are also named U, V and W."""
    stated = unit_in_name(name, UNITS[field])
    if stated and re.search(rf"(?i)(?:phase|\bph|_ph)[\W_]*{re.escape(stated)}\b", name) and len(stated) == 1:
        return None
    if field == "current_a" and stated and len(stated) == 1:
        return stated if name.rstrip().endswith((")", "]")) and not is_phase else None
    return stated


def settled_unit(measure: Measure, setting: Conversion, stated: str | None) -> Unit | None:
    """That of the value after `scale` and `offset`, or None if nothing gives one. Raises `BadValue` on a conflict."""
    own = measure.unit(setting.unit) if setting.unit else None
    if not stated or setting.ignore_stated_unit or says_nothing(stated, measure):
        return own
    found, is_scaled = measure.find(stated), abs(setting.scale) != 1
    if found is None:
        # A scale makes one quantity stand for another, and a setting may name a unit that is spelt in an odd way.
        if is_scaled or (own and not is_known_unit(stated)):
            return own
        raise BadValue(measure.misfit(stated).cause, f"Check what is read, or give its scale and unit. {_IF_WRONG}")
    if own:
        if own.matches(found) or is_scaled or _converts(setting, found, own):
            return own
        raise BadValue(f"the source says {quoted(stated)}, but unit is {own.symbol}", f"Remove unit. {_IF_WRONG}")
    if _converts(setting, found, Unit(measure.symbol)):
        return Unit(measure.symbol)
    if is_scaled and not found.is_standard:
        cause = f"the source says {quoted(stated)}, and scale may or may not convert that to {measure.symbol}"
        raise BadValue(cause, f'Set unit = "{found.symbol}" or unit = "{measure.symbol}": its unit after the scale.')
    return found


def _converts(setting: Conversion, stated: Unit, wanted: Unit) -> bool:
    """Whether scale and offset are the conversion between the two, to the few digits that people type."""
    size = stated.size / wanted.size
    offset = wanted.zero - stated.zero * size
    return isclose(abs(setting.scale), size, rel_tol=0.02) and isclose(setting.offset, offset, abs_tol=0.3)
