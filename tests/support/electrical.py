"""Lines for the electrical tests, and a power flow that shares no code or closed form with the product."""

import random
import tomllib
from math import inf, sqrt
from typing import NamedTuple

import msgspec
import numpy as np
from hypothesis import strategies as st

from spanwatch.config.settings import Line
from spanwatch.electrical.loadability import loadability
from spanwatch.rating.loadability.chains import chain_of, criteria_of, tan_phi_of
from tests.support.paths import CASES

CONFIG = CASES / "electrical" / "spanwatch.toml"
PAPER_LINES = msgspec.convert(tomllib.loads(CONFIG.read_text())["lines"], dict[str, Line])


def stretch(kind, length_km, r, x, g, b, **more):
    constants = {"r_ohm_per_km": r, "x_ohm_per_km": x, "g_us_per_km": g, "b_us_per_km": b}
    return {"kind": kind, "length_km": length_km, **constants, **more}


def overhead(length_km, **more):
    """Lauria, Table 1."""
    return stretch("overhead", length_km, 0.021, 0.271, 0.004, 4.21, **more)


def cable(length_km, **more):
    """Benato 2005, cable a."""
    return stretch("cable", length_km, 0.0108, 0.179385, 0.053, 75.3982, **more)


def make_line(*segments, static_rating_a=2038, conductor=None, overload=None, **limits):
    keys = {"static_rating_a": static_rating_a, "conductor": conductor, "overload": overload}
    return msgspec.convert({"voltage_kv": 400, "segments": segments, "limits": limits, **keys}, Line)


def solve(*lines):
    """At nominal voltage and the static rating; scalars if there is one line."""
    solution = loadability(
        chain_of(lines),
        criteria_of(lines),
        np.array([[line.static_rating_a] for line in lines]),
        np.array([line.voltage_kv for line in lines]),
        np.array([tan_phi_of(line.limits) for line in lines]),
    )
    return type(solution)(*(column[0, 0] if len(lines) == 1 else column[:, 0] for column in solution))


def random_lines(condenser):
    """From a seed, since hypothesis's own numbers favour the short lines on which only heat binds."""
    return st.integers(0, 2**32).map(lambda seed: random_line(random.Random(seed), condenser))


def random_line(chance, condenser):
    between = chance.uniform

    def sometimes(**keys):
        return {key: value for key, value in keys.items() if chance.random() < 0.5}

    plain, count = chance.random() < 0.4, chance.randint(1, 3)
    segments = []
    for _ in range(count):
        kind = "overhead" if plain else chance.choice(["overhead", "overhead", "cable", "gil"])
        if kind == "overhead":
            constants = between(0, 0.08), between(0.25, 0.33), between(0, 0.02), between(3.4, 4.4)
            segments.append(stretch(kind, between(1, 750 / count), *constants))
        else:
            x, b = (between(0.12, 0.2), between(40, 80)) if kind == "cable" else (0.067, 17.1)
            more = sometimes(ampacity_a=between(900, 2500), shunt_compensation=between(0, 1))
            segments.append(stretch(kind, between(1, 90 / count), between(0.005, 0.04), x, 0.05, b, **more))
        if not plain and chance.random() < 0.5:
            last = segments[-1]
            capacitor = {
                "kind": "series_capacitor",
                "x_ohm": between(0.1, 0.6) * last["x_ohm_per_km"] * last["length_km"],
            }
            segments.append(chance.choice([{"kind": "shunt_reactor", "mvar": between(20, 300)}, capacitor]))
    limits = sometimes(
        power_factor=between(0.85, 1),
        power_factor_leading=True,
        max_voltage_drop=between(0.02, 0.25),
        stability_margin=between(0, 0.6),
        voltage_stability_margin=between(0.01, 0.7),
        short_circuit_ka=(between(3, 50), between(3, 50)),
        max_losses=between(0.005, 0.1),
    )
    if "max_losses" in limits:
        limits |= sometimes(load_factor=between(0.3, 1))
    if condenser:
        limits |= {"condenser_mvar": between(5, 900)}
        limits |= sometimes(condenser_absorbs_mvar=between(0, 400), mid_line_tolerance=0)
    return make_line(*segments, static_rating_a=between(300, 4000), **limits)


class BruteForce:
    """The telegrapher's equations stepped along the line in volts and amperes per phase, by a fourth-order series."""

    def __init__(self, line, steps=300):
        self.line, self.limits, self.volts = line, line.limits, line.voltage_kv * 1000 / sqrt(3)
        matrix, points, ampacities = np.eye(2, dtype=complex), [], []
        for segment in reversed(msgspec.to_builtins(line.segments)):
            if segment["kind"] == "shunt_reactor":
                matrix = np.array([[1, 0], [segment["mvar"] * 1e6 / 3 / self.volts**2 / 1j, 1]]) @ matrix
            elif segment["kind"] == "series_capacitor":
                matrix = np.array([[1, segment["x_ohm"] / 1j], [0, 1]]) @ matrix
            else:
                z = segment["r_ohm_per_km"] + 1j * segment["x_ohm_per_km"]
                y = 1e-6 * (segment["g_us_per_km"] + 1j * segment["b_us_per_km"] * (1 - segment["shunt_compensation"]))
                h = np.array([[0, z], [y, 0]]) * segment["length_km"] / steps
                step = np.eye(2) + h + h @ h / 2 + h @ h @ h / 6 + h @ h @ h @ h / 24
                points.append(matrix)
                for _ in range(steps):
                    points.append(matrix := step @ matrix)
                ampacities += [segment["ampacity_a"] or line.static_rating_a] * (steps + 1)
        self.matrix, self.points, self.ampacities = matrix, np.array(points), np.array(ampacities)
        if self.limits.condenser_mvar and all(type(segment).__name__ == "Overhead" for segment in line.segments):
            self.ampacities[1:-1] *= 1 + self.limits.mid_line_tolerance
        self.tan_phi = sqrt(1 / self.limits.power_factor**2 - 1) * (-1 if self.limits.power_factor_leading else 1)
        self.stable_mw = (1 - self.limits.stability_margin) * self._top_of_power_angle_curve()

    def _top_of_power_angle_curve(self):
        sending, receiving = ([[1, 1j * self.volts / (ka * 1000)], [0, 1]] for ka in self.limits.short_circuit_ends_ka)
        (a, b), _ = sending @ self.matrix @ receiving
        source = self.volts * (1 + self.limits.max_voltage_drop) * np.exp(1j * np.linspace(0, np.pi, 20_001))
        return (3e-6 * self.volts * (source - a * self.volts) / b).real.max()

    def flow(self, mw, mvar):
        current = (mw - 1j * mvar) * 1e6 / 3 / self.volts
        (a, b), (c, d) = self.matrix
        sending = a * self.volts + b * current
        lost_mw = 3e-6 * (sending * np.conj(c * self.volts + d * current)).real - mw
        currents = abs(self.points[:, 1, 0] * self.volts + self.points[:, 1, 1] * current[..., None])
        return Flow(abs(sending), lost_mw, currents)

    def _radicand(self, sending_volts, mw, mvar):
        """The gap between the squares of the two receiving voltages, over the no-load voltage squared, squared."""
        (a, b), _ = self.matrix
        power = (mw - 1j * mvar) * 1e6 / 3
        # |a U² + b S*|² = U² Us² is a quadratic in U².
        first, second, third = abs(a) ** 2, 2 * (a.conjugate() * b * power).real - sending_volts**2, abs(b * power) ** 2
        return (second**2 - 4 * first * third) / sending_volts**4, -second / (2 * first)

    def excess(self, mw, mvar):
        """By how much each limit is broken, as a fraction, for power that leaves the line. Negative if it is kept."""
        mw, mvar = np.broadcast_arrays(np.asarray(mw, float), mvar)
        limits, flow = self.limits, self.flow(mw, mvar)
        outputs = np.linspace(0, limits.condenser_mvar, 200 if limits.condenser_mvar else 1)
        radicand, _ = self._radicand(
            flow.sending_volts[..., None], mw[..., None], mw[..., None] * self.tan_phi - outputs
        )
        _, between_solutions = self._radicand(flow.sending_volts, mw, mvar)
        load_factor = limits.load_factor or 1
        mean_losses = flow.lost_mw * (0.7 * load_factor**2 + 0.3 * load_factor) / (mw * load_factor)
        return {
            "thermal": (flow.currents / self.ampacities).max(axis=-1) - 1,
            "voltage_drop": flow.sending_volts / self.volts - 1 - limits.max_voltage_drop,
            "stability": mw / self.stable_mw - 1,
            "voltage_stability": np.maximum(
                limits.voltage_stability_margin - radicand.max(axis=-1), between_solutions / self.volts**2 - 1
            ),
            "losses": mean_losses - (limits.max_losses or inf),
        }

    def worst_excess_at_best_output(self, mw):
        outputs = np.linspace(-self.limits.condenser_absorbs_mvar, self.limits.condenser_mvar, 120)
        mw = np.asarray(mw)[:, None]
        return np.max(list(self.excess(mw, mw * self.tan_phi - np.unique(outputs)).values()), axis=0).min(axis=1)


class Flow(NamedTuple):
    sending_volts: np.ndarray
    lost_mw: np.ndarray
    currents: np.ndarray
