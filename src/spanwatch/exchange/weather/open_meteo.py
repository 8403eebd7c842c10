"""Open-Meteo's `/v1/forecast`: parallel lists under `hourly`."""

from datetime import UTC, datetime
from typing import Any

import msgspec
import numpy as np

from spanwatch.config.services.weather import WeatherSettings
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, SUN, WIND, PointForecast, converted, shaped

PATH = "/v1/forecast"
PAST_HOURS = 6
"""A reply does not date its model's run, so its first time stands in. This makes that about as old as the run."""
_WEATHER = {"temperature_2m": AIR, "wind_speed_10m": WIND, "wind_direction_10m": DIRECTION}
_OLDER_NAMES = {"windspeed_10m": WIND, "winddirection_10m": DIRECTION}
# Without `_instant` they are means of the hour before, which are too low all morning.
_SUN_NAMES = ("shortwave_radiation_instant", "direct_normal_irradiance_instant", "diffuse_radiation_instant")
_SUN = dict(zip(_SUN_NAMES, SUN, strict=True))


class _Reply(msgspec.Struct):
    latitude: float
    longitude: float
    utc_offset_seconds: float
    hourly_units: dict[str, str]
    hourly: dict[str, Any]
    elevation: float | None = None


def query(latitude: str, longitude: str, hours: int, settings: WeatherSettings) -> dict[str, str]:
    """With at most ten variables, it counts as one call."""
    return {
        "latitude": latitude,
        "longitude": longitude,
        "hourly": ",".join([*_WEATHER, *(_SUN if settings.irradiance else ())]),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "past_hours": str(PAST_HOURS),
        "forecast_hours": str(hours + 1),
    } | ({"models": settings.model} if settings.model else {})


def is_reply(document: dict[str, Any]) -> bool:
    return "latitude" in document and ("hourly_units" in document or "generationtime_ms" in document)


def has_only_mean_sun(document: dict[str, Any]) -> bool:
    names = document["hourly"].keys()
    return names.isdisjoint(_SUN) and any("radiation" in name or "irradiance" in name for name in names)


def read(document: object) -> PointForecast:
    reply = shaped(document, _Reply)
    if not (stamps := reply.hourly.get("time")):
        raise ReplyError(Outcome.PARTIAL, "it holds no time")
    if reply.hourly_units.get("time") == "unixtime":
        times = shaped(stamps, list[float])
    else:
        times = [_local_time(text) - reply.utc_offset_seconds for text in shaped(stamps, list[str])]
    values = {
        field: converted(field, shaped(reply.hourly[name], list[float | None]), reply.hourly_units.get(name))
        for name, field in (_OLDER_NAMES | _WEATHER | _SUN).items()
        if name in reply.hourly
    }
    position = reply.latitude, reply.longitude, reply.elevation
    return PointForecast(*position, times[0], np.array(times), values, states_issue=False)


def _local_time(text: str) -> float:
    """The server shifts every time by the one offset, also across a change of the clocks."""
    try:
        if (time := datetime.fromisoformat(text)).tzinfo is None:
            return time.replace(tzinfo=UTC).timestamp()
    except ValueError:
        pass
    raise ReplyError(Outcome.INVALID, f"{text!r:.40} is not a local time")
