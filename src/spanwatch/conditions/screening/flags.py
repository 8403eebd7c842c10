"""The flags of one cycle, each with what an operator can do about it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.latest import LatestReadings
from spanwatch.conditions.screening.rules import Flag
from spanwatch.grid.load import Config
from spanwatch.grid.places import Name
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.units import Ints

_FROZEN = {
    Field.CURRENT: "telemetry.frozen_current_s",
    Field.AIR_TEMPERATURE: "telemetry.frozen_air_s",
    Field.WIND_SPEED: "telemetry.frozen_wind_s",
    Field.WIND_DIRECTION: "telemetry.frozen_direction_s",
    **dict.fromkeys(
        map(Field, range(Field.GLOBAL_IRRADIANCE, Field.CONDUCTOR_TEMPERATURE)), "telemetry.frozen_irradiance_s"
    ),
}
_SETTINGS = {
    (Flag.JUMP, Field.AIR_TEMPERATURE): "telemetry.air_fall_k",
    (Flag.UNLIKE_NEIGHBOURS, Field.AIR_TEMPERATURE): "telemetry.neighbour_air_k",
    **{(Flag.STUCK, field): setting for field, setting in _FROZEN.items()},
}
_EXPLANATIONS = {
    Flag.STUCK: ("sensors.frozen_s", "is stuck, and is not trusted", "Check the sensor for ice, and its logger."),
    Flag.JUMP: (
        "telemetry.wind_jump_m_s",
        "jumped, and is doubted until later readings confirm it",
        "If this lasts or recurs, check the sensor and its wiring.",
    ),
    Flag.DOUBTFUL_RECORD: (
        "telemetry.trust_doubtful_records",
        "came beside an impossible value, or retained without a time, and counts only if it is worse",
        "Mend the other sensor or list its marker under missing; or send a time.",
    ),
    Flag.DARK: (
        "telemetry.darkest_sky",
        "reads darkness under a high sun, and is not used",
        "Check the sensor for snow, its supply and its clock.",
    ),
    Flag.CONTRADICTED: (
        "telemetry.sky_tolerance",
        "falls short of the global irradiance, which is used instead",
        "Check that the tracker points at the sun.",
    ),
    Flag.UNLIKE_NEIGHBOURS: (
        "telemetry.neighbour_wind_ratio",
        "is far colder or windier than its neighbours, and is not used",
        "Check the sensor, its unit and its position.",
    ),
    Flag.TOO_HIGH: (
        "telemetry.max_station_height_m",
        "is measured far above spans that it would serve, which take the fallback wind",
        "Measure the wind at the line's own height.",
    ),
    Flag.MISMATCH: (
        "telemetry.current_tolerance",
        "is far below what the line's other meters show, and the higher figure is used",
        "Check the meter, its ratio and its link.",
    ),
    Flag.FAR_FROM_MODEL: (
        "sensors.most_above_model_k",
        "is far from the model, and counts only if it shows a violation",
        "Look at the span for ice or damage, and then at the sensor.",
    ),
    Flag.LOST: (
        "telemetry.lost_source_memory_h",
        "has stopped reporting, and any shelter that it showed is kept for now",
        "Restore the sensor or its link.",
    ),
}


class FlaggedSensor(NamedTuple):
    field: Field
    name: Name
    flag: Flag

    @property
    def reason(self) -> str:
        return self.flag.name.lower()

    @property
    def setting(self) -> str:
        return _SETTINGS.get((self.flag, self.field), _EXPLANATIONS[self.flag][0])

    @property
    def finding(self) -> str:
        return f"{QUANTITIES[self.field].name} at {' '.join(filter(None, self.name))} {_EXPLANATIONS[self.flag][1]}"

    @property
    def remedy(self) -> str:
        return _EXPLANATIONS[self.flag][2]

    def __str__(self) -> str:
        return f"{self.finding}. {self.remedy} The setting is {self.setting}."


class Flags:
    """Kept as arrays, since a broker's outage flags every sensor of the grid."""

    def __init__(self, config: Config, latest: LatestReadings) -> None:
        self._config = config
        self._cells: Ints = latest.suspect.ravel().nonzero()[0]
        self._bits: NDArray[np.uint16] = latest.suspect.ravel()[self._cells]

    def __len__(self) -> int:
        return len(self._cells)

    def first(self, count: int) -> list[FlaggedSensor]:
        """The flags of so many sensors. Those that are only lost come last."""
        return list(self._sensors(np.argsort(self._bits == Flag.LOST, kind="stable")[:count])) if len(self) else []

    def of_line(self, line: int) -> list[FlaggedSensor]:
        """Its own, and those of the stations in range of it."""
        rows, lines = self._lines_concerned
        return list(self._sensors(rows[lines == line]))

    def counts(self) -> Ints:
        """Of the sensors that `of_line` lists, for every line."""
        return np.bincount(self._lines_concerned[1], minlength=len(self._config.grid.places.lines))

    @cached_property
    def _lines_concerned(self) -> tuple[Ints, Ints]:
        """Pairs of a flagged sensor and a line."""
        places = self._config.grid.places
        numbers = self._cells % len(places)
        own, stations = np.flatnonzero(numbers < places.first_station), np.flatnonzero(numbers >= places.first_station)
        served = [self._config.lines_near_stations[number - places.first_station] for number in numbers[stations]]
        line_of_place = np.append(np.arange(places.first_span), places.line_of_span)
        rows = np.append(own, np.repeat(stations, [len(lines) for lines in served]))
        return rows, np.concatenate([line_of_place[numbers[own]], *served])

    def _sensors(self, rows: Ints) -> Iterator[FlaggedSensor]:
        names = self._config.grid.places.names
        for cell, bits in zip(self._cells[rows].tolist(), self._bits[rows].tolist(), strict=True):
            field, place = divmod(cell, len(names))
            yield from (FlaggedSensor(Field(field), names[place], flag) for flag in Flag if bits & flag)
