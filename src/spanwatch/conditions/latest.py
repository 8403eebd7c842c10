"""The newest value of each field at each place, and the screening of sensors that have failed."""

from math import expm1, inf, isnan
from typing import NamedTuple

import numpy as np

from spanwatch.kernel import Record, Rows, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading
from spanwatch.units import Bools, Floats, Kelvin, Seconds, UnixTime

# A gust front cools by ten kelvin or so. A false fall would raise the rating, so it is doubted sooner than a rise.
LARGEST_AIR_FALL: Kelvin = 15.0
LARGEST_AIR_RISE: Kelvin = 20.0
AIR_DRIFT_PER_SECOND = 10 / 3600
FLICKER = 0.015
"""In m/s. A stuck anemometer whose last digit flickers is still stuck."""
HEAT_MEMORY: Seconds = 1800.0
"""Longer than a conductor's time constant, so that the heat of a late current is overstated rather than missed."""


class LatestReadings(NamedTuple):
    """Indexed by field, then place. Where nothing was ever read, the time is minus infinity and the value NaN."""

    times: Floats
    values: Floats
    unchanged_since: Floats
    suspect: Bools

    @classmethod
    def blank(cls, places: int) -> "LatestReadings":
        shape = (len(Field), places)
        return cls(np.full(shape, -inf), np.full(shape, np.nan), np.zeros(shape), np.zeros(shape, bool))

    def suspects(self) -> list[tuple[Field, int]]:
        places = self.suspect.shape[1]
        return [(Field(cell // places), cell % places) for cell in self.suspect.ravel().nonzero()[0].tolist()]


class CurrentSquares(Record):
    """What the changes of a place's current add to its integral of I² dt, over holding the newest value throughout."""

    within_step: float
    before_step: float
    """From readings that came too late for the steps that they belong to."""


class Screening(NamedTuple):
    weather_max_age: Seconds
    frozen_wind: Seconds


@kernel
def is_absurd_jump(rise: Kelvin, elapsed: Seconds, weather_max_age: Seconds) -> bool:
    drift = AIR_DRIFT_PER_SECOND * elapsed
    return -rise > LARGEST_AIR_FALL + drift or (rise > LARGEST_AIR_RISE + drift and elapsed <= weather_max_age)


@kernel
def take_in(
    readings: Rows[Reading],
    latest: LatestReadings,
    squares: Rows[CurrentSquares],
    step_start: UnixTime,
    screening: Screening,
) -> None:
    """Applies measurements in their order. An older one never replaces a newer one."""
    for index in range(len(readings)):
        reading = readings[index]
        at = reading.field, reading.place
        held, elapsed = latest.values[at], reading.time - latest.times[at]
        if elapsed < 0:
            continue
        if reading.field == Field.AIR_TEMPERATURE:
            latest.suspect[at] = is_absurd_jump(reading.value - held, elapsed, screening.weather_max_age)
            if latest.suspect[at]:
                continue
        if reading.field == Field.CURRENT and not isnan(held):
            added, delay = reading.value**2 - held**2, reading.time - step_start
            if delay > 0:
                squares[reading.place].within_step -= added * delay
            else:
                squares[reading.place].before_step -= added * HEAT_MEMORY * expm1(delay / HEAT_MEMORY)
        if reading.value != held or elapsed == inf:
            latest.unchanged_since[at] = reading.time
        if reading.field == Field.WIND_SPEED:
            unchanged_for = reading.time - latest.unchanged_since[at]
            is_still_stuck = latest.suspect[at] and abs(reading.value - held) < FLICKER
            latest.suspect[at] = reading.value > 0 and (unchanged_for >= screening.frozen_wind or is_still_stuck)
        latest.times[at], latest.values[at] = reading.time, reading.value
