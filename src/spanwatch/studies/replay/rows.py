"""Replay for Python programs."""

import warnings
from collections.abc import Iterator

from spanwatch.grid.load import Config
from spanwatch.rating.rows import Row, line_rows
from spanwatch.studies.replay.cycles import ReadingsInput, replay


def replay_lines(config: Config, *readings: ReadingsInput) -> Iterator[Row]:
    """The rows of `lines.csv` as dictionaries, with None for what is unknown. Rejected rows give Python warnings."""
    cycles = replay(config, readings)
    for warning in cycles.warnings():
        warnings.warn(warning, stacklevel=2)
    return (row for snapshot in cycles for row in line_rows(snapshot))
