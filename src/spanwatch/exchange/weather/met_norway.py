"""MET Norway's Locationforecast 2.0: hourly at first, then six-hourly, and without irradiance."""

from typing import Annotated, Any

import msgspec
import numpy as np

from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, WIND, Instant, PointForecast, converted, shaped

PATH = "/weatherapi/locationforecast/2.0/complete"
"""`compact` lacks the highest temperature within a six-hour step."""
_NAMES = {"air_temperature": AIR, "wind_speed": WIND, "wind_from_direction": DIRECTION}
_HIGHEST = "air_temperature_max"


class _Values(msgspec.Struct, frozen=True):
    details: dict[str, float | None] = {}


class _Data(msgspec.Struct):
    instant: _Values
    next_6_hours: _Values = _Values()


class _Step(msgspec.Struct):
    time: Instant
    data: _Data


class _Meta(msgspec.Struct):
    updated_at: Instant
    units: dict[str, str]


class _Properties(msgspec.Struct):
    meta: _Meta
    timeseries: list[_Step]


class _Geometry(msgspec.Struct):
    coordinates: Annotated[list[float], msgspec.Meta(min_length=2, max_length=3)]


class _Reply(msgspec.Struct):
    geometry: _Geometry
    properties: _Properties


def is_reply(document: dict[str, Any]) -> bool:
    return isinstance(properties := document.get("properties"), dict) and "timeseries" in properties


def read(document: object) -> PointForecast:
    reply = shaped(document, _Reply)
    meta, steps = reply.properties.meta, reply.properties.timeseries
    longitude, latitude, *elevation = reply.geometry.coordinates
    values = {
        field: converted(field, [step.data.instant.details.get(name) for step in steps], meta.units.get(name))
        for name, field in _NAMES.items()
    }
    highest = [step.data.next_6_hours.details.get(_HIGHEST) for step in steps]
    return PointForecast(
        latitude,
        longitude,
        elevation[0] if elevation else None,
        meta.updated_at.timestamp(),
        np.array([step.time.timestamp() for step in steps]),
        values,
        highest_air=converted(AIR, highest, meta.units.get(_HIGHEST)),
    )
