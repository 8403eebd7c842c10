"""Infers ice, even over a section, from a sag or a tension that a cold conductor would not have bare."""

from math import radians, sin

from spanwatch.conditions.weather import FALLBACK
from spanwatch.kernel import kernel
from spanwatch.mechanics.loads import ice_mass, iced_diameter
from spanwatch.mechanics.strings import rest
from spanwatch.rating.icing import ICING_AIR, ICING_CONDUCTOR, without_sun
from spanwatch.rating.section_view import Scratch, Section, under
from spanwatch.rating.sensors.expected import LOAD_CELL, Gauging, UncorrectedModel, reading_if_warmer
from spanwatch.thermal.air import density
from spanwatch.thermal.sun import is_unmeasured
from spanwatch.units import GRAVITY, Celsius, Kelvin, Metres, Seconds

THAWING_AIR: Celsius = 10.0
EVIDENCE: Kelvin = 8.0
"""A reading shows ice only if a bare conductor would have to differ from the model by more. Half of that keeps it."""
THICKEST: Metres = 0.15
FASTEST_GROWTH_PER_SECOND = 5 / 3600
"""In kg/m. An overload lowers a span several times faster."""
LONGEST_GROWTH: Seconds = 900.0
DRAG = 1.0


@kernel
def has_thawed(model: UncorrectedModel, span: int) -> bool:
    return model.provenances[span].air_source != FALLBACK and model.weathers[span].air_temperature > THAWING_AIR


@kernel
def load_with(section: Section, mass: float, model: UncorrectedModel, scratch: Scratch) -> None:
    """Fills the scratch's loads with the wind and this ice, or with the ice that was reported where that is more."""
    for index in range(len(section.spans)):
        load, weather = scratch.loads[index], model.weathers[section.first + index]
        load.ice_weight = max(section.loads[index].ice_weight, GRAVITY * mass)
        from_the_right = weather.wind_speed * sin(radians(weather.wind_angle))
        air = density(weather.air_temperature, model.exposures[section.first + index].air_density_at_0c)
        width = iced_diameter(section.wire.diameter, load.ice_weight / GRAVITY)
        load.wind_load = -DRAG * air / 2 * from_the_right * abs(from_the_right) * width


@kernel
def exceeds(
    section: Section, gauging: Gauging, mass: float, warmer: Kelvin, model: UncorrectedModel, scratch: Scratch
) -> bool:
    load_with(section, mass, model, scratch)
    return gauging.value > reading_if_warmer(under(section, scratch.loads), gauging, warmer, model, scratch)


@kernel
def most_ice(
    section: Section,
    gauging: Gauging,
    earlier: float,
    elapsed: Seconds,
    current_is_known: bool,
    model: UncorrectedModel,
) -> float:
    """In kg/m. Where none can form, the `earlier` ice can only shrink.

    Heat raises a sag as ice does. So a sag shows new ice only on a conductor that is known to be cold, and without a
    current, only the slow growth of ice that it has already shown.
    """
    span, thickest = section.first + gauging.span, ice_mass(section.wire.diameter, THICKEST)
    if model.provenances[span].air_source == FALLBACK:  # the thermometer may have iced up too
        return thickest if earlier and gauging.kind == LOAD_CELL else earlier
    if model.weathers[span].air_temperature > ICING_AIR:
        return earlier
    if gauging.kind == LOAD_CELL:
        return thickest
    temperature = model.temperatures[span]
    if earlier or is_unmeasured(model.weathers[span]):
        temperature = without_sun(section.wire, model.exposures[span], temperature)
    if temperature > ICING_CONDUCTOR:
        return earlier
    if current_is_known:
        return thickest
    return earlier + FASTEST_GROWTH_PER_SECOND * min(elapsed, LONGEST_GROWTH) if earlier else 0.0


@kernel
def inferred_ice(
    section: Section, gauging: Gauging, earlier: float, most: float, model: UncorrectedModel, scratch: Scratch
) -> tuple[float, bool]:
    """In kg/m, and whether that explains the whole reading."""
    if most == 0:
        return 0.0, False
    rest(section.stringing, section.spans, scratch.poses)
    evidence = EVIDENCE / 2 if earlier else EVIDENCE
    if not exceeds(section, gauging, 0.0, -evidence if gauging.kind == LOAD_CELL else evidence, model, scratch):
        return 0.0, False
    if exceeds(section, gauging, most, 0.0, model, scratch):
        return earlier, False
    low, high = 0.0, most
    for _ in range(17):
        middle = (low + high) / 2
        low, high = (middle, high) if exceeds(section, gauging, middle, 0.0, model, scratch) else (low, middle)
    return high, True
