"""Reading the TOML file, and the checks that span several of its keys."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from spanwatch.conductors.catalogue import catalogue_names, find_conductor
from spanwatch.conductors.data_sheet import SURFACES
from spanwatch.conductors.plausibility import conductor_faults
from spanwatch.config.electrical import electrical_faults
from spanwatch.config.forecast import forecast_faults
from spanwatch.config.names import name_problem
from spanwatch.config.schema import key_path, schema_faults
from spanwatch.config.seasons import season_faults
from spanwatch.config.services.daemon import service_faults
from spanwatch.config.services.exchange import exchange_faults
from spanwatch.config.services.weather import weather_faults
from spanwatch.config.settings import Line, Settings
from spanwatch.config.sources.faults import source_faults
from spanwatch.config.spellings import Spellings
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.tables import dialect_faults, read_text


def read_settings(path: Path, faults: list[Fault]) -> tuple[Settings, set[str]]:
    """The sound part of the file, and the lines left out of it, so that the tables can be checked in the same run."""
    document = _parse(path)
    spellings = Spellings(document)
    found = [*spellings.faults, *_expand_surfaces(document), *_expand_catalogue(document)]
    unsound: dict[str, set[str]] = {"conductors": set(), "lines": set(), "sources": set()}
    for key, value in list(document.items()):
        if key in unsound and isinstance(value, dict):
            for name in list(value):
                if entry_faults := list(schema_faults({key: {name: value[name]}}, Settings)):
                    found += entry_faults
                    unsound[key].add(name)
                    del value[name]
        elif key_faults := list(schema_faults({key: value}, Settings)):
            found += key_faults
            del document[key]
    settings = msgspec.convert(document, Settings)

    if not settings.lines and not found:
        found.append(Fault("lines", "no line is defined", "Add a [lines.NAME] table."))
    for name, conductor in settings.conductors.items():
        if problems := list(conductor_faults(key_path("conductors", name), conductor)):
            found += problems
            unsound["conductors"].add(name)
    for name, line in settings.lines.items():
        problems = list(_line_faults(name, line, [*settings.conductors, *unsound["conductors"]]))
        found += problems
        if problems or line.conductor in unsound["conductors"]:
            unsound["lines"].add(name)
    found += [*_timing_faults(settings), *season_faults(settings.rating.seasons), *service_faults(settings)]
    found += [*forecast_faults(settings.forecast), *source_faults(settings.sources, settings.mqtt.prefix)]
    found += exchange_faults(settings.trolie, settings.cgmes)
    found += weather_faults(settings.weather, settings.lines, unsound["lines"])
    if problems := dialect_faults("tables", settings.tables):
        found += problems
        settings = msgspec.structs.replace(settings, tables=Settings().tables)

    faults += [fault._replace(place=f"{path.name}, {fault.place}") for fault in map(spellings.as_written, found)]
    sound = {
        key: {name: entry for name, entry in getattr(settings, key).items() if name not in names}
        for key, names in unsound.items()
    }
    return msgspec.structs.replace(settings, **sound), unsound["lines"]


def _parse(path: Path) -> dict[str, Any]:
    try:
        # Names are compared in one Unicode form, whichever an editor saved.
        return tomllib.loads(unicodedata.normalize("NFC", read_text(path)))
    except tomllib.TOMLDecodeError as error:
        twice = re.search("twice|overwrite|[Dd]uplicate", str(error))
        remedy = "Give each name and key once." if twice else "Mend the syntax there; text needs quotes."
        raise InputError(Fault(path.name, f"this is not valid TOML: {error}", remedy)) from None
    except (RecursionError, ValueError):
        raise InputError(Fault(path.name, "a value is nested too deeply or is too long", "Simplify it.")) from None


def _expand_surfaces(document: dict[str, Any]) -> Iterator[Fault]:
    """A surface stands for an emissivity and an absorptivity, and one of those says that the surface is known."""
    conductors = document.get("conductors")
    for name, own in conductors.items() if isinstance(conductors, dict) else ():
        if not isinstance(own, dict):
            continue
        for key, value in zip(("emissivity", "absorptivity"), SURFACES.get(str(own.get("surface")), ()), strict=False):
            if own.setdefault(key, value) != value:
                cause = f"a {own['surface']} surface has {value}"
                yield Fault(f"{key_path('conductors', name)}.{key}", cause, "Remove it, or remove surface.")
        if "emissivity" in own or "absorptivity" in own:
            own.setdefault("surface", None)


def _expand_catalogue(document: dict[str, Any]) -> Iterator[Fault]:
    """Gives a conductor with a `catalogue` key every value of that entry which it does not set itself."""
    conductors = document.get("conductors")
    for name, own in conductors.items() if isinstance(conductors, dict) else ():
        if not isinstance(own, dict) or "catalogue" not in own:
            continue
        wanted = str(own.pop("catalogue"))
        entry = find_conductor(wanted)
        if entry is None:
            place = f"{key_path('conductors', name)}.catalogue"
            yield Fault(place, f"{wanted} is not in the catalogue", suggest(wanted, catalogue_names()))
            entry = find_conductor(catalogue_names()[0])  # so that its other keys are still checked
        for key, value in msgspec.to_builtins(entry).items():
            if key in ("outer", "core") and isinstance(own.get(key), dict):
                own[key] = (value or {}) | own[key]
            else:
                own.setdefault(key, value)


def _line_faults(name: str, line: Line, conductors: list[str]) -> Iterator[Fault]:
    place = key_path("lines", name)
    if problem := name_problem(name):
        yield Fault(place, f"the name {problem}", "Rename the line.")
    if line.conductor is not None:
        if line.conductor not in conductors and find_conductor(line.conductor) is None:
            remedy = suggest(line.conductor, [*conductors, *catalogue_names()])
            yield Fault(f"{place}.conductor", f"{line.conductor} is neither defined nor in the catalogue", remedy)
        if line.min_clearance_m is None:
            yield Fault(f"{place}.min_clearance_m", "the key is missing", "Give the clearance to ground, in metres.")
    yield from electrical_faults(place, line.voltage_kv, line.segments, line.limits, line.overload)


def _timing_faults(settings: Settings) -> Iterator[Fault]:
    horizons = settings.rating.horizons_min
    if len(set(horizons)) < len(horizons):
        yield Fault("rating.horizons_min", "a horizon is listed twice", "List each once.")
