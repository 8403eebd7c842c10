"""A line's P-Q capability, and its checks without load (Benato 2005 and 2021)."""

from math import isfinite, nan
from typing import Any, NamedTuple

import numpy as np

from spanwatch.electrical.arrays import take
from spanwatch.electrical.capability import (
    Chart,
    angles_at_ampacity,
    chart,
    energisation_kv,
    limit_lengths,
    without_load,
)
from spanwatch.electrical.chain import Chain
from spanwatch.electrical.limits import grid_reactance
from spanwatch.electrical.switchgear import charging_breaking_a, highest_voltage_kv
from spanwatch.studies.electrical.studied_line import StudiedLine
from spanwatch.units import Bools

# Benato's lowest acceptable voltage on a 400 kV line is 215 kV to earth.
_LOWEST_SHARE = 215 * 3**0.5 / 400
_PART_LOADS = (0.75, 0.5)


class Assumptions(NamedTuple):
    """None stands for the usual value for the line."""

    weak_grid_ka: float
    strong_grid_ka: float
    sending_kv: float | None = None
    ampacity_a: float | None = None
    highest_kv: float | None = None
    lowest_kv: float | None = None
    breaker_a: float | None = None


class Capability(NamedTuple):
    figures: dict[str, Any]
    energisation: list[dict[str, Any]]
    chart: Chart
    """At the ampacity."""
    allowed: Chart
    """Within both the ampacity and the voltages."""
    part_loads: dict[float, Chart]
    """The outlines for these shares of the ampacity."""

    def voltage_flags(self) -> tuple[Bools, Bools]:
        """The points of the outline where the voltage is too high, and too low, somewhere on the line."""
        figures = self.figures
        return self.chart.highest_kv > figures["highest_allowed_kv"], self.chart.lowest_kv < figures[
            "lowest_allowed_kv"
        ]

    def chart_rows(self) -> list[dict[str, Any]]:
        outline = self.chart
        return [
            {
                "sending_mw": sending.real,
                "sending_mvar": sending.imag,
                "receiving_mw": receiving.real,
                "receiving_mvar": receiving.imag,
                "receiving_kv": voltage,
                "over_voltage": bool(over),
                "under_voltage": bool(under),
            }
            for sending, receiving, voltage, over, under in zip(
                outline.sending, outline.receiving, outline.receiving_kv, *self.voltage_flags(), strict=True
            )
        ]


def capability(line: StudiedLine, assumed: Assumptions) -> Capability:
    chain, nominal_kv = line.chain(), line.settings.voltage_kv
    sending_kv, ampacity = assumed.sending_kv or nominal_kv, line.ampacity_a(assumed.ampacity_a)
    highest_kv = assumed.highest_kv or highest_voltage_kv(nominal_kv)
    lowest_kv = assumed.lowest_kv or _LOWEST_SHARE * nominal_kv
    charging = np.maximum(chain.admittance.imag, 0)
    mostly_cable = charging[~chain.overhead].sum() > charging[chain.overhead].sum()
    breaker_a = assumed.breaker_a or charging_breaking_a(highest_voltage_kv(nominal_kv), cable=mostly_cable)

    allowed = chart(chain, sending_kv, ampacity, (lowest_kv, highest_kv))
    tip = complex(allowed.receiving[allowed.receiving.real.argmax()]) if allowed.receiving.size else complex(0, nan)
    idle = take(without_load(chain, sending_kv, ampacity), 0)
    lengths = limit_lengths(chain, sending_kv, ampacity, highest_kv, breaker_a)
    delta, theta = angles_at_ampacity(chain.two_port(), sending_kv, float(idle.ampacity_a.min()))
    figures = {
        "line": line.name,
        "length_km": float(chain.length_km.sum()),
        "sending_kv": sending_kv,
        "ampacity_a": float(idle.ampacity_a.min()),
        "highest_allowed_kv": highest_kv,
        "lowest_allowed_kv": lowest_kv,
        "max_receiving_mw": tip.real,
        "max_receiving_mvar": tip.imag,
        **{f"delta_{number}_deg": angle for number, angle in enumerate(delta[0].tolist(), 1)},
        **{f"theta_{number}_deg": angle for number, angle in enumerate(theta[0].tolist(), 1)},
        "no_load_current_a": float(idle.current_a[0]),
        "no_load_current_ok": bool((idle.current_a <= idle.ampacity_a).all()),
        "no_load_receiving_kv": float(idle.voltage_kv[-1]),
        "ferranti_rise_percent": float(100 * (idle.voltage_kv[-1] / sending_kv - 1)),
        "no_load_voltage_ok": bool(idle.voltage_kv.max() <= highest_kv),
        "breaker_a": breaker_a,
        "breaker_ok": bool(idle.current_a[0] <= breaker_a),
        "voltage_limit_length_km": lengths.voltage_km,
        "current_limit_length_km": lengths.current_km,
        "breaker_limit_length_km": lengths.breaker_km,
    }
    energisation = _energisation(line, chain, assumed, figures)
    part_loads = {
        share: chart(chain._replace(own_ampacity_a=share * chain.own_ampacity_a), sending_kv, share * ampacity)
        for share in _PART_LOADS
    }
    return Capability(figures, energisation, chart(chain, sending_kv, ampacity), allowed, part_loads)


def _energisation(
    line: StudiedLine, chain: Chain, assumed: Assumptions, figures: dict[str, Any]
) -> list[dict[str, Any]]:
    """From either end, since the better one is the one to switch from."""
    rows, source_kv = [], figures["sending_kv"]
    ends = {"sending": chain, "receiving": chain.mirrored()}
    for (end, facing), configured_ka in zip(ends.items(), line.settings.limits.short_circuit_ends_ka, strict=True):
        charging_a = float(without_load(facing, source_kv, figures["ampacity_a"]).current_a[0, 0])
        grids = {"weak": assumed.weak_grid_ka, "strong": assumed.strong_grid_ka}
        for grid, level_ka in (grids | ({"configured": configured_ka} if isfinite(configured_ka) else {})).items():
            reactance = grid_reactance(source_kv, level_ka)
            open_end_kv = float(energisation_kv(facing.two_port(), source_kv, np.array([reactance]))[0])
            rows.append(
                {
                    "from_end": end,
                    "grid": grid,
                    "short_circuit_ka": level_ka,
                    "grid_ohm": reactance,
                    "open_end_kv": open_end_kv,
                    "voltage_ok": open_end_kv <= figures["highest_allowed_kv"],
                    "charging_current_a": charging_a,
                    "breaker_ok": charging_a <= figures["breaker_a"],
                }
            )
    return rows
