"""The weather that a span can count on. docs/firm.md has the equations.

A wind is reduced to its cooling over that of 1 m/s across the span, which takes in both its speed and its direction.
"""

from math import ceil, exp, expm1, nan
from typing import NamedTuple

from spanwatch.conditions.present import FirmConditions
from spanwatch.conditions.weather import FALLBACK, OWN_LINE, Provenance
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.rating.firm.margins import MOST_STRETCHES, STATED_LEAD, Margins
from spanwatch.rating.heating import spans_of
from spanwatch.rating.rules import HOLD
from spanwatch.rating.section_view import GridArrays
from spanwatch.thermal.balance import solar_heating
from spanwatch.thermal.convection import convective_cooling
from spanwatch.thermal.records import Exposure, Site, Weather, Wire
from spanwatch.thermal.sun import Sun, sun_at
from spanwatch.units import Celsius, Floats, Ints, Seconds, UnixTime, WattsPerMetre

RECENT: Seconds = 600.0
MEDIUM: Seconds = 1800.0
VARIATION: Seconds = 3600.0
USUAL: Seconds = 5400.0
"""The time constants of the running means."""
PERSISTENCE: Seconds = 7200.0
"""At this lead the usual wind tells as much as the recent one."""
GROWTH = 0.33
"""The margins grow with this power of the lead."""
FIRST_VARIATION = 0.1
"""Relative to a first reading, which has no history."""
STILL_AIR, RADIATION = 0.4, 0.3
"""About what these cool by, on the same scale. They only pace a rise and scale an uncertainty."""
FASTEST_AIR_FALL = 15.0
"""In kelvin for each unit of `rise_per_second`: 0.3 K a minute by default."""
FASTEST_SUN_FALL = 800.0
"""In W/m², likewise."""


class FirmHistory(Record):
    """Of one span. All is zero before its first step."""

    stepped_at: UnixTime
    measured_at: UnixTime
    measured_for: Seconds
    recent: float
    medium: float
    usual: float
    variation: float
    """The mean difference of the recent cooling from the medium one."""
    # The firm weather
    cooling: float
    air_temperature: Celsius
    solar_heating: WattsPerMetre


class Measured(NamedTuple):
    time: UnixTime
    weathers: Rows[Weather]
    provenances: Rows[Provenance]
    exposures: Rows[Exposure]
    temperatures: Floats
    lost_at: Floats


class SpareRows(NamedTuple):
    exposure: Rows[Exposure]
    weather: Rows[Weather]


@kernel
def wind_cooling(wire: Wire, exposure: Exposure, speed: float, spare: Rows[Exposure]) -> float:
    trial = spare[0]
    trial.air_temperature, trial.air_density_at_0c = exposure.air_temperature, exposure.air_density_at_0c
    trial.wind_speed, trial.angle_factor, trial.slope_factor = speed, exposure.angle_factor, 0.0
    surface = max(wire.max_temperature, exposure.air_temperature + 1)
    cooling, _ = convective_cooling(wire, trial, surface)
    trial.wind_speed = trial.angle_factor = 1.0
    return cooling / convective_cooling(wire, trial, surface)[0]


@kernel
def weight(history: FirmHistory, elapsed: Seconds, time_constant: Seconds) -> float:
    """A running mean is a plain one while the history is short."""
    return max(-expm1(-elapsed / time_constant), elapsed / history.measured_for)


@kernel
def note_cooling(history: FirmHistory, cooling: float, now: UnixTime) -> None:
    elapsed = now - history.measured_at
    if elapsed > 2 * USUAL:
        history.recent = history.medium = history.usual = cooling
        history.measured_for, history.variation, elapsed = 60.0, FIRST_VARIATION * cooling, 0.0
    history.measured_at = now
    history.measured_for += elapsed
    history.recent += weight(history, elapsed, RECENT) * (cooling - history.recent)
    history.medium += weight(history, elapsed, MEDIUM) * (cooling - history.medium)
    history.usual += weight(history, elapsed, USUAL) * (cooling - history.usual)
    history.variation -= expm1(-elapsed / VARIATION) * (abs(history.recent - history.medium) - history.variation)


@kernel
def remoteness(margins: Margins, distance: float, span: int) -> float:
    """From 0 for a reading at the span to 1 for one far away, or none."""
    return 1 - exp(-(margins.farthest_km[span] if distance == OWN_LINE else max(distance, 0.0)) / margins.distance_km)


@kernel
def independent_stretches(margins: Margins, line: int, provenances: Rows[Provenance]) -> int:
    """As many as the line has sources of wind, or as its length has room for."""
    sources = 1
    for index in range(1, len(provenances)):
        sources += provenances[index].wind_source != provenances[index - 1].wind_source
    return min(max(sources, ceil(margins.line_lengths_km[line] / (2 * margins.distance_km))), MOST_STRETCHES)


@kernel
def firm_cooling(
    margins: Margins, history: FirmHistory, age: Seconds, far: float, widening: float
) -> tuple[float, float]:
    """The cooling that is expected, and that which can be counted on."""
    lead = margins.lead + age
    expected = history.recent + lead / (lead + PERSISTENCE) * (history.usual - history.recent)
    margin = (
        widening * (lead / STATED_LEAD) ** GROWTH * (margins.wind * expected + margins.variation * history.variation)
    )
    return expected, max(expected - margin, 0.0) * max(1 - widening * margins.distant_wind * far, 0.0)


@kernel
def clear_sky_heating(wire: Wire, site: Site, now: Sun, later: Sun, spare: Rows[Weather]) -> WattsPerMetre:
    clear = spare[0]
    clear.global_irradiance = clear.direct_irradiance = clear.diffuse_irradiance = nan
    return max(solar_heating(wire, site, clear, now), solar_heating(wire, site, clear, later))


@kernel
def move_towards(history: FirmHistory, wire: Wire, target: tuple[float, Celsius, WattsPerMetre], rise: float) -> None:
    """To the worse at once, and to the better by what raises a rating by about the share `rise`."""
    cooling, air, sun = target
    if history.stepped_at:
        effective = max(history.cooling, STILL_AIR) if rise > 0 else history.cooling
        cooling = min(cooling, effective + 2 * rise * (effective + RADIATION))
        air = max(air, history.air_temperature - FASTEST_AIR_FALL * rise)
        sun = max(sun, history.solar_heating - FASTEST_SUN_FALL * rise * wire.absorptivity * wire.diameter)
    history.cooling, history.air_temperature, history.solar_heating = cooling, air, sun


@kernel
def step_firm_weather(
    lines: Ints,
    arrays: GridArrays,
    margins: Margins,
    measured: Measured,
    histories: Rows[FirmHistory],
    firm: FirmConditions,
    spare: SpareRows,
) -> None:
    now, sun, later_sun = measured.time, sun_at(measured.time), sun_at(measured.time + 0.7 * margins.lead)
    for line in lines:
        first, end = spans_of(arrays, line)
        widening = margins.widening[independent_stretches(margins, line, measured.provenances[first:end])]
        may_rise = now > measured.lost_at[line] + HOLD
        for span in range(first, end):
            site, origin, exposure = arrays.sites[span], measured.provenances[span], measured.exposures[span]
            wire, history = arrays.wires[site.wire], histories[span]
            # A sensor on the conductor may take wind away, but adds none.
            speed = min(exposure.wind_speed, measured.weathers[span].wind_speed)
            present, far = (
                wind_cooling(wire, exposure, speed, spare.exposure),
                remoteness(margins, origin.wind_distance, span),
            )
            expected, cooling = present, 0.0  # the fallback wind is no measurement
            if origin.wind_source != FALLBACK:
                note_cooling(history, present, now)
                expected, cooling = firm_cooling(margins, history, now - origin.wind_time, far, widening)
            warmer = 0.0
            if origin.air_source != FALLBACK:
                warmer = widening * margins.distant_air * remoteness(margins, origin.air_distance, span)
            heating = max(exposure.solar_heating, clear_sky_heating(wire, site, sun, later_sun, spare.weather))
            rise = margins.rise_per_second * (now - history.stepped_at) if may_rise else 0.0
            move_towards(history, wire, (min(cooling, present), exposure.air_temperature + warmer, heating), rise)
            history.stepped_at = now

            firm.exposures[span], firm.expected_cooling[span] = exposure, expected
            counted_on = firm.exposures[span]
            counted_on.wind_speed, counted_on.angle_factor = 1.0, history.cooling
            counted_on.air_temperature, counted_on.solar_heating = history.air_temperature, history.solar_heating
            # The modelled temperature is as doubtful as the wind that it came from.
            ratio = (max(expected, STILL_AIR) + RADIATION) / (max(history.cooling, STILL_AIR) + RADIATION)
            above_air = max(measured.temperatures[span] - exposure.air_temperature, 0.0)
            firm.start_temperatures[span] = measured.temperatures[span] + warmer + far * above_air * max(ratio - 1, 0.0)


@kernel
def lower_by_forecast(
    lines: Ints,
    arrays: GridArrays,
    ahead: Matrix[Exposure],
    expected: Floats,
    firm: Rows[Exposure],
    spare: Rows[Exposure],
) -> None:
    """To the worst of the look-ahead's weather. A forecast wind gets the margin that the measured one has."""
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            wire, exposure, least = arrays.wires[arrays.sites[span].wire], firm[span], expected[span]
            for piece in range(ahead.shape[1]):
                then = ahead[span, piece]
                least = min(least, wind_cooling(wire, then, then.wind_speed, spare))
                exposure.air_temperature = max(exposure.air_temperature, then.air_temperature)
                exposure.solar_heating = max(exposure.solar_heating, then.solar_heating)
            if least < expected[span]:
                exposure.angle_factor *= least / expected[span]
