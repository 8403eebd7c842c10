"""An engine that is fed records by hand. Times are seconds from a start.

feed = Feed(config).send(0, line="north", current_a=600, **BREEZE)
feed.row(60)["ampacity_a"]
"""

from datetime import datetime
from math import nan

from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.rating.rows import line_rows
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.readings import Reading


def unix(text):
    return datetime.fromisoformat(text).timestamp()


# At the made-up lines' 45° N 10° E, the sun stays down for ten hours after NIGHT.
NIGHT, NOON = unix("2026-01-15T20:00Z"), unix("2026-06-21T11:00Z")
BREEZE = {"air_temperature_c": 20, "wind_speed_m_s": 2, "wind_direction_deg": 0}
"""Across a line that runs east."""


def readings(config, time, *, line="", span="", station="", received=nan, issued=nan, **values):
    """One record as the engine takes it. Nothing is checked."""
    return rows(
        Reading,
        len(values),
        time=time,
        received=received,
        issued=issued,
        place=config.grid.places.numbers[line, span, station],
        field=[FIELDS[name] for name in values],
        value=list(values.values()),
    )


class Feed:
    def __init__(self, config, start=NIGHT):
        self.engine, self.start = Engine(config), start

    def send(self, at, *, received=nan, issued=nan, **record):
        """`at` is one time or several. A record that names no line or station is for the first line."""
        config = self.engine.config
        if "station" not in record:
            record.setdefault("line", config.grid.places.lines[0])
        for time in [at] if isinstance(at, int | float) else at:
            times = {"received": self.start + received, "issued": self.start + issued}
            self.engine.ingest(readings(config, self.start + time, **times, **record))
        return self

    def cycle(self, at):
        return self.engine.cycle(self.start + at)

    def row(self, at, line=None):
        """The row of lines.csv, by default for the first line."""
        return line_rows(self.cycle(at))[0 if line is None else self.engine.config.line_number(line)]

    def temperatures(self, at):
        """Of every span of every line."""
        return self.cycle(at).spans["temperature"][:, 0]
