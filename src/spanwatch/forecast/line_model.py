"""One line cut out of the grid. Its hours are rated as so many copies of it, by the engine's own kernels."""

from math import ceil, inf, nan
from typing import Any

import numpy as np

from spanwatch.conditions.load import SpanLoad
from spanwatch.forecast.error_model import INDEPENDENT_REACHES
from spanwatch.forecast.estimate import SimplifiedLine, SimplifiedSpan
from spanwatch.grid.grid import Circuit, Grid
from spanwatch.kernel import Matrix, Rows, as_array, as_column, matrix, rows
from spanwatch.mechanics.records import IceAndWind, Pose
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.ampacity import rate_lines, unrated
from spanwatch.rating.equilibrium import Equilibrium, settle_lines
from spanwatch.rating.heating import core_temperatures, start_lines
from spanwatch.rating.look_ahead.states import LookAheadInputs
from spanwatch.rating.results import NO_SPAN, Rating, SpanState
from spanwatch.rating.section_view import GridArrays, Scratch, resting_poses
from spanwatch.thermal.records import Exposure
from spanwatch.units import Bools, Celsius, Floats, Kelvin, UnixTime

COLDEST: Celsius = -20.0
HALVINGS = 9
NUDGE: Kelvin = 5.0


class LineModel:
    """The line's spans are numbered from 0, and have crept as far as they will by `time`."""

    def __init__(self, grid: Grid, line: int, time: UnixTime, correlation_km: float) -> None:
        own, sections = grid.places.span_slice(line), grid.sections_of(line)
        sites = grid.sites[own].copy()
        wires, sites["wire"] = np.unique(sites["wire"], return_inverse=True)
        self._arrays = _read_only(
            rows(Circuit, 1, end_section=len(sections), bundle=grid.circuits["bundle"][line]),
            grid.section_starts[sections.start : sections.stop + 1] - own.start,
            grid.stringings_at(time)[sections.start : sections.stop],
            grid.spans[own],
            sites,
            grid.wires[wires],
            grid.stretches,
        )
        self._poses, self._scratch, self.size = resting_poses(self._arrays), Scratch.for_grid(self._arrays), len(sites)
        self._firsts, self._counts = self._arrays.section_starts[:-1], np.diff(self._arrays.section_starts)
        self._hottest = self._arrays.wires["max_temperature"][sites["wire"][self._firsts]]
        too_low_at = self._clearance_temperatures()
        self._likely_span = self._firsts[np.argmin(too_low_at)]
        self.simplified = SimplifiedLine.of(self._arrays.wires, sites, self._parts(too_low_at, correlation_km))

    def rate(self, exposures: list[Rows[Exposure]]) -> tuple[Matrix[Rating], Bools]:
        """Continuous ratings by hour and then by entry of `exposures`, and whether all of an hour's were solved."""
        hours = len(exposures[0]) // self.size
        arrays, poses = self._copies(hours), _tiled(self._poses, hours)
        ratings, outcomes = matrix(Rating, hours, len(exposures)), np.full(len(arrays.stringings), SOLVED)
        firsts, unknown = self.size * np.arange(hours), np.full(hours * self.size, nan)
        found = matrix(Rating, hours, 1)
        found["span"][:, 0] = firsts + self._likely_span
        for level, exposed in enumerate(exposures):
            found["ampacity"] = inf
            inputs = LookAheadInputs(unknown, as_column(exposed), unknown.reshape(-1, 1))
            rate_lines(np.arange(hours), self._scratch, arrays, inputs, np.array([inf]), poses, found, outcomes)
            as_array(ratings)[:, level] = as_array(found)[:, 0]
        ratings["span"] = np.where(ratings["span"] == NO_SPAN, NO_SPAN, ratings["span"] - firsts[:, None])
        return ratings, (outcomes.reshape(hours, -1) == SOLVED).all(axis=1)

    def rate_short_term(self, exposures: Rows[Exposure], preloads: Floats, durations: Floats) -> Floats:
        """By hour and duration, from the steady state at each hour's preload. 0 where a section has no solution."""
        hours = len(preloads)
        arrays = self._copies(hours)
        temperatures = self._steady_temperatures(arrays, exposures, np.repeat(preloads, self.size))
        inputs = LookAheadInputs(temperatures, as_column(exposures), np.full((len(temperatures), 1), nan))
        ratings, outcomes = unrated(hours, len(durations)), np.full(len(arrays.stringings), SOLVED)
        ratings["span"][:, 0] = self.size * np.arange(hours) + self._likely_span
        poses = _tiled(self._poses, hours)
        rate_lines(np.arange(hours), self._scratch, arrays, inputs, durations, poses, ratings, outcomes)
        return np.where((outcomes.reshape(hours, -1) == SOLVED).all(axis=1, keepdims=True), ratings["ampacity"], 0.0)

    def carry(self, exposures: Rows[Exposure], currents: Floats) -> Matrix[SpanState]:
        """The steady state of each span, for currents by hour and span."""
        hours = len(currents)
        arrays = self._copies(hours)
        temperatures = self._steady_temperatures(arrays, exposures, currents.ravel())
        cores = core_temperatures(arrays, currents.ravel(), temperatures)
        spans = self._settled(arrays, _tiled(self._poses, hours), temperatures, cores)
        return as_array(spans).reshape(hours, -1)  # type: ignore[return-value]

    def _steady_temperatures(self, arrays: GridArrays, exposures: Rows[Exposure], currents: Floats) -> Floats:
        temperatures, loads = np.full(len(currents), nan), rows(SpanLoad, len(currents), newest=currents)
        start_lines(np.arange(len(arrays.circuits)), arrays, exposures, loads, temperatures)
        return temperatures

    def _settled(
        self, arrays: GridArrays, poses: Rows[Pose], temperatures: Floats, cores: Floats | None = None
    ) -> Rows[SpanState]:
        result = Equilibrium(poses, rows(SpanState, len(poses)), np.full(len(arrays.stringings), SOLVED))
        settle_lines(
            np.arange(len(arrays.circuits)),
            self._scratch,
            arrays,
            temperatures,
            temperatures if cores is None else cores,
            result,
        )
        return result.spans

    def _copies(self, count: int) -> GridArrays:
        one, numbers = self._arrays, np.arange(count)
        first_sections = len(self._firsts) * numbers
        sections = {"first_section": first_sections, "end_section": first_sections + len(self._firsts)}
        return _read_only(
            rows(Circuit, count, bundle=one.circuits["bundle"], **sections),
            np.append(self.size * numbers[:, None] + self._firsts, self.size * count),
            *(_tiled(table, count) for table in (one.stringings, one.spans, one.sites)),
            one.wires,
            one.stretches,
        )

    def _clearance_temperatures(self) -> Floats:
        """For each section, by bisection. The poses are left near the limit, where every hour's search will be."""

        def too_low(temperatures: Floats) -> Bools:
            spans = self._settled(self._arrays, self._poses, np.repeat(temperatures, self._counts))
            return np.logical_or.reduceat(spans["margin"] < 0, self._firsts)

        sagging = too_low(self._hottest)
        low, high = np.where(sagging, COLDEST, self._hottest), self._hottest
        for _ in range(HALVINGS if sagging.any() else 0):
            middle = (low + high) / 2
            violated = too_low(middle)
            low, high = np.where(violated, low, middle), np.where(violated, middle, high)
        return np.where(sagging, (low + high) / 2, inf)

    def _shares(self, too_low_at: Floats) -> Floats:
        """How much each span's warmth counts towards the sag of its section's tightest span.

        Spans are warmed in bands of doubling distance from that one, and share their band's effect by length.
        """
        lengths, section = self._arrays.spans["length"], np.repeat(np.arange(len(self._firsts)), self._counts)
        effects = np.zeros(self.size)
        if np.isfinite(too_low_at).any():
            poses, even = self._poses.copy(), np.fmin(too_low_at, self._hottest)[section]
            margins = self._settled(self._arrays, poses, even)["margin"]
            tightest = np.lexsort((margins, section))[self._firsts]
            bands = np.frexp(np.abs(np.arange(self.size) - tightest[section]))[1]
            for band in np.unique(bands):
                warmed = bands == band
                fall = (margins - self._settled(self._arrays, poses, even + NUDGE * warmed)["margin"])[tightest]
                per_metre = fall / np.maximum(np.bincount(section, lengths * warmed), 1.0)
                effects[warmed] = (lengths * per_metre[section])[warmed]
        effects = np.fmax(effects, 1e-9)
        shares: Floats = effects / np.bincount(section, effects)[section]
        return shares

    def _parts(self, too_low_at: Floats, correlation_km: float) -> Rows[SimplifiedSpan]:
        """The line is cut into equal reaches, none longer than `correlation_km`."""
        lengths = self._arrays.spans["length"]
        position = (np.cumsum(lengths) - lengths / 2) / lengths.sum()
        parts = rows(
            SimplifiedSpan,
            self.size,
            reach=(position * ceil(lengths.sum() / (1000 * correlation_km))).astype(int) % INDEPENDENT_REACHES,
            share_of_section=self._shares(too_low_at),
            too_low_at=np.repeat(too_low_at, self._counts),
        )
        parts["ends_section"][self._firsts + self._counts - 1] = True
        return parts


def _read_only(*arrays: Any) -> GridArrays:
    """As the grid's own arrays are, or numba would compile every kernel again."""
    for array in arrays:
        array.flags.writeable = False
    return GridArrays(*arrays, loads=rows(IceAndWind, len(arrays[3])))  # type: ignore[misc]


def _tiled(table: Rows[Any], count: int) -> Any:
    return np.tile(as_array(table), count)
