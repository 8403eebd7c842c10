"""The services, each with the form of its replies and the credit that it is owed."""

from collections.abc import Callable
from typing import Any, NamedTuple

from spanwatch.config.services.weather import ServiceName
from spanwatch.exchange.weather import met_norway, nws, open_meteo
from spanwatch.exchange.weather.point_forecast import PointForecast

_CC_BY = "adapted, under CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/)"


class Service(NamedTuple):
    title: str
    credit: str
    is_reply: Callable[[dict[str, Any]], bool]
    read: Callable[[object], PointForecast]


SERVICES: dict[ServiceName, Service] = {
    "open-meteo": Service(
        "Open-Meteo",
        f"Weather data by Open-Meteo.com (https://open-meteo.com/), {_CC_BY}",
        open_meteo.is_reply,
        open_meteo.read,
    ),
    "met-norway": Service(
        "MET Norway",
        f"Based on data from MET Norway (https://api.met.no/), {_CC_BY}",
        met_norway.is_reply,
        met_norway.read,
    ),
    "nws": Service(
        "the NWS",
        "Based on data from the US National Weather Service (https://www.weather.gov/)",
        nws.is_reply,
        nws.read,
    ),
}
