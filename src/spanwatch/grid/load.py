"""Loading a configuration, with every fault in it reported at once."""

import os
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
import tomli_w

from spanwatch.conductors.plausibility import conductor_doubts
from spanwatch.config.schema import key_path
from spanwatch.config.services.daemon import listen_address
from spanwatch.config.services.iec104 import Point
from spanwatch.config.settings import Line, Settings
from spanwatch.config.toml_file import read_settings
from spanwatch.config.unused import setting_warnings
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.grid.assembly import assemble, check_reference_state
from spanwatch.grid.cache import TableCache
from spanwatch.grid.equipment import NO_EQUIPMENT, Equipment, read_equipment
from spanwatch.grid.files import ConfigFiles
from spanwatch.grid.gis.located import Locator
from spanwatch.grid.grid import Grid
from spanwatch.grid.identifiers import NO_IDENTIFIERS, Identifiers, read_identifiers
from spanwatch.grid.name_checks import pinned_span_faults, source_name_faults
from spanwatch.grid.overrides import Override, read_overrides
from spanwatch.grid.readers.ground import NO_POINTS, read_points
from spanwatch.grid.readers.sheet import Findings
from spanwatch.grid.readers.stations import NO_STATIONS, Stations, read_stations
from spanwatch.grid.readers.towers import Towers, read_towers
from spanwatch.grid.station_checks import spans_near_stations, station_warnings
from spanwatch.units import Floats, Ints

Result = TypeVar("Result")
SERVICE_TABLES = ("mqtt", "http", "metrics", "storage", "iec104", "trolie", "cgmes", "weather")
"""They decide no rating, and may hold addresses."""
TABLE_KEYS = ("towers", "clearances", "stations", "equipment", "overrides")


@dataclass(frozen=True)
class Config:
    """`files` is a copy of all that decides a rating, which loads by itself and holds no address or secret."""

    path: Path
    given_path: Path
    """With its links as they are, since the tables lie beside it."""
    settings: Settings
    grid: Grid
    warnings: tuple[str, ...]
    files: ConfigFiles
    equipment: Equipment = NO_EQUIPMENT
    overrides: tuple[Override, ...] = ()
    identifiers: Identifiers = NO_IDENTIFIERS
    listen_flag: str | None = None
    iec104_points: tuple[Point, ...] = ()
    """Empty until `with_points` has read them."""
    tower_positions: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """For the map: the latitude and longitude of every tower, line by line."""

    @property
    def fingerprint(self) -> str:
        return self.files.fingerprint

    @cached_property
    def horizons_min(self) -> tuple[int, ...]:
        return tuple(sorted(self.settings.rating.horizons_min))

    @cached_property
    def lines_near_stations(self) -> list[Ints]:
        line_of_span = self.grid.places.line_of_span
        return [np.unique(line_of_span[near]) for near in spans_near_stations(self.grid, self.settings)]

    def listening_on(self, listen: str) -> "Config":
        if listen_address(listen) is None:
            raise InputError(Fault("--listen", f"{listen!r} is not an address and a port", "Write 127.0.0.1:9640."))
        http = msgspec.structs.replace(self.settings.http, listen=listen)
        return replace(self, settings=msgspec.structs.replace(self.settings, http=http), listen_flag=listen)

    def with_overrides_read_again(self) -> "Config":
        """Raises `InputError` if the table is faulty now."""
        path, findings = self.given_path.parent / str(self.settings.overrides), Findings()
        overrides = read_overrides(path, self.settings, set(), findings)
        if findings.faults:
            raise InputError(*findings.faults)
        files = ConfigFiles({**self.files, stored_name("overrides", path): path.read_bytes()})
        return replace(self, overrides=overrides, files=files)

    def line_number(self, name: str) -> int:
        number = self.grid.places.line_number(unicodedata.normalize("NFC", name))
        if number is None:
            raise InputError(Fault(self.path.name, f"there is no line {name}", suggest(name, self.settings.lines)))
        return number

    def line(self, name: str) -> Line:
        return self.settings.lines[self.grid.places.lines[self.line_number(name)]]


def load_config(path: str | os.PathLike[str]) -> Config:
    """Reads a TOML file and its tables. Raises `InputError`, which lists every fault."""
    path, findings = Path(path), Findings()
    settings, skipped_lines = read_settings(path, findings.faults)
    of_identifiers = Findings()
    identifiers = read_identifiers(path.parent, settings, skipped_lines, of_identifiers)
    tables = [path.parent / name for key in TABLE_KEYS if (name := getattr(settings, key))]
    cache = TableCache(path, tables, repr((settings, findings, of_identifiers)).encode())
    if (config := cache.read()) is None:
        locator = Locator(path, settings, findings)
        config = _with_tables(locator, skipped_lines, of_identifiers)
        if not locator.converted:  # a GIS file may have others beside it
            grid = replace(config.grid, places=replace(config.grid.places))  # without what they have worked out
            cache.write(replace(config, grid=grid, settings=None))  # type: ignore[arg-type]
    loaded: Config = replace(config, path=path.resolve(), settings=settings, identifiers=identifiers)
    return loaded


def _with_tables(locator: Locator, skipped_lines: set[str], other_findings: Findings) -> Config:
    path, settings, findings = locator.path, locator.settings, locator.findings
    tables: dict[str, Path] = {}

    def read(key: str, reader: Callable[..., Result], *arguments: Any) -> Result | None:
        if getattr(settings, key) is None:
            return None
        tables[key] = path.parent / getattr(settings, key)
        try:
            return reader(tables[key], *arguments, findings)
        except InputError as error:
            findings.faults += error.faults
            return None

    def read_located_towers(_: Path, findings: Findings) -> Towers:
        return locator.read("towers", lambda table: read_towers(table, locator.plain_settings, skipped_lines, findings))

    def read_located_stations(_: Path, findings: Findings) -> Stations:
        return locator.read("stations", lambda table: read_stations(table, settings.tables, findings))

    for name, conductor in settings.conductors.items():
        doubts = conductor_doubts(f"{path.name}, {key_path('conductors', name)}", conductor)
        findings.warnings += map(str, doubts)
    towers = points = None
    if any(line.conductor for line in settings.lines.values()):
        towers = read("towers", read_located_towers)
    elif (path.parent / settings.towers).is_file() and not skipped_lines:
        remedy = "If a line has towers there, name its conductor; without one it is rated at its static rating alone."
        findings.warnings.append(str(Fault(settings.towers, "it is not used, as no line has a conductor", remedy)))
    if towers is not None:
        check_reference_state(settings, towers)
        points = read("clearances", read_points, settings, towers, skipped_lines)
    stations = read("stations", read_located_stations)
    equipment = read("equipment", read_equipment, settings, skipped_lines) or NO_EQUIPMENT
    overrides = read("overrides", read_overrides, settings, skipped_lines) or ()
    findings.faults += other_findings.faults
    findings.warnings += other_findings.warnings
    locator.finish()
    if findings.faults:
        raise InputError(*findings.faults)
    grid = assemble(settings, towers, points or NO_POINTS, stations or NO_STATIONS)
    misnamed = [*source_name_faults(settings.sources, grid.places), *pinned_span_faults(settings, grid.places)]
    if misnamed:
        raise InputError(*(fault._replace(place=f"{path.name}, {fault.place}") for fault in misnamed))
    findings.warnings += [*station_warnings(grid, settings), *setting_warnings(settings)]
    files = ConfigFiles(_copy_of(locator, grid, tables))
    warnings = tuple(findings.warnings)
    config = Config(path.resolve(), path.absolute(), settings, grid, warnings, files, equipment, overrides)
    return config if towers is None else replace(config, tower_positions=towers.position)


def stored_name(key: str, table: Path) -> str:
    """In `Config.files`."""
    return key + table.suffix.lower()


def _copy_of(locator: Locator, grid: Grid, tables: dict[str, Path]) -> dict[str, bytes]:
    # A GIS file or a projected table is kept as the ordinary table that it became, which needs no extra to load.
    settings, converted = locator.plain_settings, locator.converted
    # Catalogue conductors are written out, so that a later catalogue cannot change a past rating.
    used = {*grid.section_conductors, *(line.conductor for line in settings.lines.values() if line.conductor)}
    conductors = {name: settings.conductor_named(name) for name in sorted(used)}
    names = {key: f"{key}.csv" if key in converted else stored_name(key, table) for key, table in tables.items()}
    document = msgspec.to_builtins(settings) | {"conductors": msgspec.to_builtins(conductors)}
    for key in (*SERVICE_TABLES, *TABLE_KEYS):
        del document[key]
    if any(source.topic for source in settings.sources.values()):  # their topics are checked against the prefix
        document["mqtt"] = {"prefix": settings.mqtt.prefix}
    files = {
        names[key]: converted[key].encoded(settings.tables) if key in converted else table.read_bytes()
        for key, table in tables.items()
    }
    return {"spanwatch.toml": tomli_w.dumps(names | _without_nulls(document)).encode(), **files}


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list | tuple) else value
