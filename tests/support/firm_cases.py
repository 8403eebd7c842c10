"""Drake spans limited to 80 °C under the public weather records. The margins were fitted to the rest of them."""

import json
from math import inf
from typing import NamedTuple

from tests.support.command import spanwatch
from tests.support.feed import unix
from tests.support.lines import line, moved, write_setup
from tests.support.real_weather import (
    JENA_POSITION,
    NREL_POSITION,
    jena,
    nrel,
    singapore,
    singapore_positions,
    write_readings,
)

DRAKE = {"max_temperature_c": 80, "static_rating_a": 700}


class FirmCase(NamedTuple):
    """`make` gives the lines, the stations' positions and their series."""

    make: object
    start: float = -inf
    end: float = inf
    settings: dict | None = None
    flags: tuple = ()


def span_at(name, position, bearing, **more):
    return line(name, [300], start=moved(position, -150, bearing), bearings=bearing, **DRAKE | more)


def held_out_masts(month):
    """Every second mast, by name."""

    def make():
        masts, positions = singapore(month), singapore_positions()
        chosen = list(enumerate(sorted(masts)))[1::2]
        return [span_at(mast, positions[mast], 67 * number % 180) for number, mast in chosen], positions, masts

    return make


def one_mast(series, position, **more):
    def make():
        lines = [span_at(f"bearing {bearing}", position, bearing, **more) for bearing in (0, 45, 90, 135)]
        return lines, {"mast": position}, {"mast": series()}

    return make


def one_line_past_all_masts(month):
    """Each span lies under a mast of its own. The towers stand 300 m apart, so that the masts are moved to them."""

    def make():
        masts = singapore(month)
        made = line("long", [300] * len(masts), start=(1.35, 103.8), **DRAKE)
        starts = [(tower["latitude"], tower["longitude"]) for tower in made.towers]
        return [made], {mast: moved(start, 150, 90) for mast, start in zip(masts, starts, strict=False)}, masts

    return make


JENA_HELD_OUT = unix("2024-07-12T00:00Z"), unix("2024-08-15T00:00Z")
JENA_AUTUMN = unix("2024-09-17T00:00Z")
MID_MARCH = unix("2017-03-15T00:00Z")
SHORT = {"rating": {"horizons_min": [15]}}
ALONE = ("--no-leave-out",)
CASES = {
    "march": FirmCase(held_out_masts(3)),
    "may": FirmCase(held_out_masts(5)),
    "jena-summer": FirmCase(one_mast(jena, JENA_POSITION), *JENA_HELD_OUT),
    "jena-autumn": FirmCase(one_mast(jena, JENA_POSITION), JENA_AUTUMN),
    "nrel": FirmCase(one_mast(nrel, NREL_POSITION)),
    "jena-clearance": FirmCase(one_mast(jena, JENA_POSITION, height=16), *JENA_HELD_OUT),
    "march-worst-span": FirmCase(one_line_past_all_masts(3), flags=ALONE),
    "march-15": FirmCase(held_out_masts(3), settings=SHORT, flags=ALONE),
    "may-15": FirmCase(held_out_masts(5), settings=SHORT, flags=ALONE),
    "march-0.9": FirmCase(held_out_masts(3), end=MID_MARCH, settings={"firm": {"confidence": 0.9}}),
    "march-slow": FirmCase(
        held_out_masts(3), end=MID_MARCH, settings=SHORT | {"firm": {"reaction_min": 60}}, flags=ALONE
    ),
}


def write_case(case, folder):
    lines, positions, series = case.make()
    stations = {mast: positions[mast] for mast in series}
    config = write_setup(folder, *lines, stations=stations, **case.settings or {})
    return config, write_readings(folder / "readings.csv", series, case.start, case.end)


def pooled(case, folder):
    outcome = spanwatch("backtest", *write_case(case, folder), "--format", "json", *case.flags)
    assert outcome.status == 0, outcome.err
    return [row for row in json.loads(outcome.out) if row["line"] is None]
