"""Screens each place's readings together, and finds which of them can be used."""

from math import inf

from spanwatch.conditions.latest import has_flag, set_flag
from spanwatch.conditions.screening.readings import Screening, sin_altitude_at
from spanwatch.conditions.screening.rules import NIGHT, REFUSED, TREATED_AS_MISSING, Flag
from spanwatch.conditions.wind import update_wind
from spanwatch.kernel import kernel
from spanwatch.telemetry.fields import Field
from spanwatch.thermal.sun import LOW_SUN, SKY_NOISE, unexplained_global
from spanwatch.units import Bools, UnixTime

AIR, SPEED, DIRECTION = Field.AIR_TEMPERATURE.value, Field.WIND_SPEED.value, Field.WIND_DIRECTION.value
TOTAL, DIRECT, DIFFUSE = Field.GLOBAL_IRRADIANCE.value, Field.DIRECT_IRRADIANCE.value, Field.DIFFUSE_IRRADIANCE.value


@kernel
def screen_places(screening: Screening, now: UnixTime, usable: Bools) -> None:
    """`usable` is indexed by field, then place, and is filled for the weather."""
    latest, thresholds = screening.latest, screening.thresholds
    for field in range(AIR, DIFFUSE + 1):
        for place in range(usable.shape[1]):
            age = now - latest.times[field, place]
            is_fresh = age <= thresholds.weather_max_age
            usable[field, place] = is_fresh and not has_flag(latest, field, place, TREATED_AS_MISSING)
            if thresholds.weather_max_age < age < inf or latest.suspect[field, place]:
                note_silence(screening, field, place, now)
    for place in range(usable.shape[1]):
        wind = screening.histories.wind[place]
        set_flag(latest, SPEED, place, Flag.TOO_HIGH.value, False)  # until a span is found to depend on it
        update_wind(wind, screening.samples[place], latest, place, now)
        if usable[DIRECTION, place]:
            lag = latest.times[SPEED, place] - latest.times[DIRECTION, place]
            usable[DIRECTION, place] = wind.speed > 0 and lag <= thresholds.direction_max_lag
        if usable[DIRECT, place] or latest.suspect[DIRECT, place]:
            screen_sky(screening, place, usable)


@kernel
def note_silence(screening: Screening, field: int, place: int, now: UnixTime) -> None:
    """A sensor whose readings are being refused is not silent. One that has long been silent is forgotten."""
    latest, thresholds = screening.latest, screening.thresholds
    heard_at = max(latest.times[field, place], latest.runs[field, place].heard_at)
    silent_for = now - heard_at - thresholds.weather_max_age
    if heard_at > 0:
        set_flag(latest, field, place, Flag.LOST.value, silent_for > 0)
    if heard_at > 0 and silent_for > 0:
        set_flag(latest, field, place, REFUSED, False)
        if silent_for > thresholds.lost_source_memory:
            latest.suspect[field, place] = 0


@kernel
def screen_sky(screening: Screening, place: int, usable: Bools) -> None:
    latest = screening.latest
    total, direct = latest.values[TOTAL, place], latest.values[DIRECT, place]
    is_dark = has_flag(latest, TOTAL, place, Flag.DARK.value) or has_flag(latest, DIFFUSE, place, Flag.DARK.value)
    if is_dark and direct <= NIGHT:  # the same logger has most likely failed
        usable[DIRECT, place] = False
    is_contradicted = False
    if usable[TOTAL, place] and usable[DIRECT, place]:
        sin_altitude = sin_altitude_at(screening, place, latest.times[TOTAL, place])
        diffuse = latest.values[DIFFUSE, place] if usable[DIFFUSE, place] else inf
        tolerance = max(SKY_NOISE, screening.thresholds.sky_tolerance * total)
        is_contradicted = (
            sin_altitude >= LOW_SUN and unexplained_global(total, direct, diffuse, sin_altitude) > tolerance
        )
    set_flag(latest, DIRECT, place, Flag.CONTRADICTED.value, is_contradicted)
