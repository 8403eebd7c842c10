"""The times that proposals are for: the forecast window, and the seasons."""

from datetime import datetime
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from msgspec.structs import asdict

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.services.exchange import TrolieSettings
from spanwatch.config.settings import Seasons
from spanwatch.units import UnixTime


class ForecastWindow(NamedTuple):
    """From `opens` to `closes`, the server takes a forecast whose first period starts at `begins`."""

    opens: UnixTime
    closes: UnixTime
    begins: UnixTime

    @classmethod
    def of_hour(cls, time: UnixTime, settings: TrolieSettings) -> "ForecastWindow":
        hour = HOUR * (time // HOUR)
        opens, closes = hour + 60 * settings.forecast_opens_min, hour + 60 * settings.forecast_closes_min
        return cls(opens, closes, hour + HOUR * settings.forecast_lead_h)

    @property
    def middle(self) -> UnixTime:
        return (self.opens + self.closes) / 2


class Season(NamedTuple):
    name: str
    start: datetime
    end: datetime
    months: list[int]
    """January is 0."""


def coming_seasons(time: UnixTime, seasons: Seasons, time_zone: str) -> list[Season]:
    """A year of them, from the start of the present one."""
    names = {month - 1: name for name, months in asdict(seasons).items() for month in months}
    now = datetime.fromtimestamp(time, ZoneInfo(time_zone))
    first = present = 12 * now.year + now.month - 1
    while first > present - 11 and names[(first - 1) % 12] == names[present % 12]:
        first -= 1

    def start_of(month: int) -> datetime:
        return datetime(month // 12, month % 12 + 1, 1, tzinfo=now.tzinfo)

    runs = ((name, list(run)) for name, run in groupby(range(first, first + 12), lambda month: names[month % 12]))
    return [Season(name, start_of(run[0]), start_of(run[-1] + 1), [month % 12 for month in run]) for name, run in runs]
