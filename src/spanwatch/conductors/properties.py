"""From a conductor's data sheet to the quantities that the physics uses."""

from collections.abc import Iterator
from math import isfinite, nan

from spanwatch.conductors.data_sheet import Conductor, Layer
from spanwatch.errors import Fault
from spanwatch.units import GRAVITY


def conductor_faults(place: str, conductor: Conductor) -> Iterator[Fault]:
    if conductor.outer_strand_diameter_mm >= conductor.diameter_mm / 2:
        cause = "the strand is at least half as thick as the conductor"
        yield Fault(f"{place}.outer_strand_diameter_mm", cause, "Give one outer wire's diameter, or 0 if smooth.")
    points = _resistance_points(conductor)
    temperatures = {temperature for temperature, _ in points}
    place += ".resistance_ohm_per_km"
    if len(temperatures) < 2 or not all(isfinite(temperature) for temperature in temperatures):
        yield Fault(place, "it needs two temperatures", "Write it as { 25 = 0.0728, 75 = 0.0869 }, keyed by °C.")
        return
    at_20c, per_kelvin = resistance_line(conductor)
    if not 0 <= per_kelvin <= 0.008 * at_20c:
        cause = "the resistance must rise with temperature, by less than 0.8 % a kelvin"
        yield Fault(place, cause, "Check the values against the data sheet; metals rise by about 0.4 %.")


def resistance_line(conductor: Conductor) -> tuple[float, float]:
    """Ω/m at 20 °C and per kelvin: through the coldest and the hottest point, raised to pass over any between."""
    points = _resistance_points(conductor)
    (cold, low), (hot, high) = min(points), max(points)
    per_kelvin = (high - low) / (hot - cold)
    return max(value - per_kelvin * (temperature - 20) for temperature, value in points), per_kelvin


def wire_fields(conductor: Conductor, max_reynolds: float, max_temperature: float | None) -> dict[str, float]:
    """The last two are the line's own settings."""
    diameter, strand = conductor.diameter_mm / 1000, conductor.outer_strand_diameter_mm / 1000
    at_20c, per_kelvin = resistance_line(conductor)
    capacities = [(layer.mass_kg_per_m * layer.specific_heat_j_per_kg_k, layer) for layer in _layers(conductor)]
    return {
        "diameter": diameter,
        "roughness": strand / (2 * (diameter - strand)),
        "emissivity": conductor.emissivity,
        "absorptivity": conductor.absorptivity,
        "resistance_at_20c": at_20c,
        "resistance_per_kelvin": per_kelvin,
        "heat_capacity_at_20c": sum(capacity for capacity, _ in capacities),
        "heat_capacity_per_kelvin": sum(capacity * layer.specific_heat_rise_per_k for capacity, layer in capacities),
        "max_reynolds": max_reynolds,
        "max_temperature": max_temperature or conductor.max_temperature_c,
    }


def stringing_fields(conductor: Conductor) -> dict[str, float]:
    """The layers share the reference load by stiffness unless a tower's row says otherwise."""
    core, outer = _stiffness(conductor.core), _stiffness(conductor.outer)
    return {
        "weight": GRAVITY * sum(layer.mass_kg_per_m for layer in _layers(conductor)),
        "core_stiffness": core,
        "core_expansion": conductor.core.expansion_per_k if conductor.core else 0.0,
        "outer_stiffness": outer,
        "outer_expansion": conductor.outer.expansion_per_k,
        "reference_core_share": core / (core + outer),
    }


def _layers(conductor: Conductor) -> list[Layer]:
    return [conductor.outer, conductor.core] if conductor.core else [conductor.outer]


def _stiffness(layer: Layer | None) -> float:
    return layer.modulus_gpa * layer.area_mm2 * 1000 if layer else 0.0


def _resistance_points(conductor: Conductor) -> list[tuple[float, float]]:
    return [(_celsius(key), value / 1000) for key, value in conductor.resistance_ohm_per_km.items()]


def _celsius(key: str) -> float:
    try:
        return float(key)
    except ValueError:
        return nan
