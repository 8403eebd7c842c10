"""The disk that a set-up fills by the end of its retention, for `check`."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.grid.load import Config
from spanwatch.grid.station_checks import spans_near_stations
from spanwatch.rating.rows import span_columns
from spanwatch.units import Ints

READINGS_A_DAY = 1440
FORECASTS_A_DAY = 4
PUBLICATIONS_A_DAY = 24 + FORECASTS_A_DAY
"""Hourly ratings are published when the hour turns, and when a forecast arrives."""


class Sizes(NamedTuple):
    """Bytes on disk, with indexes."""

    single_reading: float
    reading_block: float
    reading_in_block: float
    span_block: float
    span_figure: float
    rating: float
    rating_horizon: float
    hourly_row: float
    hourly_figure: float


# As `python -m tests.storage.measure_size` prints them, on SQLite 3.40 and PostgreSQL 15
SIZES = {
    "SQLite": Sizes(
        single_reading=143.6,
        reading_block=128.1,
        reading_in_block=23.45,
        span_block=122.4,
        span_figure=1.691,
        rating=233.8,
        rating_horizon=27.31,
        hourly_row=296.2,
        hourly_figure=4.019,
    ),
    "PostgreSQL": Sizes(
        single_reading=230.4,
        reading_block=234.4,
        reading_in_block=25.31,
        span_block=230.3,
        span_figure=1.696,
        rating=357.3,
        rating_horizon=30.72,
        hourly_row=424.2,
        hourly_figure=4.267,
    ),
}


class Part(NamedTuple):
    """Bytes a day, if readings come in batches and if they come singly."""

    name: str
    days: float
    in_batches: float
    singly: float


class DiskNeed(NamedTuple):
    database: str
    weather_places: int
    parts: tuple[Part, ...]
    spool: float

    @property
    def in_batches(self) -> float:
        return self.spool + sum(part.days * part.in_batches for part in self.parts)

    @property
    def singly(self) -> float:
        return self.spool + sum(part.days * part.singly for part in self.parts)


def disk_need(config: Config) -> DiskNeed:
    settings, places = config.settings, config.grid.places
    database = "SQLite" if sqlite_file(config) else "PostgreSQL"
    size, storage, cycles = SIZES[database], settings.storage, 86_400 / settings.rating.cycle_s
    lines, lines_with_spans = len(places.lines), sum(map(bool, places.spans_of_line))

    weather_places = len(places.stations) + len(spans_without_station(config))
    # A batch is a line's minute, or that of all the stations. A forecast is always one batch.
    batches = (lines + bool(places.stations)) * size.reading_block + (lines + weather_places) * size.reading_in_block
    singles = (lines + weather_places) * size.single_reading
    batches = min(batches, singles)  # as when each batch holds one reading
    forecast = size.reading_block + settings.forecast.hours * size.reading_in_block
    readings = [READINGS_A_DAY * each + FORECASTS_A_DAY * lines_with_spans * forecast for each in (batches, singles)]

    span_figures = len(places.spans) * len(span_columns(config.horizons_min))
    spans = cycles * (lines_with_spans * size.span_block + span_figures * size.span_figure)
    ratings = cycles * lines * (size.rating + len(config.horizons_min) * size.rating_horizon)
    hourly = PUBLICATIONS_A_DAY * lines * (size.hourly_row + hourly_figures(config) * size.hourly_figure)
    parts = (
        Part("readings", storage.keep_readings_days, *readings),
        Part("span detail", storage.keep_spans_days, spans, spans),
        Part("ratings", storage.keep_ratings_days, ratings, ratings),
        Part("hourly ratings", storage.keep_forecasts_days, hourly, hourly),
    )
    return DiskNeed(database, weather_places, parts, storage.spool_mb * 2**20)


def spans_without_station(config: Config) -> Ints:
    is_alone = np.ones(len(config.grid.spans), bool)
    for spans in spans_near_stations(config.grid, config.settings):
        is_alone[spans] = False
    return np.flatnonzero(is_alone)


def hourly_figures(config: Config) -> int:
    """Each hour has its time, a rating at each confidence, and perhaps a preload and emergency ratings."""
    forecast = config.settings.forecast
    emergency = 0 if forecast.preload is None else 1 + len(config.horizons_min)
    return forecast.hours * (1 + len(forecast.confidences) + emergency)


def sqlite_file(config: Config) -> Path | None:
    """Found without SQLAlchemy, whose import would slow `check`."""
    scheme, _, name = config.settings.storage.url.partition(":///")
    return config.path.parent / name.partition("?")[0] if scheme.startswith("sqlite") else None


def room_for(file: Path) -> int | None:
    """What is free on its volume, and what it holds already. Neither the file nor its folder need exist yet."""
    try:
        nearest = next(path for path in (file, *file.absolute().parents) if path.exists())
        usage = shutil.disk_usage(nearest)
        return usage.free + (file.stat().st_size if nearest == file else 0) if usage.total else None
    except (OSError, ValueError):
        return None
