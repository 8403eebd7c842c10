"""Forecast currents. A schedule moves in steps."""

from math import nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.forecasts import LONGEST_SCHEDULE_STEP, TIME_BITS, TIME_MASK, Forecasts
from spanwatch.grid.places import Places
from spanwatch.telemetry.fields import Field
from spanwatch.units import Bools, Floats, Ints, UnixTime


class Schedule(NamedTuple):
    """A row for each span or place, and a column for each period."""

    currents: Floats
    """The highest in the period; NaN where none is scheduled."""
    open_to_measurement: Bools
    """The period begins with no point in force, or with one from the past, which a measurement may have overtaken."""


def span_schedule(forecasts: Forecasts, places: Places, spans: slice, edges: Floats, now: UnixTime) -> Schedule:
    """For the periods between `edges`. A span follows its own schedule where it has one, else its line's."""
    lines, own = places.line_of_span[spans], np.arange(places.first_span, places.first_station)[spans]
    first, end = (lines[0], lines[-1] + 1) if len(lines) else (0, 0)
    by_line = _at(forecasts, np.arange(first, end), edges, now)
    currents, is_open = by_line.currents[lines - first], by_line.open_to_measurement[lines - first]
    if len(with_own := np.flatnonzero(forecasts.present[Field.CURRENT, own])):
        own_currents, own_is_open = _at(forecasts, own[with_own], edges, now)
        follows_line = np.isnan(own_currents)
        currents[with_own] = np.where(follows_line, currents[with_own], own_currents)
        is_open[with_own] = np.where(follows_line, is_open[with_own], own_is_open)
    return Schedule(currents, is_open)


def _at(forecasts: Forecasts, places: Ints, edges: Floats, now: UnixTime) -> Schedule:
    """A point holds until the next if that comes within a day, and otherwise for the longest gap."""
    keys, last = forecasts.keys, len(forecasts) - 1
    begins = forecasts.key(Field.CURRENT, places[:, None], edges[:-1])
    following = np.searchsorted(keys, begins, "right")
    ends = np.searchsorted(keys, forecasts.key(Field.CURRENT, places[:, None], np.ceil(edges[1:])))
    before, after = keys[following - 1], keys[np.minimum(following, last)]

    bridged = (following <= last) & (after - before <= LONGEST_SCHEDULE_STEP)
    in_series = (following > 0) & (before >> TIME_BITS == begins >> TIME_BITS)
    in_force = in_series & (bridged | (begins - before < forecasts.max_gap))
    currents = np.where(in_force, forecasts.values[following - 1], nan)
    while (within := following < ends).any():
        currents[within] = np.fmax(currents[within], forecasts.values[following[within]])
        following += 1
    return Schedule(currents, ~in_force | ((before & TIME_MASK) <= now))
