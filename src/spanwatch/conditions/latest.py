"""The newest value that is believed of each field at each place, and its flags."""

from collections.abc import Iterator
from math import inf, nan
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from spanwatch.kernel import Matrix, Record, kernel, sparse_zeros
from spanwatch.telemetry.fields import Field
from spanwatch.units import Floats, UnixTime


class Run(Record):
    """The readings since a sensor last moved by more than its last digit."""

    heard_at: UnixTime
    """Of the last reading, even if it was refused."""
    first_value: float
    since: UnixTime
    readings: int
    widest: float
    """The furthest that one of them lay from the first."""
    resolution: float
    """The unit of the steps that the sensor has made; 0 if it has made none."""


class LatestReadings(NamedTuple):
    """Indexed by field, then place. Where nothing was ever read, the time is minus infinity and the value NaN."""

    times: Floats
    values: Floats
    unchanged_since: Floats
    suspect: NDArray[np.uint16]
    """The bits are `Flag`s."""
    runs: Matrix[Run]

    @classmethod
    def blank(cls, places: int) -> "LatestReadings":
        shape = (len(Field), places)
        times, values = np.full(shape, -inf), np.full(shape, nan)
        runs = cast("Matrix[Run]", sparse_zeros(shape, Run.dtype))
        return cls(times, values, sparse_zeros(shape, float), sparse_zeros(shape, np.uint16), runs)

    def arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield from self._asdict().items()


@kernel
def set_flag(latest: LatestReadings, field: int, place: int, flag: int, is_raised: bool) -> None:
    others = latest.suspect[field, place] & ~flag
    latest.suspect[field, place] = others | flag if is_raised else others


@kernel
def has_flag(latest: LatestReadings, field: int, place: int, flags: int) -> bool:
    return bool(latest.suspect[field, place] & flags)
