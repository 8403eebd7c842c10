"""Notices that a span has lost its best source of weather, and keeps the shelter that this source had shown."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from spanwatch.conditions.history import WindHistory
from spanwatch.conditions.weather import FALLBACK
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.telemetry.fields import Field
from spanwatch.units import Floats, Ints, MetresPerSecond, Seconds, UnixTime

WATCHED = AIR, WIND, SKY = 0, 1, 2
DEEPEST_SHELTER = 0.1


class SourceMemory(Record):
    """Of one span's air, wind or sky. Closeness is 3 for the span, 2 for its line, up to 1 for another, 0 for none."""

    best_closeness: float
    closeness: float
    lost_at: UnixTime
    """0 while the best source serves."""


class Shelter(Record):
    usual_wind: MetresPerSecond
    """At the span, when it last had a source."""
    factor: float
    """On the wind of a source that stands in for a lost one; 0 if none does."""


@kernel
def closeness_of(distance: float) -> float:
    """From the distances of `WeatherSources`."""
    return 0.0 if distance == inf else 1 - distance if distance < 0 else 1 / (1 + distance)


@kernel
def follow_source(memory: SourceMemory, closeness: float, now: UnixTime, remembered_for: Seconds) -> bool:
    """True if the source has changed."""
    has_changed = closeness != memory.closeness
    if closeness < memory.closeness:
        memory.lost_at = now
    if closeness >= memory.best_closeness or now - memory.lost_at > remembered_for:
        memory.best_closeness, memory.lost_at = closeness, 0.0
    memory.closeness = closeness
    return has_changed


@kernel
def follow_sources(
    span_starts: Ints,
    choice: tuple[NDArray[np.int32], NDArray[np.float32]],
    winds: Rows[WindHistory],
    wind_factors: Floats,
    timing: tuple[UnixTime, Seconds],
    memories: Matrix[SourceMemory],
    shelters: Rows[Shelter],
    span_factors: Floats,
    lost_at: Floats,
) -> None:
    """Fills in the factor on each span's wind, and the time of each line's latest loss that still lasts."""
    (sources, distances), (now, remembered_for) = choice, timing
    for line in range(len(lost_at)):
        for span in range(span_starts[line], span_starts[line + 1]):
            air, wind = distances[Field.AIR_TEMPERATURE, span], distances[Field.WIND_SPEED, span]
            sky = min(distances[Field.GLOBAL_IRRADIANCE, span], distances[Field.DIRECT_IRRADIANCE, span])
            follow_source(memories[span, AIR], closeness_of(air), now, remembered_for)
            follow_source(memories[span, SKY], closeness_of(sky), now, remembered_for)
            has_changed = follow_source(memories[span, WIND], closeness_of(wind), now, remembered_for)
            for kind in range(len(WATCHED)):
                lost_at[line] = max(lost_at[line], memories[span, kind].lost_at)

            source, shelter = sources[Field.WIND_SPEED, span], shelters[span]
            factor = 1.0 if source == len(lost_at) + span else wind_factors[span]
            if not memories[span, WIND].lost_at:
                shelter.factor = 0.0
            if source != FALLBACK:
                usual = winds[source].usual_root ** 2
                if has_changed and memories[span, WIND].lost_at:
                    shelter.factor = max(shelter.usual_wind / usual, DEEPEST_SHELTER) if usual > 0 else factor
                factor = min(factor, shelter.factor) if shelter.factor else factor
                shelter.usual_wind = factor * usual
            span_factors[span] = factor
