"""The HTTP server: address, TLS, token and time-outs."""

import asyncio
import hmac
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from spanwatch.config.services.daemon import listen_address
from spanwatch.config.services.secrets import read_secret
from spanwatch.daemon.http import api
from spanwatch.daemon.http.history_route import add_history_route
from spanwatch.daemon.http.look_ahead_routes import add_ahead_routes
from spanwatch.daemon.http.map.route import add_map_route
from spanwatch.daemon.http.page_routes import add_page_routes
from spanwatch.daemon.http.profile_route import add_profile_route
from spanwatch.daemon.logs import log
from spanwatch.daemon.metrics.service import ServiceMetrics
from spanwatch.daemon.published import PublishedResults
from spanwatch.daemon.tls import server_context
from spanwatch.errors import ServiceError
from spanwatch.grid.load import Config

LONGEST_RESPONSE_S = 30.0
_PROTECTED = ("/metrics", "/api/")
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'",
}


@asynccontextmanager
async def serving(config: Config, results: PublishedResults, service_metrics: ServiceMetrics) -> AsyncIterator[str]:
    """Gives the server's URL."""
    settings = config.settings.http
    middlewares: list[Middleware] = [_time_limit]
    if settings.token_file:
        middlewares.append(_guard(read_secret(config.path, "http.token_file", settings.token_file)))
    app = web.Application(middlewares=middlewares)
    app[api.RESULTS], app[api.SERVICE_METRICS] = results, service_metrics
    app.add_routes(api.routes)
    add_page_routes(app)
    add_profile_route(app, config)
    add_map_route(app, config)
    add_history_route(app)
    add_ahead_routes(app)
    # Last, since it also takes a name whose slashes are not encoded.
    app.router.add_get("/api/v1/lines/{line:.+}", api.line)
    app.on_response_prepare.append(_add_headers)

    tls, runner = (
        server_context(config),
        web.AppRunner(app, access_log=None, shutdown_timeout=0.2, keepalive_timeout=120),
    )
    await runner.setup()
    try:
        host, port = listen_address(settings.listen) or ("", 0)
        try:
            await web.TCPSite(runner, host, port, ssl_context=tls).start()
        except OSError as error:
            remedy = "Is another daemon running? If not, change http.listen."
            raise ServiceError(f"Cannot listen on {settings.listen}: {error.strerror}. {remedy}") from None
        url = f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
        log.info("Serving %s/", url)
        yield url
    finally:
        await runner.cleanup()


@web.middleware
async def _time_limit(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Hangs up on a client that does not take its response, which would keep an old cycle's results in memory."""
    try:
        async with asyncio.timeout(LONGEST_RESPONSE_S):
            response = await handler(request)
            await response.prepare(request)
            await response.write_eof()
            return response
    except (TimeoutError, ConnectionError):
        if request.transport:
            request.transport.abort()
        return web.Response(status=408)


def _guard(token: str) -> Middleware:
    expected = token.strip().encode()

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
        matches = hmac.compare_digest(offered.strip().encode(errors="replace"), expected)
        if request.path.startswith(_PROTECTED) and not (matches and scheme.lower() == "bearer"):
            refusal = api.refusal(web.HTTPUnauthorized, "Send the header Authorization: Bearer TOKEN.")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            raise refusal
        return await handler(request)

    return guard


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
