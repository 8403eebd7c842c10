"""What is fetched and how often, within the service's quota and the room for forecasts."""

from dataclasses import dataclass
from math import ceil
from typing import Self

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.services.weather import WeatherSettings
from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, SUN, WIND
from spanwatch.exchange.weather.points import Point, points_along
from spanwatch.grid.grid import DAY
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard
from spanwatch.telemetry.fields import Field
from spanwatch.units import Seconds

PLANNED_SHARE = 0.9
"""Of the quota, and of the room for forecasts. The rest is for retries, and for forecasts that come another way."""
SLOW_START_VALUES = 200e6
"""They take about half a minute to merge."""


@dataclass(frozen=True)
class Plan:
    settings: WeatherSettings
    points: dict[str, list[Point]]
    """For each of the shard's lines."""
    fields: tuple[Field, ...]
    refresh: Seconds
    hours: int
    """From the start of the present one."""
    pause: Seconds
    """Between two requests."""
    quota: int
    """The shard's share of a day's requests."""
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, config: Config, settings: WeatherSettings, shard: Shard) -> Self:
        grid, places, forecast, warnings = config.grid, config.grid.places, config.settings.forecast, []
        every = {
            name: points_along(grid, line, settings.spacing_km)
            for line, name in enumerate(places.lines)
            if places.spans_of_line[line] and (settings.lines is None or name in settings.lines)
        }
        shards = [{places.lines[n] for n in Shard(k + 1, shard.total).lines(places)} for k in range(shard.total)]
        counts = [_distinct([every[name] for name in names & every.keys()]) for names in shards]
        own = {name: points for name, points in every.items() if name in shards[shard.number - 1]}
        if not every:
            warnings.append("[weather] has no effect, as no line has a conductor.")
        if settings.is_non_commercial:
            warnings.append("weather.url is Open-Meteo's free address, which is for non-commercial use only.")

        pause, total = 60 * shard.total / settings.requests_per_minute, max(sum(counts), 1)
        daily = PLANNED_SHARE * settings.requests_per_day / total
        lookups = min(_lookups_a_day(settings), daily / 2)
        refresh = max(60 * settings.refresh_min, DAY / (daily - lookups), max(counts) * pause)
        if refresh > 60 * settings.refresh_min:
            warnings.append(
                f"The {total} weather points are fetched every {refresh / 60:.0f} min, not {settings.refresh_min:g}, "
                "to keep within weather.requests_per_day and requests_per_minute. Raise those, or weather.spacing_km."
            )

        fields = (AIR, WIND, DIRECTION, *(SUN if settings.irradiance else ()))
        hours = (settings.hours or forecast.hours) + 1 + min(ceil(refresh / HOUR), 24)
        values_an_hour = max(len(fields) * sum(len(point.spans) for points in own.values() for point in points), 1)
        room = int(PLANNED_SHARE * forecast.max_points / values_an_hour - forecast.max_gap_h - 2)
        if room < hours:
            hours = max(room, 2)
            warnings.append(
                f"Weather is fetched for {hours} hours only, to fit in forecast.max_points. "
                "Raise that, or name fewer lines in weather.lines."
            )
        issues_in_force = HOUR * (hours + 24) / max(refresh, HOUR)
        if (stored := issues_in_force * hours * values_an_hour) > SLOW_START_VALUES:
            warnings.append(
                f"Each start may have to read {stored / 1e6:.0f} million stored forecast values, which is slow. "
                "Lower weather.hours, or raise weather.refresh_min."
            )
        quota = max(2, settings.requests_per_day * counts[shard.number - 1] // total)
        return cls(settings, own, fields, refresh, hours, pause, quota, tuple(warnings))

    @property
    def point_count(self) -> int:
        return _distinct(list(self.points.values()))

    @property
    def requests_a_day(self) -> int:
        return min(self.quota, ceil(self.point_count * (DAY / self.refresh + _lookups_a_day(self.settings))))


def _distinct(lines: list[list[Point]]) -> int:
    """Circuits on the same towers share their points."""
    return len({point.coordinates for points in lines for point in points})


def _lookups_a_day(settings: WeatherSettings) -> int:
    return int(settings.service == "nws")
