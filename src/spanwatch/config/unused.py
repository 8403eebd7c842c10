"""Settings that are sound but change nothing, or that may not mean what the user thinks."""

from collections.abc import Iterator

from msgspec.structs import replace

from spanwatch.config.electrical import Limits
from spanwatch.config.schema import key_path
from spanwatch.config.settings import Settings, TowerDefaults
from spanwatch.config.sources.units import UNITS
from spanwatch.errors import Fault
from spanwatch.tables.units.stated import doubtful_remark


def setting_warnings(settings: Settings) -> Iterator[str]:
    return map(str, (*_of_lines(settings), *_of_sources(settings)))


def _of_lines(settings: Settings) -> Iterator[Fault]:
    if not any(line.conductor for line in settings.lines.values()):
        for key in ("clearances", "tower_columns"):
            if getattr(settings, key):
                yield Fault(key, "it has no effect, as no line has a conductor", "Name one, or remove the key.")
    for name, line in settings.lines.items():
        if not line.segments and replace(line.limits, power_factor=1.0) != Limits():
            cause = "only power_factor has an effect, as the line has no segments"
            yield Fault(f"{key_path('lines', name)}.limits", cause, "Add its segments.")
        given = {
            "ambient_adjusted": line.ambient_adjusted,
            "min_clearance_m": line.min_clearance_m is not None,
            "max_temperature_c": line.max_temperature_c is not None,
            "surface": line.surface is not None,
            "tower_defaults": line.tower_defaults != TowerDefaults(),
        }
        for key in () if line.conductor else filter(given.get, given):
            yield Fault(f"{key_path('lines', name)}.{key}", "it has no effect", "Give the line a conductor.")


def _of_sources(settings: Settings) -> Iterator[Fault]:
    for name, source in settings.sources.items():
        place = key_path("sources", name)
        for key in ("delimiter", "sheet") if source.topic and not source.globs else ():
            if getattr(source, key):
                yield Fault(f"{place}.{key}", "it has no effect on messages", "Remove it, or set files.")
        if source.require_time is not None and not source.topic:
            yield Fault(f"{place}.require_time", "it has no effect on files", "Remove it, or set topic.")
        for key, own in source.field_sources:
            if not own.unit and own.scale == 1 and (remark := doubtful_remark(own.read, UNITS[key])):
                cause = f'"{remark}" is no known unit, so the value is taken to be in {UNITS[key].symbol}'
                yield Fault(f"{place}.{key_path('fields', key)}", cause, "Set unit to confirm or correct that.")
