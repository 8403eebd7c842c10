"""From lines' settings to the arrays that the electrical model works on."""

from collections.abc import Sequence
from math import acos, inf, tan

import numpy as np

from spanwatch.config.electrical import Distributed, Limits, Overhead, Segment, SeriesCapacitor, ShuntReactor
from spanwatch.config.seasons import static_rating_range
from spanwatch.config.settings import Line
from spanwatch.electrical.chain import Chain
from spanwatch.electrical.limits import Criteria, grid_reactance, peak_loss_limit
from spanwatch.electrical.twoport import compensated_admittance

_Element = tuple[complex, complex, float, bool, float, bool]
"""One segment's entry in each field of a Chain."""

_PADDING: _Element = (0j, 0j, 0.0, False, inf, False)


def chain_of(lines: Sequence[Line]) -> Chain:
    width = max(len(line.segments) for line in lines)
    rows = [
        [_element(line, segment) for segment in line.segments] + [_PADDING] * (width - len(line.segments))
        for line in lines
    ]
    return Chain(*(np.array([[element[field] for element in row] for row in rows]) for field in range(len(_PADDING))))


def criteria_of(lines: Sequence[Line]) -> Criteria:
    return Criteria(*np.array([_criteria(line) for line in lines], float).T)


def tan_phi_of(limits: Limits) -> float:
    """The load's Q / P."""
    return tan(acos(limits.power_factor)) * (-1 if limits.power_factor_leading else 1)


def cap_of(line: Line) -> float:
    """The least ampacity among the segments that have their own."""
    return min((_own_ampacity(line, segment) for segment in line.segments), default=inf)


def _own_ampacity(line: Line, segment: Segment) -> float:
    if isinstance(segment, ShuntReactor):
        return inf
    if segment.ampacity_a is not None:
        return float(segment.ampacity_a)
    # Wind does not cool a buried segment, so it must not follow a conductor's dynamic rating.
    buried = not isinstance(segment, Overhead | SeriesCapacitor)
    return float(static_rating_range(line)[0]) if buried and line.conductor is not None else inf


def _element(line: Line, segment: Segment) -> _Element:
    ampacity = _own_ampacity(line, segment)
    if isinstance(segment, ShuntReactor):
        return 0j, -1j * segment.mvar / line.voltage_kv**2, 0.0, False, ampacity, False
    if isinstance(segment, SeriesCapacitor):
        return -1j * segment.x_ohm, 0j, 0.0, False, ampacity, False
    length, overhead = float(segment.length_km), isinstance(segment, Overhead)
    impedance = complex(segment.r_ohm_per_km, segment.x_ohm_per_km)
    admittance = 1e-6 * compensated_admittance(
        segment.g_us_per_km, segment.b_us_per_km, segment.shunt_compensation, segment.reactor_loss_factor
    )
    return impedance * length, admittance * length, length, overhead, ampacity, overhead or ampacity == inf


def _criteria(line: Line) -> tuple[float, ...]:
    limits = line.limits
    stretches = [segment for segment in line.segments if isinstance(segment, Distributed)]
    lossy = any(s.r_ohm_per_km or s.g_us_per_km or s.shunt_compensation * s.reactor_loss_factor for s in stretches)
    plain_overhead = all(isinstance(segment, Overhead) and segment.ampacity_a is None for segment in line.segments)
    return (
        limits.max_voltage_drop,
        limits.stability_margin,
        limits.voltage_stability_margin,
        *(grid_reactance(line.voltage_kv, level) for level in limits.short_circuit_ends_ka),
        peak_loss_limit(limits.max_losses, limits.load_factor or 1) if limits.max_losses and lossy else inf,
        limits.condenser_mvar,
        limits.condenser_absorbs_mvar,
        limits.mid_line_tolerance if plain_overhead else 0,
    )
