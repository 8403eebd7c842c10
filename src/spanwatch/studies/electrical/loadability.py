"""A line's loadability, and the curve of loadability against length for lines of its make-up."""

from collections.abc import Sequence
from itertools import product
from math import nan
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from spanwatch.config.electrical import Limits
from spanwatch.electrical.arrays import PER_AMPERE, last_true, take
from spanwatch.electrical.chain import Chain, Profile, profile
from spanwatch.electrical.limits import Limit
from spanwatch.electrical.loadability import Solution, loadability
from spanwatch.rating.loadability.chains import criteria_of, tan_phi_of
from spanwatch.rating.loadability.model import LIMITS, REASONS
from spanwatch.studies.electrical.studied_line import StudiedLine
from spanwatch.units import Floats

NO_POWER = "none"
_CURVE_POINTS = 600
_SHORTEST_KM = 1e-3
_TIGHT = 1 - 1e-7


class Case(NamedTuple):
    line: StudiedLine
    ampacity_a: float
    limits: Limits

    @property
    def has_condenser(self) -> bool:
        return bool(self.line.settings.segments) and self.limits.has_condenser

    def key(self) -> dict[str, Any]:
        """What tells it from a study's other cases."""
        return {
            "ampacity_a": self.ampacity_a,
            "power_factor": self.limits.power_factor,
            "condenser_rating_mvar": self.limits.condenser_mvar if self.has_condenser else 0.0,
        }


class Region(NamedTuple):
    binds: str
    from_km: float
    to_km: float
    from_mw: float
    to_mw: float


class Curve(NamedTuple):
    case: Case
    length_km: Floats
    solution: Solution
    regions: list[Region]

    def region_rows(self) -> list[dict[str, Any]]:
        return [self.case.key() | region._asdict() for region in self.regions]

    def point_rows(self) -> list[dict[str, Any]]:
        return [
            self.case.key() | {"length_km": length} | _figures(self.case, take(self.solution, index))
            for index, length in enumerate(self.length_km.tolist())
        ]


def cases_of(
    line: StudiedLine, ampacities_a: Sequence[float], power_factors: Sequence[float], condenser_mvar: float | None
) -> list[Case]:
    """Every combination, each with its condenser and then without. What is not asked for is as configured."""
    limits = line.settings.limits
    bare = replace(limits, condenser_mvar=0.0, condenser_absorbs_mvar=0.0)
    if condenser_mvar is not None:
        limits = replace(limits, condenser_mvar=condenser_mvar) if condenser_mvar else bare
    variants = [limits, bare] if limits.has_condenser and line.settings.segments else [limits]
    ampacities = dict.fromkeys([line.ampacity_a(asked) for asked in ampacities_a] or [line.ampacity_a()])
    return [
        Case(line, ampacity, replace(variant, power_factor=factor))
        for ampacity, factor, variant in product(
            ampacities, dict.fromkeys(power_factors or [limits.power_factor]), variants
        )
    ]


def summary(case: Case) -> dict[str, Any]:
    """The line's own figure, each limit's, and the regime at that power."""
    record = {"line": case.line.name} | case.key()
    voltage = case.line.settings.voltage_kv
    if not case.line.settings.segments:
        mw = PER_AMPERE * voltage * case.ampacity_a * case.limits.power_factor
        note = "the line has no segments, so this is its thermal limit alone"
        return record | {"loadability_mw": mw, "limit": "thermal", "thermal_mw": mw, "thermal_only": True, "note": note}

    chain = case.line.chain()
    solutions = _solve(case, chain)
    solution, along = take(solutions, 0), take(_along(case, chain, solutions, stations=201), 0)
    load = complex(solution.mw, solution.receiving_mvar)
    sending_voltage, sending_current = chain.two_port().sending(
        np.array([voltage]), np.array([load.conjugate() / voltage])
    )
    losses = float((sending_voltage * sending_current.conj()).real[0] - load.real)
    return {
        **record,
        "length_km": float(chain.length_km.sum()),
        **_figures(case, solution),
        "reason": None if solution.mw else REASONS[solution.limit + 1],
        "receiving_mvar": load.imag,
        "sending_kv": float(along.voltage_kv[0]),
        "voltage_drop_percent": float(100 * (along.voltage_kv[0] / voltage - 1)),
        "highest_current_a": float(along.current_a.max()),
        "lost_mw": losses,
        "lost_percent": 100 * losses / load.real if load.real else nan,
        "natural_load_mw": _natural_load(chain, voltage),
        "thermal_only": False,
    }


def curve(case: Case, longest_km: float | None = None) -> Curve:
    """The curve stops short of the length at which the unloaded line would resonate."""
    chain = case.line.chain()
    own_km = chain.length_km.sum()
    usual_km = 600 if (chain.length_km * chain.overhead).sum() > 0.9 * own_km else 150
    longest_km = min(
        longest_km or max(usual_km, 50 * np.ceil(1.2 * own_km / 50)), chain.quarter_wavelength_km()[0] * 0.95
    )
    lengths = np.linspace(0, longest_km, _CURVE_POINTS + 1)
    lengths[0] = min(_SHORTEST_KM, lengths[1] / 2)

    def at(length_km: Floats) -> tuple[Solution, NDArray[np.str_]]:
        chains = chain.stretched(length_km)
        solution = _solve(case, chains)
        return solution, _binding(case, chains, solution)

    solution, binds = at(lengths)
    last = np.flatnonzero(binds[1:] != binds[:-1])
    changes = last_true(lambda km: at(km)[1] == binds[last], lengths[last], lengths[last + 1], halvings=20)
    edges_km = np.array([lengths[0], *changes, longest_km])
    edges_mw = at(edges_km)[0].mw.tolist()
    edges = [0.0, *edges_km[1:].tolist()]
    regions = [
        Region(
            str(name), edges[index], edges[index + 1], edges_mw[index] if name != NO_POWER else 0.0, edges_mw[index + 1]
        )
        for index, name in enumerate([*binds[last], binds[-1]])
    ]
    return Curve(case, lengths, solution, regions)


def _solve(case: Case, chains: Chain) -> Solution:
    count, line = len(chains.length_km), replace(case.line.settings, limits=case.limits)
    criteria = take(criteria_of([line]), np.zeros(count, int))
    voltage, tan_phi = np.full(count, line.voltage_kv), np.full(count, tan_phi_of(case.limits))
    return take(loadability(chains, criteria, np.full((count, 1), case.ampacity_a), voltage, tan_phi), np.s_[:, 0])


def _along(case: Case, chains: Chain, solution: Solution, stations: int) -> Profile:
    voltage = np.full(len(solution.mw), case.line.settings.voltage_kv, complex)
    current = np.asarray((solution.mw - 1j * solution.receiving_mvar) / voltage.real, complex)
    return profile(chains, np.full(len(voltage), case.ampacity_a), voltage, current, stations)


def _figures(case: Case, solution: Solution) -> dict[str, Any]:
    return {
        "loadability_mw": float(solution.mw),
        "limit": LIMITS[solution.limit],
        **{f"{name}_mw": float(mw) for name, mw in zip(LIMITS, solution.own_mw, strict=True)},
        "condenser_mvar": float(solution.condenser_mvar) if case.has_condenser else nan,
    }


def _binding(case: Case, chains: Chain, solution: Solution) -> NDArray[np.str_]:
    """Each length's region. With a condenser, these are Lauria's sections 3.1 to 3.4."""
    names = np.array(LIMITS, object)[solution.limit]
    if case.has_condenser:
        along = _along(case, chains, solution, stations=2)
        full = along.current_a >= along.ampacity_a * _TIGHT
        most_kv = case.line.settings.voltage_kv * (1 + case.limits.max_voltage_drop)
        shared = (along.voltage_kv[:, 0] >= most_kv * _TIGHT) & (solution.limit != Limit.VOLTAGE_DROP)
        thermal = shared & (solution.limit == Limit.THERMAL)
        names[thermal & full[:, 0]] = "thermal at the sending end"
        names[thermal & full[:, -1]] = "thermal at the receiving end"
        names[shared] += " and voltage_drop"
        names[solution.condenser_mvar > case.limits.condenser_mvar * _TIGHT + 1e-9] += ", condenser at its rating"
    return np.where(solution.mw > 0, names, NO_POWER).astype(str)


def _natural_load(chain: Chain, voltage_kv: float) -> float:
    """The surge impedance loading; NaN where the line has no net capacitance."""
    impedance, admittance = chain.impedance.sum(), chain.admittance.sum()
    return float(voltage_kv**2 * abs(admittance / impedance) ** 0.5) if admittance.imag > 0 else nan
