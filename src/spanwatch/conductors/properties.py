"""From a conductor's data sheet to the quantities that the physics uses."""

from math import nan, pi, sqrt

from spanwatch.conductors.data_sheet import SURFACES, Conductor, Layer, Surface
from spanwatch.thermal.gradient import radial_resistance
from spanwatch.units import GRAVITY, Celsius

HARD_ALUMINIUM_ANNEALS: Celsius = 100.0


def resistance_line(conductor: Conductor) -> tuple[float, float]:
    """Ω/m at 20 °C and per kelvin: through the coldest and the hottest point, raised to pass over any between."""
    points = resistance_points(conductor)
    (cold, low), (hot, high) = min(points), max(points)
    per_kelvin = (high - low) / (hot - cold)
    return max(value - per_kelvin * (temperature - 20) for temperature, value in points), per_kelvin


def annealing_temperature(conductor: Conductor) -> Celsius:
    """Unless it is given, a limit above that of hard-drawn aluminium is taken to be one that the metal bears."""
    return conductor.annealing_temperature_c or max(conductor.max_temperature_c, HARD_ALUMINIUM_ANNEALS)


def core_gradient(conductor: Conductor, conductivity: float | None) -> float:
    """In K for each W/m. A core whose diameter is not given is taken as solid, which errs warm."""
    solid_mm = sqrt(4 * conductor.core.area_mm2 / pi) if conductor.core else 0.0
    core_mm = min(conductor.core_diameter_mm or solid_mm, 0.99 * conductor.diameter_mm)
    return radial_resistance(conductivity, conductor.diameter_mm, core_mm) if conductivity else 0.0


def wire_fields(
    conductor: Conductor, max_reynolds: float, max_temperature: float | None, surface: Surface | None = None
) -> dict[str, float]:
    """The last three are the line's own settings."""
    surface = surface or conductor.surface
    emissivity, absorptivity = SURFACES.get(str(surface), (conductor.emissivity, conductor.absorptivity))
    diameter, strand = conductor.diameter_mm / 1000, conductor.outer_strand_diameter_mm / 1000
    at_20c, per_kelvin = resistance_line(conductor)
    capacities = [(layer.mass_kg_per_m * layer.specific_heat_j_per_kg_k, layer) for layer in _layers(conductor)]
    return {
        "diameter": diameter,
        "roughness": strand / (2 * (diameter - strand)),
        "emissivity": emissivity,
        "absorptivity": absorptivity,
        "resistance_at_20c": at_20c,
        "resistance_per_kelvin": per_kelvin,
        "heat_capacity_at_20c": sum(capacity for capacity, _ in capacities),
        "heat_capacity_per_kelvin": sum(capacity * layer.specific_heat_rise_per_k for capacity, layer in capacities),
        "max_reynolds": max_reynolds,
        "max_temperature": max_temperature or conductor.max_temperature_c,
        "annealing_temperature": annealing_temperature(conductor),
        "radial_resistance": core_gradient(conductor, conductor.radial_conductivity_w_per_m_k),
        "surface_is_unknown": surface == "unknown" and absorptivity > 0,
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


def resistance_points(conductor: Conductor) -> list[tuple[float, float]]:
    return [(_celsius(key), value / 1000) for key, value in conductor.resistance_ohm_per_km.items()]


def _celsius(key: str) -> float:
    try:
        return float(key)
    except ValueError:
        return nan
