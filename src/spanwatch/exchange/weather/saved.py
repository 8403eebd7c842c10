"""Saved replies as readings for a replay. They are known by their content, and placed by their coordinates."""

import codecs
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from spanwatch.config.services.weather import DEFAULT_SPACING_KM
from spanwatch.errors import Fault, InputError
from spanwatch.exchange.weather import open_meteo
from spanwatch.exchange.weather.outcomes import ReplyError
from spanwatch.exchange.weather.placing import height_warning, span_readings
from spanwatch.exchange.weather.point_forecast import AIR, WIND, PointForecast, parsed
from spanwatch.exchange.weather.points import Point, points_along
from spanwatch.exchange.weather.services import SERVICES
from spanwatch.grid.geodesy import MEAN_RADIUS_KM, zenith
from spanwatch.grid.load import Config
from spanwatch.rating.engine import cycle_after
from spanwatch.telemetry.files.recording import Recording
from spanwatch.telemetry.readings import Readings, joined

LARGEST_FILE = 64 << 20
NAMES_LISTED = 5
_SIGNS = (b'"hourly_units"', b'"generationtime_ms"', b'"timeseries"', b'"updateTime"')
_SAVE = "`spanwatch weather CONFIG --save DIR` saves a reply for each point"

Argument = TypeVar("Argument")


class Saved(NamedTuple):
    file: str
    forecast: PointForecast


def take_replies(config: Config, arguments: Iterable[Argument]) -> tuple[list[Argument], list[Recording]]:
    """The arguments that are no saved replies, and one recording for those that are. Raises `InputError`."""
    others, replies, notices, faults = [], list[Saved](), list[str](), list[Fault]()
    for argument in arguments:
        try:
            found = _replies_in(Path(argument), config, notices) if isinstance(argument, str | os.PathLike) else []
        except InputError as error:
            faults += error.faults
            continue
        replies += found
        others += [] if found else [argument]
    if faults:
        raise InputError(*faults)
    return others, [_recording(config, replies, notices)] if replies else []


def _replies_in(path: Path, config: Config, notices: list[str]) -> list[Saved]:
    replies = []
    for document in _documents(path, config):
        service = next((s for s in SERVICES.values() if isinstance(document, dict) and s.is_reply(document)), None)
        if service is None:
            return []
        try:
            forecast = service.read(document).hourly((AIR, WIND))
        except ReplyError as error:
            remedy = f"It needs hourly air temperature and wind speed: {_SAVE}. Or map it as a source."
            raise InputError(Fault(path.name, f"this is a reply of {service.title}, but {error}", remedy)) from None
        replies.append(Saved(path.name, forecast))
        if open_meteo.is_reply(document):
            notices.append("Open-Meteo's replies have no time of issue, so the first time of each stands in.")
            if open_meteo.has_only_mean_sun(document):
                notices.append("Hourly means of irradiance are left out, and the sky is clear. Ask for *_instant.")
    return replies


def _documents(path: Path, config: Config) -> list[Any]:
    """Empty for a file that a source maps. What cannot be read is left to the reader of all other files."""
    name = unicodedata.normalize("NFC", path.name).casefold()
    globs = [glob.casefold() for source in config.settings.sources.values() for glob in source.globs]
    if any(name == glob or fnmatchcase(name, glob) for glob in globs):
        return []
    with suppress(OSError, ValueError, ReplyError):
        if path.is_file() and path.stat().st_size <= LARGEST_FILE:
            with path.open("rb") as file:
                head = file.read(64).removeprefix(codecs.BOM_UTF8)
                content = head + file.read() if head.lstrip().startswith((b"{", b"[")) else b""
            if any(sign in content for sign in _SIGNS):
                return document if isinstance(document := parsed(content), list) else [document]
    return []


def _recording(config: Config, replies: list[Saved], notices: list[str]) -> Recording:
    settings, lines = config.settings, config.grid.places.lines
    weather, range_km = settings.weather, settings.telemetry.weather_range_km
    spacing_km = weather.spacing_km if weather else DEFAULT_SPACING_KM
    by_place: dict[tuple[float, float, float], list[Saved]] = defaultdict(list)
    for saved in replies:
        by_place[saved.forecast.latitude, saved.forecast.longitude, saved.forecast.elevation or 0.0].append(saved)
    places, series = np.array(list(by_place)), list(by_place.values())
    positions = MEAN_RADIUS_KM * zenith(places[:, :2])

    parts, used, left_out, least = [], set(), [], inf
    for line, name in enumerate(lines):
        is_wanted = not (weather and weather.lines) or name in weather.lines
        if not (is_wanted and (points := points_along(config.grid, line, spacing_km))):
            continue
        middles = [point.middle for point in points]
        distances = np.linalg.norm(config.grid.positions_km[middles, None] - positions, axis=2)
        # One cell of a model may have answered for two heights.
        nearest = np.hypot(distances, (config.grid.sites["elevation"][middles, None] - places[:, 2]) / 1000).argmin(1)
        least = min(least, furthest := distances[np.arange(len(points)), nearest].max())
        if furthest > range_km:
            left_out.append(name)
            continue
        if furthest > spacing_km:
            notices.append(f"Line {name} takes weather from up to {furthest:.0f} km away.")
        chosen = [series[index] for index in nearest]
        used |= {saved.file for own in chosen for saved in own}
        parts += _line_readings(config, points, chosen, notices)

    files = list(dict.fromkeys(saved.file for saved in replies))
    if not parts:
        cause = f"no line has a reply within {range_km:g} km of each of its parts"
        cause += f"; at best, a part is {least:.0f} km from one" if least < inf else ""
        raise InputError(Fault(_listed(files), cause, f"{_SAVE}. Or raise telemetry.weather_range_km."))
    if left_out:
        notices.append(
            f"These lines get no reply, as a part of each is over {range_km:g} km from any: {_listed(left_out)}."
        )
    if unused := [file for file in files if file not in used]:
        notices.append(f"These replies are not the nearest to any part of a line, and are not used: {_listed(unused)}.")
    return Recording(_listed(files), joined(parts), [], list(dict.fromkeys(notices)), [], ())


def _line_readings(
    config: Config, points: list[Point], chosen: list[list[Saved]], notices: list[str]
) -> list[Readings]:
    """They begin and end together, or a point's spans would meanwhile take the weather of another."""
    forecasts = [sorted((saved.forecast for saved in own), key=_arrival) for own in chosen]
    begin, end = max(_arrival(own[0]) for own in forecasts), min(own[-1].times[-1] for own in forecasts)
    parts = []
    for point, own in zip(points, forecasts, strict=True):
        notices += filter(None, [height_warning(config, point, own[0])])
        for forecast in own:
            parts.append(readings := span_readings(config, point, forecast, -inf, end))
            # At a cycle, since a replay ends with the last cycle that is not after its last reading.
            readings["received"] = cycle_after(max(begin, _arrival(forecast)) - 0.1, config.settings.rating.cycle_s)
    return parts


def _arrival(forecast: PointForecast) -> float:
    return max(forecast.issued, float(forecast.times[0]))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:NAMES_LISTED]) + (f" and {len(names) - NAMES_LISTED} more" * (len(names) > NAMES_LISTED))
