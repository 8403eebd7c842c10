"""The overrides table: timed deratings, each with its reason."""

import re
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.grid.readers.sheet import Bounds, Findings, Sheet
from spanwatch.units import Amperes, UnixTime

COLUMNS = ("line", "from", "until", "rating_a", "reason")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")


class Override(NamedTuple):
    """In force from `start`, and no longer at `end`."""

    line: int
    start: UnixTime
    end: UnixTime
    rating: Amperes
    reason: str


def read_overrides(path: Path, settings: Settings, skipped_lines: set[str], findings: Findings) -> tuple[Override, ...]:
    """The lowest first."""
    sheet = Sheet(path, {column: column for column in COLUMNS}, ("line",), settings.tables, findings)
    sheet.require(*COLUMNS)
    lines = sheet.line_numbers(settings.lines, skipped_lines)
    start, end = sheet.times("from", -inf), sheet.times("until", inf)
    sheet.refuse(end <= start, "until is not after from", "Swap them, or leave until empty for no end.")
    rating = sheet.numbers("rating_a", Bounds(0, 50_000, "Give amperes per phase."))
    sheet.need("rating_a", rating)
    reasons = np.array([" ".join(_CONTROLS.sub(" ", reason).split()) for reason in sheet.text("reason")], object)
    sheet.refuse(reasons == "", "reason is empty", "Say why the line is derated; operators will see it.")
    columns = (
        column[~sheet.faulty].tolist() for column in (lines, start, end, np.floor(10 * rating + 1e-6) / 10, reasons)
    )
    return tuple(sorted(map(Override, *columns), key=lambda override: override.rating))
