"""Conductor data that no metal has."""

from collections.abc import Iterator

from spanwatch.conductors.data_sheet import Conductor, Layer
from spanwatch.conductors.properties import resistance_line, resistance_points
from spanwatch.errors import Fault

# The least resistivity at 20 °C, in Ω mm²/m, of a metal of that density. A heavy core is at best aluminium-clad steel.
ALUMINIUM, COPPER, CLAD_STEEL = 0.0273, 0.0170, 0.042
LIGHT_METAL_KG_PER_M3 = 4500.0
IMPOSSIBLE, DOUBTFUL, TOO_HIGH = 0.7, 0.95, 1.6
"""Of the least resistance that the layers' areas allow."""
LEAST_RISE_PER_K = 0.0027
_UNITS = "Give one sub-conductor's AC resistance in Ω/km: not a bundle's, nor per 1,000 ft or per mile."


def conductor_faults(place: str, conductor: Conductor) -> Iterator[Fault]:
    if conductor.outer_strand_diameter_mm >= conductor.diameter_mm / 2:
        cause = "the strand is at least half as thick as the conductor"
        yield Fault(f"{place}.outer_strand_diameter_mm", cause, "Give one outer wire's diameter, or 0 if smooth.")
    if (conductor.core_diameter_mm or 0) >= conductor.diameter_mm:
        yield Fault(f"{place}.core_diameter_mm", "the core is as thick as the conductor", "Give millimetres.")
    temperatures = {temperature for temperature, _ in resistance_points(conductor)}
    place += ".resistance_ohm_per_km"
    if len(temperatures) < 2 or not all(abs(temperature) < 1000 for temperature in temperatures):
        yield Fault(place, "it needs two temperatures", "Write it as { 25 = 0.0728, 75 = 0.0869 }, keyed by °C.")
        return
    at_20c, per_kelvin = resistance_line(conductor)
    if not 0 < per_kelvin <= 0.008 * at_20c:
        cause = "the resistance must rise with temperature, by less than 0.8 % a kelvin"
        yield Fault(place, cause, "Check the values against the data sheet; metals rise by about 0.4 %.")
    elif at_20c < IMPOSSIBLE * _least_resistance(conductor, CLAD_STEEL):
        yield Fault(place, _comparison(conductor, "less than any metal of that area and mass has"), _UNITS)


def conductor_doubts(place: str, conductor: Conductor) -> Iterator[Fault]:
    """For a conductor that has no fault."""
    (at_20c, per_kelvin), place = resistance_line(conductor), f"{place}.resistance_ohm_per_km"
    if per_kelvin < LEAST_RISE_PER_K * at_20c:
        cause = f"it rises by only {100 * per_kelvin / at_20c:.2f} % a kelvin, where metals rise by about 0.4 %"
        yield Fault(place, cause, "Are its keys in °F? Give °C, or the ratings will be too high.")
    elif at_20c < DOUBTFUL * _least_resistance(conductor, 2 * CLAD_STEEL):
        yield Fault(place, _comparison(conductor, "low for that area"), _UNITS)
    elif _is_light(conductor.outer) and at_20c > TOO_HIGH * ALUMINIUM / conductor.outer.area_mm2:
        yield Fault(place, _comparison(conductor, "high for aluminium of that area"), _UNITS)


def _is_light(layer: Layer) -> bool:
    return 1e6 * layer.mass_kg_per_m / layer.area_mm2 < LIGHT_METAL_KG_PER_M3


def _least_resistance(conductor: Conductor, heavy_core: float) -> float:
    outer, core = conductor.outer, conductor.core
    conductance = outer.area_mm2 / (ALUMINIUM if _is_light(outer) else COPPER)
    return 1 / (conductance + (core.area_mm2 / (ALUMINIUM if _is_light(core) else heavy_core) if core else 0))


def _comparison(conductor: Conductor, verdict: str) -> str:
    return f"it comes to {1000 * resistance_line(conductor)[0]:.4g} Ω/km at 20 °C, which is {verdict}"
