"""The reference tension with which a section would give its sag or tension sensor's record."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor, isnan
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from spanwatch.conditions.mode import Mode
from spanwatch.grid.grid import Grid
from spanwatch.kernel import as_array
from spanwatch.mechanics.strings import fix_reference_state
from spanwatch.rating.engine import Engine, cycle_after, cycle_at_or_before
from spanwatch.rating.equilibrium import equilibrium
from spanwatch.rating.heating import core_temperatures
from spanwatch.rating.icing import ICING_AIR
from spanwatch.rating.rows import Row, figure
from spanwatch.rating.section_view import GridArrays
from spanwatch.studies.replay.cycles import Replay
from spanwatch.telemetry.fields import QUANTITIES, Field
from spanwatch.telemetry.readings import Readings
from spanwatch.units import Floats, Kelvin, MetresPerSecond, UnixTime

MOST_TIMES, FEWEST_READINGS = 200, 5
STRONGEST_WIND: MetresPerSecond = 8.0
SMALL_RISE: Kelvin = 10.0
"""This near the air's temperature, an error in the wind hardly matters."""
WIDEST_FACTOR = 2.0


class Sample(NamedTuple):
    """A reading, and its line's temperatures by the model without sensors."""

    time: UnixTime
    value: float
    rise: Kelvin
    means: Floats
    cores: Floats


def has_sag_or_tension(readings: Readings) -> bool:
    return bool(np.isin(readings["field"], (Field.SAG, Field.TENSION)).any())


def propose_tensions(cycles: Replay) -> tuple[list[Row], list[str]]:
    """A row for each sensor, and notices."""
    grid, rows, notices = cycles.config.grid, [], []
    for (span, field), samples in sorted(_samples(cycles).items()):
        line, name = grid.places.lines[grid.places.line_of_span[span]], grid.places.spans[span]
        sensor = f"{QUANTITIES[field].name} at {line} {name}"
        if len(cool := [sample for sample in samples if sample.rise <= SMALL_RISE]) >= FEWEST_READINGS:
            samples = cool
        elif len(samples) >= FEWEST_READINGS:
            notices.append(
                f"{sensor} was seldom read on a lightly loaded line, so a sheltered span would bias its fit."
            )
        else:
            needed = f"a fresh current, measured air above {ICING_AIR:g} °C and a wind below {STRONGEST_WIND:g} m/s"
            notices.append(f"{sensor} is not fitted: fewer than {FEWEST_READINGS} of its readings have {needed}.")
            continue
        if fitted := _fit(grid, span, field, samples):
            rows.append({"line": line, "span": name, "field": QUANTITIES[field].name} | fitted)
        else:
            notices.append(f"No reference tension near the present one gives {sensor}. Check its unit and its span.")
    return rows, notices


def _samples(cycles: Replay) -> dict[tuple[int, Field], list[Sample]]:
    config, readings, places = cycles.config, cycles.readings, cycles.config.grid.places
    is_gauge = np.isin(readings["field"], (Field.SAG, Field.TENSION))
    gauges, engine, arrays = as_array(readings[is_gauge]), Engine(config), GridArrays.of(config.grid)
    engine.ingest(readings[~is_gauge & (readings["field"] != Field.CONDUCTOR_TEMPERATURE)])
    engine.advance(cycles.first)
    cycle_s = config.settings.rating.cycle_s
    samples: dict[tuple[int, Field], list[Sample]] = {}
    for reading in np.sort(np.concatenate(list(_thinned(gauges))), order="time"):
        time = cycle_after(reading["time"] - cycle_s / 2, cycle_s)
        now = engine.advance(max(cycle_at_or_before(time, cycle_s), cycles.first))
        span = int(reading["place"]) - places.first_span
        own, line = samples.setdefault((span, Field(reading["field"])), []), int(places.line_of_span[span])
        air, wind = now.weathers["air_temperature"][span], now.weathers["wind_speed"][span]
        is_known = now.modes[line] != Mode.STATIC and not isnan(now.line_loads["current"][line])
        if is_known and air > ICING_AIR and wind < STRONGEST_WIND:
            cores, spans = (
                core_temperatures(arrays, now.span_loads["newest"].copy(), now.temperatures),
                places.span_slice(line),
            )
            rise = float(now.temperatures[span] - air)
            own.append(
                Sample(now.time, float(reading["value"]), rise, now.temperatures[spans].copy(), cores[spans].copy())
            )
    return samples


def _thinned(gauges: np.ndarray) -> Iterator[np.ndarray]:
    sensors = gauges["place"] * len(Field) + gauges["field"]
    for sensor in np.unique(sensors):
        own = np.sort(gauges[sensors == sensor], order="time")
        yield own[:: -(-len(own) // MOST_TIMES)]


def _fit(grid: Grid, span: int, field: Field, samples: list[Sample]) -> Row | None:
    """By the median residual, so that a few wild readings do not matter."""
    section, line = int(np.searchsorted(grid.section_starts, span, "right")) - 1, grid.places.line_of_span[span]
    present, own = float(grid.stringings["reference_tension"][section]), grid.places.span_slice(line)
    means, cores = np.full((2, len(grid.spans)), np.nan)

    def residuals(tension: float) -> Floats:
        restrung, found = _restrung(grid, section, tension), []
        for sample in samples:
            means[own], cores[own] = sample.means, sample.cores
            state = equilibrium(restrung, means, np.array([line]), GridArrays.of(restrung, sample.time), cores).spans
            found.append(sample.value - (state["sag"][span] if field == Field.SAG else state["tension"][span] / 1000))
        return np.array(found)

    def bias(tension: float) -> float:
        return float(np.median(residuals(tension)))

    factors = (1.1, 1.3, 1.6, WIDEST_FACTOR)
    if not (factor := next((each for each in factors if bias(present / each) * bias(present * each) < 0), None)):
        return None
    fitted = floor(brentq(bias, present / factor, present * factor, xtol=1) / 10) * 10
    return {
        "section_from": grid.places.spans[grid.section_starts[section]],
        "readings": len(samples),
        "residual": figure(bias(present), 3),
        "reference_tension_kn": figure(present / 1000, 2),
        "proposed_tension_kn": fitted / 1000,
        "scatter": figure(float(np.median(np.abs(residuals(fitted)))), 3),
    }


def _restrung(grid: Grid, section: int, tension: float) -> Grid:
    stringings, spans = grid.stringings.copy(), grid.spans.copy()
    stringings["reference_tension"][section] = tension
    starts = grid.section_starts[section : section + 2].copy()
    fix_reference_state(stringings[section : section + 1], starts, spans, np.zeros(len(spans)))
    as_array(stringings).flags.writeable = as_array(spans).flags.writeable = False
    return replace(grid, stringings=stringings, spans=spans)
