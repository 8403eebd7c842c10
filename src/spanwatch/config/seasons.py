"""The static rating in each month of the year."""

from collections.abc import Iterator

from msgspec.structs import asdict

from spanwatch.config.settings import Line, Seasons
from spanwatch.errors import Fault

NORTHERN = Seasons(winter=(12, 1, 2), spring=(3, 4, 5), summer=(6, 7, 8), autumn=(9, 10, 11))
SOUTHERN = Seasons(winter=NORTHERN.summer, spring=NORTHERN.autumn, summer=NORTHERN.winter, autumn=NORTHERN.spring)


def season_faults(seasons: Seasons | None) -> Iterator[Fault]:
    if seasons and sorted(month for months in asdict(seasons).values() for month in months) != list(range(1, 13)):
        yield Fault("rating.seasons", "the seasons do not share out the year", "List each month from 1 to 12 once.")


def monthly_static_ratings(line: Line, seasons: Seasons, by_night: bool = False) -> list[float]:
    """From January to December."""
    rating = (by_night and line.night_static_rating_a) or line.static_rating_a
    if isinstance(rating, int | float):
        return [rating] * 12
    unless_given = min(rating.winter, rating.summer)
    by_month = {m: getattr(rating, name) or unless_given for name, months in asdict(seasons).items() for m in months}
    return [by_month.get(month, unless_given) for month in range(1, 13)]


def static_rating_range(line: Line) -> tuple[float, float]:
    """The lowest and the highest of the year."""
    ratings = monthly_static_ratings(line, NORTHERN) + monthly_static_ratings(line, NORTHERN, by_night=True)
    return min(ratings), max(ratings)
