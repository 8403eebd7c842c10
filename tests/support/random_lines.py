"""Lines and weather drawn from a seed, since hypothesis's own numbers favour the plainest."""

import random
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from spanwatch.errors import InputError
from tests.support.lines import CONDUCTORS, line, load_setup, point

chances = st.integers(0, 2**32).map(random.Random)


def load(*lines, **settings):
    """Discards the example if its reference state is refused for uplift."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return load_setup(Path(folder), *lines, **settings)
        except InputError as error:
            assume(not all("uplift" in fault.cause for fault in error.faults))
            raise


def random_line(chance, name="north", count=None, sections=True, **keys):
    """Returns the line and its bearings. Its ground leaves from half a metre to five at the reference state."""
    between, count = chance.uniform, count or chance.randint(1, 8)
    conductor = chance.choice(["acsr", "invar", "alloy", "smooth"])
    tension = between(0.1, 0.28) * CONDUCTORS[conductor]["rated_strength_kn"]
    mass = sum(CONDUCTORS[conductor].get(part, {}).get("mass_kg_per_m", 0) for part in ("outer", "core"))
    curvature = 9.807 * mass / (1000 * tension)
    shortest = chance.choice([40, 150, 300])
    spans = [between(shortest, 650) for _ in range(count)]
    sharpest, slopes = chance.choice([0, 10, 70]), [between(-1, 1) * chance.choice([0, 0.1, 0.7])]
    for before, after in pairwise(spans):
        # A dip of more than this would lift the string.
        slopes.append(slopes[-1] + between(-1, 0.8) * curvature * (before + after) / 2 * chance.choice([0, 1]))
    slopes = np.clip(slopes, -0.8, 0.8) * min(1, 15 / count)
    ground = np.cumsum([0, *(slopes * spans)])
    ground -= ground.min()
    bearings = np.cumsum([between(0, 360), *(between(-sharpest, sharpest) for _ in spans[1:])]).tolist()
    dead_ends = [f"T{n}" for n in range(2, count + 1) if sections and chance.random() < 0.25]
    on_core = conductor == "smooth" and chance.random() < 0.6  # as in ACSS
    cells = {
        f"T{n}": {"reference_core_tension_kn": tension if on_core else None}
        if n == 1 or f"T{n}" in dead_ends
        else {
            "kind": chance.choice(["suspension", "suspension", "v_string"]),
            "string_length_m": between(0.5, 6),
            "string_mass_kg": chance.choice([0, between(20, 300)]),
            "counterweight_kg": chance.choice([0, 0, between(50, 500)]),
        }
        for n in range(1, count + 1)
    }
    points = []
    for n, (length, slope) in enumerate(zip(spans, slopes.tolist(), strict=True)):
        for kind in ("ground", chance.choice(["ground", "obstacle"])):
            x = between(0.1, 0.9) * length
            wire = float(ground[n]) + 120 + slope * x - curvature * (1 + slope**2) ** 0.5 * x * (length - x) / 2
            points.append(point(f"T{n + 1}", x, wire - 8 - between(0.5, 5), kind))
    keys = {"conductor": conductor, "bundle": chance.randint(1, 4), "static_rating_a": 500} | keys
    layout = {"bearings": bearings, "ground": ground, "height": 120, "dead_ends": dead_ends}
    return line(name, spans, tension_kn=tension, cells=cells, points=points, **layout, **keys), bearings


def random_weather(chance):
    return {
        "air_temperature_c": chance.uniform(5, 35),
        "wind_speed_m_s": chance.choice([0, chance.uniform(0, 1), chance.uniform(0, 8)]),
        "wind_direction_deg": chance.uniform(0, 360),
    }


def mirrored(made):
    """A line of one section, from its other end."""
    towers = [dict(row) for row in reversed(made.towers)]
    for row, following in pairwise(towers):
        row["span_m"] = following.pop("span_m")
    towers[0] |= {key: towers[-1].pop(key) for key in list(towers[-1]) if key.startswith("reference")}
    return made._replace(towers=towers, points=[])
