"""Warnings about how each line uses its conductor, for `check`."""

from collections.abc import Iterator

import numpy as np

from spanwatch.conductors.properties import core_gradient
from spanwatch.config.schema import key_path
from spanwatch.errors import Fault
from spanwatch.grid.load import Config
from spanwatch.kernel import rows
from spanwatch.thermal.air import density_at_0c
from spanwatch.thermal.balance import net_cooling
from spanwatch.thermal.records import Exposure
from spanwatch.units import Kelvin

BEST_USUAL_CONDUCTIVITY = 1.5
NOTABLE_GRADIENT: Kelvin = 5.0


def conductor_warnings(config: Config) -> Iterator[str]:
    """Once for each conductor and limit, at the first line that has them."""
    grid, fallback, seen = config.grid, config.settings.fallback, set()
    still = {"air_temperature": fallback.air_temperature_c, "air_density_at_0c": density_at_0c(0.0)}
    night = rows(Exposure, 1, wind_speed=fallback.wind_speed_m_s, angle_factor=1, slope_factor=1, **still)[0]
    wire_numbers, sections = np.unique(grid.sites["wire"][grid.section_starts[:-1]], return_index=True)
    for number, section in zip(wire_numbers.tolist(), sections.tolist(), strict=True):
        name, place = (
            grid.section_conductors[section],
            key_path("lines", grid.places.lines[grid.line_of_section[section]]),
        )
        limit, anneals = (float(grid.wires[key][number]) for key in ("max_temperature", "annealing_temperature"))
        if (name, limit) in seen or (conductor := config.settings.conductor_named(name)) is None:
            continue
        seen.add((name, limit))
        if limit > anneals:
            cause = f"its limit of {limit:g} °C is above the {anneals:g} °C at which {name} anneals and loses strength"
            yield str(Fault(place, cause, "Lower max_temperature_c, or give the conductor's annealing_temperature_c."))
        if conductor.radial_conductivity_w_per_m_k is None:
            hotter = (
                core_gradient(conductor, BEST_USUAL_CONDUCTIVITY) * net_cooling(grid.wires[number], night, limit)[0]
            )
            if hotter > NOTABLE_GRADIENT:
                cause = f"at its limit, the core of {name} is at least {hotter:.0f} K hotter than is computed"
                yield str(Fault(place, cause, "Give the conductor radial_conductivity_w_per_m_k, such as 0.7."))
