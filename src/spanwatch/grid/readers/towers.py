"""The towers table: read, completed from each line's defaults, and checked."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spanwatch.conductors.catalogue import catalogue_names
from spanwatch.config.schema import key_path
from spanwatch.config.settings import Settings
from spanwatch.config.tower_kinds import KINDS, kind_remedy, tower_kind
from spanwatch.errors import Fault, suggest
from spanwatch.grid import geodesy
from spanwatch.grid.readers.section_checks import check_dates, check_tensions, fill_in, take_surveys, warn_of_overrides
from spanwatch.grid.readers.sheet import ELEVATION, LATITUDE, LONGITUDE, Bounds, Findings, Sheet
from spanwatch.grid.readers.survey import DATES
from spanwatch.grid.readers.tower_columns import towers_sheet
from spanwatch.grid.readers.unused_cells import warn_of_unused_cells
from spanwatch.units import Bools, Floats, Ints

SPAN = Bounds(5, 6000, "Give the horizontal length in metres.")
NUMBERS = {
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "span_m": SPAN._replace(lowest=0),
    "ground_elevation_m": ELEVATION,
    "attachment_height_m": Bounds(0, 400, "Give the clamp's height above the tower's foot, in metres."),
    "string_length_m": Bounds(0, 20, "Give metres."),
    "string_mass_kg": Bounds(0, 5000, "Give kilograms."),
    "counterweight_kg": Bounds(0, 20_000, "Give kilograms."),
    "reference_tension_kn": Bounds(0, np.inf, "Give kilonewtons."),
    "reference_temperature_c": Bounds(-60, 250, "Give °C."),
    "reference_core_tension_kn": Bounds(0, np.inf, "Give kilonewtons."),
    "reference_sag_m": Bounds(0, 1000, "Give metres."),
    "reference_point_m": SPAN._replace(lowest=0),
    "reference_point_elevation_m": ELEVATION,
    "wind_factor": Bounds(0, 2, "Give a factor, such as 0.5 for half the wind."),
}
COLUMNS = ("line", "tower", "kind", "conductor", *NUMBERS, *DATES)
SHARPEST_SUSPENDED_TURN = 120


@dataclass(frozen=True)
class Towers:
    """One entry a tower, line by line. `length`, `bearing` and `conductor` describe the span that starts there."""

    sheet: Sheet
    line: Ints
    kind: NDArray[np.object_]
    conductor: NDArray[np.object_]
    numbers: dict[str, Floats]
    length: Floats
    bearing: Floats
    is_last: Bools

    @property
    def starts_section(self) -> Bools:
        starts: Bools = (self.kind == "dead_end") & ~self.is_last
        return starts

    @property
    def position(self) -> Floats:
        return np.column_stack([self.numbers["latitude"], self.numbers["longitude"]])


def read_towers(path: Path, settings: Settings, skipped_lines: Collection[str], findings: Findings) -> Towers:
    sheet = towers_sheet(path, COLUMNS, settings, findings)
    has_default_kind = any(line.tower_defaults.kind for line in settings.lines.values())
    sheet.require("tower", "latitude", "longitude", *(() if has_default_kind else ("kind",)))
    line = _sort_by_line(sheet, settings, skipped_lines, findings)
    is_first, is_last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    sheet.check_names("tower")

    def defaults(key: str, dtype: type = float) -> NDArray[np.generic]:
        return np.array([getattr(entry.tower_defaults, key, None) for entry in settings.lines.values()], dtype)[line]

    numbers = {
        column: sheet.numbers(column, bounds, defaults(column).astype(float)) for column, bounds in NUMBERS.items()
    }
    for column in ("latitude", "longitude", "ground_elevation_m", "attachment_height_m"):
        sheet.need(column, numbers[column], remedy=fill_in(column))
    _check_for_swap(sheet, numbers, line, is_first, is_last)
    length, bearing = _spans(sheet, numbers, is_last)
    turn = np.where(is_first | is_last, 0, np.abs(geodesy.turn(np.roll(bearing, 1), bearing)))

    written = sheet.keywords("kind")
    kinds = {name: tower_kind(name) or name for name in set(written)}
    kind, default_kind = np.array([kinds[name] for name in written], object), defaults("kind", object)
    anchored = is_first | is_last | (turn > defaults("dead_end_angle_deg").astype(float))
    kind = np.where((kind == "") & default_kind.astype(bool), np.where(anchored, "dead_end", default_kind), kind)
    _check_kinds(sheet, kind, is_first, is_last)
    _check_strings(sheet, kind, numbers, turn)
    sheet.warn(
        (kind == "dead_end") & (turn > SHARPEST_SUSPENDED_TURN),
        lambda row: f"the line doubles back here, turning by {turn[row]:.0f}°",
        "Are the rows in order along the line? A table that is sorted by name has T10 before T2.",
    )

    # Each span belongs to the section that the last dead end, or the start of the line, opened.
    opener = np.maximum.accumulate(np.where((kind == "dead_end") | is_first, np.arange(len(line)), 0))
    conductor = _conductors(sheet, settings, line, opener, is_last)
    towers = Towers(sheet, line, kind, conductor, numbers, length, bearing, is_last)
    for column in DATES:
        numbers[column] = sheet.dates(column, defaults(column, object))
    take_surveys(towers, settings, opener)
    check_dates(towers, settings)
    check_tensions(towers, settings)
    warn_of_overrides(towers, settings, opener, defaults("reference_tension_kn").astype(float))
    warn_of_unused_cells(sheet, numbers, kind == "dead_end", is_last, opener)
    for name, entry in settings.lines.items():
        if entry.tower_defaults.dead_end_angle_deg and not entry.tower_defaults.kind:
            place = f"{key_path('lines', name)}.tower_defaults.dead_end_angle_deg"
            findings.warnings.append(str(Fault(place, "it has no effect", "Give a default kind too.")))
    return towers


def _sort_by_line(sheet: Sheet, settings: Settings, skipped_lines: Collection[str], findings: Findings) -> Ints:
    strung = {name: index for index, (name, line) in enumerate(settings.lines.items()) if line.conductor}
    if not sheet.has("line") and len(strung) == 1 and not skipped_lines:
        sheet.names["line"][:] = next(iter(strung))
    else:
        sheet.require("line")
    names = sheet.names["line"]
    line = np.array([strung.get(name, -1) for name in names], int)

    strays = np.flatnonzero(line < 0)
    for name, row in sorted({names[row]: row for row in strays[::-1]}.items(), key=lambda stray: stray[1]):
        where = np.arange(len(line)) == row
        if name in settings.lines:
            sheet.refuse(where, "the line has towers but no conductor", "Name its conductor in the TOML file.")
        elif name not in skipped_lines:
            sheet.refuse(where, "the line is not in the TOML file" if name else "line is empty", suggest(name, strung))
    counts = np.bincount(line[line >= 0], minlength=len(settings.lines))
    for name, index in strung.items():
        if counts[index] == 0:
            remedy = "Add its towers, or remove its conductor."
            findings.faults.append(Fault(sheet.name, f"line {name} has a conductor but no towers", remedy))

    order = np.argsort(line, kind="stable")[len(strays) :]
    sheet.keep(order)
    return line[order]


def _disagree(surveyed: Floats, distance: Floats) -> Bools:
    return np.abs(surveyed - distance) > 20 + 0.1 * surveyed


def _check_for_swap(sheet: Sheet, numbers: dict[str, Floats], line: Ints, is_first: Bools, is_last: Bools) -> None:
    """Swapped throughout, the degrees still give likely spans, but the wrong sun and the wrong angle to the wind."""
    position = np.column_stack([numbers["latitude"], numbers["longitude"]])
    surveyed = np.where(is_last, np.nan, numbers["span_m"])
    as_given, swapped = (
        geodesy.length_and_bearing(p, np.roll(p, -1, axis=0))[0] for p in (position, position[:, ::-1])
    )
    fit_if_swapped = np.bincount(line, np.abs(surveyed - swapped) > 2 + 0.02 * surveyed) == 0
    misfits = np.bincount(line, _disagree(surveyed, as_given))
    sheet.refuse(
        is_first & (fit_if_swapped & (misfits > 1))[line],
        "the line's positions fit its span_m only if latitude and longitude are swapped",
        "Swap the two columns.",
    )


def _spans(sheet: Sheet, numbers: dict[str, Floats], is_last: Bools) -> tuple[Floats, Floats]:
    position = np.column_stack([numbers["latitude"], numbers["longitude"]])
    distance, bearing = geodesy.length_and_bearing(position, np.roll(position, -1, axis=0))
    distance[is_last] = np.nan
    surveyed, next_tower = numbers["span_m"], np.roll(sheet.names["tower"], -1)

    def apart(row: int) -> str:
        return f"latitude and longitude put tower {next_tower[row]} {distance[row]:.0f} m away"

    too_far, too_near = distance > SPAN.highest, distance < SPAN.lowest
    sheet.refuse(too_far, apart, "No span is that long. Are latitude and longitude swapped, or a tower missing?")
    sheet.refuse(too_near, apart, "No span is that short. Is the row repeated, or are the degrees rounded?")
    sheet.refuse((surveyed < SPAN.lowest) & ~is_last, lambda row: f"span_m is {surveyed[row]:g}", SPAN.hint)
    sheet.warn(
        _disagree(surveyed, distance) & ~too_far & ~too_near,
        lambda row: f"span_m is {surveyed[row]:g}, but {apart(row)}",
        "span_m is used. Are latitude and longitude swapped, or is span_m on the wrong row?",
    )
    return np.where(np.isnan(surveyed), distance, surveyed), np.where(too_far | too_near, np.nan, bearing)


def _check_kinds(sheet: Sheet, kind: NDArray[np.object_], is_first: Bools, is_last: Bools) -> None:
    known = np.isin(kind, KINDS)
    sheet.refuse(~known, lambda row: f"kind is {kind[row] or 'empty'}", lambda row: kind_remedy(kind[row]))
    hangs = known & (kind != "dead_end")
    sheet.refuse(is_first & is_last, "the line has one tower", "A line needs at least two.")
    sheet.refuse(hangs & is_first, "the first section has no opening dead end", "Make this tower a dead_end.")
    sheet.refuse(
        hangs & is_last & ~is_first,
        "the last section has no closing dead end",
        "Make this tower a dead_end, or add the towers after it.",
    )


def _check_strings(sheet: Sheet, kind: NDArray[np.object_], numbers: dict[str, Floats], turn: Floats) -> None:
    hangs, length = np.isin(kind, KINDS[1:]), numbers["string_length_m"]
    sheet.need("string_length_m", length, hangs, fill_in("string_length_m"))
    sheet.refuse(
        hangs & (length < 0.05),
        lambda row: f"string_length_m is {length[row]:g}",
        "Give the string's length in metres. A clamp that cannot move is a dead_end.",
    )
    sheet.refuse(
        hangs & (turn > SHARPEST_SUSPENDED_TURN),
        lambda row: f"the line turns by {turn[row]:.0f}° at a string that hangs",
        "Are the towers in order along the line? If so, make this one a dead_end.",
    )


def _conductors(sheet: Sheet, settings: Settings, line: Ints, opener: Ints, is_last: Bools) -> NDArray[np.object_]:
    named = sheet.text("conductor")
    of_line = np.array([entry.conductor for entry in settings.lines.values()], object)[line]
    conductor = np.where(named == "", of_line, named)[opener]
    unknown = [name for name in set(named) if name and settings.conductor_named(name) is None]
    sheet.refuse(
        np.isin(named, unknown),
        lambda row: f"no usable conductor is named {named[row]}",
        lambda row: suggest(named[row], [*settings.conductors, *catalogue_names()]),
    )
    sheet.refuse(
        (named != "") & (named != conductor) & ~is_last,
        lambda row: f"conductor {named[row]} is named inside a section of {conductor[row]}",
        "Name it on the dead end that starts a section.",
    )
    sheet.warn(
        (named != "") & (named != np.roll(conductor, 1)) & is_last & ~sheet.faulty,
        "conductor has no effect on the last tower, which starts no section",
        "Name it on the dead end that starts the section.",
    )
    return conductor
