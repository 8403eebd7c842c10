"""Each kind of fault, put into real weather. The bounds and times are those of docs/screening.md."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from spanwatch.rating.engine import Engine
from tests.support.feed import unix
from tests.support.lines import line, load_setup
from tests.support.real_weather import (
    AIR,
    DIRECTION,
    JENA_POSITION,
    SUN,
    WIND,
    as_readings,
    between,
    jena,
    singapore,
    singapore_positions,
)

pytestmark = pytest.mark.slow

HOUR, STEP = 3600, 600
CURRENT, LINE, SPAN = "current_a", ("north", "", ""), ("north", "T2", "")
BEFORE, WATCHED = 2 * HOUR, 2 * HOUR


class Fault(NamedTuple):
    """`change` takes the readings by place, the onset, and a size from 0 to 1."""

    change: object
    after_s: float
    bound: float


def set_to(field, value, lasting=np.inf, place=LINE):
    def change(places, onset, size):
        times, values = places[place][field]
        during = (times >= onset) & (times < onset + lasting)
        values[during] = value(values[during], size)

    return change


def silence(field):
    def change(places, onset, size):
        places[LINE][field] = places[LINE][field][:, places[LINE][field][0] < onset]

    return change


def flicker(digit):
    return lambda values, _: values[0].round(2 if digit == 0.01 else 1) + digit * (np.arange(len(values)) % 3 == 2)


def garbage(places, onset, size):
    for field, offset in ((WIND, 1 + size), (AIR, -3 * size), (CURRENT, -500 * size)):
        set_to(field, lambda values, _, offset=offset: values + offset, STEP)(places, onset, size)
    places[LINE]["doubtful"] = np.array([[onset], [1.0]])


def meter_reads_low(places, onset, size):
    times, currents = places[LINE][CURRENT]
    places[LINE]["active_power_mw"] = np.array([times, currents * 220 * 3**0.5 / 1000])
    places[LINE]["voltage_kv"] = np.array([times, np.full(len(times), 220.0)])
    set_to(CURRENT, lambda values, size: values * size)(places, onset, size)


def span_meter_reads_low(places, onset, size):
    places[SPAN] = {CURRENT: places[LINE][CURRENT] * [[1], [size]]}


FAULTS = {
    "wind spike": Fault(set_to(WIND, lambda v, size: v + 12 + 40 * size, STEP), 0, 0.1),
    "wind stuck at an absurd value": Fault(set_to(WIND, lambda _, size: 25 + round(40 * size)), 0, 0.35),
    "wind stuck": Fault(set_to(WIND, flicker(0.01)), HOUR, 0.35),
    "anemometer silent": Fault(silence(WIND), 1200, 0.35),
    "vane stuck": Fault(set_to(DIRECTION, flicker(0.1)), 3 * HOUR, 0.01),
    "vane silent": Fault(silence(DIRECTION), 0, 0.0),
    "air drops out": Fault(set_to(AIR, lambda v, size: v[0] - 14 - 40 * size), 0, 0.02),
    "air stuck": Fault(set_to(AIR, flicker(0.01)), 3 * HOUR, 0.0),
    "pyranometer dark": Fault(set_to(SUN, lambda _, size: round(3 * size)), 0, 0.05),
    "pyranometer stuck": Fault(set_to(SUN, lambda _, size: 30 + round(100 * size)), 2.5 * HOUR, 0.05),
    "garbage record": Fault(garbage, 0, 0.02),
    "current stuck": Fault(set_to(CURRENT, flicker(0.0)), 3 * HOUR, 0.0),
    "current below its power": Fault(meter_reads_low, 0, 0.02),
    "span's current below its line's": Fault(span_meter_reads_low, 0, 0.0),
}


def ratings(config, places, start, end):
    """A row for each cycle, and a column for each duration."""
    engine = Engine(config)
    engine.ingest(as_readings(config, places))
    return np.array([engine.cycle(time).ratings["ampacity"][0] for time in np.arange(start, end, STEP)])


def excess(faulty, clean, first):
    """Over the clean rating, or over that of the reading before, which a refused reading leaves in force."""
    return float((faulty[first:] / np.maximum(clean[first:], clean[first - 1 : -1])).max() - 1)


@pytest.fixture(scope="module")
def jena_line(tmp_path_factory):
    made = line(start=JENA_POSITION, max_temperature_c=80, static_rating_a=700)
    return load_setup(tmp_path_factory.mktemp("jena"), made, telemetry={"current_max_age_s": 900})


@pytest.mark.parametrize("kind", FAULTS)
@settings(max_examples=20, phases=[Phase.generate])
@given(day=st.integers(0, 90), hour=st.integers(0, 23), size=st.floats(0, 1))
def test_a_lone_source(jena_line, kind, day, hour, size):
    fault = FAULTS[kind]
    onset = unix("2024-07-12T00:00Z") + 86_400 * day + HOUR * hour
    start, end = onset - BEFORE, onset + fault.after_s + WATCHED
    places = {LINE: between(jena(), start, end)}
    times = places[LINE][AIR][0]
    places[LINE][CURRENT] = np.array([times, 450 + 150 * np.sin(times / 5000)])
    clean = ratings(jena_line, places, start, end)
    fault.change(places, onset, size)
    found = excess(ratings(jena_line, places, start, end), clean, int(BEFORE + fault.after_s) // STEP)
    print(f"{kind}: {found:.2%} above")
    assert found <= fault.bound + 1e-4  # ratings are rounded to 0.1 A


AMONG_OTHERS = {
    "far colder": Fault(
        set_to(AIR, lambda v, size: v - np.minimum(np.arange(len(v)), 10 + 10 * size), place=SPAN), 2 * HOUR, 0.0
    ),
    "far windier": Fault(set_to(WIND, lambda v, size: v + 15 + 10 * size, place=SPAN), 2 * HOUR, 0.0),
}


@pytest.fixture(scope="module")
def singapore_line(tmp_path_factory):
    positions = singapore_positions()
    made = line(spans=[300, 300], start=positions["S109"], max_temperature_c=80)
    return load_setup(tmp_path_factory.mktemp("singapore"), made, stations=positions)


@pytest.mark.parametrize("kind", AMONG_OTHERS)
@settings(max_examples=10, phases=[Phase.generate])
@given(hour=st.integers(0, 600), size=st.floats(0, 1))
def test_a_source_among_others_gives_way_to_them(singapore_line, kind, hour, size):
    fault, onset = AMONG_OTHERS[kind], unix("2017-03-02T00:00Z") + HOUR * hour
    start, end = onset - BEFORE, onset + fault.after_s + WATCHED
    places = {("", "", mast): between(series, start, end) for mast, series in singapore(3).items()}
    places[LINE] = {CURRENT: np.array([[start], [500.0]])}
    places["north", "T1", ""] = places[SPAN] = places.pop(("", "", "S109"))
    field = AIR if kind == "far colder" else WIND
    without = {
        name: {key: each for key, each in series.items() if series is not places[SPAN] or key != field}
        for name, series in places.items()
    }
    fault.change(places, onset, size)
    first = int(BEFORE + fault.after_s) // STEP
    found = excess(ratings(singapore_line, places, start, end), ratings(singapore_line, without, start, end), first)
    print(f"{kind}: {found:.2%} above")
    assert found <= fault.bound + 1e-4
