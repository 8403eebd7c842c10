"""Reading towers and stations in any form, by way of an ordinary table."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import msgspec

from spanwatch.config.settings import Settings
from spanwatch.errors import Fault, InputError
from spanwatch.grid.gis.cells import Cells
from spanwatch.grid.gis.crs import SET_CRS, parse_crs
from spanwatch.grid.gis.formats import is_gis_file
from spanwatch.grid.gis.positions import DEGREES, OWN_COLUMNS, Positions
from spanwatch.grid.readers.sheet import Findings

Result = TypeVar("Result")
KEYS = ("towers", "stations")
GIS_SETTINGS = ("crs", "towers_layer", "stations_layer")
_ORDER = re.compile("in order|doubles back|tower missing")


@dataclass
class Locator:
    """For the TOML file at `path`. Call `finish` once no more faults can be found in the tables."""

    path: Path
    settings: Settings
    findings: Findings
    converted: dict[str, Cells] = field(default_factory=dict)
    """The ordinary tables that stand for the user's files, by key."""
    from_gis: set[str] = field(default_factory=set)
    _positions: list[Positions] = field(default_factory=list)
    _read_as: dict[str, tuple[Cells, bool]] = field(default_factory=dict)

    @property
    def plain_settings(self) -> Settings:
        """As they are for the ordinary tables."""
        gone = (*OWN_COLUMNS, *(DEGREES if "towers" in self.converted else ()))
        columns = {name: header for name, header in self.settings.tower_columns.items() if name not in gone}
        return msgspec.structs.replace(self.settings, tower_columns=columns, **dict.fromkeys(GIS_SETTINGS))

    def read(self, key: str, reader: Callable[[Path], Result]) -> Result:
        """`reader` takes an ordinary table. A sound one with no `crs` is read once, and as it is."""
        path, positions = self.path.parent / getattr(self.settings, key), self.positions(key)
        self._positions.append(positions)
        if is_gis_file(path):
            with TemporaryDirectory(prefix="spanwatch-") as scratch:
                self.converted[key] = positions.from_gis_file(Path(scratch))
            self.from_gis.add(key)
        elif self.settings.crs and (columns := positions.projected_columns(cells := positions.table())):
            positions.from_projected(cells, columns)
            self.converted[key] = cells
        else:
            with self._explaining_projected(positions):
                return reader(path)
        self.findings.warnings += self.converted[key].notices
        return self.read_cells(key, self.converted[key], reader)

    def positions(self, key: str) -> Positions:
        crs = parse_crs(f"{self.path.name}, crs", self.settings.crs) if self.settings.crs else None
        return Positions(key, self.path.parent / getattr(self.settings, key), self.settings, crs)

    def read_cells(self, key: str, cells: Cells, reader: Callable[[Path], Result]) -> Result:
        with TemporaryDirectory(prefix="spanwatch-") as scratch:
            table = Path(scratch) / f"converted-{key}.csv"
            table.write_bytes(cells.encoded(self.settings.tables))
            self._read_as[table.name] = cells, key in self.from_gis
            return reader(table)

    def finish(self) -> None:
        """Makes the findings name the user's files, and adds those about settings that did nothing."""
        findings, settings = self.findings, self.settings
        findings.faults[:] = [Fault(*self._reworded(*fault)) for fault in findings.faults]
        findings.warnings[:] = [self._reworded(warning)[0] for warning in findings.warnings]
        unused = {f"{key}_layer": f"{key} names no GIS file" for key in KEYS if key not in self.from_gis}
        if not any(positions.used_crs for positions in self._positions):
            findings.faults += [each.contradiction for each in self._positions if each.contradiction]
            unused["crs"] = "no table has easting and northing; latitude and longitude are always WGS 84"
        if settings.crs:  # both tables would report a fault in it
            findings.faults[:] = dict.fromkeys(findings.faults)
        unused = {key: cause for key, cause in unused.items() if getattr(settings, key)}
        for name in (name for name in OWN_COLUMNS if name in settings.tower_columns):
            if name == "sequence" and "towers" not in self.from_gis:
                unused["tower_columns.sequence"] = "only a GIS file is sorted, and a table is taken in its own order"
            elif name != "sequence" and "towers" not in self.converted.keys() - self.from_gis:
                unused[f"tower_columns.{name}"] = "the towers' positions are not read from it"
        for key, cause in unused.items():
            findings.warnings.append(
                str(Fault(f"{self.path.name}, {key}", f"it has no effect, as {cause}", "Remove it."))
            )

    def _reworded(self, *parts: str) -> list[str]:
        name = next((name for name in self._read_as if parts[0].startswith(name)), None)
        if name is None:
            return list(parts)
        cells, is_gis = self._read_as[name]

        def origin(row: re.Match[str]) -> str:
            index = int(row[1]) - 2
            return cells.origins[index] if 0 <= index < len(cells.origins) else row[0]

        texts = [re.sub(r"\brow ([0-9]+)", origin, part).replace(name, cells.name) for part in parts]
        if is_gis and _ORDER.search(" ".join(parts)):
            texts[-1] += " Features are taken in the file's order, unless a property named sequence numbers them."
        return texts

    @contextmanager
    def _explaining_projected(self, positions: Positions) -> Iterator[None]:
        """One fault takes the place of the two that each row of projected coordinates would get."""
        faults, before = self.findings.faults, len(self.findings.faults)

        def refuse_if_projected() -> None:
            cells = None
            with suppress(InputError):  # the reader has said why
                table = positions.table()
                cells = table if positions.projected_columns(table) and not positions.has_degrees(table) else None
            if cells:
                del faults[before:]
                cause = "its positions are projected coordinates, not degrees, and crs is not set"
                raise InputError(Fault(cells.name, cause, f"{SET_CRS} Head the columns easting and northing."))

        try:
            yield
        except InputError:
            refuse_if_projected()
            raise
        if len(faults) > before:
            refuse_if_projected()
