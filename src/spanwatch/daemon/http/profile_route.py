"""A line's profile as JSON: its terrain, and its conductor now and at one horizon."""

from typing import Any

import msgspec
import numpy as np
from aiohttp import web

from spanwatch.daemon.http.api import json_response, present_line, refusal
from spanwatch.daemon.http.request_queue import RequestQueue
from spanwatch.grid.load import Config
from spanwatch.kernel import as_array
from spanwatch.rating.profile import Conductor, Terrain, compile_profile, conductor, terrain
from spanwatch.rating.rows import Row, iso_time
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Floats

_QUEUE = web.AppKey("profiles", RequestQueue)


def add_profile_route(app: web.Application, config: Config) -> None:
    app[_QUEUE] = RequestQueue(app, "profiles")
    app[_QUEUE].prepare(compile_profile, config.grid)
    app.router.add_get("/api/v1/lines/{line:.+}/profile", _profile)


async def _profile(request: web.Request) -> web.Response:
    publication, line, name = present_line(request)
    snapshot = publication.snapshot
    config, horizons = snapshot.config, [str(minutes) for minutes in snapshot.config.horizons_min]
    if not config.grid.sections_of(line):
        raise refusal(web.HTTPNotFound, f"Line {name!r} has no towers, and so no profile.")
    asked = request.query.get("horizon_min")
    if asked not in (None, *horizons):
        raise refusal(web.HTTPBadRequest, f"horizon_min must be one of the horizons: {', '.join(horizons)}.")
    column = None if asked is None else horizons.index(asked) + 1
    question = snapshot.time, config.fingerprint, line, column
    return json_response(await request.app[_QUEUE].answer(question, _encoded, snapshot, line, column))


def _encoded(snapshot: Snapshot, line: int, column: int | None) -> bytes:
    """msgspec writes NaN as null."""
    config, grid = snapshot.config, snapshot.config.grid
    land, states = terrain(grid, line), as_array(snapshot.spans)[grid.places.span_slice(line)]

    def at(column: int) -> Row:
        return _conductor(conductor(grid, line, land.towers, states[:, column], snapshot.arrays))  # type: ignore[arg-type]

    return msgspec.json.encode(
        {"time": iso_time(snapshot.time), "line": grid.places.lines[line]}
        | _terrain(land)
        | {"horizon_min": config.horizons_min[column - 1] if column else None}
        | {"now": at(0), "ahead": at(column) if column else None}
    )


def _terrain(land: Terrain) -> Row:
    towers, points = land.towers, land.points
    kind = np.where(towers["swings_across"], "suspension", "v_string")
    return {
        "towers": {
            "tower": land.tower_names,
            "kind": np.where(towers["string_length"] > 0, kind, "dead_end").tolist(),
            "distance_m": _rounded(towers["distance"]),
            "ground_elevation_m": _rounded(towers["foot"]),
            "pivot_distance_m": _rounded(towers["pivot_distance"]),
            "pivot_elevation_m": _rounded(towers["pivot_elevation"]),
        },
        "ground": {
            "distance_m": _rounded(land.ground_distances),
            "elevation_m": _rounded(land.ground_elevations),
            "min_clearance_m": _rounded(land.required_clearances),
        },
        "points": {
            "kind": np.where(points["is_obstacle"], "obstacle", "ground").tolist(),
            "distance_m": _rounded(points["distance"]),
            "ground_elevation_m": _rounded(points["ground"]),
            "elevation_m": _rounded(points["top"]),
            "min_clearance_m": _rounded(points["required_clearance"]),
        },
    }


def _conductor(shape: Conductor) -> Row:
    spans = shape.spans
    return {
        "temperature_c": _rounded(spans["temperature"]),
        "max_temperature_c": _rounded(spans["max_temperature"]),
        "clamp_distance_m": _rounded(spans["clamp_distance"]),
        "start_m": _rounded(spans["start"]),
        "end_m": _rounded(spans["end"]),
        "elevations_m": _rounded(shape.elevations),
        "tightest_distance_m": _rounded(spans["tightest_distance"]),
        "tightest_elevation_m": _rounded(spans["tightest_elevation"]),
        "clearance_m": _rounded(spans["clearance"], 3),
        "clearance_margin_m": _rounded(spans["margin"], 3),
    }


def _rounded(values: Floats, decimals: int = 2) -> Any:
    return values.round(decimals).tolist()
