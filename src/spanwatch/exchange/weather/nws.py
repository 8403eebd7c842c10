"""The US National Weather Service: `/points` names a square of its grid, and `/gridpoints` gives layers for it."""

from datetime import timedelta
from typing import Annotated, Any

import msgspec
import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.exchange.weather.point_forecast import (
    AIR,
    DIRECTION,
    WIND,
    Instant,
    PointForecast,
    check_period,
    converted,
    shaped,
)
from spanwatch.units import Metres, UnixTime

_METRES = {"m": 1.0, "ft": 0.3048}


class _Square(msgspec.Struct, rename="camel"):
    grid_id: Annotated[str, msgspec.Meta(pattern=r"\A[A-Z]{3}\Z")]
    grid_x: Annotated[int, msgspec.Meta(ge=0)]
    grid_y: Annotated[int, msgspec.Meta(ge=0)]


class _Point(msgspec.Struct):
    properties: _Square


class _Value(msgspec.Struct, rename="camel"):
    valid_time: str
    value: float | None


class _Layer(msgspec.Struct, frozen=True):
    values: tuple[_Value, ...] = ()
    uom: str | None = None


class _Elevation(msgspec.Struct, frozen=True, rename="camel"):
    unit_code: str = ""
    value: float | None = None


class _Properties(msgspec.Struct, rename="camel"):
    update_time: Instant
    elevation: _Elevation = _Elevation()
    temperature: _Layer = _Layer()
    wind_speed: _Layer = _Layer()
    wind_direction: _Layer = _Layer()


class _Polygon(msgspec.Struct):
    coordinates: tuple[Annotated[list[tuple[float, float]], msgspec.Meta(min_length=4)]]


class _Reply(msgspec.Struct):
    geometry: _Polygon
    properties: _Properties


def forecast_path(points_document: object) -> str:
    """Built from the square's name. The reply's own link is not followed, as it could lead anywhere."""
    square = shaped(points_document, _Point).properties
    return f"/gridpoints/{square.grid_id}/{square.grid_x},{square.grid_y}"


def is_reply(document: dict[str, Any]) -> bool:
    return isinstance(properties := document.get("properties"), dict) and "updateTime" in properties


def read(document: object) -> PointForecast:
    reply = shaped(document, _Reply)
    properties = reply.properties
    layers = {AIR: properties.temperature, WIND: properties.wind_speed, DIRECTION: properties.wind_direction}
    periods = {field: [_period(each.valid_time) for each in layer.values] for field, layer in layers.items()}
    if not (ends := [end for own in periods.values() for period in own for end in period]):
        raise ReplyError(Outcome.PARTIAL, "it has no layer of temperature or wind")
    check_period(min(ends), max(ends))
    times = np.arange(min(ends), max(ends), HOUR)
    values = {field: np.full(len(times), np.nan) for field in layers}
    for field, layer in layers.items():
        numbers = converted(field, [each.value for each in layer.values], layer.uom)
        worse = np.fmin if field is WIND else np.fmax
        for (start, end), number in zip(periods[field], numbers, strict=True):
            hours = slice(np.searchsorted(times, start, "right") - 1, np.searchsorted(times, end))
            values[field][hours] = worse(values[field][hours], number)
    longitude, latitude = np.mean(reply.geometry.coordinates[0][:-1], axis=0).tolist()
    elevation, issued = _metres(properties.elevation), properties.update_time.timestamp()
    return PointForecast(latitude, longitude, elevation, issued, times, values)


def _period(interval: str) -> tuple[UnixTime, UnixTime]:
    """ISO 8601: two times, or a duration in place of either."""
    first, _, second = interval.partition("/")
    try:
        if first.startswith("P"):
            end = msgspec.convert(second, Instant).timestamp()
            return end - msgspec.convert(first, timedelta).total_seconds(), end
        start = msgspec.convert(first, Instant).timestamp()
        if second.startswith("P"):
            return start, start + msgspec.convert(second, timedelta).total_seconds()
        return start, msgspec.convert(second, Instant).timestamp()
    except msgspec.ValidationError:
        raise ReplyError(Outcome.INVALID, f"{interval!r:.60} is not an interval") from None


def _metres(elevation: _Elevation) -> Metres | None:
    if elevation.value is None:
        return None
    if (size := _METRES.get(elevation.unit_code.rpartition(":")[2])) is None:
        raise ReplyError(Outcome.INVALID, f"it states the unknown unit {elevation.unit_code!r:.40} for its elevation")
    return elevation.value * size
