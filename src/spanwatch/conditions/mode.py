"""How much of a line's weather is measured."""

from enum import IntEnum

from spanwatch.conditions.weather import FALLBACK, Provenance
from spanwatch.kernel import Rows, kernel
from spanwatch.units import Ints


class Mode(IntEnum):
    """From the best to the worst."""

    DYNAMIC = 0
    AMBIENT = 1
    STATIC = 2


MODE_NAMES = tuple(mode.name.lower() for mode in Mode)


@kernel
def weather_modes(span_starts: Ints, provenances: Rows[Provenance], modes: Ints) -> None:
    for line in range(len(modes)):
        first, end = span_starts[line], span_starts[line + 1]
        modes[line] = Mode.DYNAMIC.value if first < end else Mode.STATIC.value
        for span in range(first, end):
            if provenances[span].air_source == FALLBACK:
                modes[line] = Mode.STATIC.value
            elif provenances[span].wind_source == FALLBACK:
                modes[line] = max(modes[line], Mode.AMBIENT.value)
