"""How much each line would gain if one piece of its equipment were replaced by one that never binds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import inf
from typing import NamedTuple

import numpy as np

from spanwatch.grid.equipment import NO_EQUIPMENT
from spanwatch.grid.load import Config
from spanwatch.rating.ceilings import CeilingModel
from spanwatch.rating.rows import Row, figure, in_mva
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Floats


class Moment(NamedTuple):
    """By line: the continuous rating without equipment, and the air that the equipment stands in."""

    ratings: Floats
    air: Floats


def without_equipment(config: Config) -> Config:
    """Nor overrides, which pass."""
    return replace(config, equipment=NO_EQUIPMENT, overrides=())


def firm_moments(config: Config, snapshots: Iterable[Snapshot]) -> Iterator[Moment]:
    model = CeilingModel(config)
    for snapshot in snapshots:
        air = model.line_air(snapshot.conditions.weathers["air_temperature"])
        yield Moment(snapshot.firm["ampacity"][:, 0], air)


def static_moments(config: Config) -> Iterator[Moment]:
    """One for each month, in the fallback air."""
    caps = CeilingModel(without_equipment(config)).standing.amperes[:, 0]
    air = np.full(len(caps), config.settings.fallback.air_temperature_c)
    for month in range(1, 13):
        static = config.grid.lower_static_ratings(datetime(2001, month, 15, tzinfo=UTC).timestamp())
        yield Moment(np.minimum(static, caps), air)


def replacement_rows(config: Config, moments: Iterable[Moment]) -> list[Row]:
    """A row for each piece, the greatest gain in MVA first. Of two pieces that bind alike, neither frees anything."""
    equipment, count = config.equipment, 0
    lines, pieces = equipment.lines, np.arange(len(equipment.lines))
    firsts = np.flatnonzero(np.diff(lines, prepend=-1))
    has_second = np.diff(firsts, append=len(lines)) > 1
    own_sums, binding, gains, enough = np.zeros((4, len(pieces)))
    for moment in moments:
        own = equipment.ratings(pieces, moment.air[lines])[:, 0]
        order = np.lexsort((own, lines))
        lowest, second = order[firsts], np.where(has_second, own[order[firsts + has_second]], inf)
        others = np.repeat(own[lowest], np.diff(firsts, append=len(lines)))
        others[lowest] = second
        without_it = np.minimum(others, moment.ratings[lines])
        own_sums, gains, count = own_sums + own, gains + np.maximum(without_it - own, 0), count + 1
        binding += (own <= others) & (own < moment.ratings[lines])
        enough = np.maximum(enough, np.where(without_it > own, without_it, 0))
    names = config.grid.places.lines
    rows = [
        {
            "line": names[line],
            "equipment": equipment.names[piece],
            "mean_rating_a": figure(float(own_sums[piece]) / count, 1),
            "binds_%": figure(100 * float(binding[piece]) / count, 1),
            "mean_gain_a": figure(float(gains[piece]) / count, 1),
            "mean_gain_mva": in_mva(gains[piece] / count, config.settings.lines[names[line]].voltage_kv),
            "enough_a": figure(float(enough[piece]), 1) or None,
        }
        for piece, line in enumerate(lines.tolist())
    ]
    return sorted(rows, key=lambda row: (-row["mean_gain_mva"], -row["binds_%"]))
