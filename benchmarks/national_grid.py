"""A seeded, made-up national grid, and weather and load for it that differ by span and change every cycle."""

import csv
from collections.abc import Iterator
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from benchmarks.measure import FOLDER
from spanwatch.grid.load import Config, load_config
from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.rating.equilibrium import equilibrium
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading, Readings, joined
from spanwatch.units import Floats, Ints, UnixTime

SPANS, LINES = 250_000, 1500
HEIGHT_M, CLEARANCE_M, METRES_PER_DEGREE = 34.0, 8.0, 111_200.0
SUMMER_MORNING: UnixTime = 1_782_900_000.0
_SURFACE = {"emissivity": 0.8, "absorptivity": 0.8}
_INVAR = {"modulus_gpa": 150, "expansion_per_k": 3.7e-6}
_HOT_CORE = {"radial_conductivity_w_per_m_k": 1.5, "annealing_temperature_c": 210}
SENSED_SHARE = 0.01
SENSORS = {Field.CONDUCTOR_TEMPERATURE: 0.8, Field.SAG: 0.1, Field.TENSION: 0.1}
CONDUCTORS = {
    "acsr": {"catalogue": "Drake", "max_temperature_c": 100, **_SURFACE},
    "htls": {"catalogue": "Drake", "max_temperature_c": 180, "core": _INVAR, **_SURFACE, **_HOT_CORE},
}
_TOWER_COLUMNS = (
    *("line", "tower", "kind", "latitude", "longitude", "span_m", "ground_elevation_m", "attachment_height_m"),
    *("string_length_m", "string_mass_kg", "reference_tension_kn", "reference_temperature_c"),
)
_EQUIPMENT_COLUMNS = ("line", "equipment", "air_temperature_c", "rating_a", "rating_15m_a")


def national_grid(spans: int = SPANS, section_spans: tuple[int, int] = (1, 40)) -> Path:
    """The path of its configuration, which is written once. If sections are all of one size, each is a line."""
    folder = FOLDER / f"grid-{spans}-{section_spans[0]}-{section_spans[1]}"
    path = folder / "spanwatch.toml"
    if (folder / "clearances.csv").exists():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    random, count = np.random.default_rng(7), max(2, round(spans * LINES / SPANS))
    if section_spans[0] == section_spans[1]:
        sizes = np.full(spans // section_spans[0], section_spans[0])
    else:
        shares = random.lognormal(0, 0.6, count)
        sizes = 1 + random.multinomial(spans - count, shares / shares.sum())
    lines = {f"L{number:04d}": _line(number, size) for number, size in enumerate(sizes.tolist())}
    towers = (
        row for name, size in zip(lines, sizes, strict=True) for row in _towers(name, size, section_spans, random)
    )
    _write(folder / "towers.csv", _TOWER_COLUMNS, towers)
    path.write_text(tomli_w.dumps({"conductors": CONDUCTORS, "lines": lines}))
    ground = _ground(load_config(path), random)
    tables = {"clearances": "clearances.csv", "equipment": "equipment.csv"}
    path.write_text(tomli_w.dumps(tables | {"forecast": {"preload": 0.7}, "conductors": CONDUCTORS, "lines": lines}))
    _write(folder / "equipment.csv", _EQUIPMENT_COLUMNS, (row for item in lines.items() for row in _equipment(*item)))
    _write(folder / "clearances.csv", ("line", "span", "kind", "distance_m", "elevation_m"), ground)
    return path


def _line(number: int, spans: int) -> dict[str, Any]:
    bundle, is_htls = 1 + number % 3, number % 5 == 0
    constants = {
        "r_ohm_per_km": 0.072 / bundle,
        "x_ohm_per_km": 0.46 - 0.06 * bundle,
        "b_us_per_km": 2.2 + 0.6 * bundle,
    }
    return {
        "voltage_kv": (132, 220, 400)[bundle - 1],
        "conductor": "htls" if is_htls else "acsr",
        "heat_model": "ieee738" if number % 4 == 3 else "cigre601",
        "bundle": bundle,
        "static_rating_a": bundle * (1200 if is_htls else 800),
        "min_clearance_m": CLEARANCE_M,
        "segments": [{"kind": "overhead", "length_km": 0.35 * spans, **constants}],
    }


def _equipment(name: str, line: dict[str, Any]) -> Iterator[Any]:
    static = line["static_rating_a"]
    yield name, "transformer", "", 2.2 * static, ""
    for air, share in ((0, 1.9), (40, 1.5)):
        yield name, "disconnector", air, round(share * static), round(1.2 * share * static)


def _towers(line: str, spans: int, section_spans: tuple[int, int], random: np.random.Generator) -> Iterator[Any]:
    count = spans + 1
    lengths = random.uniform(250, 450, count).round()
    is_dead_end = np.isin(
        np.arange(count), [0, *np.cumsum(random.integers(*section_spans, count, endpoint=True)), spans]
    )
    turns = np.where(
        is_dead_end, random.normal(0, 25, count), random.normal(0, 6, count) * (random.random(count) < 0.2)
    )
    bearings = np.radians(random.uniform(0, 360) + np.cumsum(turns))
    chainage = np.cumsum(lengths) - lengths
    latitudes = random.uniform(43, 50) + np.cumsum([0, *(lengths * np.cos(bearings))[:-1]]) / METRES_PER_DEGREE
    eastward = lengths * np.sin(bearings) / np.cos(np.radians(latitudes))
    longitudes = random.uniform(-1, 8) + np.cumsum([0, *eastward[:-1]]) / METRES_PER_DEGREE
    phases = random.uniform(0, 7, 2)
    ground = (
        random.uniform(300, 900) + 200 * np.sin(chainage / 2500 + phases[0]) + 15 * np.sin(chainage / 450 + phases[1])
    )
    ground += random.uniform(-2, 2, count)
    kinds = np.where(is_dead_end, "dead_end", np.where(random.random(count) < 0.1, "v_string", "suspension"))
    for index in range(count):
        length = lengths[index] if index < spans else ""
        position = (f"{latitudes[index]:.6f}", f"{longitudes[index]:.6f}", length, f"{ground[index]:.2f}")
        hanging = ("", "", 28, 15) if is_dead_end[index] else (3, 80, "", "")
        yield line, f"T{index:03d}", kinds[index], *position, HEIGHT_M, *hanging


def _ground(config: Config, random: np.random.Generator) -> list[Any]:
    """Three points a span. Every other line's ground is high enough to limit it before its temperature does."""
    grid, places = config.grid, config.grid.places
    is_tight = places.line_of_span % 2 == 0
    design = grid.wires["max_temperature"][grid.sites["wire"]] * np.where(is_tight, 0.62, 1)
    sag = equilibrium(grid, design, np.arange(len(places.lines))).spans["sag"]
    room = np.where(is_tight, 0, 0.5) + random.uniform(0, 2.5, len(sag)) + sag / 16
    points = []
    for share in (0.25, 0.5, 0.75):
        conductor = grid.spans["clamp_elevation"] + share * grid.spans["rise"] - 4 * share * (1 - share) * sag
        columns = (share * grid.spans["length"]).round().tolist(), (conductor - CLEARANCE_M - room).round(2).tolist()
        names = places.names[places.first_span : places.first_station]
        points += [(line, span, "ground", *figures) for (line, span, _), *figures in zip(names, *columns, strict=True)]
    return points


def _write(path: Path, columns: tuple[str, ...], content: Any) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(content)


class Conditions:
    """Each span has its own shelter and its own gusts, under weather systems that drift across the country."""

    def __init__(self, config: Config, start: UnixTime = SUMMER_MORNING) -> None:
        self._places, self._random = config.grid.places, np.random.default_rng(11)
        count = len(config.grid.spans)
        self._east, self._north = config.grid.positions_km[:count, 1], config.grid.positions_km[:count, 2]
        self._elevation, self._shelter = config.grid.sites["elevation"], self._random.uniform(0.4, 1.2, count)
        static = config.grid.static_ratings(SUMMER_MORNING)
        overloaded = self._random.random(len(static)) < 0.02
        self._loads = static * np.where(overloaded, 1.6, self._random.uniform(0.3, 0.9, len(static)))
        self._sensors: dict[Field, tuple[Ints, Floats, float]] = {}
        self._place_sensors(config, start)

    def _place_sensors(self, config: Config, start: UnixTime) -> None:
        """Each reads near what the model gives at the start."""
        engine, count = Engine(config), len(self._east)
        engine.ingest(self.readings(start))
        states = engine.cycle(start).spans[:, 0]
        spans = np.sort(self._random.choice(count, round(SENSED_SHARE * count), replace=False))
        kinds = self._random.choice(list(SENSORS), len(spans), p=list(SENSORS.values()))
        modelled = (states["temperature"], 0.3), (states["sag"], 0.01), (states["tension"] / 1000, 0.02)
        for field, (values, noise) in zip(SENSORS, modelled, strict=True):
            self._sensors[field] = spans[kinds == field], values[spans[kinds == field]], noise

    def sensors(self) -> Iterator[tuple[Field, Ints, Floats]]:
        for field, (spans, usual, noise) in self._sensors.items():
            yield field, spans, self._random.normal(usual, noise).round(3)

    def weather(self, time: UnixTime) -> dict[Field, Floats]:
        random, count, drift = self._random, len(self._east), time / 7200
        wind = (3.5 + 2.5 * np.sin(self._east / 90 + drift)) * self._shelter * random.lognormal(0, 0.2, count)
        air = 27 + 3 * np.sin(self._north / 120 + drift) - 0.0065 * self._elevation + random.normal(0, 0.2, count)
        direction = 240 + 60 * np.sin(self._north / 150 - drift) + random.normal(0, 15, count)
        return {
            Field.AIR_TEMPERATURE: air.round(1),
            Field.WIND_SPEED: wind.round(2),
            Field.WIND_DIRECTION: direction.round() % 360,
        }

    def currents(self) -> Floats:
        return (self._loads * self._random.normal(1, 0.03, len(self._loads))).round(1)

    def readings(self, time: UnixTime) -> Readings:
        spans, lines = np.arange(self._places.first_span, self._places.first_station), np.arange(len(self._loads))
        series = [(Field.CURRENT, lines, self.currents()), *((f, spans, v) for f, v in self.weather(time).items())]
        series += [(field, spans[sensed], values) for field, sensed, values in self.sensors()]
        unstated = {"time": time, "received": nan, "issued": nan}
        return joined([rows(Reading, len(at), place=at, field=f, value=values, **unstated) for f, at, values in series])
