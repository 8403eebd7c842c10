"""The read-only routes: metrics, health and the JSON API."""

import unicodedata
from typing import Any

import msgspec
from aiohttp import web
from prometheus_client import generate_latest

from spanwatch.daemon.http.documents import line_document
from spanwatch.daemon.metrics.exposition import Exposition
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.published import Publication, PublishedResults

RESULTS = web.AppKey("results", PublishedResults)
SERVICE_METRICS = web.AppKey("service_metrics", ServiceMetrics)
_METRICS_TYPE = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
_CHUNK = 2**21

routes = web.RouteTableDef()


def json_response(document: Any) -> web.Response:
    body = document if isinstance(document, bytes) else msgspec.json.encode(document)
    return web.Response(body=body, content_type="application/json")


def refusal(kind: type[web.HTTPError], message: str) -> web.HTTPError:
    return kind(text=msgspec.json.encode({"error": message}).decode(), content_type="application/json")


def present(request: web.Request) -> Publication:
    results = request.app[RESULTS]
    if results.present is None:
        cause = "the cycles have stalled" if results.last_cycle else "the first cycle has not finished"
        raise refusal(web.HTTPServiceUnavailable, f"There are no present results, as {cause}.")
    return results.present


def present_line(request: web.Request) -> tuple[Publication, int, str]:
    """The publication, and the number and name of the line in the path."""
    publication, name = present(request), unicodedata.normalize("NFC", request.match_info["line"])
    return publication, named_line(publication, name), name


def named_line(publication: Publication, name: str) -> int:
    if name not in publication.fleet:
        raise refusal(web.HTTPNotFound, f"This daemon rates no line {name!r:.200}. /api/v1/lines lists those it does.")
    return publication.snapshot.config.line_number(name)


@routes.get("/healthz")
async def healthz(request: web.Request) -> web.Response:
    """Healthy while starting, and for as long as cycles finish."""
    if request.app[RESULTS].last_cycle:
        present(request)
    return web.Response(text="ok\n")


@routes.get("/readyz")
async def readyz(request: web.Request) -> web.Response:
    present(request)
    return web.Response(text="ok\n")


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.StreamResponse:
    results, cycle = request.app[RESULTS], Exposition()
    if results.last_cycle:
        cycle.single("last_cycle_timestamp_seconds", "The time of the last finished cycle.", results.last_cycle[0])
        cycle.single("cycle_duration_seconds", "How long it took.", results.last_cycle[1])
    parts = [generate_latest(request.app[SERVICE_METRICS].registry), cycle.encoded(), *results.metrics()]
    response = web.StreamResponse(headers=_METRICS_TYPE)
    response.content_length = sum(map(len, parts))
    await response.prepare(request)
    for part in parts if request.method == "GET" else ():
        # In pieces, so that a slow client holds no copy of its own.
        for start in range(0, len(part), _CHUNK):
            await response.write(memoryview(part)[start : start + _CHUNK])
    return response


@routes.get("/api/v1/lines")
async def lines(request: web.Request) -> web.Response:
    return json_response(present(request).fleet_json)


async def line(request: web.Request) -> web.Response:
    publication, number, name = present_line(request)
    return json_response(line_document(publication.snapshot, number, publication.fleet[name]))
