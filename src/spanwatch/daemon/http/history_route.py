"""A line's last day of current and rating, thinned so that no peak of one or dip of the other is lost."""

from math import ceil, floor

import msgspec
import sqlalchemy as sa
from aiohttp import web

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.daemon.http.api import json_response, present_line, refusal
from spanwatch.daemon.http.request_queue import RequestQueue
from spanwatch.errors import InputError, ServiceError
from spanwatch.grid.load import Config
from spanwatch.rating.rows import Row, iso_time
from spanwatch.storage.database import Database
from spanwatch.storage.schema import line_ratings
from spanwatch.units import Seconds, UnixTime

DAY: Seconds = 86_400.0
MOST_STEPS = 288
_QUEUE = web.AppKey("history", RequestQueue)


def add_history_route(app: web.Application) -> None:
    app[_QUEUE] = RequestQueue(app, "history")
    app.router.add_get("/api/v1/lines/{line:.+}/history", _history)


async def _history(request: web.Request) -> web.Response:
    publication, _, name = present_line(request)
    config, time = publication.snapshot.config, publication.snapshot.time
    try:
        return json_response(await request.app[_QUEUE].answer((time, name), _encoded, config, name, time))
    except (InputError, ServiceError):
        # The cause names the database, which a client must not learn.
        raise refusal(
            web.HTTPServiceUnavailable, "The database cannot be read. The ratings go on without it."
        ) from None


def _encoded(config: Config, line: str, end: UnixTime) -> bytes:
    with Database(config).reading() as connection:
        return msgspec.json.encode(last_day(connection, line, end, config.settings.rating.cycle_s))


def last_day(connection: sa.Connection, line: str, end: UnixTime, cycle_s: Seconds) -> Row:
    """Steps are whole cycles, as few as will cover what is stored. A step in which nothing was stored is left out."""
    stored = line_ratings.c
    within = stored.line == line, stored.time > end - DAY, stored.time <= end
    first = connection.scalar(sa.select(sa.func.min(stored.time)).where(*within))
    step = cycle_s * max(1, ceil((end - (end if first is None else first)) / cycle_s / MOST_STEPS))
    # Steps lie on multiples of their length, so that they stay put. The half cycle absorbs rounding.
    origin = floor((end - DAY) / step) * step
    number = sa.func.floor((stored.time - (origin - cycle_s / 2)) / step).label("number")
    worst_mode = sa.func.max(sa.case({name: rank for rank, name in enumerate(MODE_NAMES)}, value=stored.mode))
    extremes = sa.func.max(stored.current_a), sa.func.min(stored.ampacity_a), sa.func.min(stored.headroom_a)
    firm = sa.func.min(stored.firm_rating_a), sa.func.min(stored.firm_headroom_a)
    query = sa.select(number, *extremes, worst_mode, *firm).where(*within).group_by("number").order_by("number")
    steps = connection.execute(query).all()
    return {
        "time": iso_time(end),
        "line": line,
        "step_s": step,
        "start": [iso_time(round(origin + int(row[0]) * step, 3)) for row in steps],
        "current_a": [row[1] for row in steps],
        "ampacity_a": [row[2] for row in steps],
        "headroom_a": [row[3] for row in steps],
        "mode": [MODE_NAMES[row[4]] for row in steps],
        "firm_rating_a": [row[5] for row in steps],
        "firm_headroom_a": [row[6] for row in steps],
    }
