"""A line's regime for a given load, by Ossanna's theorem."""

from math import nan
from typing import Any, NamedTuple

import numpy as np

from spanwatch.electrical.arrays import PER_AMPERE, take
from spanwatch.electrical.chain import Profile, profile
from spanwatch.electrical.ossanna import regime, share_of_collapse
from spanwatch.studies.electrical.studied_line import StudiedLine
from spanwatch.units import Floats


class Nose(NamedTuple):
    """Both receiving voltages as the load grows at its own power factor, up to collapse."""

    mw: Floats
    mvar: Floats
    upper_kv: Floats
    lower_kv: Floats


class Flow(NamedTuple):
    """`along` is for the load, or for the most that can be carried if the load cannot."""

    figures: dict[str, Any]
    along: Profile
    nose: Nose


def flow(line: StudiedLine, sending_kv: float, mw: float, mvar: float) -> Flow:
    chain, sending, load = line.chain(), np.array([sending_kv]), complex(mw, mvar)
    port = chain.two_port()

    direction = load / abs(load) if load else 1 + 0j
    share_per_mva = float(share_of_collapse(port, sending, np.array([direction]))[0])
    # Power that flows exactly against the line's impedance never collapses the voltage.
    most = direction / share_per_mva if share_per_mva > 1e-12 else complex(nan, nan)
    loads = (most if np.isfinite(most) else 2 * load) * np.sin(np.linspace(0, np.pi / 2, 101))
    growing = regime(port, sending, loads)
    nose = Nose(loads.real, loads.imag, np.abs(growing.voltage), np.abs(growing.low_voltage))

    solved = regime(port, sending, np.array([load]))
    feasible = bool(solved.feasible[0])
    shown = solved if feasible else take(growing, [-1])
    along = take(profile(chain, np.array([line.ampacity_a()]), shown.voltage, shown.current, stations=101), 0)
    # A reactor or a capacitor repeats the points at its terminals.
    along = take(along, np.append(True, (np.array(along)[:, 1:] != np.array(along)[:, :-1]).any(axis=0)))

    sent, receiving_kv = complex(solved.sending_power[0]), float(abs(solved.voltage[0]))
    figures = {
        "line": line.name,
        "feasible": feasible,
        "sending_kv": sending_kv,
        "mw": mw,
        "mvar": mvar,
        "receiving_kv": receiving_kv,
        "receiving_angle_deg": float(np.angle(solved.voltage[0], deg=True)),
        "low_solution_kv": float(abs(solved.low_voltage[0])),
        "voltage_drop_percent": 100 * (sending_kv / receiving_kv - 1),
        "sending_mw": sent.real,
        "sending_mvar": sent.imag,
        "losses_mw": sent.real - mw,
        "reactive_demand_mvar": sent.imag - mvar,
        "sending_current_a": abs(sent) / sending_kv / PER_AMPERE,
        "receiving_current_a": abs(load) / receiving_kv / PER_AMPERE,
        "highest_current_a": float(along.current_a.max()) if feasible else nan,
        "highest_kv": float(along.voltage_kv.max()) if feasible else nan,
        "within_ampacity": bool((along.current_a <= along.ampacity_a).all()) if feasible else None,
        "max_mw": most.real,
        "max_mvar": most.imag,
        "collapse_kv": float(nose.upper_kv[-1]) if np.isfinite(most) else nan,
        "distance_to_collapse": 1 - abs(load) * share_per_mva,
    }
    return Flow(figures, along, nose)
