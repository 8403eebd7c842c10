"""The status page's files, and the small document that tells it whether there is anything new."""

import unicodedata
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePath

from aiohttp import web

from spanwatch.daemon.http.api import RESULTS, json_response
from spanwatch.rating.rows import figure, iso_time, max_result_age

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def add_page_routes(app: web.Application) -> None:
    # Read once, so that a request names no path on disk, and an upgrade under a running daemon changes nothing.
    contents = dict(_read_files(files("spanwatch.daemon.http") / "page"))

    async def page_file(request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in contents:
            raise web.HTTPNotFound
        return web.Response(body=contents[name], content_type=_TYPES[PurePath(name).suffix], charset="utf-8")

    app.router.add_get("/", page_file)
    app.router.add_get("/page/{name:.+}", page_file)
    app.router.add_get("/api/v1/status", _status)


def _read_files(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _read_files(entry, f"{prefix}{entry.name}/")
        elif PurePath(entry.name).suffix in _TYPES:
            yield prefix + entry.name, entry.read_bytes()


async def _status(request: web.Request) -> web.Response:
    """Unlike the results, this is there in every state."""
    results = request.app[RESULTS]
    if results.latest is None:
        unknown = ("time", "age_s", "cycle_s", "longest_silence_s", "horizons_min", "fingerprint", "forecast_time")
        return json_response({"state": "starting"} | dict.fromkeys(unknown))
    time, config = results.latest.snapshot.time, results.latest.snapshot.config
    forecast = results.present_hourly(unicodedata.normalize("NFC", request.query.get("line", "")))
    return json_response(
        {
            "state": "live" if results.present else "stalled",
            "time": iso_time(time),
            "age_s": figure(results.clock.now() - time, 1),
            "cycle_s": config.settings.rating.cycle_s,
            "longest_silence_s": max_result_age(config),
            "horizons_min": config.horizons_min,
            "fingerprint": config.fingerprint,
            "forecast_time": iso_time(forecast.time) if forecast else None,
        }
    )
