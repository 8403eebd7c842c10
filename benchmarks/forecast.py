"""Forecast ratings for the whole grid: 240 hours at three levels of confidence, with emergency ratings."""

from math import pi, sin

import msgspec
import numpy as np

from benchmarks.cycle import whole_cycle
from benchmarks.measure import once, report
from benchmarks.national_grid import SUMMER_MORNING, Conditions, national_grid
from spanwatch.conditions.mode import Mode
from spanwatch.daemon.warm_up import compile_cycle, compile_sensors_and_forecasts
from spanwatch.forecast.forecaster import Forecaster
from spanwatch.grid.load import Config, load_config
from spanwatch.rating.engine import Engine
from spanwatch.telemetry.messages import Arrival, MessageDecoder
from spanwatch.telemetry.records import DecodedRecords


def line_forecasts(config: Config, now: float) -> list[dict[str, object]]:
    """Wind and air for every line and hour."""
    random, issued = np.random.default_rng(5), now // 3600 * 3600
    return [
        {
            "line": line,
            "issued": issued,
            "time": issued + 3600 * hour,
            "air_temperature_c": round(21 + 6 * sin(2 * pi * hour / 24), 1),
            "wind_speed_m_s": round(4 + 3 * sin(phase + hour / 11), 1),
            "wind_direction_deg": round(180 + 170 * sin(phase + hour / 29)),
        }
        for line, phase in zip(config.grid.places.lines, random.uniform(0, 7, 10_000).tolist(), strict=False)
        for hour in range(243)
    ]


def run() -> None:
    config = load_config(national_grid())
    engine, conditions, decoded = Engine(config), Conditions(config), DecodedRecords()
    decoder, records = MessageDecoder(config), line_forecasts(config, SUMMER_MORNING)
    for start in range(0, len(records), 1000):
        payload = msgspec.json.encode(records[start : start + 1000])
        decoder.decode("spanwatch/in/batch", payload, Arrival(SUMMER_MORNING, SUMMER_MORNING, None), decoded)
    compile_cycle()
    compile_sensors_and_forecasts()
    engine.ingest(decoded.readings())
    for time in (SUMMER_MORNING, SUMMER_MORNING + 60):
        engine.ingest(conditions.readings(time))
        duration = once(lambda time=time: whole_cycle(engine, time))
    report("Whole cycle, with every line's look-ahead following a forecast", f"{duration:.1f} s")

    snapshot, forecaster, results = engine.cycle(time), Forecaster(config), {}
    duration = once(lambda: results.update(forecaster.compute(snapshot, forecaster.due(snapshot))))
    dynamic = np.mean([forecast.modes == Mode.DYNAMIC for forecast in results.values()])
    report(f"Forecast ratings of {len(results)} lines, {dynamic:.0%} of hours dynamic", f"{duration:.0f} s")
