"""The routes that look ahead: a line's forecast ratings, and what another current would do to it."""

import msgspec
from aiohttp import web

from spanwatch.daemon.http.api import RESULTS, json_response, present_line, refusal
from spanwatch.daemon.http.request_queue import RequestQueue
from spanwatch.errors import InputError
from spanwatch.rating.look_ahead.what_if import what_if


def add_ahead_routes(app: web.Application) -> None:
    queue = RequestQueue(app, "what-if")

    async def try_current(request: web.Request) -> web.Response:
        publication, number, _ = present_line(request)
        snapshot = publication.snapshot
        try:
            current = float(request.query["current_a"])
            minutes = int(request.query["minutes"]) if "minutes" in request.query else None
        except (KeyError, ValueError):
            raise refusal(web.HTTPBadRequest, "Give current_a as a number, and any minutes as a whole one.") from None

        def work() -> bytes:
            try:
                return msgspec.json.encode(what_if(snapshot, number, current, minutes))
            except InputError as error:
                raise refusal(web.HTTPBadRequest, str(error)) from None

        return json_response(await queue.answer(object(), work))

    app.router.add_get("/api/v1/lines/{line:.+}/forecast", _forecast)
    app.router.add_get("/api/v1/lines/{line:.+}/what-if", try_current)


async def _forecast(request: web.Request) -> web.Response:
    _, _, name = present_line(request)
    ratings = request.app[RESULTS].present_hourly(name)
    if ratings is None:
        raise refusal(web.HTTPNotFound, "The line has no forecast ratings yet. Send readings with `issued`.")
    return json_response(ratings.document)
