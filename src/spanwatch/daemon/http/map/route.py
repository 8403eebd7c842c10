"""The map's route. All its work is done on request, on a thread of its own."""

import unicodedata

import msgspec
from aiohttp import web

from spanwatch.daemon.http.api import named_line, present
from spanwatch.daemon.http.map.document import map_document
from spanwatch.daemon.http.map.geometry import Geometry
from spanwatch.daemon.http.request_queue import RequestQueue
from spanwatch.daemon.published import Publication
from spanwatch.grid.load import Config


def add_map_route(app: web.Application, config: Config) -> None:
    # Few answers are kept, since that for a large fleet takes megabytes.
    queue, geometry = RequestQueue(app, "maps", remembered=2), None
    origins = {origin.rstrip("/").lower() for origin in config.settings.http.map_origins}

    def encoded(publication: Publication, line: int | None) -> bytes:
        nonlocal geometry
        if geometry is None or geometry.fingerprint != publication.snapshot.config.fingerprint:
            geometry = Geometry(publication.snapshot.config)
        return msgspec.json.encode(map_document(publication, geometry, line))

    async def answer(request: web.Request) -> web.Response:
        publication, name = present(request), unicodedata.normalize("NFC", request.query.get("line", ""))
        line = named_line(publication, name) if name else None
        question = publication.snapshot.time, publication.snapshot.config.fingerprint, line
        body = await queue.answer(question, encoded, publication, line)
        # Grafana's panel fetches from the viewer's browser, which gives another site's answer only to a named origin.
        origin = request.headers.get("Origin", "")
        headers = {"Vary": "Origin"} | ({"Access-Control-Allow-Origin": origin} if origin in origins else {})
        return web.Response(body=body, content_type="application/geo+json", headers=headers)

    app.router.add_get("/api/v1/map", answer)
