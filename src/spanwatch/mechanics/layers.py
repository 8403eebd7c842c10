"""How a two-layer conductor shares its load (Pelacchi and Poli, equations 1 to 3 and 5)."""

from math import sqrt

from spanwatch.kernel import kernel
from spanwatch.mechanics.records import Stringing
from spanwatch.units import Kelvin, Newtons

KNEE_SMOOTHING = 1e-12
"""The paper's ξ, which keeps the derivative continuous through the knee."""


@kernel
def outer_strain(stringing: Stringing, reference_load: Newtons, elongation: float, warming: Kelvin) -> float:
    """The outer layer's elastic strain. It is negative past the knee, where the strands go slack."""
    reference_strain = reference_load * (1 - stringing.reference_core_share) / stringing.outer_stiffness
    return reference_strain + elongation - stringing.outer_expansion * warming


@kernel
def layer_load(
    stringing: Stringing, reference_load: Newtons, elongation: float, warming: Kelvin, core_warming: Kelvin
) -> tuple[Newtons, Newtons]:
    """The tension that both layers carry together, and its change per unit of elongation, which excludes creep."""
    core = reference_load * stringing.reference_core_share
    core += stringing.core_stiffness * (elongation - stringing.core_expansion * core_warming)
    strain = outer_strain(stringing, reference_load, elongation, warming)
    smooth_size = sqrt(strain**2 + KNEE_SMOOTHING)
    outer = stringing.outer_stiffness * (strain + smooth_size) / 2
    return core + outer, stringing.core_stiffness + outer / smooth_size
