"""Each line's ice, whether any could form unseen, and the current that would keep it off."""

from math import ceil, isnan, nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.latest import LatestReadings, has_flag
from spanwatch.conditions.screening.rules import DISTRUSTED
from spanwatch.conditions.weather import FALLBACK, Provenance
from spanwatch.grid.load import Config
from spanwatch.kernel import Record, Rows, kernel
from spanwatch.rating.section_view import GridArrays, Section, section_of
from spanwatch.telemetry.fields import Field
from spanwatch.thermal.balance import current_for_surface, net_cooling
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.thermal.search import STEPS_PER_AMPERE
from spanwatch.units import GRAVITY, Amperes, Celsius, Floats, Ints, UnixTime

ICING_AIR: Celsius = 3.0
"""Wet snow sticks in air a little above freezing."""
ICING_CONDUCTOR: Celsius = 5.0
"""By the model, which knows nothing of the cooling by rain and snow."""


class Icing(Record):
    """Of one line."""

    ice: float
    """In kg/m on the most iced span; NaN if there is none and no sensor could tell."""
    anti_icing_current: Amperes
    is_unwatched: bool
    """The weather allows ice on a span that no sensor watches."""


class IcingInputs(NamedTuple):
    latest: LatestReadings
    first_span: int
    oldest: UnixTime
    provenances: Rows[Provenance]
    exposures: Rows[Exposure]
    temperatures: Floats


def reported_ice(config: Config, latest: LatestReadings, now: UnixTime) -> Floats | None:
    """In kg/m for each span; None if there is none. Ice stays on when its sensor falls silent."""
    values, times = latest.values[Field.ICE], latest.times[Field.ICE]
    if not np.fmax.reduce(values) > 0:
        return None
    places, telemetry = config.grid.places, config.settings.telemetry
    oldest, own = now - telemetry.weather_max_age_s, slice(places.first_span, places.first_station)
    kept = np.where(times >= oldest - 3600 * telemetry.lost_source_memory_h, values, 0.0)
    ice: Floats = np.where(times[own] >= oldest, kept[own], np.maximum(kept[own], kept[places.line_of_span]))
    return ice


@kernel
def without_sun(wire: Wire, exposure: Exposure, temperature: Celsius) -> Celsius:
    """Ice forms under cloud, so a clear sky that is only assumed must not rule it out."""
    return temperature - exposure.solar_heating / net_cooling(wire, exposure, temperature)[1]


@kernel
def is_reading(given: IcingInputs, field: int, place: int) -> bool:
    return given.latest.times[field, place] >= given.oldest and not has_flag(given.latest, field, place, DISTRUSTED)


@kernel
def has_sag_or_tension(section: Section, given: IcingInputs) -> bool:
    found = False
    for place in range(given.first_span + section.first, given.first_span + section.first + len(section.spans)):
        found = found or is_reading(given, Field.SAG.value, place) or is_reading(given, Field.TENSION.value, place)
    return found


@kernel
def current_against_frost(section: Section, span: int, given: IcingInputs, spare: Rows[Exposure]) -> Amperes:
    """For a dry surface at 0 °C. Here cooling is the risk, so no sun counts, and a wind without a vane is across."""
    origin, spare[0] = given.provenances[span], given.exposures[span]
    if origin.air_source == FALLBACK or (origin.wind_source == FALLBACK and spare[0].air_temperature < 0):
        return nan
    if spare[0].air_temperature >= 0:
        return 0.0
    spare[0].solar_heating = 0.0
    if isnan(origin.wind_direction):
        spare[0].angle_factor = 1.0
    return ceil(STEPS_PER_AMPERE * section.bundle * current_for_surface(section.wire, spare[0], 0.0)) / STEPS_PER_AMPERE


@kernel
def assess_icing(lines: Ints, arrays: GridArrays, given: IcingInputs, spare: Rows[Exposure], out: Rows[Icing]) -> None:
    for line in lines:
        circuit, icing = arrays.circuits[line], out[line]
        icing.ice, icing.anti_icing_current = nan, 0.0 if circuit.first_section < circuit.end_section else nan
        for number in range(circuit.first_section, circuit.end_section):
            section = section_of(arrays, line, number)
            is_inferred = has_sag_or_tension(section, given) and not isnan(given.temperatures[section.first])
            is_covered = is_inferred or is_reading(given, Field.ICE.value, line)
            for index in range(len(section.spans)):
                span, ice = section.first + index, section.loads[index].ice_weight / GRAVITY
                is_watched = is_covered or is_reading(given, Field.ICE.value, given.first_span + span)
                if (is_watched or ice > 0) and not ice <= icing.ice:
                    icing.ice = ice
                if not is_watched and given.provenances[span].air_source != FALLBACK:
                    exposure = given.exposures[span]
                    icing.is_unwatched |= exposure.air_temperature <= ICING_AIR and not (
                        without_sun(section.wire, exposure, given.temperatures[span]) > ICING_CONDUCTOR
                    )
                needed = current_against_frost(section, span, given, spare)
                if isnan(needed) or needed > icing.anti_icing_current:
                    icing.anti_icing_current = needed
