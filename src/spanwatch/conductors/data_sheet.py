"""A conductor as the TOML file and the catalogue describe it."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Fraction = Annotated[float, Meta(ge=0, le=1)]
MaxTemperature = Annotated[float, Meta(ge=30, le=300, description="°C")]
Surface = Literal["new", "weathered", "unknown"]
SURFACES = {"new": (0.25, 0.35), "weathered": (0.85, 0.95)}
"""Emissivity and absorptivity."""


class Layer(Struct, frozen=True, kw_only=True):
    area_mm2: Annotated[float, Meta(ge=1, le=5000, description="mm²")]
    mass_kg_per_m: Annotated[float, Meta(gt=0, le=20, description="kg/m, not kg/km")]
    modulus_gpa: Annotated[float, Meta(ge=10, le=500, description="GPa")]
    expansion_per_k: Annotated[float, Meta(ge=-2e-6, le=5e-5, description="per kelvin, such as 23e-6")]
    specific_heat_j_per_kg_k: Annotated[float, Meta(ge=100, le=3000, description="J/(kg K)")]
    specific_heat_rise_per_k: Annotated[float, Meta(ge=0, le=5e-3, description="per kelvin")] = 0.0


class Conductor(Struct, frozen=True, kw_only=True):
    diameter_mm: Annotated[float, Meta(ge=3, le=100, description="millimetres")]
    outer_strand_diameter_mm: Annotated[float, Meta(ge=0, le=15, description="millimetres, or 0 if smooth")]
    emissivity: Fraction
    absorptivity: Fraction
    resistance_ohm_per_km: dict[str, Annotated[float, Meta(ge=0.005, le=10, description="Ω/km")]]
    max_temperature_c: MaxTemperature
    rated_strength_kn: Annotated[float, Meta(gt=0, le=3000, description="kilonewtons")]
    outer: Layer
    core: Layer | None = None
    core_diameter_mm: Annotated[float, Meta(ge=0, le=100, description="millimetres")] | None = None
    radial_conductivity_w_per_m_k: Annotated[float, Meta(ge=0.3, le=10, description="W/(m K)")] | None = None
    surface: Surface | None = None
    annealing_temperature_c: MaxTemperature | None = None
    creep_microstrain: (
        Annotated[float, Meta(ge=0, le=5000, description="millionths, ten years after stringing")] | None
    ) = None
    creep_exponent: Annotated[float, Meta(ge=0.05, le=0.5)] = 0.2
