"""The voltage, power factor and power at which a line is rated, from whichever of them are measured."""

from math import hypot, isnan, nan, sqrt

from spanwatch.conditions.load import SERVICE_VOLTAGE
from spanwatch.electrical.arrays import PER_AMPERE
from spanwatch.kernel import Record, kernel
from spanwatch.units import Amperes

LIGHT_LOAD = 0.02
"""The share of the static rating below which a measured power factor is noise."""
NEGLIGIBLE = 1e-3
ABSURD = 1e9


class DesignLoad(Record):
    """What stands in where nothing is measured."""

    nominal_kv: float
    tan_phi: float
    static_rating: Amperes
    has_condenser: bool


class PowerLoad(Record):
    """No power can be rated on a line that is dead or wattless, so its voltage and power factor are stand-ins."""

    voltage_kv: float
    tan_phi: float
    power_mw: float
    backwards: bool
    dead: bool
    wattless: bool


@kernel
def other_power(mva: float, known: float) -> float:
    square = mva**2 - known**2
    return 0.0 if square < 0 else sqrt(square)


@kernel
def set_power_load(load: PowerLoad, design: DesignLoad, current: Amperes, kv: float, mw: float, mvar: float) -> None:
    """Takes each doubtful measurement in the way that gives less headroom. NaN is unknown or stale."""
    # A voltage far too low lowers the rating but not the power. One far too high is ignored.
    nominal, (low, high) = design.nominal_kv, SERVICE_VOLTAGE
    in_service = low * nominal <= kv <= high * nominal
    mva = PER_AMPERE * (kv if in_service else nominal) * abs(current)
    load.dead = kv < NEGLIGIBLE * nominal
    load.voltage_kv = kv if kv <= high * nominal and not load.dead else nominal

    # Either power and the apparent power give the other's size, but not whether it lags; lagging is the worse.
    load.backwards = mw < 0
    sure_mva = mva if in_service else nan
    active, reactive = abs(mw), -mvar if load.backwards else mvar
    if isnan(mw):
        active, reactive = other_power(sure_mva, mvar), abs(mvar)
    elif isnan(mvar):
        reactive = other_power(sure_mva, mw)

    light_mva, tan_phi = LIGHT_LOAD * PER_AMPERE * nominal * design.static_rating, reactive / active
    if isnan(tan_phi) or hypot(active, reactive) < light_mva:
        tan_phi = design.tan_phi
    if design.has_condenser and not load.backwards:  # what it already gives is measured, and must not count twice
        tan_phi = max(tan_phi, design.tan_phi)
    load.wattless = abs(tan_phi) > 1 / NEGLIGIBLE
    load.tan_phi = 0.0 if load.wattless else tan_phi
    power = mva / hypot(1.0, tan_phi) if isnan(active) else active
    load.power_mw = power if power < ABSURD else nan
