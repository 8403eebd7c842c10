"""A configured line as the electrical studies take it."""

from math import inf
from typing import NamedTuple

import numpy as np

from spanwatch.conductors.properties import resistance_line
from spanwatch.config.seasons import static_rating_range
from spanwatch.config.settings import Line
from spanwatch.electrical.chain import Chain
from spanwatch.errors import Fault, InputError
from spanwatch.grid.load import Config
from spanwatch.rating.ceilings import CeilingModel
from spanwatch.rating.loadability.chains import chain_of


class StudiedLine(NamedTuple):
    name: str
    settings: Line
    equipment_a: float = inf
    resistance_factor: float = 1.0

    def chain(self) -> Chain:
        if not self.settings.segments:
            remedy = "Give its length and its constants per kilometre under `segments`."
            raise InputError(Fault(f"lines.{self.name}", "the line has no segments, which this study needs", remedy))
        return chain_of([self.settings]).warmed(np.array([self.resistance_factor]))

    def ampacity_a(self, asked_a: float | None = None) -> float:
        """The year's lowest static rating unless another is asked for; `max_rating_a` and the equipment cap either."""
        return float(
            min(asked_a or static_rating_range(self.settings)[0], self.settings.max_rating_a or inf, self.equipment_a)
        )


def studied_line(config: Config, name: str, temperature_c: float | None = None) -> StudiedLine:
    """With its overhead resistance as configured, or corrected to a conductor temperature."""
    line = config.line(name)
    equipment = float(CeilingModel(config).standing.equipment_ratings[config.line_number(name), 0])
    if temperature_c is None:
        return StudiedLine(name, line, equipment)
    conductor = config.settings.conductor_named(line.conductor) if line.conductor else None
    if conductor is None:
        cause = f"line {name} has no conductor to say how its resistance rises"
        raise InputError(Fault("--temperature", cause, "Leave the option out, or give the line a conductor."))
    at_20c, per_kelvin = resistance_line(conductor)
    return StudiedLine(name, line, equipment, 1 + per_kelvin / at_20c * (temperature_c - 20))
