"""A cycle's results as a FeatureCollection. Its properties are flat, since Grafana's style rules read no others."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np

from spanwatch.conditions.weather import FALLBACK
from spanwatch.daemon.http.map.geometry import Geometry
from spanwatch.daemon.published import Publication
from spanwatch.rating.results import LIMIT_NAMES, NO_SPAN
from spanwatch.rating.rows import Row, iso_time, max_result_age
from spanwatch.rating.snapshot import Snapshot
from spanwatch.telemetry.fields import NAME_KEYS
from spanwatch.units import Ints

LOADING_CLASSES = {"low": 70, "medium": 90, "high": 100}
"""Each reaches up to this percentage of the firm rating."""
MOST_SPAN_SOURCES = 2000
_OF_ROW = ("line", "current_a", "firm_rating_a", "firm_headroom_a", "firm_limit", "mode", "violation", "valid_until")


def map_document(publication: Publication, geometry: Geometry, line: int | None) -> Row:
    """Of one line, or else of all that this daemon rates. A line without towers is on no map."""
    snapshot, places = publication.snapshot, publication.snapshot.config.grid.places
    asked = snapshot.lines if line is None else np.array([line])
    lines = asked[np.diff(places.span_starts)[asked] > 0]
    routes = [
        _feature(
            geometry.thinned_routes[each] if line is None else geometry.route(each),
            _line_properties(publication.fleet[places.lines[each]]),
        )
        for each in lines.tolist()
    ]
    sources, left_out = _sources(snapshot, geometry, lines, with_idle=line is None)
    return {
        "type": "FeatureCollection",
        "time": iso_time(snapshot.time),
        "valid_until": iso_time(round(snapshot.time + max_result_age(snapshot.config), 3)),
        "sources_left_out": left_out,
        "features": [*routes, *sources, *_limiting_spans(snapshot, geometry, lines)],
    }


def _feature(geometry: Any, properties: Row) -> Row:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line_properties(row: Row) -> Row:
    current, rating = row["current_a"], row["firm_rating_a"]
    percent = ceil(round(1000 * current / rating, 6)) / 10 if current is not None and rating else None
    if current is None or rating is None:
        loading = "unknown"
    elif current > rating:
        loading = "over"
    else:
        loading = next(name for name, most in LOADING_CLASSES.items() if (percent or 0) <= most)
    return {"kind": "line", "loading": loading, "loading_percent": percent} | {key: row[key] for key in _OF_ROW}


def _limiting_spans(snapshot: Snapshot, geometry: Geometry, lines: Ints) -> Iterator[Row]:
    """As points, since a span is too short to see on a map of the fleet."""
    places, firm, physical = snapshot.config.grid.places, snapshot.firm, snapshot.ratings
    is_firm = firm["span"][lines, 0] != NO_SPAN
    spans, limits = (np.where(is_firm, firm[key][lines, 0], physical[key][lines, 0]) for key in ("span", "limit"))
    found = np.flatnonzero(spans != NO_SPAN)
    for index, point in zip(found.tolist(), geometry.points(places.first_span + spans[found]), strict=True):
        names = {"line": places.lines[lines[index]], "span": places.spans[spans[index]]}
        limit = {"rating": "firm" if is_firm[index] else "ampacity", "limit": LIMIT_NAMES[limits[index]]}
        yield _feature(point, {"kind": "limiting_span"} | names | limit)


def _sources(snapshot: Snapshot, geometry: Geometry, lines: Ints, with_idle: bool) -> tuple[list[Row], int]:
    """The places that give these lines their weather, and how many instrumented spans are left out."""
    places, origins = snapshot.config.grid.places, snapshot.conditions.provenances
    is_asked = np.isin(np.arange(len(places.lines)), lines)[places.line_of_span]
    air, wind = (
        np.bincount(sources[is_asked & (sources != FALLBACK)], minlength=len(places))
        for sources in (origins["air_source"], origins["wind_source"])
    )
    is_shown = air + wind > 0
    is_shown[places.first_station :] |= with_idle
    spans = places.first_span + np.flatnonzero(is_shown[places.first_span : places.first_station])
    sample = spans[:: max(ceil(len(spans) / MOST_SPAN_SOURCES), 1)]
    is_shown[spans], is_shown[sample] = False, True
    shown = np.flatnonzero(is_shown)
    features = [
        _feature(
            point,
            {"kind": "weather_source" if air[place] or wind[place] else "idle_station"}
            | {key: part or None for key, part in zip(NAME_KEYS, places.names[place], strict=True)}
            | {"air_spans": int(air[place]), "wind_spans": int(wind[place])},
        )
        for place, point in zip(shown.tolist(), geometry.points(shown), strict=True)
    ]
    return features, len(spans) - len(sample)
