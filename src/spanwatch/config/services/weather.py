"""The `[weather]` table: the service that forecasts are fetched from."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from spanwatch.config.services.exchange import address_problem
from spanwatch.config.table import SettingsTable, Text
from spanwatch.errors import Fault, suggest

if TYPE_CHECKING:
    from spanwatch.config.settings import Line

ServiceName = Literal["open-meteo", "met-norway", "nws"]
DEFAULT_SPACING_KM = 5.0
_FREE_LIMITS = {"requests_per_day": 10_000, "requests_per_minute": 5000 // 60}
_ADDRESSES = {
    "open-meteo": 'Give your own server, or "https://customer-api.open-meteo.com" with api_key_file. '
    "Open-Meteo's free address is for non-commercial use only.",
    "met-norway": 'Write "https://api.met.no", or give your caching server.',
    "nws": 'Write "https://api.weather.gov", or give your caching server.',
}


class WeatherSettings(SettingsTable, frozen=True, kw_only=True):
    service: ServiceName
    url: Text | None = None
    contact: Text | None = None
    api_key_file: Text | None = None
    ca_file: Text | None = None
    proxy_url: Text | None = None
    lines: Annotated[tuple[Text, ...], Meta(min_length=1)] | None = None
    spacing_km: Annotated[float, Meta(ge=0.5, le=20, description="kilometres")] = DEFAULT_SPACING_KM
    wind_factor: Annotated[float, Meta(gt=0, le=1, description="a share of the forecast wind, such as 0.7")] = 1.0
    hours: Annotated[int, Meta(ge=1, le=240)] | None = None
    model: Text | None = None
    irradiance: bool = False
    refresh_min: Annotated[float, Meta(ge=10, le=720, description="minutes")] = 180.0
    requests_per_minute: Annotated[int, Meta(ge=1, le=1200)] = 60
    requests_per_day: Annotated[int, Meta(ge=10)] = 10_000
    timeout_s: Annotated[float, Meta(ge=0.1, le=600, description="seconds")] = 30.0

    @property
    def is_non_commercial(self) -> bool:
        host = (urlsplit(self.url or "").hostname or "").rstrip(".")
        return host.endswith(".open-meteo.com") and not host.startswith("customer-")


def weather_faults(
    weather: WeatherSettings | None, lines: Mapping[str, "Line"], unsound: Collection[str]
) -> Iterator[Fault]:
    if weather is None:
        return
    yield from _address_faults(weather)
    if weather.contact is None:
        if weather.service != "open-meteo":
            yield Fault("weather.contact", "the service's terms demand it", "Give your e-mail address or web site.")
    elif not re.fullmatch(r"(?=.*\w\.\w)[ -~]+", weather.contact):
        yield Fault("weather.contact", "this is no e-mail address or web site", "Give one, in ASCII letters.")
    if weather.service != "open-meteo":
        for key in (key for key in ("api_key_file", "model", "irradiance") if getattr(weather, key)):
            yield Fault(f"weather.{key}", "it applies to Open-Meteo alone", "Remove it.")
    if weather.model and not re.fullmatch(r"[a-z0-9_]+", weather.model):
        yield Fault("weather.model", "this is not the name of one model", 'Write it as "icon_seamless".')
    lines_with_spans = [name for name, line in lines.items() if line.conductor]
    for name in sorted({*(weather.lines or ())} - {*lines_with_spans, *unsound}):
        yield Fault("weather.lines", f"no line with a conductor is named {name}", suggest(name, lines_with_spans))


def _address_faults(weather: WeatherSettings) -> Iterator[Fault]:
    if weather.proxy_url and (problem := address_problem(_as_https(weather.proxy_url))):
        yield Fault("weather.proxy_url", problem[0], 'Write "http://host:3128", with no user or password.')
    if weather.url is None:
        yield Fault("weather.url", "the key is missing", _ADDRESSES[weather.service])
    elif problem := address_problem(weather.url if weather.api_key_file else _as_https(weather.url)):
        yield Fault("weather.url", *problem)
    elif re.search(r"/(v1|weatherapi|points|gridpoints)(/|$)", urlsplit(weather.url).path):
        yield Fault("weather.url", "it includes the path of a request", "Give the server's address alone.")
    elif re.match(r"http://[^/]*\.(open-meteo\.com|met\.no|weather\.gov)\b", weather.url):
        yield Fault("weather.url", "the public services are to be asked over TLS", "Use https.")
    elif weather.is_non_commercial:
        if weather.api_key_file:
            yield Fault("weather.url", "the free address takes no key", _ADDRESSES["open-meteo"])
        for key, most in _FREE_LIMITS.items():
            if getattr(weather, key) > most:
                yield Fault(f"weather.{key}", "it is more than the free address allows", f"Give at most {most}.")


def _as_https(url: str) -> str:
    """For an address that gets no secret, and so may be plain http on any host."""
    return re.sub("^http:", "https:", url)
