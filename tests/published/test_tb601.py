"""The worked examples of CIGRE TB 601, each as a one-span line in the engine."""

from math import radians, tan

import pytest

from spanwatch.thermal.balance import radiative_cooling
from spanwatch.thermal.convection import convective_cooling
from tests.support.feed import Feed, unix
from tests.support.lines import CONDUCTORS, line, load_setup

DRAKE = CONDUCTORS["acsr"]


def example_a(folder):
    """The brochure's 11:00 is solar time. On 10 June the sun is 0.5 minutes ahead of the clock."""
    made = line(spans=[100], start=(30, 0), ground=-40, albedo=0.1)
    feed = Feed(load_setup(folder, made), unix("2016-06-10T10:59:30Z"))
    return feed.send(0, air_temperature_c=40, wind_speed_m_s=0.61, wind_direction_deg=30).cycle(0)


def example_b(folder):
    """The brochure's formula gives 3 October a declination of -5.0°, which the true sun has on the 5th.

    It is then 11.8 minutes ahead of the clock.
    """
    rise = 100 * tan(radians(10))
    made = line(spans=[100], start=(50, 0), bearings=0, ground=[460 - rise / 2, 460 + rise / 2], clearness=0.5)
    drake = DRAKE | {"outer_strand_diameter_mm": 2.2, "emissivity": 0.9, "absorptivity": 0.9}
    feed = Feed(load_setup(folder, made, conductors={"acsr": drake}), unix("2016-10-05T13:48:12Z"))
    return feed.send(0, air_temperature_c=20, wind_speed_m_s=1.66, wind_direction_deg=80).cycle(0)


@pytest.mark.parametrize(
    ("example", "convection", "radiation", "sun", "ampacity"),
    [(example_a, 77.6, 39.1, 27.2, 976), (example_b, 172.1, 54, 13.7, 1504)],
)
def test_steady_examples(tmp_path, example, convection, radiation, sun, ampacity):
    snapshot = example(tmp_path)
    wire, exposure = snapshot.config.grid.wires[0], snapshot.conditions.exposures[0]
    assert convective_cooling(wire, exposure, 100.0)[0] == pytest.approx(convection, rel=0.005)
    assert radiative_cooling(wire, exposure["air_temperature"], 100.0)[0] == pytest.approx(radiation, rel=0.005)
    assert exposure["solar_heating"] == pytest.approx(sun, abs=0.1)
    assert snapshot.ratings["ampacity"][0, 0] == pytest.approx(ampacity, abs=1.5)


@pytest.mark.parametrize("cycle_s", [1, 60, 600])
def test_temperature_tracking(tmp_path, cycle_s):
    drake = DRAKE | {"diameter_mm": 28.143, "resistance_ohm_per_km": {"25": 0.0727, "75": 0.0872}}
    settings = {"rating": {"cycle_s": cycle_s}, "conductors": {"acsr": drake}}
    feed = Feed(load_setup(tmp_path, line(spans=[100], bearings=0, ground=-40), **settings))
    for at, current, air, wind, angle in [(0, 802, 24, 1.9, 55), (600, 819, 23.7, 1.7, 62), (1200, 856, 23.5, 0.8, 37)]:
        feed.send(at, current_a=current, air_temperature_c=air, wind_speed_m_s=wind, wind_direction_deg=angle)
    assert [feed.temperatures(at)[0] for at in (0, 1200, 1800)] == pytest.approx([42.00, 42.97, 51.00], abs=0.02)
