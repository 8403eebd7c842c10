"""The forecasts in force: for each field, place and valid time, the value of the newest issue."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import inf, nan
from typing import Any, Self

import numpy as np

from spanwatch.config.forecast import ForecastSettings
from spanwatch.kernel import rows
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.telemetry.readings import Reading, Readings
from spanwatch.units import Bools, Floats, Ints, Seconds, UnixTime

HOUR: Seconds = 3600.0
LONGEST_SCHEDULE_STEP: Seconds = 24 * HOUR
TIME_BITS = 36
TIME_MASK = (1 << TIME_BITS) - 1

_revisions = count(1)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Points in the order of their keys, which hold the series and then the valid time in seconds.

    A series is one field at one place. Nothing here changes afterwards, so any thread may read it.
    """

    settings: ForecastSettings
    keys: Ints
    issued: Floats
    values: Floats
    revisions: Ints
    """For each place, the revision that last changed its forecasts."""
    revision: int = 0
    """Rises with every change other than expiry. 0 while no forecast was ever supplied."""
    dropped: int = 0
    """How many points were given up to stay within `max_points`."""
    tidy_at: UnixTime = inf

    @classmethod
    def none(cls, settings: ForecastSettings, places: int) -> Self:
        return cls(settings, np.empty(0, np.int64), np.empty(0), np.empty(0), np.zeros(places, np.int64))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def max_gap(self) -> Seconds:
        return self.settings.max_gap_h * HOUR

    @cached_property
    def present(self) -> Bools:
        """Whether there is any point, by field and then place."""
        present = np.zeros((len(Field), len(self.revisions)), bool)
        present.ravel()[self.keys >> TIME_BITS] = True
        return present

    @cached_property
    def weather_places(self) -> Ints:
        return np.flatnonzero(self.present[WEATHER_FIELDS].any(axis=0))

    @cached_property
    def schedule_places(self) -> Ints:
        return np.flatnonzero(self.present[Field.CURRENT])

    def key(self, field: Any, place: Any, valid: Any) -> Ints:
        seconds = np.clip(valid, 0, TIME_MASK).astype(np.int64)
        keys: Ints = (field * len(self.revisions) + place) << TIME_BITS | seconds
        return keys

    def updated(self, now: UnixTime, readings: Readings) -> Self:
        """With these forecasts, which are in their order of arrival, and without the points that have expired."""
        forecasts = self._merged(readings[readings["time"] >= self._expiry(now, readings["field"])])
        if len(readings) and not forecasts.revision:
            forecasts = replace(forecasts, revision=next(_revisions))
        if now >= forecasts.tidy_at or (forecasts.tidy_at == inf and len(forecasts)):
            fields = (forecasts.keys >> TIME_BITS) // len(self.revisions)
            forecasts = forecasts._only((forecasts.keys & TIME_MASK) >= self._expiry(now, fields))
            forecasts = replace(forecasts, tidy_at=now + HOUR if len(forecasts) else inf)
        return forecasts._within_bound()

    def as_readings(self) -> Readings:
        field, place = np.divmod(self.keys >> TIME_BITS, len(self.revisions))
        times = {"time": self.keys & TIME_MASK, "issued": self.issued, "received": nan}
        return rows(Reading, len(self), value=self.values, place=place, field=field, **times)

    def _expiry(self, now: UnixTime, fields: Ints) -> Floats:
        """An older point can no longer be one end of a gap that is bridged."""
        return now - np.where(fields == Field.CURRENT, LONGEST_SCHEDULE_STEP, self.max_gap)

    def _merged(self, readings: Readings) -> Self:
        """Of two values of one issue, the later arrival is a correction."""
        if not len(readings):
            return self
        keys = self.key(readings["field"], readings["place"], np.round(readings["time"]))
        order = np.lexsort((readings["issued"], keys))
        newest = order[np.append(np.diff(keys[order]) != 0, True)]
        keys, issued, values = keys[newest], readings["issued"][newest], readings["value"][newest]

        at = np.searchsorted(self.keys, keys)
        is_new = np.searchsorted(self.keys, keys, "right") == at
        replaces, held = ~is_new, at[~is_new]
        corrects = (issued[~is_new] == self.issued[held]) & (values[~is_new] != self.values[held])
        replaces[~is_new] = (issued[~is_new] > self.issued[held]) | corrects
        if not (changes := is_new | replaces).any():
            return self

        moved_to = (at + np.cumsum(is_new))[replaces]

        def merged(old: Any, new: Any) -> Any:
            column = np.insert(old, at[is_new], new[is_new])
            column[moved_to] = new[replaces]
            return column

        columns = merged(self.keys, keys), merged(self.issued, issued), merged(self.values, values)
        return replace(self, keys=columns[0], issued=columns[1], values=columns[2])._revised(keys[changes])

    def _within_bound(self) -> Self:
        """Gives up the times that lie furthest ahead."""
        if len(self) <= self.settings.max_points:
            return self
        valid = self.keys & TIME_MASK
        kept = valid < np.partition(valid, self.settings.max_points)[self.settings.max_points]
        return replace(self._only(kept), dropped=self.dropped + int(np.sum(~kept)))._revised(self.keys[~kept])

    def _only(self, kept: Bools) -> Self:
        if kept.all():
            return self
        return replace(self, keys=self.keys[kept], issued=self.issued[kept], values=self.values[kept])

    def _revised(self, keys: Ints) -> Self:
        revision, revisions = next(_revisions), self.revisions.copy()
        revisions[(keys >> TIME_BITS) % len(revisions)] = revision
        return replace(self, revision=revision, revisions=revisions)
