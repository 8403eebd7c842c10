"""The ratings that other systems are given: firm ones for now, hourly ones, and what to fall back on."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.forecast.results import FORECAST_RATINGS_MAX_AGE_S
from spanwatch.grid.equipment import AIR
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix
from spanwatch.rating.ceilings import CeilingModel
from spanwatch.rating.results import Rating
from spanwatch.rating.rows import max_result_age
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Bools, Floats, Ints, UnixTime


class HourlyDocument(NamedTuple):
    """A line's hourly ratings as they are published, and the cycle from which they were computed."""

    time: UnixTime
    content: bytes


def tenths_down(values: Floats) -> Floats:
    """The small addition keeps a value that is a whole number of tenths but for its binary form."""
    rounded: Floats = np.floor(10 * values + 1e-6) / 10
    return rounded


@dataclass(frozen=True)
class KnownRatings:
    """The little of a snapshot that is delivered. Results have a column for continuous, then one for each horizon."""

    config: Config
    time: UnixTime
    lines: Mapping[str, int]
    """Those that were rated, with their numbers."""
    firm: Matrix[Rating]
    modes: Ints
    last_recourse: Floats
    hourly: Mapping[str, HourlyDocument]
    has_lapsed: bool = False

    @classmethod
    def of(cls, snapshot: Snapshot, hourly: Mapping[str, HourlyDocument]) -> "KnownRatings":
        names = snapshot.config.grid.places.lines
        lines = {names[line]: line for line in snapshot.lines.tolist()}
        modes = snapshot.statuses["mode"]
        return cls(snapshot.config, snapshot.time, lines, snapshot.firm, modes, snapshot.recourse, hourly)

    def lapsed(self, now: UnixTime) -> "KnownRatings":
        """With recourse ratings in place of all the others."""
        return replace(self, time=now, has_lapsed=True)

    @property
    def valid_until(self) -> UnixTime:
        return self.time + max_result_age(self.config)

    def columns(self, durations_min: Iterable[float]) -> list[int]:
        """A duration that is not rated takes the next longer one, and past the longest the continuous rating."""
        horizons = self.config.horizons_min
        return [(1 + bisect_left(horizons, minutes)) % (1 + len(horizons)) for minutes in durations_min]

    @cached_property
    def present(self) -> Floats:
        """By line and duration."""
        firm = np.full(self.firm.shape, np.nan) if self.has_lapsed else self.firm["ampacity"]
        return tenths_down(_filled(firm, self._recourse))

    def hours(self, name: str, starts: Floats, first_has_begun: bool = False) -> Floats:
        """By hour and duration. An hour without an hourly rating has the static one, under the line's ceilings."""
        line, grid = self.lines[name], self.config.grid
        static = np.minimum(grid.static_ratings(starts, line), grid.static_ratings(starts + HOUR - 1, line))
        ratings, is_forecast = self._published_hours(name, starts)
        ratings = _filled(ratings, static)
        ratings[~is_forecast] = np.minimum(ratings, static[:, None])[~is_forecast]
        # A forecast hour has its equipment's rating in it already, but may be older than an override or a cap.
        air = np.where(is_forecast, AIR.lowest, self.config.settings.fallback.air_temperature_c)
        ceilings = self._ceilings.over_periods(line, starts, HOUR, air)[0]
        ratings = np.minimum(ratings, np.where(is_forecast[:, None], ceilings, ceilings[:, :1]))
        if first_has_begun:  # the firm rating lasts for minutes, and only the recourse rating for the rest of the hour
            ratings[0] = np.minimum(ratings[0], self._recourse[line])
        return tenths_down(ratings)

    def months(self, name: str) -> Floats:
        """The static ratings under caps and equipment: a row for day and one for night, from January to December."""
        line, grid = self.lines[name], self.config.grid
        static = np.array([grid.monthly_static_ratings[line], grid.monthly_night_ratings[line]])
        return tenths_down(np.minimum(static, self._ceilings.standing.amperes[line, 0]))

    def has_present_hourly(self, name: str) -> bool:
        document = self.hourly.get(name)
        return bool(document and not self.has_lapsed and 0 <= self.time - document.time <= FORECAST_RATINGS_MAX_AGE_S)

    def _published_hours(self, name: str, starts: Floats) -> tuple[Floats, Bools]:
        """NaN where there is none. Also whether each hour rests on a present forecast."""
        ratings, is_forecast = np.full((len(starts), self.firm.shape[1]), np.nan), np.zeros(len(starts), bool)
        if name not in self.hourly:
            return ratings, is_forecast
        document = msgspec.json.decode(self.hourly[name].content)
        hours = ((starts - datetime.fromisoformat(document["valid"][0]).timestamp()) // HOUR).astype(int)
        covered = (hours >= 0) & (hours < len(document["valid"]))
        columns = [document["recourse_a"]]
        if self.has_present_hourly(name):
            emergency = document["emergency"] or {}
            columns = [document["ratings"][-1]["ampacity_a"]]
            columns += [emergency.get(f"ampacity_{minutes}m_a", columns[0]) for minutes in self.config.horizons_min]
            is_forecast[covered] = np.array(document["mode"])[hours[covered]] != "static"
        ratings[covered, : len(columns)] = np.array(columns, float).T[hours[covered]]
        return ratings, is_forecast & ~np.isnan(ratings[:, 0])

    @cached_property
    def _ceilings(self) -> CeilingModel:
        return CeilingModel(self.config)

    @cached_property
    def _recourse(self) -> Floats:
        """Since the last cycle, the season may have turned or an override may have drawn near."""
        standing = np.minimum(self.config.grid.lower_static_ratings(self.time), self._ceilings.for_recourse(self.time))
        recourse: Floats = np.fmin(self.last_recourse, standing)
        return recourse


def _filled(ratings: Floats, fallback: Floats) -> Floats:
    """An unknown continuous rating takes the fallback, and an unknown short-term one the continuous."""
    continuous = np.where(np.isfinite(ratings[:, 0]), ratings[:, 0], fallback)
    return np.where(np.isfinite(ratings), ratings, continuous[:, None])
