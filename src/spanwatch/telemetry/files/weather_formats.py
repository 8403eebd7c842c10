"""What a mapping of a TOA5, EPW or TMY3 file may leave out, because the format says it."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from spanwatch.config.sources.source import FieldSource, Source
from spanwatch.config.sources.times import Means, TimeSource
from spanwatch.config.sources.units import SUN_FIELDS
from spanwatch.errors import Fault, InputError
from spanwatch.tables import limits
from spanwatch.tables.decoding import find_encoding
from spanwatch.tables.weather_headers import EPW_COLUMNS, EPW_TITLE_ROWS, cells_of, is_epw, is_tmy3, is_toa5

_WEATHER = ("air_temperature_c", *SUN_FIELDS, "wind_direction_deg", "wind_speed_m_s")
_EPW_FIELDS = {
    name: FieldSource(read=EPW_COLUMNS[position], missing=(marker,))
    for name, position, marker in zip(
        _WEATHER, (7, 14, 15, 16, 21, 22), (99.9, 9999, 9999, 9999, 999, 999), strict=True
    )
}
_EPW_TIME = TimeSource(read=("Year", "Month", "Day", "Hour"), format="%Y %m %d %H")
_TMY3_COLUMNS = ("Dry-bulb (C)", "GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Wdir (degrees)", "Wspd (m/s)")
_TMY3_FIELDS = {name: FieldSource(read=column) for name, column in zip(_WEATHER, _TMY3_COLUMNS, strict=True)}
_TMY3_TIME = TimeSource(date="Date (MM/DD/YYYY)", clock="Time (HH:MM)", format="%m/%d/%Y %H:%M")
_SUN_OF_THE_LAST_HOUR = Means(minutes=60, fields=SUN_FIELDS)
# The names that Campbell Scientific's own program generator gives, as samples or as means.
_TOA5_NAMES = {
    "air_temperature_c": r"AirT_?[CF](_Avg)?",
    "wind_speed_m_s": r"WS_(ms|mph|kph|kmh|knots)(_Avg|_S_WVT)?",
    "wind_direction_deg": r"WindDir(_D1_WVT)?",
    "irradiance_w_m2": r"Slrk?W(_Avg)?",
}


class Completed(NamedTuple):
    source: Source
    notices: tuple[str, ...] = ()
    chose_fields: bool = False


def completed(source: Source, path: Path, settings_place: str) -> Completed:
    """For a text file. What the mapping states is kept."""
    encoding = find_encoding(path, source.encoding or "utf-8", settings_place).name
    with path.open(encoding=encoding, errors="replace") as stream:
        lines = list(islice(iter(lambda: stream.readline(limits.LINE_CHARACTERS), ""), EPW_TITLE_ROWS))
    if is_toa5(lines):
        return _toa5(source, cells_of(lines[1]), path.name, settings_place)
    if is_tmy3(lines):
        source = replace(source, missing=(*source.missing, -9900))
        return _hourly(source, _TMY3_TIME, _TMY3_FIELDS, cells_of(lines[0])[3:4], path.name, settings_place)
    if not is_epw(lines):
        return Completed(source)
    if cells_of(lines[-1])[2:3] != ["1"] and not source.time:
        raise InputError(Fault(path.name, "it has several records an hour", "Save it as an hourly EPW file."))
    return _hourly(source, _EPW_TIME, _EPW_FIELDS, cells_of(lines[0])[8:9], path.name, settings_place)


def _toa5(source: Source, columns: list[str], name: str, place: str) -> Completed:
    time = source.time or ("TIMESTAMP" if "TIMESTAMP" in columns else None)
    source = replace(source, time=time, missing=(*source.missing, "NAN"))
    found = {field: [c for c in columns if re.fullmatch(pattern, c)] for field, pattern in _TOA5_NAMES.items()}
    if source.fields or not any(found.values()):
        return Completed(source)
    for field, candidates in found.items():
        if len(candidates) > 1:
            cause = f"{' and '.join(candidates)} could each be {field}"
            raise InputError(Fault(name, cause, f'List the fields in {place}, as fields.{field} = "{candidates[0]}".'))
    fields = {
        field: FieldSource(read=column, unit="kW/m²" if column.startswith("SlrkW") else None)
        for field, candidates in found.items()
        for column in candidates
    }
    return Completed(replace(source, fields=fields))


def _hourly(
    source: Source, time: TimeSource, fields: dict[str, FieldSource], hours: list[str], name: str, place: str
) -> Completed:
    """Their clock is standard time, and their sun is that of the hour which ends at each row."""
    chose_fields, notices = not source.fields, list[str]()
    if chose_fields:
        source = replace(source, fields=dict(fields))
    if source.time:
        return Completed(source, (), chose_fields)
    if hours and re.fullmatch(r"[+-]?\d\d?(\.\d*)?", hours[0], re.ASCII):
        minutes = round(60 * float(hours[0]))
        zone = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        if source.timezone not in (None, zone):
            notices.append(f"{name}: timezone in {place} has no effect, as the file's clock is at {zone}. Remove it.")
        source = replace(source, timezone=zone)
    source = replace(source, time=time, means=source.means or _SUN_OF_THE_LAST_HOUR)
    return Completed(source, tuple(notices), chose_fields)
