"""Made-up lines, written out as a user would write them.

config = load_setup(tmp_path, line("north", spans=[300, 400], bundle=2), rating={"cycle_s": 10})
"""

import csv
from math import cos, degrees, radians, sin, sqrt
from typing import NamedTuple

import numpy as np
import tomli_w

from spanwatch.grid.load import load_config


def layer(area_mm2, mass_kg_per_m, modulus_gpa, expansion_per_k, specific_heat=897, rise=3.8e-4):
    return {
        "area_mm2": area_mm2,
        "mass_kg_per_m": mass_kg_per_m,
        "modulus_gpa": modulus_gpa,
        "expansion_per_k": expansion_per_k,
        "specific_heat_j_per_kg_k": specific_heat,
        "specific_heat_rise_per_k": rise,
    }


def conductor(diameter_mm, strand_mm, ohm_per_km, max_temperature_c, rated_strength_kn, **layers):
    return {
        "diameter_mm": diameter_mm,
        "outer_strand_diameter_mm": strand_mm,
        "emissivity": 0.8,
        "absorptivity": 0.8,
        "resistance_ohm_per_km": dict(zip(("25", "75"), ohm_per_km, strict=True)),
        "max_temperature_c": max_temperature_c,
        "rated_strength_kn": rated_strength_kn,
        **layers,
    }


_ALUMINIUM, _STEEL = layer(402.8, 1.116, 55, 23e-6), layer(65.8, 0.5119, 190, 11.5e-6, 481, 1e-4)
_THIN_ALUMINIUM, _INVAR = layer(137.41, 0.355, 55.01, 23e-6), layer(23.33, 0.166, 136.2, 6.1e-6, 481, 1e-4)
CONDUCTORS = {
    "acsr": conductor(28.1, 4.4, (0.07283, 0.08688), 100, 140, outer=_ALUMINIUM, core=_STEEL),
    "invar": conductor(16.5, 2.6, (0.217, 0.26), 180, 48, outer=_THIN_ALUMINIUM, core=_INVAR),
    "alloy": conductor(31.05, 3.45, (0.0594, 0.07), 80, 185, outer=layer(570.2, 1.576, 54, 23e-6)),
    "smooth": conductor(25.7, 0, (0.0715, 0.0856), 200, 115, outer=_ALUMINIUM, core=_STEEL),
    "thin": conductor(6.35, 2.12, (1.37, 1.71), 90, 8.3, outer=layer(24.7, 0.0855, 79, 19e-6)),
}


class MadeUpLine(NamedTuple):
    """`keys` go into the TOML file; `towers` and `points` are rows of the tables, and may be edited."""

    name: str
    keys: dict
    towers: list
    points: list


def moved(position, metres, bearing):
    """The latitude and longitude that lie this far from a position, on the WGS 84 ellipsoid."""
    latitude, longitude = position
    north, east, middle = metres * cos(radians(bearing)), metres * sin(radians(bearing)), latitude
    for _ in range(3):
        squeeze = 1 - 6.69437999014e-3 * sin(radians(middle)) ** 2
        northward = degrees(north * squeeze**1.5 / 6_335_439.327)
        middle = latitude + northward / 2
    longitude += degrees(east * sqrt(squeeze) / (6_378_137 * cos(radians(middle))))
    return latitude + northward, (longitude + 180) % 360 - 180


def line(
    name="north",
    spans=(300, 400, 250),
    *,
    start=(45.0, 10.0),
    bearings=90,
    ground=0,
    height=40,
    tension_kn=26,
    dead_ends=(),
    cells=None,
    points=(),
    **keys,
):
    """Towers T1, T2, ... on suspension strings between dead ends. As it comes, temperature limits it.

    `bearings` is one value or one a span; `ground` and `height` one value or one a tower. `dead_ends` names inner
    towers, `cells` maps a tower's name to further cells, and `points` are rows of the clearances table.
    With no spans the line has no conductor and no towers.
    """
    if not len(spans):
        return MadeUpLine(name, {"voltage_kv": 220, "static_rating_a": 800, **keys}, [], [])
    count, position, towers = len(spans) + 1, start, []
    bearings = np.broadcast_to(bearings, len(spans)).tolist()
    ground, height = np.broadcast_to(ground, count).tolist(), np.broadcast_to(height, count).tolist()
    for index in range(count):
        tower, is_last = f"T{index + 1}", index == len(spans)
        row = {"line": name, "tower": tower, "kind": "dead_end", "latitude": position[0], "longitude": position[1]}
        row |= {"ground_elevation_m": ground[index], "attachment_height_m": height[index]}
        if not is_last:
            row["span_m"], position = spans[index], moved(position, spans[index], bearings[index])
            if index == 0 or tower in dead_ends:
                row |= {"reference_tension_kn": tension_kn, "reference_temperature_c": 15}
            else:
                row |= {"kind": "suspension", "string_length_m": 2.5, "string_mass_kg": 60}
        towers.append(row | (cells or {}).get(tower, {}))
    defaults = {"voltage_kv": 220, "conductor": "acsr", "static_rating_a": 800, "min_clearance_m": 8}
    return MadeUpLine(name, defaults | keys, towers, [{"line": name, **point} for point in points])


def point(span, distance_m, elevation_m, kind="ground", **cells):
    return {"span": span, "kind": kind, "distance_m": distance_m, "elevation_m": elevation_m, **cells}


def piece(name, rating_a, line="north", **cells):
    return {"line": line, "equipment": name, "rating_a": rating_a, **cells}


def override(rating_a, start="", until="", line="north", reason="hot joint"):
    return {"line": line, "from": start, "until": until, "rating_a": rating_a, "reason": reason}


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_setup(folder, *lines, stations=None, conductors=None, equipment=(), overrides=(), **settings):
    """Returns the TOML file's path. `stations` maps names to positions; `settings` are the file's other tables.

    `equipment` and `overrides` are rows.
    """
    lines = lines or (line(),)
    folder.mkdir(parents=True, exist_ok=True)
    tables = {
        "towers": [row for each in lines for row in each.towers],
        "clearances": [row for each in lines for row in each.points],
        "stations": [
            {"station": name, "latitude": latitude, "longitude": longitude, "elevation_m": 0}
            for name, (latitude, longitude) in (stations or {}).items()
        ],
        "equipment": equipment,
        "overrides": overrides,
    }
    document = {key: write_table(folder / f"{key}.csv", rows).name for key, rows in tables.items() if rows}
    used = [entry.get("conductor") for each in lines for entry in (each.keys, *each.towers)]
    document["conductors"] = {name: keys for name, keys in CONDUCTORS.items() if name in used} | (conductors or {})
    document["lines"] = {each.name: each.keys for each in lines}
    path = folder / "spanwatch.toml"
    path.write_text(tomli_w.dumps(document | settings), encoding="utf-8")
    return path


def load_setup(folder, *lines, **more):
    return load_config(write_setup(folder, *lines, **more))
