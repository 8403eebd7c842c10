"""A line's hourly ratings, and the forms in which they are published."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.kernel import Matrix, Record, Rows
from spanwatch.rating.results import LIMIT_NAMES, NO_SPAN, Rating
from spanwatch.rating.rows import Row, figure, iso_time
from spanwatch.units import Amperes, Celsius, Floats, Ints, Metres, UnixTime

FORECAST_COLUMNS = (
    *("time", "line", "valid", "confidence", "ampacity_a", "mode", "critical_span", "limit"),
    *("scheduled_current_a", "temperature_c", "tightest_span", "sag_m", "clearance_m", "clearance_margin_m"),
)
FORECAST_RATINGS_MAX_AGE_S = 7200
"""Forecast ratings are renewed every hour, and lapse after two."""

_hour_text = lru_cache(maxsize=1024)(iso_time)


def forecast_columns(emergency_min: tuple[int, ...]) -> tuple[str, ...]:
    emergency = ("preload_a", *(f"ampacity_{minutes}m_a" for minutes in emergency_min))
    return (*FORECAST_COLUMNS, *emergency) if emergency_min else FORECAST_COLUMNS


class Emergency(NamedTuple):
    """Short-term ratings at the highest confidence, for a conductor that has long carried the preload."""

    durations_min: tuple[int, ...]
    preloads: Floats
    ampacities: Floats
    """By hour and duration."""


class ExpectedState(Record):
    """The steady state at an hour's scheduled current, in the forecast as it was issued. NaN without a schedule."""

    current: Amperes
    temperature: Celsius
    """Of the hottest span. The rest is of the tightest."""
    span: int
    sag: Metres
    clearance: Metres
    margin: Metres


@dataclass(frozen=True)
class LineForecast:
    """Arrays have a row for each hour, from the first full hour after `time`. Spans are numbered within the line."""

    line: str
    time: UnixTime
    span_names: tuple[str, ...]
    confidences: tuple[float, ...]
    """In rising order, as the columns of `ratings` are."""
    valid: Floats
    modes: Ints
    ratings: Matrix[Rating]
    expected: Rows[ExpectedState]
    recourse: Floats
    """What to use for each hour once these ratings have lapsed."""
    emergency: Emergency | None = None

    def names(self, spans: Ints) -> list[str | None]:
        return [None if span == NO_SPAN else self.span_names[span] for span in spans.tolist()]


def forecast_document(forecast: LineForecast) -> dict[str, Any]:
    """Every list has an entry for each hour. `expected` is None for a line with no schedule."""
    ratings, expected = forecast.ratings, forecast.expected
    return {
        "time": iso_time(forecast.time),
        "line": forecast.line,
        "valid": [_hour_text(hour) for hour in forecast.valid.tolist()],
        "mode": [MODE_NAMES[mode] for mode in forecast.modes.tolist()],
        "ratings": [
            {
                "confidence": confidence,
                "ampacity_a": _figures(ratings["ampacity"][:, level], 1),
                "limit": [LIMIT_NAMES[limit] for limit in ratings["limit"][:, level].tolist()],
                "critical_span": forecast.names(ratings["span"][:, level]),
            }
            for level, confidence in enumerate(forecast.confidences)
        ],
        "expected": None
        if np.isnan(expected["current"]).all()
        else {
            "scheduled_current_a": _figures(expected["current"], 1),
            "temperature_c": _figures(expected["temperature"], 2),
            "tightest_span": forecast.names(expected["span"]),
            "sag_m": _figures(expected["sag"], 3),
            "clearance_m": _figures(expected["clearance"], 3),
            "clearance_margin_m": _figures(expected["margin"], 3),
        },
        "valid_until": iso_time(forecast.time + FORECAST_RATINGS_MAX_AGE_S),
        "recourse_a": _figures(forecast.recourse, 1),
        "emergency": forecast.emergency and _emergency(forecast.emergency),
    }


def _emergency(emergency: Emergency) -> dict[str, Any]:
    columns = zip(emergency.durations_min, emergency.ampacities.T, strict=True)
    return {"preload_a": _figures(emergency.preloads, 1)} | {
        f"ampacity_{minutes}m_a": _figures(ampacities, 1) for minutes, ampacities in columns
    }


def forecast_rows(forecast: LineForecast) -> Iterator[Row]:
    return document_rows(forecast_document(forecast))


def document_rows(document: dict[str, Any]) -> Iterator[Row]:
    """The rows of `forecast.csv`: by hour, then by confidence."""
    blank = dict.fromkeys(FORECAST_COLUMNS) | {"time": document["time"], "line": document["line"]}
    for hour, (valid, mode) in enumerate(zip(document["valid"], document["mode"], strict=True)):
        expected = {key: values[hour] for key, values in (document["expected"] or {}).items()}
        common = blank | {"valid": valid, "mode": mode} | expected
        for level in document["ratings"]:
            rating = {key: level[key][hour] for key in ("ampacity_a", "limit", "critical_span")}
            if level is document["ratings"][-1]:
                rating |= {key: values[hour] for key, values in (document.get("emergency") or {}).items()}
            yield common | {"confidence": level["confidence"]} | rating


def _figures(values: Floats, decimals: int) -> list[float | None]:
    return [figure(value, decimals) for value in values.tolist()]
