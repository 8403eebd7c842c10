"""A conductor of unknown age may be bright, and radiate little, or black, and absorb much. The worse counts."""

import numpy as np

from spanwatch.conditions.load import SpanLoad
from spanwatch.conductors.data_sheet import SURFACES
from spanwatch.grid.grid import Grid
from spanwatch.kernel import Rows, as_array, kernel
from spanwatch.rating.heating import spans_of
from spanwatch.rating.section_view import GridArrays
from spanwatch.thermal.balance import steady_temperature
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.units import Floats, Ints


def lines_of_unknown_surface(grid: Grid) -> Ints:
    return np.unique(grid.places.line_of_span[grid.wires["surface_is_unknown"][grid.sites["wire"]]])


def possible_wires(grid: Grid) -> list[Rows[Wire]]:
    """The grid's wires with each surface in place of an unknown one."""
    cases = []
    for emissivity, absorptivity in SURFACES.values():
        wires, unknown = grid.wires.copy(), grid.wires["surface_is_unknown"]
        wires["emissivity"][unknown], wires["absorptivity"][unknown] = emissivity, absorptivity
        as_array(wires).flags.writeable = False  # as the grid's are, or numba would compile again
        cases.append(wires)
    return cases


@kernel
def resurface(
    lines: Ints,
    arrays: GridArrays,
    wires: Rows[Wire],
    present: tuple[Rows[Exposure], Rows[SpanLoad]],
    exposures: Rows[Exposure],
    temperatures: Floats,
    spare: Rows[Exposure],
) -> None:
    """Changes the firm `exposures` and starting `temperatures` to those of these wires, but cools none."""
    for line in lines:
        for span in range(*spans_of(arrays, line)):
            modelled, possible = arrays.wires[arrays.sites[span].wire], wires[arrays.sites[span].wire]
            if not modelled.surface_is_unknown:
                continue
            current, spare[0] = present[1][span].newest / arrays.circuits[line].bundle, present[0][span]
            exposures[span].solar_heating *= possible.absorptivity / modelled.absorptivity
            if current >= 0:
                as_modelled = steady_temperature(modelled, spare[0], current)
                spare[0].solar_heating *= possible.absorptivity / modelled.absorptivity
                temperatures[span] += max(steady_temperature(possible, spare[0], current) - as_modelled, 0.0)
