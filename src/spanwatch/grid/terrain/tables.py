"""The towers and clearances tables, with the ground of a terrain model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.config.toml_file import read_settings
from spanwatch.errors import Fault, InputError
from spanwatch.grid import geodesy
from spanwatch.grid.gis.cells import Cells
from spanwatch.grid.gis.located import Locator
from spanwatch.grid.readers.ground import NO_POINTS, read_points
from spanwatch.grid.readers.sheet import Findings
from spanwatch.grid.readers.towers import Towers, read_towers
from spanwatch.grid.terrain.clearances import clearances_table
from spanwatch.grid.terrain.model import Model
from spanwatch.grid.terrain.profile import Gap, Profile, thinned
from spanwatch.grid.terrain.tile import open_tile
from spanwatch.tables.names import header_key
from spanwatch.units import Floats

FOOT = "ground_elevation_m"
DOUBTFUL_FOOT_M, WRONG_FOOT_M = 2.0, 15.0
"""Between a tower's own elevation and the model's."""
COARSE_CELL_M = 12.0
_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Options:
    vertical_unit: str | None = None
    tolerance_m: float = 0.25
    half_width_m: float = 0.0
    replace_elevations: bool = False


class Ground(NamedTuple):
    """`spent_keys` are the settings that describe the old towers file, and do not fit the new one."""

    files: dict[str, bytes]
    lines: list[dict[str, object]]
    warnings: list[str]
    spent_keys: list[str]


def ground_tables(path: Path, models: list[Path], options: Options) -> Ground:
    """For the TOML file at `path`. Raises `InputError`."""
    findings = Findings()
    settings, _ = read_settings(path, findings.faults)
    if not findings.faults and not any(line.conductor for line in settings.lines.values()):
        findings.faults.append(Fault(path.name, "no line has a conductor, and so none has towers", "Name one."))
    if findings.faults:
        raise InputError(*findings.faults)
    locator = Locator(path, settings, findings)
    try:
        ground = _ground(locator, models, options)
    except InputError as error:
        findings.faults += error.faults
    locator.finish()
    if findings.faults:
        shown, more = findings.faults[:_FAULTS_SHOWN], len(findings.faults) - _FAULTS_SHOWN
        raise InputError(
            *shown, *[Fault(path.name, f"there are {more:,} more faults", "Mend these first.")] * (more > 0)
        )
    return ground._replace(warnings=list(dict.fromkeys(findings.warnings)))


def _ground(locator: Locator, models: list[Path], options: Options) -> Ground:
    findings, settings = locator.findings, locator.settings
    tiles = [open_tile(model, options.vertical_unit) for model in models]
    towers = locator.read("towers", lambda table: _towers_without_ground(table, locator.plain_settings, findings))
    _stop_at_faults(findings)
    model = Model(tiles, towers, options.half_width_m)
    _check_lengths(towers)
    profiles, modelled = _sample(model, towers)
    _stop_at_faults(findings)
    if model.widest_cell > COARSE_CELL_M:
        cause = f"its cells are up to {model.widest_cell:.0f} m wide, so it misses banks, dykes and narrow ridges"
        findings.warnings.append(str(Fault("The terrain model", cause, "Use a finer one, or add them as points.")))
    given = np.full(len(modelled), np.nan) if options.replace_elevations else towers.numbers[FOOT]
    _compare_feet(towers, given, modelled)
    _stop_at_faults(findings)
    feet = np.where(np.isnan(given), modelled, given)
    for span, (distance, elevation) in profiles.items():
        # Were a surveyed foot above the model for a difference of datum, the clearance would gain that difference.
        lift = np.interp(distance, distance[[0, -1]], np.maximum(feet - modelled, 0)[span : span + 2])
        profiles[span] = thinned(Profile(distance, elevation + lift), options.tolerance_m)

    located = locator.converted.get("towers")
    own = located if located and "towers" in locator.from_gis else locator.positions("towers").table()
    for cells in (own, located) if located and located is not own else (own,):
        _put_feet(cells, towers, feet, settings, located is not None)
    plain = locator.plain_settings
    columns = {name: header for name, header in plain.tower_columns.items() if not _is_foot(name)}
    plain = msgspec.structs.replace(plain, tower_columns=columns)
    towers = locator.read_cells("towers", located or own, lambda table: read_towers(table, plain, (), findings))
    kept = locator.path.parent / settings.clearances if settings.clearances else None
    points = read_points(kept, plain, towers, (), findings) if kept else NO_POINTS
    _stop_at_faults(findings)
    clearances = clearances_table(towers, profiles, points, kept, settings.tables, findings.warnings)
    files = {"towers.csv": _without_blanks(own, settings).encoded(settings.tables), "clearances.csv": clearances}
    return Ground(files, list(_summary(towers, profiles, given)), [], list(_spent_keys(locator)))


def _stop_at_faults(findings: Findings) -> None:
    """They stay in the findings, to be worded for the user's files."""
    if findings.faults:
        raise InputError


def _towers_without_ground(table: Path, settings: Settings, findings: Findings) -> Towers:
    """An elevation is NaN unless the tower has its own. The warnings come from reading the new table."""
    replace, warnings = msgspec.structs.replace, len(findings.warnings)
    lines = {
        name: replace(line, tower_defaults=replace(line.tower_defaults, ground_elevation_m=None))
        for name, line in settings.lines.items()
    }
    towers = read_towers(table, replace(settings, lines=lines), (), findings)
    del findings.warnings[warnings:]
    # A survey by a point's elevation can be judged only once the towers have theirs.
    waiting = re.compile(rf"{FOOT} is (empty|missing)|reference_point")
    findings.faults[:] = [fault for fault in findings.faults if not waiting.search(fault.cause)]
    return towers


def _check_lengths(towers: Towers) -> None:
    apart = geodesy.length_and_bearing(towers.position, np.roll(towers.position, -1, axis=0))[0]
    length, error = towers.length, np.abs(towers.length - apart)

    def cause(row: int) -> str:
        return f"span_m is {length[row]:g}, but the positions are {apart[row]:.1f} m apart"

    remedy = "The ground is taken between the positions, and stretched to span_m. Correct whichever is wrong."
    towers.sheet.refuse(error > 20 + 0.1 * length, cause, "The ground under it cannot be found. Correct one of them.")
    towers.sheet.warn(error > 2 + 0.01 * length, cause, remedy)


def _sample(model: Model, towers: Towers) -> tuple[dict[int, Profile], Floats]:
    """Each span's profile, and each tower's foot."""
    profiles, feet, gaps = {}, np.full(len(towers.line), np.nan), {}
    for span in np.flatnonzero(~towers.is_last).tolist():
        try:
            profiles[span], feet[span : span + 2] = model.under(span)
        except Gap as gap:
            gaps[span] = gap
    towers.sheet.refuse(
        np.isin(np.arange(len(feet)), list(gaps)),
        lambda row: f"{gaps[row].cause} at {gaps[row].distance:.0f} m from this tower",
        lambda row: gaps[row].remedy,
    )
    return profiles, feet.round(2)


def _compare_feet(towers: Towers, given: Floats, modelled: Floats) -> None:
    apart = np.abs(given - modelled)

    def cause(row: int) -> str:
        return f"{FOOT} is {given[row]:g}, but the model has {modelled[row]:g} m"

    remedy = "Check the position and the model's vertical unit and datum, or add --replace-elevations."
    towers.sheet.refuse(apart > WRONG_FOOT_M, cause, remedy)
    towers.sheet.warn(apart > DOUBTFUL_FOOT_M, cause, f"The tower's own is kept. {remedy}")


def _is_foot(name: str) -> bool:
    """In whatever unit."""
    return re.fullmatch("groundelevation(m|met(re|er)s?|(us)?(survey)?f(ee|oo)?t(us)?)?", header_key(name)) is not None


def _put_feet(cells: Cells, towers: Towers, feet: Floats, settings: Settings, is_converted: bool) -> None:
    """In place of the table's own column."""
    mapped = next((header for name, header in settings.tower_columns.items() if _is_foot(name)), None)
    named = (index for index, name in enumerate(cells.header) if _is_foot(name))
    column = [""] * len(cells.rows)
    rows = {origin: row for row, origin in enumerate(cells.origins)}
    for tower, foot in enumerate(feet.tolist()):
        number = towers.sheet.row_number(tower)
        column[number - 2 if is_converted else rows[f"row {number}"]] = cells.written(foot)
    cells.put(cells.find(mapped) if mapped else next(named, None), FOOT, column)


def _without_blanks(cells: Cells, settings: Settings) -> Cells:
    if not any(header.startswith("#") for header in settings.tower_columns.values()):
        for index in reversed(range(len(cells.header))):
            if not cells.header[index] and not any(cells.column(index)):
                for row in (cells.header, *cells.rows):
                    del row[index]
    return cells


def _summary(towers: Towers, profiles: dict[int, Profile], given: Floats) -> Iterator[dict[str, object]]:
    for rows in np.split(np.arange(len(given)), np.flatnonzero(towers.is_last)[:-1] + 1):
        elevations = np.concatenate([profiles[span].elevation for span in rows[:-1].tolist()])
        yield {
            "line": towers.sheet.names["line"][rows[0]],
            "towers": len(rows),
            "elevations_kept": int(np.isfinite(given[rows]).sum()),
            "lowest_m": round(float(elevations.min()), 1),
            "highest_m": round(float(elevations.max()), 1),
        }


def _spent_keys(locator: Locator) -> Iterator[str]:
    settings, is_gis = locator.settings, "towers" in locator.from_gis
    spent = ("latitude", "longitude", "sequence") if is_gis else ()
    yield from (f"tower_columns.{name}" for name in settings.tower_columns if name in spent or _is_foot(name))
    if is_gis:
        yield from ["towers_layer"] * bool(settings.towers_layer) + ["crs"] * bool(
            settings.crs and not settings.stations
        )
