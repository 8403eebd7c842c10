"""Runs recorded readings through the engine: as they are, and with each line's masts left out in turn."""

from collections.abc import Iterable
from dataclasses import replace
from math import nan
from typing import NamedTuple

import msgspec
import numpy as np

from spanwatch.conditions.mode import Mode
from spanwatch.conditions.weather import FALLBACK, WeatherSources
from spanwatch.errors import Fault, InputError
from spanwatch.grid.load import Config
from spanwatch.kernel import rows
from spanwatch.rating.engine import Engine
from spanwatch.rating.section_view import GridArrays
from spanwatch.rating.snapshot import Snapshot
from spanwatch.rating.workers import Workers
from spanwatch.studies.backtest.trials import ConstantTrials, Trials, Truth, try_constants, try_ratings
from spanwatch.studies.replay.cycles import ReadingsInput, Replay, Watcher, replay
from spanwatch.telemetry.fields import WEATHER_FIELDS, Field
from spanwatch.telemetry.readings import Reading, Readings, joined
from spanwatch.units import Ints, Seconds

SHORTEST_CYCLE: Seconds = 60.0
ASSUMED_LOAD = 0.6
"""Of the static rating, on a line whose readings have no current."""
NO_MAST = -2
TOO_SHORT = Fault(
    "readings",
    "they give no line measured air and wind for longer than firm.reaction_min",
    "Give a longer record, with air_temperature_c and wind_speed_m_s.",
)


class Case:
    """One set of weather sources, and the trials of the ratings that it gives."""

    def __init__(self, cycles: Replay, lines: Ints, masts: Ints | None = None) -> None:
        """`masts` has the place that each line of the grid goes without."""
        config, line_of_span = cycles.config, cycles.config.grid.places.line_of_span
        self.lines, self.masts = lines, masts
        self.config, self._engine = config, None
        if masts is not None:
            self.config = replace(config, grid=replace(config.grid, withheld_sources=masts[line_of_span]))
            self._engine = Engine(self.config, lines=lines)
            self._engine.ingest(cycles.readings)

    def observe(self, number: int, true: Snapshot) -> tuple[Truth, Snapshot]:
        """Without a mast, only the time counts for which that mast gives the truth."""
        conditions, places = true.conditions, self.config.grid.places
        is_known = true.statuses["mode"] == Mode.DYNAMIC.value
        if (withheld := self.config.grid.withheld_sources) is not None:
            is_served = conditions.provenances["wind_source"] == withheld
            is_known &= np.bincount(places.line_of_span, is_served, len(places.lines)) > 0
        truth = Truth(
            number=number,
            step=self.config.settings.rating.cycle_s,
            is_known=is_known,
            exposures=conditions.exposures,
            temperatures=conditions.temperatures,
            ampacities=true.ratings["ampacity"].copy(),
            static_ratings=true.statuses["static_rating"].copy(),
        )
        return truth, self._engine.cycle(true.time) if self._engine else true


class Outcome(NamedTuple):
    case: Case
    trials: dict[str, Trials]
    """Of `firm`, `ampacity` and `static`."""
    constants: ConstantTrials


def recorded_cycles(config: Config, given: Iterable[ReadingsInput]) -> tuple[Replay, list[str]]:
    """With a load for the lines that have none, and notices of what was assumed."""
    notices, settings = [], config.settings
    if settings.rating.cycle_s < SHORTEST_CYCLE:
        notices.append(f"The backtest rates every {SHORTEST_CYCLE:g} s, not every {settings.rating.cycle_s:g} s.")
        rating = msgspec.structs.replace(settings.rating, cycle_s=SHORTEST_CYCLE)
        config = replace(config, settings=msgspec.structs.replace(settings, rating=rating))
    cycles, places = replay(config, given), config.grid.places
    line_of_place = np.append(np.arange(places.first_span), places.line_of_span)
    unloaded = np.setdiff1d(lines_with_spans(config), line_of_place[_places_with(cycles.readings, Field.CURRENT)])
    if len(unloaded):
        notices.append(
            f"{len(unloaded)} of the lines, such as {places.lines[unloaded[0]]}, have no current in the readings. "
            f"Their short-term ratings start from about {ASSUMED_LOAD:.0%} of the static rating."
        )
        cycles = replace(cycles, readings=joined([cycles.readings, _assumed_loads(cycles, unloaded)]))
    return cycles, notices


def lines_with_spans(config: Config) -> Ints:
    return np.flatnonzero(np.diff(config.grid.places.span_starts))


def cases_of(cycles: Replay, leave_out: bool = True) -> list[Case]:
    """As configured; then without each line's first mast, without its second, and so on."""
    config, lines = cycles.config, lines_with_spans(cycles.config)
    grid, with_wind = config.grid, _places_with(cycles.readings, Field.WIND_SPEED)
    usable = np.zeros((len(Field), len(grid.places)), bool)
    usable[Field.WIND_SPEED, with_wind] = True
    sources = WeatherSources(grid, config.settings.telemetry.weather_range_km).choose(usable[WEATHER_FIELDS])
    of_line = {line: np.setdiff1d(sources[Field.WIND_SPEED, grid.places.span_slice(line)], FALLBACK) for line in lines}
    if not any(map(len, of_line.values())):
        raise InputError(
            Fault("readings", "they give no span a wind", "Add wind_speed_m_s for a line, span or station in range.")
        )
    cases = [Case(cycles, lines)]
    for turn in range(max(map(len, of_line.values())) if leave_out and len(with_wind) > 1 else 0):
        masts = np.full(len(grid.circuits), NO_MAST)
        for line, own in of_line.items():
            masts[line] = own[turn] if turn < len(own) else NO_MAST
        cases.append(Case(cycles, np.flatnonzero(masts != NO_MAST), masts))
    return cases


def backtest(cycles: Replay, leave_out: bool = True, watch: Watcher = lambda snapshots, _: snapshots) -> list[Outcome]:
    config = cycles.config
    workers = Workers(config.grid)
    outcomes = [
        Outcome(
            case,
            {"firm": Trials.blank(config), "ampacity": Trials.blank(config), "static": Trials.blank(config, False)},
            ConstantTrials.blank(config, len(cycles)),
        )
        for case in cases_of(cycles, leave_out)
    ]
    for number, true in enumerate(watch(cycles, len(cycles))):
        arrays = GridArrays.of(config.grid, true.time)
        for case, trials, constants in outcomes:
            truth, rated = case.observe(number, true)
            ratings = (
                rated.firm["ampacity"].copy(),
                rated.ratings["ampacity"].copy(),
                truth.static_ratings.reshape(-1, 1),
            )
            for own, each in zip(ratings, trials.values(), strict=True):
                workers.solve(try_ratings, case.lines, arrays, truth, own, each)
            workers.solve(try_constants, case.lines, arrays, truth, constants)
    if not outcomes[0].trials["firm"].tallies["count"].any():
        raise InputError(TOO_SHORT)
    return outcomes


def _places_with(readings: Readings, field: Field) -> Ints:
    return np.unique(readings["place"][(readings["field"] == field) & np.isnan(readings["issued"])])


def _assumed_loads(cycles: Replay, lines: Ints) -> Readings:
    """It varies a little, as a meter that is not stuck does."""
    config = cycles.config
    times = np.arange(cycles.first, cycles.last + 1, config.settings.telemetry.current_max_age_s)
    loads = np.outer(
        ASSUMED_LOAD * (1 + 0.05 * np.sin(times / 3000)), config.grid.monthly_static_ratings[lines].min(axis=1)
    )
    where = {"time": np.repeat(times, len(lines)), "place": np.tile(lines, len(times))}
    return rows(Reading, loads.size, value=loads.ravel(), field=Field.CURRENT, received=nan, issued=nan, **where)
