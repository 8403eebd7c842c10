"""Each cycle's loadability and headroom, from the live ampacity and what is measured."""

from collections.abc import Mapping
from math import hypot, nan
from typing import NamedTuple

import numpy as np

from spanwatch.config.seasons import static_rating_range
from spanwatch.config.settings import Line
from spanwatch.electrical.arrays import PER_AMPERE, put, take
from spanwatch.electrical.chain import Chain
from spanwatch.electrical.limits import Criteria, Limit
from spanwatch.electrical.loadability import loadability
from spanwatch.electrical.ossanna import distance_to_collapse
from spanwatch.electrical.power_margin import within_power_margin
from spanwatch.kernel import Rows, kernel, rows
from spanwatch.rating.loadability.chains import chain_of, criteria_of, tan_phi_of
from spanwatch.rating.loadability.power_load import ABSURD, NEGLIGIBLE, DesignLoad, PowerLoad, set_power_load
from spanwatch.units import Bools, Floats, Ints

UNKNOWN = -1
LIMITS = tuple(limit.name.lower() for limit in Limit)
REASONS = (
    "",
    "the charging current exceeds the ampacity at every power that the other limits allow",
    "the voltage drop exceeds its limit at every power that the other limits allow",
    "the line has no steady-state stability margin at any power",
    "the voltage is too near collapse at every power that the other limits allow",
    "the losses exceed their limit at every power that the other limits allow",
    "the ampacity is 0 A",
    "the measured voltage is zero",
    "the measured power is wholly reactive",
)
"""Why a loadability is 0 MW. After the empty one come those of the LIMITS, in their order."""
_NO_AMPACITY, _NO_VOLTAGE, _NO_POWER_FACTOR = range(len(LIMITS) + 1, len(REASONS))

_UNKNOWN_TEMPERATURE_C = 100.0


class Loadability(NamedTuple):
    """NaN is unknown. A limit that is switched off is infinite, and one that a line cannot be checked for is NaN."""

    loadability_mw: Floats
    """[line, duration], as are the next four."""
    headroom_mw: Floats
    limit: Ints
    """Into LIMITS, or UNKNOWN where the ampacity is."""
    reason: Ints
    """Into REASONS."""
    condenser_mvar: Floats
    """What the condenser must give at the loadability; NaN without one."""
    limit_mw: Floats
    """[line, duration, limit]: what each of the LIMITS would allow by itself."""
    power_mw: Floats
    """[line], as are the rest. The measured active power, whichever way it flows."""
    distance_to_collapse: Floats
    """The share of the power at voltage collapse that the measured power leaves unused."""
    thermal_only: Bools


class _Batch(NamedTuple):
    """Lines with similar numbers of segments, so that one long chain does not pad all the others."""

    lines: Ints
    chain: Chain
    criteria: Criteria


class LoadabilityModel:
    """A strict model has no mid-line tolerance, and keeps its margin from voltage collapse in power as well."""

    def __init__(self, lines: Mapping[str, Line], resistance_rise_per_k: Floats, is_strict: bool = False) -> None:
        settings, self._is_strict = list(lines.values()), is_strict
        self._designs = rows(
            DesignLoad,
            len(settings),
            nominal_kv=[line.voltage_kv for line in settings],
            tan_phi=[tan_phi_of(line.limits) for line in settings],
            static_rating=[static_rating_range(line)[0] for line in settings],
            has_condenser=[bool(line.segments) and line.limits.has_condenser for line in settings],
        )
        self._resistance_rise_per_k = np.nan_to_num(resistance_rise_per_k)
        self._hot_c = np.array([line.max_temperature_c or _UNKNOWN_TEMPERATURE_C for line in settings], float)
        sizes = np.array([len(line.segments).bit_length() for line in settings], int)
        self._thermal_only = sizes == 0
        self._batches = []
        for size in np.unique(sizes[sizes > 0]):
            numbers = np.flatnonzero(sizes == size)
            members = [settings[number] for number in numbers]
            criteria = criteria_of(members)
            if is_strict:
                criteria.mid_line_tolerance[:] = 0
            self._batches.append(_Batch(numbers, chain_of(members), criteria))

    def evaluate(
        self,
        ampacity_a: Floats,
        conductor_temperature_c: Floats,
        current_a: Floats,
        voltage_kv: Floats,
        active_power_mw: Floats,
        reactive_power_mvar: Floats,
    ) -> Loadability:
        """The ampacity is [line, duration], and the rest [line]. NaN is unknown or stale."""
        shape, loads = ampacity_a.shape, rows(PowerLoad, len(current_a))
        result = Loadability(
            np.empty(shape),
            np.empty(shape),
            np.empty(shape, np.int64),
            np.empty(shape, np.int64),
            np.empty(shape),
            np.empty((*shape, len(LIMITS))),
            np.empty(len(loads)),
            np.empty(len(loads)),
            self._thermal_only,
        )
        measured = np.array([current_a, voltage_kv, active_power_mw, reactive_power_mvar], float)
        load_thermally(self._designs, measured, np.array(ampacity_a, float, order="C"), loads, result)
        for batch in self._batches:
            self._load_electrically(batch, ampacity_a, conductor_temperature_c, loads, result)
        return result

    def _load_electrically(
        self, batch: _Batch, ampacity_a: Floats, temperature_c: Floats, loads: Rows[PowerLoad], result: Loadability
    ) -> None:
        lines, load, thermal = batch.lines, loads[batch.lines], take(result, batch.lines)
        backwards, voltage_kv, tan_phi = load["backwards"], load["voltage_kv"], load["tan_phi"]
        chain, criteria = _facing(batch.chain, batch.criteria, backwards)
        chain = chain.warmed(self._resistance_factor(temperature_c)[lines])
        # What cannot be solved is solved for a stand-in, and keeps its thermal result.
        solvable = (thermal.limit != UNKNOWN) & (thermal.reason == 0)
        solution = loadability(chain, criteria, np.where(solvable, ampacity_a[lines], 1.0), voltage_kv, tan_phi)

        if self._is_strict:
            stable = within_power_margin(chain.two_port(), criteria, voltage_kv, tan_phi, solution.mw)
            limit = np.where(stable < solution.mw, Limit.VOLTAGE_STABILITY, solution.limit)
            solution = solution._replace(mw=stable, limit=limit)
        result.loadability_mw[lines] = mw = np.where(solvable, solution.mw, thermal.loadability_mw)
        result.headroom_mw[lines] = mw - thermal.power_mw[:, None]
        result.limit[lines] = np.where(solvable, solution.limit, thermal.limit)
        result.reason[lines] = np.where(solvable & (mw == 0), solution.limit + 1, thermal.reason)
        helped = solvable & (self._designs["has_condenser"][lines] & ~backwards)[:, None]
        result.condenser_mvar[lines] = np.where(helped, solution.condenser_mvar, nan)
        unusable = load["dead"] | load["wattless"]
        result.limit_mw[lines] = np.where(unusable[:, None, None], nan, solution.own_mw)
        own_thermal = solution.own_mw[..., Limit.THERMAL]
        result.limit_mw[lines, :, Limit.THERMAL] = np.where(solvable, own_thermal, thermal.loadability_mw)
        power = np.where(unusable, nan, thermal.power_mw) * (1 + 1j * tan_phi)
        result.distance_to_collapse[lines] = distance_to_collapse(chain.two_port(), voltage_kv, power)

    def _resistance_factor(self, temperature_c: Floats) -> Floats:
        temperature_c = np.where(np.isfinite(temperature_c), temperature_c, self._hot_c)
        return np.asarray(1 + self._resistance_rise_per_k * (np.clip(temperature_c, -60, 1000) - 20))


@kernel
def load_thermally(
    designs: Rows[DesignLoad], measured: Floats, ampacity_a: Floats, loads: Rows[PowerLoad], result: Loadability
) -> None:
    """Fills `loads`, and `result` as far as the ampacity alone decides it."""
    for line in range(len(designs)):
        load = loads[line]
        set_power_load(load, designs[line], measured[0, line], measured[1, line], measured[2, line], measured[3, line])
        result.power_mw[line], result.distance_to_collapse[line] = load.power_mw, nan
        for column in range(ampacity_a.shape[1]):
            at, ampacity = (line, column), ampacity_a[line, column]
            mw, limit, reason = 0.0, Limit.THERMAL.value, 0
            if not ampacity < ABSURD:
                mw, limit = nan, UNKNOWN
            elif ampacity <= NEGLIGIBLE:
                reason = _NO_AMPACITY
            elif load.dead or load.wattless:
                reason = _NO_VOLTAGE if load.dead else _NO_POWER_FACTOR
            else:
                mw = ampacity * PER_AMPERE * load.voltage_kv / hypot(1.0, load.tan_phi)
            result.loadability_mw[at], result.headroom_mw[at] = mw, mw - load.power_mw
            result.limit[at], result.reason[at], result.condenser_mvar[at] = limit, reason, nan
            for each in range(len(LIMITS)):
                result.limit_mw[line, column, each] = mw if each == Limit.THERMAL else nan


def _facing(chain: Chain, criteria: Criteria, backwards: Bools) -> tuple[Chain, Criteria]:
    """With each line's receiving end where its power now arrives."""
    if not backwards.any():
        return chain, criteria
    copy = np.arange(len(backwards))
    chain, criteria = take(chain, copy), take(criteria, copy)
    put(chain, backwards, take(chain, backwards).mirrored())
    put(criteria, backwards, take(criteria, backwards).mirrored())
    return chain, criteria
