"""What a point can carry, and its number in a line's results."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.config.services.iec104 import Point
from spanwatch.exchange.iec104.asdu import Value
from spanwatch.rating.loadability.model import LIMITS
from spanwatch.rating.results import LIMIT_NAMES
from spanwatch.rating.rows import Row, line_columns
from spanwatch.telemetry.fields import QUANTITIES

HEARTBEAT = "heartbeat"
HEARTBEAT_PERIOD = 32_768
NO_VIOLATION_S = 999_999.0
"""Beyond the longest horizon that can be set. Many masters cannot take an infinity."""
INPUTS = tuple(quantity.name for quantity in QUANTITIES.values() if quantity.group == "load")
CODES: dict[str, tuple[str | bool, ...]] = {
    "mode": MODE_NAMES,
    "violation": ("none", "ahead", "now"),
    "limit": LIMIT_NAMES,
    "firm_limit": LIMIT_NAMES,
    "loadability_limit": LIMITS,
    "current_stale": (False, True),
    "source_lost": (False, True),
    "past_assumed": (False, True),
}
"""A status is sent as its place in the list. Masters rely on these numbers, so a list grows only at its end."""
_CONDITION = ("static_rating_a", "temperature_c", "temperature_margin_k", "clearance_margin_m", "flagged_sensors")
_ROUNDED_UP = ("current_a", "temperature_c")


def output_quantities(horizons_min: tuple[int, ...]) -> tuple[str, ...]:
    numeric = (column for column in line_columns(horizons_min) if column.endswith(("_a", "_mw", "_mva", "_s")))
    return (*numeric, *_CONDITION, *CODES, HEARTBEAT)


def point_values(points: Sequence[Point], fleet: Mapping[str, Row], cycle_number: int | None) -> dict[int, Value]:
    """By address. Without a cycle all are invalid, and so are those of a line that `fleet` lacks."""
    exact = np.array([nan if cycle_number is None else _number(point, fleet, cycle_number) for point in points])
    # A short float rounds to the safe side: ratings and margins down, loads up.
    towards = np.array([np.inf if point.quantity in _ROUNDED_UP else -np.inf for point in points], np.float32)
    short = exact.astype(np.float32)
    short = np.where(np.where(towards > 0, short < exact, short > exact), np.nextafter(short, towards), short)
    return {
        # An invalid status must not read as "dynamic" or "no violation" to a master that overlooks the bit.
        point.address: (number, True) if number == number else (-1.0 if point.quantity in CODES else 0.0, False)
        for point, number in zip(points, short.tolist(), strict=True)
    }


def _number(point: Point, fleet: Mapping[str, Row], cycle_number: int) -> float:
    row, quantity = fleet.get(point.line), point.quantity
    if quantity == HEARTBEAT and (row or not point.line):
        return cycle_number % HEARTBEAT_PERIOD
    if row is None:
        return nan
    value = row.get(quantity)
    if codes := CODES.get(quantity):
        return codes.index(value) if value in codes else nan
    if quantity == "time_to_violation_s" and row["violation"] == "none":
        return NO_VIOLATION_S
    return nan if value is None else float(value)
