"""A conductor's properties from its wires. docs/conductors.md gives the sources."""

from math import inf, pi
from typing import NamedTuple

from spanwatch.conductors.data_sheet import Conductor, Layer
from spanwatch.conductors.properties import HARD_ALUMINIUM_ANNEALS
from spanwatch.units import Celsius

FREQUENCY_HZ = 60.0
"""Skin effect is larger at 60 Hz than at 50 Hz, so one figure is safe for both."""
RESISTANCE_MARGIN = 1.01
"""Without it, some sizes come out 0.5 % below their maker's figure, and so would be rated too high."""
SURFACE = 0.5
"""Emissivity and absorptivity, as makers assume them for their ampacity tables."""


class Metal(NamedTuple):
    """Values at 20 °C. `strength_mpa` pairs the largest wire diameter of each class, in mm, with its stress."""

    resistivity_ohm_mm2_per_km: float
    resistivity_rise_per_k: float
    density_kg_per_m3: float
    strength_mpa: tuple[tuple[float, float], ...]


# ASTM B230, B856 with B609, and B398; IEC 60889; EN 50183.
HARD_1350 = Metal(28.172, 4.04e-3, 2705, ((2.5, 185), (2.75, 180), (3.0, 175), (3.75, 170), (5.25, 165)))
ANNEALED_1350 = Metal(27.9, 4.08e-3, 2705, ((inf, 58.6),))
ALLOY_6201 = Metal(32.841, 3.47e-3, 2690, ((3.25, 330), (4.78, 315)))
AL1 = Metal(28.264, 4.03e-3, 2703, ((2.25, 180), (2.5, 175), (3.0, 170), (3.5, 165), (5.0, 160)))
AL3 = Metal(32.53, 3.6e-3, 2700, ((5.0, 295),))
# ASTM B498, class A. Hard aluminium breaks near 1 % extension, so beside it the steel counts only with its stress
# there. Annealed aluminium stretches until the steel breaks.
STEEL_AT_ONE_PERCENT = Metal(191.57, 3.2e-3, 7780, ((2.28, 1310), (3.04, 1280), (3.55, 1240), (4.82, 1170)))
STEEL_AT_BREAK = STEEL_AT_ONE_PERCENT._replace(strength_mpa=((2.28, 1450), (3.55, 1410), (4.82, 1380)))
# The tables of EN 50182 credit a zinc-coated core with no current.
ST1A = Metal(inf, 0.0, 7780, ((2.25, 1170), (3.0, 1140), (4.75, 1100)))


class Lay(NamedTuple):
    """`layers` are counted around the core or the centre wire. Wires are `length` times as long as the conductor."""

    layers: int
    length: float
    rating_factor: float


# By number of wires. These are ASTM's increments, raised where those of EN 50182 are higher.
_AROUND_STEEL = {
    18: Lay(2, 1.02, 0.93),
    24: Lay(2, 1.025, 0.93),
    26: Lay(2, 1.025, 0.93),
    30: Lay(2, 1.0275, 0.93),
    45: Lay(3, 1.025, 0.91),
    48: Lay(3, 1.025, 0.91),
    54: Lay(3, 1.025, 0.91),
    72: Lay(4, 1.03, 0.90),
    76: Lay(4, 1.03, 0.90),
    84: Lay(4, 1.03, 0.90),
}
_STEEL = {1: Lay(0, 1.0, 0.96), 7: Lay(1, 1.004, 0.96), 19: Lay(2, 1.006, 0.93)}
_HOMOGENEOUS = {7: Lay(1, 1.02, 0.96), 19: Lay(2, 1.02, 0.93), 37: Lay(3, 1.021, 0.91), 61: Lay(4, 1.025, 0.90)}


class Family(NamedTuple):
    """Core loss is taken at `rated_a_per_mm2`. `derated` applies ASTM's rating factors to the wires' strength."""

    kind: str
    standard: str
    outer: Metal
    core: Metal | None
    max_temperature_c: Celsius
    rated_a_per_mm2: float = 2.0
    derated: bool = False
    annealing_temperature_c: Celsius = HARD_ALUMINIUM_ANNEALS


class Wires(NamedTuple):
    number: int
    diameter_mm: float


class Strand(NamedTuple):
    """All the wires of one metal."""

    metal: Metal
    wires: Wires
    lay: Lay

    @property
    def area_mm2(self) -> float:
        return self.wires.number * pi * self.wires.diameter_mm**2 / 4

    @property
    def mass_kg_per_m(self) -> float:
        return self.area_mm2 * 1e-6 * self.metal.density_kg_per_m3 * self.lay.length

    def strength_kn(self, derated: bool) -> float:
        stress = next(mpa for largest, mpa in self.metal.strength_mpa if self.wires.diameter_mm <= largest)
        return self.area_mm2 * stress / 1000 * (self.lay.rating_factor if derated else 1.0)

    def resistance_ohm_per_km(self, temperature: Celsius) -> float:
        warming = 1 + self.metal.resistivity_rise_per_k * (temperature - 20)
        return self.metal.resistivity_ohm_mm2_per_km * warming * self.lay.length / self.area_mm2


class Stranding(NamedTuple):
    family: Family
    outer_wires: Wires
    core_wires: Wires | None = None

    @property
    def outer(self) -> Strand:
        lays = _AROUND_STEEL if self.core_wires else _HOMOGENEOUS
        return Strand(self.family.outer, self.outer_wires, lays[self.outer_wires.number])

    @property
    def core(self) -> Strand | None:
        if self.family.core is None or self.core_wires is None:
            return None
        return Strand(self.family.core, self.core_wires, _STEEL[self.core_wires.number])

    @property
    def strands(self) -> list[Strand]:
        return [strand for strand in (self.outer, self.core) if strand]

    @property
    def core_diameter_mm(self) -> float:
        return (2 * core.lay.layers + 1) * core.wires.diameter_mm if (core := self.core) else 0.0

    @property
    def diameter_mm(self) -> float:
        centre = self.core_diameter_mm or self.outer_wires.diameter_mm
        return centre + 2 * self.outer.lay.layers * self.outer_wires.diameter_mm

    def dc_ohm_per_km(self, temperature: Celsius) -> float:
        return 1 / sum(1 / strand.resistance_ohm_per_km(temperature) for strand in self.strands)

    def ac_ohm_per_km(self, temperature: Celsius) -> float:
        skin = _skin_factor(self.outer.resistance_ohm_per_km(temperature), self.diameter_mm, self.core_diameter_mm)
        return self.dc_ohm_per_km(temperature) * skin * self._core_loss_factor() * RESISTANCE_MARGIN

    def conductor(self) -> Conductor:
        family, outer, core = self.family, self.outer, self.core
        temperatures = (25, family.max_temperature_c)
        return Conductor(
            diameter_mm=round(self.diameter_mm, 2),
            outer_strand_diameter_mm=round(outer.wires.diameter_mm, 2),
            emissivity=SURFACE,
            absorptivity=SURFACE,
            resistance_ohm_per_km={f"{celsius:g}": round(self.ac_ohm_per_km(celsius), 5) for celsius in temperatures},
            max_temperature_c=family.max_temperature_c,
            rated_strength_kn=round(sum(strand.strength_kn(family.derated) for strand in self.strands), 1),
            outer=_aluminium_layer(outer, modulus_gpa=55.0 if core or outer.lay.layers > 3 else 57.0),
            core=_steel_layer(core) if core else None,
            core_diameter_mm=round(self.core_diameter_mm, 2),
            surface="unknown",
            annealing_temperature_c=family.annealing_temperature_c,
        )

    def _core_loss_factor(self) -> float:
        """Layers wind in turn left and right, so only an odd number magnetises the core. RTE's coefficients."""
        if self.core and self.outer.lay.layers % 2:
            return 1.006 + 0.016 * self.family.rated_a_per_mm2
        return 1.0


def _skin_factor(dc_ohm_per_km: float, outside: float, inside: float) -> float:
    """IEC 60287-1-1, for a hollow conductor."""
    tube = (outside - inside) / (outside + inside) * ((outside + 2 * inside) / (outside + inside)) ** 2
    x_fourth = (8 * pi * FREQUENCY_HZ * 1e-4 * tube / dc_ohm_per_km) ** 2
    return 1 + x_fourth / (192 + 0.8 * x_fourth)


# The moduli are those of stranded wire, below the solid metal's. Specific heats are from CIGRE TB 601.
def _aluminium_layer(strand: Strand, modulus_gpa: float) -> Layer:
    return Layer(
        area_mm2=round(strand.area_mm2, 1),
        mass_kg_per_m=round(strand.mass_kg_per_m, 4),
        modulus_gpa=modulus_gpa,
        expansion_per_k=23e-6,
        specific_heat_j_per_kg_k=897.0,
        specific_heat_rise_per_k=3.8e-4,
    )


def _steel_layer(strand: Strand) -> Layer:
    return Layer(
        area_mm2=round(strand.area_mm2, 2),
        mass_kg_per_m=round(strand.mass_kg_per_m, 4),
        modulus_gpa=190.0,
        expansion_per_k=11.5e-6,
        specific_heat_j_per_kg_k=481.0,
        specific_heat_rise_per_k=1e-4,
    )
