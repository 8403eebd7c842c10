"""Builds the grid from checked tables, and checks the reference state that they describe."""

from dataclasses import fields
from itertools import repeat
from typing import Any

import numpy as np

from spanwatch.conductors.data_sheet import Conductor
from spanwatch.conductors.properties import stringing_fields, wire_fields
from spanwatch.config.seasons import NORTHERN, SOUTHERN, monthly_static_ratings
from spanwatch.config.settings import Settings
from spanwatch.grid import geodesy
from spanwatch.grid.grid import Circuit, Grid
from spanwatch.grid.places import Places
from spanwatch.grid.readers.ground import Points, required_clearances, stretches
from spanwatch.grid.readers.stations import Stations
from spanwatch.grid.readers.survey import DATES, creep_laws
from spanwatch.grid.readers.towers import Towers
from spanwatch.kernel import Record, Rows, rows
from spanwatch.mechanics.creep import CreepLaw
from spanwatch.mechanics.records import Span, Stretch, Stringing
from spanwatch.mechanics.strings import fix_reference_state
from spanwatch.thermal.convection import span_slope_factor
from spanwatch.thermal.records import Site, Wire
from spanwatch.units import GRAVITY, Floats, Ints


def assemble(settings: Settings, towers: Towers | None, points: Points, stations: Stations) -> Grid:
    parts = _no_spans(len(settings.lines)) if towers is None else _Spans(settings, towers).parts(points)
    latitude, sections_of_line = parts.pop("latitudes"), parts.pop("sections_of_line")
    positions = np.vstack([parts.pop("middles"), stations.position])
    if len(positions):  # a line without towers is taken to lie among the rest
        latitude = np.where(sections_of_line > 0, latitude, np.median(positions[:, 0]))
    seasons = [settings.rating.seasons or (SOUTHERN if value < 0 else NORTHERN) for value in latitude]
    lines = list(settings.lines.values())
    grid = Grid(
        places=Places(tuple(settings.lines), parts.pop("spans_of_line"), stations.names),
        circuits=rows(
            Circuit,
            len(lines),
            first_section=np.cumsum(sections_of_line) - sections_of_line,
            end_section=np.cumsum(sections_of_line),
            bundle=[line.bundle for line in lines],
        ),
        monthly_static_ratings=np.array(list(map(monthly_static_ratings, lines, seasons)), float),
        monthly_night_ratings=np.array(list(map(monthly_static_ratings, lines, seasons, repeat(True))), float),
        positions_km=geodesy.MEAN_RADIUS_KM * geodesy.zenith(positions),
        station_elevations=stations.elevation,
        **parts,
    )
    for field in fields(grid):
        if isinstance(value := getattr(grid, field.name), np.ndarray):
            value.flags.writeable = False
    return grid


def check_reference_state(settings: Settings, towers: Towers) -> None:
    """Refuses strings in uplift and tensions that no line has, wherever the rows that decide them are sound."""
    spans = _Spans(settings, towers)
    sheet, first, section = towers.sheet, spans.first, spans.section_of_span
    readable = ~(sheet.faulty[first] | sheet.faulty[first + 1] | sheet.faulty[spans.openers[section]])

    def at_towers(values: Any) -> Any:
        spread = np.zeros(len(sheet), np.asarray(values).dtype)
        spread[first] = values
        return spread

    stringing, geometry = spans.stringings[section], spans.spans
    slack = readable & (stringing["weight"] * geometry["length"] > 2 * stringing["reference_tension"])
    tension = at_towers(stringing["reference_tension"] / 1000)
    sheet.refuse(
        at_towers(slack),
        lambda row: (
            f"at a reference_tension_kn of {tension[row]:g} this span would sag by over a quarter of its length"
        ),
        "Give kilonewtons, and check the span's length and the conductor's mass.",
    )
    strength = np.array([conductor.rated_strength_kn for conductor in spans.conductors])[section]
    mean_tension = at_towers(geometry["reference_mean_tension"] / 1000)
    sound = readable & ~slack
    sheet.refuse(
        at_towers(sound & (mean_tension[first] > strength)),
        lambda row: f"the tension along this span is {mean_tension[row]:.0f} kN, above the conductor's strength",
        "Check reference_tension_kn and the elevations.",
    )
    lift = at_towers(-spans.string_loads * spans.of_line("bundle"))
    sheet.refuse(
        at_towers(sound & np.roll(sound, 1) & (geometry["string_length"] > 0) & (spans.string_loads <= 0)),
        lambda row: f"the string is in uplift at the reference state, pulled up by {lift[row]:.0f} N",
        lambda row: (
            f"Check the elevations, make it a dead_end, or add over {lift[row] / GRAVITY:.0f} kg of counterweight."
        ),
    )


def _no_spans(lines: int) -> dict[str, Any]:
    return {
        "spans_of_line": ((),) * lines,
        "sections_of_line": np.zeros(lines, int),
        "latitudes": np.zeros(lines),
        "middles": np.empty((0, 2)),
        "last_towers": ("",) * lines,
        "section_starts": np.zeros(1, int),
        "stringings": rows(Stringing, 0),
        "creep_laws": rows(CreepLaw, 0),
        "section_conductors": (),
        "spans": rows(Span, 0),
        "sites": rows(Site, 0),
        "wind_factors": np.empty(0),
        "wires": rows(Wire, 0),
        "stretches": rows(Stretch, 0),
    }


class _Spans:
    """The towers, seen as the spans between them."""

    def __init__(self, settings: Settings, towers: Towers) -> None:
        self.settings, self.towers = settings, towers
        self.first = np.flatnonzero(~towers.is_last)
        opens_line = np.diff(towers.line[self.first], prepend=-1) != 0
        opens_section = towers.starts_section[self.first] | opens_line
        self.section_starts = np.append(np.flatnonzero(opens_section), len(self.first))
        self.section_of_span = np.cumsum(opens_section) - 1
        self.openers = self.first[opens_section]
        self.conductors = self._conductors()
        self.stringings = self._stringings()
        self.spans = self._spans(~opens_section)
        self.string_loads = np.zeros(len(self.first))
        fix_reference_state(self.stringings, self.section_starts, self.spans, self.string_loads)

    def of_line(self, key: str) -> Floats:
        values = np.array([getattr(line, key) for line in self.settings.lines.values()], float)
        return values[self.towers.line[self.first]]

    def column(self, name: str, default: float = np.nan) -> Floats:
        values = self.towers.numbers[name][self.first]
        return np.where(np.isnan(values), default, values)

    def parts(self, points: Points) -> dict[str, Any]:
        towers, first, count = self.towers, self.first, len(self.settings.lines)
        ground, owners = stretches(towers, points, required_clearances(self.settings))
        self.spans["first_stretch"] = np.searchsorted(owners, first, "left")
        self.spans["end_stretch"] = np.searchsorted(owners, first, "right")
        names = towers.sheet.names["tower"]
        last_towers, latitudes = np.full(count, "", object), np.zeros(count)
        last_towers[towers.line[towers.is_last]] = names[towers.is_last]
        latitudes[towers.line] = towers.numbers["latitude"]
        middles = geodesy.midpoint(towers.position[first], towers.position[first + 1])
        wires, wire_of_section = self._wires()
        surveyed_at, strung_at = (towers.numbers[column][self.openers] for column in DATES)
        line_starts = np.searchsorted(towers.line[first], np.arange(1, count))
        return {
            "spans_of_line": tuple(map(tuple, np.split(names[first], line_starts))),
            "sections_of_line": np.bincount(towers.line[self.openers], minlength=count),
            "latitudes": latitudes,
            "middles": middles,
            "last_towers": tuple(last_towers),
            "section_starts": self.section_starts,
            "stringings": self.stringings,
            "creep_laws": creep_laws(surveyed_at, strung_at, self.conductors),
            "section_conductors": tuple(towers.conductor[self.openers]),
            "spans": self.spans,
            "sites": self._sites(middles, wires, wire_of_section[self.section_of_span]),
            "wind_factors": self.column("wind_factor", 1.0),
            "wires": wires,
            "stretches": ground,
        }

    def _conductors(self) -> list[Conductor]:
        lines = list(self.settings.lines.values())
        conductors = []
        for name, line in zip(self.towers.conductor[self.openers], self.towers.line[self.openers], strict=True):
            # A section whose own conductor was refused borrows its line's, so that the other sections are checked.
            conductor = self.settings.conductor_named(name) or self.settings.conductor_named(lines[line].conductor)
            assert conductor is not None
            conductors.append(conductor)
        return conductors

    def _stringings(self) -> Rows[Stringing]:
        numbers = {name: values[self.openers] for name, values in self.towers.numbers.items()}
        stringings = _from_dicts(Stringing, [stringing_fields(conductor) for conductor in self.conductors])
        stringings["reference_temperature"] = numbers["reference_temperature_c"]
        with np.errstate(all="ignore"):  # a tension that was refused may be anything
            stringings["reference_tension"] = 1000 * numbers["reference_tension_kn"]
            share = numbers["reference_core_tension_kn"] / numbers["reference_tension_kn"]
        stringings["reference_core_share"] = np.where(np.isnan(share), stringings["reference_core_share"], share)
        return stringings

    def _spans(self, hangs: Any) -> Rows[Span]:
        towers, first = self.towers, self.first
        clamp = towers.numbers["ground_elevation_m"] + towers.numbers["attachment_height_m"]
        length, bearing = towers.length[first], towers.bearing[first]
        bisector = np.radians(bearing + np.where(hangs, geodesy.turn(bearing, towers.bearing[first - 1]) / 2, 0))
        hung_mass = self.column("string_mass_kg", 0) / 2 + self.column("counterweight_kg", 0)
        return rows(
            Span,
            len(first),
            east=length * np.sin(np.radians(bearing)),
            north=length * np.cos(np.radians(bearing)),
            rise=clamp[first + 1] - clamp[first],
            length=length,
            clamp_elevation=clamp[first],
            string_length=np.where(hangs, self.column("string_length_m"), 0),
            string_load=GRAVITY * hung_mass / self.of_line("bundle"),
            swings_across=hangs & (towers.kind[first] == "suspension"),
            along_east=np.sin(bisector),
            along_north=np.cos(bisector),
        )

    def _wires(self) -> tuple[Rows[Wire], Ints]:
        """One row for each conductor of each line, and each section's row."""
        lines = list(self.settings.lines.values())
        keys = list(zip(self.towers.line[self.openers].tolist(), self.towers.conductor[self.openers], strict=True))
        conductors = dict(zip(keys, self.conductors, strict=True))
        used = [(conductor, lines[line]) for (line, _), conductor in conductors.items()]
        own = [wire_fields(each, line.max_reynolds, line.max_temperature_c, line.surface) for each, line in used]
        wires = _from_dicts(Wire, own)
        wires["follows_ieee738"] = [line.heat_model == "ieee738" for _, line in used]
        numbers = {key: number for number, key in enumerate(conductors)}
        return wires, np.array([numbers[key] for key in keys], int)

    def _sites(self, middles: Floats, wires: Rows[Wire], wire: Ints) -> Rows[Site]:
        bearing = self.towers.bearing[self.first]
        slope = np.degrees(np.arctan2(self.spans["rise"], self.spans["length"]))
        is_ieee = wires["follows_ieee738"][wire]
        zenith, axis = geodesy.zenith(middles).T, geodesy.heading(middles, bearing).T
        return rows(
            Site,
            len(self.first),
            wire=wire,
            elevation=self.spans["clamp_elevation"] + self.spans["rise"] / 2,
            bearing=bearing,
            slope_factor=np.where(is_ieee, 1, span_slope_factor(slope, wires["roughness"][wire])),
            has_ieee738_sun=is_ieee,
            albedo=self.of_line("albedo"),
            clearness=self.of_line("clearness"),
            **dict(zip(("zenith_x", "zenith_y", "zenith_z"), zenith, strict=True)),
            **dict(zip(("axis_x", "axis_y", "axis_z"), axis, strict=True)),
        )


def _from_dicts(record: type[Record], entries: list[dict[str, float]]) -> Rows[Any]:
    names = entries[0] if entries else {}
    return rows(record, len(entries), **{name: [entry[name] for entry in entries] for name in names})
