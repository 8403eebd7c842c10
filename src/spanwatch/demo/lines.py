"""The demo's made-up lines: one limited by heat, one by clearance, a long one by voltage drop, and one in frost."""

import csv
from collections.abc import Iterator
from itertools import pairwise
from math import cos, radians, sin
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from spanwatch.grid.geodesy import MEAN_RADIUS_KM

METRES_PER_DEGREE = radians(1000 * MEAN_RADIUS_KM)
STATION = "harbour"
TREES_M = 12.7

SETTINGS = """\
# Made-up lines for the demo. Cycles are short, so that there is something to watch.
clearances = "clearances.csv"
stations = "stations.csv"

[mqtt]
port = {broker_port}
protocol = "3.1.1"

[http]
listen = "{listen}"

[rating]
cycle_s = 2

[firm]
# The scenes last seconds, so the firm rating may rise much faster than by default, and is scored almost at once.
# Its short-term ratings equal the continuous one for the first hour, as the lines' past is assumed.
rise_per_min = 10
reaction_min = 0.25

[telemetry]
wind_jump_m_s = 10  # the scenes change within a second, which from a real anemometer would be doubted for five minutes

[conductors.acsr]
catalogue = "Drake"
emissivity = 0.8
absorptivity = 0.8
max_temperature_c = 90

[lines.coast]
voltage_kv = 132
conductor = "acsr"
static_rating_a = 760
min_clearance_m = 7
overload = "cei-94"

[lines.valley]
voltage_kv = 220
conductor = "acsr"
bundle = 2
static_rating_a = 1300
min_clearance_m = 8

[lines.summit]
voltage_kv = 132
conductor = "acsr"
static_rating_a = 760
min_clearance_m = 7

[lines.tieline]
voltage_kv = 400
conductor = "acsr"
bundle = 3
static_rating_a = 2280
min_clearance_m = 9
segments = [{{ kind = "overhead", length_km = 160, r_ohm_per_km = 0.024, x_ohm_per_km = 0.275, b_us_per_km = 4.15 }}]
limits = {{ power_factor = 0.99, short_circuit_ka = 40 }}
"""


class Route(NamedTuple):
    name: str
    latitude: float
    longitude: float
    bearing: float
    spans: int
    span_m: float
    height_m: float
    hilliness_m: float
    air_temperature_c: float = 27


ROUTES = (
    Route("coast", 44.00, 9.00, 100, 18, 280, 20, 1.5),
    Route("valley", 44.60, 9.40, 60, 14, 330, 26.5, 7),
    Route("tieline", 45.20, 8.60, 80, 400, 400, 30.5, 3),
    Route("summit", 46.40, 9.30, 70, 6, 350, 21.5, 2, -4),
)


def span_names(route: Route) -> list[str]:
    return [f"T{number:0{len(str(route.spans))}d}" for number in range(1, route.spans + 2)]


def write_set_up(folder: Path, broker_port: int, listen: str) -> Path:
    towers = [tower for route in ROUTES for tower in _towers(route)]
    _write(folder / "towers.csv", towers)
    _write(folder / "clearances.csv", list(_clearances([tower for tower in towers if tower["line"] == "valley"])))
    _write(folder / "stations.csv", [{"station": STATION, "latitude": 44.0, "longitude": 9.03, "elevation_m": 10}])
    path = folder / "spanwatch.toml"
    path.write_text(SETTINGS.format(broker_port=broker_port, listen=listen))
    return path


def _towers(route: Route) -> Iterator[dict[str, Any]]:
    random = Random(route.name)
    latitude, longitude, bearing = route.latitude, route.longitude, route.bearing
    for index, name in enumerate(span_names(route)):
        is_dead_end = index % 8 == 0 or index == route.spans
        length = round(route.span_m * random.uniform(0.8, 1.15))
        yield {
            "line": route.name,
            "tower": name,
            "kind": "dead_end" if is_dead_end else "suspension",
            "latitude": round(latitude, 7),
            "longitude": round(longitude, 7),
            "span_m": length if index < route.spans else "",
            "ground_elevation_m": round(
                120 + route.hilliness_m * (2 * sin(index / 1.7) + random.uniform(-0.5, 0.5)), 1
            ),
            "attachment_height_m": route.height_m,
            "string_length_m": "" if is_dead_end else 2.5,
            "string_mass_kg": "" if is_dead_end else 60,
            "reference_tension_kn": 26 if is_dead_end else "",
            "reference_temperature_c": 15 if is_dead_end else "",
        }
        bearing = route.bearing + random.uniform(-12, 12) if is_dead_end or index % 8 == 4 else bearing
        longitude += length * sin(radians(bearing)) / (METRES_PER_DEGREE * cos(radians(latitude)))
        latitude += length * cos(radians(bearing)) / METRES_PER_DEGREE


def _clearances(towers: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Rolling ground under every span, and a stand of trees under the sixth."""
    random = Random("ground")
    for number, (start, end) in enumerate(pairwise(towers), start=1):

        def point(kind: str, share: float, above: float, start: Any = start, end: Any = end) -> dict[str, Any]:
            between = start["ground_elevation_m"] + share * (end["ground_elevation_m"] - start["ground_elevation_m"])
            return {
                "line": start["line"],
                "span": start["tower"],
                "kind": kind,
                "distance_m": round(share * start["span_m"]),
                "elevation_m": round(between + above, 1),
                "min_clearance_m": 5 if kind == "obstacle" else "",
            }

        yield from (point("ground", share, random.uniform(-2.5, 2)) for share in (0.25, 0.5, 0.75))
        if number == 6:
            yield point("obstacle", 0.45, TREES_M)


def _write(path: Path, rows: list[dict[str, Any]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
