"""Forecast currents. A schedule moves in steps."""

from math import nan

import numpy as np

from spanwatch.conditions.forecasts import LONGEST_SCHEDULE_STEP, TIME_BITS, Forecasts
from spanwatch.grid.places import Places
from spanwatch.telemetry.fields import Field
from spanwatch.units import Floats, Ints


def span_schedule(forecasts: Forecasts, places: Places, spans: slice, edges: Floats) -> Floats:
    """The highest current of each span in each period between `edges`; NaN where none is scheduled.

    A span follows its own schedule where it has one, else its line's.
    """
    lines, own = places.line_of_span[spans], np.arange(places.first_span, places.first_station)[spans]
    first, end = (lines[0], lines[-1] + 1) if len(lines) else (0, 0)
    currents: Floats = _at(forecasts, np.arange(first, end), edges)[lines - first]
    if len(with_own := np.flatnonzero(forecasts.present[Field.CURRENT, own])):
        own_currents = _at(forecasts, own[with_own], edges)
        currents[with_own] = np.where(np.isnan(own_currents), currents[with_own], own_currents)
    return currents


def _at(forecasts: Forecasts, places: Ints, edges: Floats) -> Floats:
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
    return currents
