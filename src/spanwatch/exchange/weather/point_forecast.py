"""One reply's forecast, in the product's units and at least hourly, whichever service gave it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Self, TypeVar

import msgspec
import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.sources.units import find_unit
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.grid.geodesy import MEAN_RADIUS_KM, zenith
from spanwatch.rating.rows import iso_time
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.units import Floats, Metres, Seconds, UnixTime

AIR, WIND, DIRECTION = Field.AIR_TEMPERATURE, Field.WIND_SPEED, Field.WIND_DIRECTION
SUN = (Field.GLOBAL_IRRADIANCE, Field.DIRECT_IRRADIANCE, Field.DIFFUSE_IRRADIANCE)
LONGEST_STEP: Seconds = 6 * HOUR
LONGEST_REPLY: Seconds = 400 * 24 * HOUR
_SPELLINGS = {"mp/h": "mph", "km_h-1": "km/h", "m_s-1": "m/s", "degree_(angle)": "deg", "Cel": "°C"}

Instant = Annotated[datetime, msgspec.Meta(tz=True)]
Shape = TypeVar("Shape")


@dataclass(frozen=True)
class PointForecast:
    latitude: float
    longitude: float
    elevation: Metres | None
    issued: UnixTime
    times: Floats
    values: dict[Field, Floats]
    """NaN where the reply has none."""
    states_issue: bool = True
    highest_air: Floats | None = None
    """From each time to the next, if the reply says."""

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 360 and abs(self.elevation or 0) < 9000):
            raise ReplyError(Outcome.INVALID, "its position is not on the ground")
        if not len(self.times):
            raise ReplyError(Outcome.PARTIAL, "it holds no time")
        if any(len(values) != len(self.times) for values in self.values.values()):
            raise ReplyError(Outcome.PARTIAL, "its lists are not of one length")
        if (np.diff(self.times) <= 0).any():
            raise ReplyError(Outcome.INVALID, "its times are not in rising order")
        check_period(min(self.issued, self.times[0]), max(self.issued, self.times[-1]))

    def distance_km(self, latitude: float, longitude: float) -> float:
        here, there = zenith(np.array([[self.latitude, self.longitude], [latitude, longitude]]))
        return float(MEAN_RADIUS_KM * np.linalg.norm(here - there))

    def hourly(self, needed: Collection[Field]) -> Self:
        """From the first to the last time that has all the needed fields. Raises `ReplyError` for a hole between."""
        for field in needed:
            if field not in self.values or np.isnan(self.values[field]).all():
                raise ReplyError(Outcome.PARTIAL, f"it has no {QUANTITIES[field].name}")
        whole = np.flatnonzero(~np.isnan([self.values[field] for field in needed]).any(axis=0))
        if not len(whole):
            raise ReplyError(Outcome.PARTIAL, "no time has every value")
        if len(holes := np.flatnonzero((np.diff(whole) > 1) | (np.diff(self.times[whole]) > LONGEST_STEP))):
            raise ReplyError(Outcome.PARTIAL, f"it lacks values after {iso_time(self.times[whole[holes[0]]])}")

        known = self.times[whole]
        times = np.concatenate([*(np.arange(a, b, HOUR) for a, b in pairwise(known)), known[-1:]])
        before, after = whole[np.searchsorted(known, times, "right") - 1], whole[np.searchsorted(known, times)]
        # Within a longer step, each hour takes the worse end, a wind along the span and a clear sky.
        values = {field: np.where(before == after, own[before], np.nan) for field, own in self.values.items()}
        values[WIND] = np.minimum(self.values[WIND][before], self.values[WIND][after])
        values[AIR] = np.maximum(self.values[AIR][before], self.values[AIR][after])
        if self.highest_air is not None:
            values[AIR] = np.fmax(values[AIR], np.where(before == after, np.nan, self.highest_air[before]))
        return replace(self, times=times, values=values, highest_air=None)


def check_period(first: UnixTime, last: UnixTime) -> None:
    if not (1e9 <= first <= last < 4e9 and last - first <= LONGEST_REPLY):
        raise ReplyError(Outcome.INVALID, "its times are not those of one forecast")


def parsed(body: bytes) -> object:
    try:
        return msgspec.json.decode(body)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        if "truncated" in str(error):
            raise ReplyError(Outcome.PARTIAL, "it is cut short") from None
        raise ReplyError(Outcome.INVALID, "it is not JSON") from None


def shaped(document: object, shape: type[Shape]) -> Shape:
    try:
        return msgspec.convert(document, shape)
    except msgspec.ValidationError as error:
        raise ReplyError(Outcome.INVALID, f"it has another form than expected ({error})") from None


def converted(field: Field, values: Sequence[float | None], unit_name: str | None) -> Floats:
    """From the unit that the reply states. None is ever assumed."""
    quantity, numbers = QUANTITIES[field], np.array(values, float)
    if np.isnan(numbers).all():
        return numbers
    bare = (unit_name or "").rpartition(":")[2]
    if (unit := find_unit(quantity.name, _SPELLINGS.get(bare, bare))) is None:
        stated = f"the unknown unit {unit_name!r:.40}" if unit_name else "no unit"
        raise ReplyError(Outcome.INVALID, f"it states {stated} for {quantity.name}")
    numbers = (numbers - unit.zero) * unit.size
    if len(absurd := numbers[(numbers < quantity.lowest - quantity.noise) | (numbers > quantity.highest)]):
        raise ReplyError(Outcome.INVALID, f"it gives {quantity.name} as {absurd[0]:g}")
    possible: Floats = np.maximum(numbers, quantity.lowest)
    return possible
