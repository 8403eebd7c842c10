"""Screens each measurement as it is taken in."""

from math import inf, isnan, radians, sin
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.current_heat import CurrentSquares, add_backlog, add_newest, note_gap
from spanwatch.conditions.history import Histories
from spanwatch.conditions.latest import LatestReadings, has_flag, set_flag
from spanwatch.conditions.screening.jumps import CONFIRMED_AFTER, is_air_jump, is_wind_jump, note_air, note_wind
from spanwatch.conditions.screening.rules import FieldRule, Flag, Thresholds
from spanwatch.conditions.screening.stuck import extend_run, is_stuck
from spanwatch.conditions.wind import WindSamples, add_direction, add_speed
from spanwatch.kernel import Rows, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.telemetry.readings import Reading, Readings
from spanwatch.thermal.sun import SOLAR_CONSTANT, sun_at
from spanwatch.units import Bools, Degrees, Floats, Seconds, UnixTime

SIMULTANEOUS: Seconds = 0.1
"""Currents this close in time are the phases of one reading, which separate messages may date by their arrival."""
HIGH_SUN = sin(radians(10))


class Screening(NamedTuple):
    """The arrays that are not part of `latest` have a row for each place."""

    rules: Rows[FieldRule]
    thresholds: Thresholds
    zeniths: Floats
    latest: LatestReadings
    histories: Histories
    squares: Rows[CurrentSquares]
    samples: Rows[WindSamples]


def from_doubtful_records(readings: Readings) -> Bools:
    marks = readings[(readings["field"] == Field.DOUBTFUL) & (readings["value"] > 0)]
    doubtful: Bools = np.isin(readings["time"] + 1j * readings["place"], marks["time"] + 1j * marks["place"])
    return doubtful


@kernel
def take_in(readings: Rows[Reading], doubtful: Bools, screening: Screening, step_start: UnixTime) -> None:
    """Applies measurements in their order. An older one never replaces a newer one."""
    latest = screening.latest
    for index in range(len(readings)):
        reading = readings[index]
        field, place, time = reading.field, reading.place, reading.time
        if (
            field == Field.DOUBTFUL
            or has_higher_phase(readings, index)
            or not is_newest(reading, screening, step_start)
        ):
            continue
        latest.runs[field, place].heard_at = time
        is_distrusted = doubtful[index] and not is_worse(reading, screening)
        set_flag(latest, field, place, Flag.DOUBTFUL_RECORD.value, is_distrusted)
        if is_distrusted and field < Field.CONDUCTOR_TEMPERATURE:  # a sensor's reading may yet show a violation
            continue
        if field == Field.WIND_SPEED:
            take_wind_speed(reading, screening, step_start)
        elif field == Field.AIR_TEMPERATURE:
            take_air_temperature(reading, screening)
        elif field == Field.CURRENT:
            take_current(reading, screening, step_start)
        elif field == Field.WIND_DIRECTION:
            take_wind_direction(reading, screening)
        else:
            if field == Field.GLOBAL_IRRADIANCE or field == Field.DIFFUSE_IRRADIANCE:
                set_flag(latest, field, place, Flag.DARK.value, is_too_dark(reading, screening))
            believe(screening, field, place, time, reading.value)


@kernel
def has_higher_phase(readings: Rows[Reading], index: int) -> bool:
    """Among the next few. Taking the phases in rising order would hide that they are stuck."""
    reading = readings[index]
    for later in range(index + 1, min(index + 12, len(readings)) if reading.field == Field.CURRENT else 0):
        other = readings[later]
        is_phase = (
            other.field == reading.field and other.place == reading.place and other.time - reading.time <= SIMULTANEOUS
        )
        if is_phase and other.value > reading.value:
            return True
    return False


@kernel
def is_newest(reading: Reading, screening: Screening, step_start: UnixTime) -> bool:
    """Of simultaneous currents the highest counts, and an older current still adds its heat."""
    at, place = (reading.field, reading.place), reading.place
    held, elapsed = screening.latest.values[at], reading.time - screening.latest.times[at]
    if reading.field != Field.CURRENT:
        return bool(elapsed >= 0)
    if abs(elapsed) <= SIMULTANEOUS:
        return bool(reading.value > held)
    if elapsed < 0:
        add_backlog(
            screening.squares[place], screening.histories.gaps[place], reading.time, reading.value, held, step_start
        )
    return bool(elapsed > 0)


@kernel
def is_worse(reading: Reading, screening: Screening) -> bool:
    """Than the value that holds. Any current is worse than none, and a calm than any wind."""
    at, worse = (reading.field, reading.place), screening.rules[reading.field].worse
    held, value = screening.latest.values[at], reading.value
    if reading.field == Field.CURRENT:
        return not value < held
    if reading.field == Field.WIND_SPEED and value == 0:
        return True
    if reading.field == Field.ACTIVE_POWER or reading.field == Field.REACTIVE_POWER:
        held, value = abs(held), abs(value)
    is_fresh = reading.time - screening.latest.times[at] <= screening.thresholds.weather_max_age
    return bool(is_fresh and worse * (value - held) > 0)


@kernel
def believe(screening: Screening, field: int, place: int, time: UnixTime, value: float) -> None:
    latest, rule, at = screening.latest, screening.rules[field], (field, place)
    held, is_later = latest.values[at], time > latest.times[at]
    if value != held or latest.times[at] == -inf:
        latest.unchanged_since[at] = time
    if rule.frozen < inf and (is_later or value != held):
        run = latest.runs[at]
        if latest.times[at] > -inf:  # silence is no sign of being stuck
            run.since += max(0.0, time - latest.times[at] - screening.thresholds.weather_max_age)
        if field == Field.WIND_DIRECTION and run.readings:
            near = same_turn(value, run.first_value)
            extend_run(run, rule, time, near, same_turn(held, near))
        else:
            extend_run(run, rule, time, value, held)
        is_still_stuck = has_flag(latest, field, place, Flag.STUCK.value) and (run.readings > 1 or value == held)
        stuck = is_still_stuck or is_stuck(run, rule, time, time - max(latest.unchanged_since[at], run.since))
        set_flag(latest, field, place, Flag.STUCK.value, stuck)
    latest.times[at], latest.values[at] = time, value


@kernel
def same_turn(direction: Degrees, other: Degrees) -> Degrees:
    """The direction, within half a turn of the other."""
    return other + (direction - other + 180) % 360 - 180


@kernel
def take_current(reading: Reading, screening: Screening, step_start: UnixTime) -> None:
    place, at = reading.place, (reading.field, reading.place)
    held, held_since = screening.latest.values[at], screening.latest.times[at]
    if not isnan(held):
        add_newest(screening.squares[place], reading.time, reading.value, held, step_start)
        if reading.time - held_since > SIMULTANEOUS:
            note_gap(screening.histories.gaps[place], reading.time, held, held_since)
    believe(screening, reading.field, place, max(reading.time, held_since), reading.value)


@kernel
def take_air_temperature(reading: Reading, screening: Screening) -> None:
    air, fall = screening.histories.air[reading.place], screening.thresholds.air_fall
    is_jump = is_air_jump(air, screening.rules[reading.field], fall, reading.time, reading.value)
    set_flag(screening.latest, reading.field, reading.place, Flag.JUMP.value, is_jump)
    if not is_jump:
        if reading.time != air.believed_at:
            note_air(air, fall, reading.time, reading.value)
        believe(screening, reading.field, reading.place, reading.time, reading.value)


@kernel
def take_wind_speed(reading: Reading, screening: Screening, step_start: UnixTime) -> None:
    """While a jump awaits confirmation, the speed before it is renewed in its place."""
    latest, thresholds, place, time = screening.latest, screening.thresholds, reading.place, reading.time
    wind, at = screening.histories.wind[place], (reading.field, place)
    held, held_since = latest.values[at], latest.times[at]
    is_jump = is_wind_jump(wind, screening.rules[reading.field], thresholds.root_wind_jump, time, reading.value, held)
    set_flag(latest, reading.field, place, Flag.JUMP.value, is_jump)
    is_first_doubt = time == wind.doubted_since and held_since == wind.believed_at
    is_recent = is_first_doubt or time - wind.believed_at <= 2 * CONFIRMED_AFTER
    is_renewed = is_recent and time - held_since <= thresholds.weather_max_age
    if is_jump and not is_renewed:
        return
    if time > held_since:
        add_speed(screening.samples[place], time, step_start, held, held_since)
    if is_jump:
        latest.times[at] = time
        return
    direction_time = latest.times[Field.WIND_DIRECTION, place]
    if held == 0 and reading.value > 0 and abs(direction_time - held_since) < abs(direction_time - time):
        latest.times[Field.WIND_DIRECTION, place] = -inf  # it was the calm's
    if time != wind.believed_at:
        note_wind(wind, time, reading.value, held)
    believe(screening, reading.field, place, time, reading.value)


@kernel
def take_wind_direction(reading: Reading, screening: Screening) -> None:
    """A vane may rightly stand still in a calm."""
    latest, place = screening.latest, reading.place
    speed, at = latest.values[Field.WIND_SPEED, place], (reading.field, place)
    if reading.time > latest.times[at]:
        add_direction(screening.samples[place], reading.value, speed)
    if speed == 0:
        latest.runs[at].since = latest.unchanged_since[at] = reading.time
    believe(screening, reading.field, place, reading.time, reading.value)


@kernel
def sin_altitude_at(screening: Screening, place: int, time: UnixTime) -> float:
    sun, zenith = sun_at(time), screening.zeniths[place]
    return float(sun.x * zenith[0] + sun.y * zenith[1] + sun.z * zenith[2])


@kernel
def is_too_dark(reading: Reading, screening: Screening) -> bool:
    darkest = screening.thresholds.darkest_sky * SOLAR_CONSTANT
    if reading.field == Field.DIFFUSE_IRRADIANCE:  # a clear sky scatters little
        darkest /= 2
    if reading.value >= darkest:
        return False
    sin_altitude = sin_altitude_at(screening, reading.place, reading.time)
    return sin_altitude > HIGH_SUN and reading.value < darkest * sin_altitude
