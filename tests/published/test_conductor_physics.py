"""Wind load by CIGRE TB 324, the core's temperature by TB 601, IEEE 738's example, and temperatures in a laboratory."""

from math import hypot

import numpy as np
import pytest

from spanwatch.studies.sag import sag_table
from spanwatch.thermal.balance import radiative_cooling
from spanwatch.thermal.convection import convective_cooling
from tests.support.feed import BREEZE, Feed, unix
from tests.support.lines import CONDUCTORS, conductor, layer, line, load_setup

DRAKE = CONDUCTORS["acsr"]
# Maksić et al. 2019, doi:10.1016/j.ijepes.2019.05.005, tables 3 and 4: amperes, air and surface in °C.
# The currents and air temperatures are model-read from its figures, and the emissivities are its assumptions.
STILL_AIR = {
    ("243-AL1/39-ST1A", 0.85): [
        *[(102, 24.9, 26.9), (235, 25.0, 34.4), (306, 24.9, 40.3), (315, 25.2, 41.0)],
        *[(407, 25.0, 50.5), (417, 25.3, 51.1), (520, 25.3, 64.6), (600, 25.6, 76.3)],
    ],
    ("490-AL1/64-ST1A", 0.25): [
        *[(213, 15.5, 19.8), (412, 15.6, 29.4), (303, 28.5, 37.3), (453, 28.7, 46.3)],
        *[(652, 23.3, 56.0), (804, 23.8, 72.6), (804, 23.6, 72.6), (1012, 12.2, 93.1)],
    ],
}


def test_tb324_wind_on_a_level_span(tmp_path):
    wire = conductor(25, 3, (0.08, 0.095), 80, 120, outer=layer(400, 10.89 / 9.807, 23.7367e3 / 400, 23e-6))
    config = load_setup(tmp_path, line(spans=[300], tension_kn=15.33, conductor="w"), conductors={"w": wire})
    (row,) = sag_table(config, "north", 15, wind_pa=11.17 / 0.025)
    assert row["tension_kn"] == pytest.approx(20.742, abs=0.002)
    assert (row["sag_m"], hypot(row["sag_m"], row["blowout_m"])) == pytest.approx((5.91, 8.47), abs=0.006)
    assert row["clearance_m"] == pytest.approx(40 - row["sag_m"], abs=0.001)


def test_ice_weighs_900_kg_a_cubic_metre_and_widens_the_conductor_for_the_wind(tmp_path):
    (row,) = sag_table(load_setup(tmp_path, line(spans=[300])), "north", 0, ice_mm=20, wind_pa=300)
    ice = 900 * np.pi * 0.02 * 0.0481
    assert row["ice_kg_per_m"] == pytest.approx(ice, abs=0.001)
    assert row["blowout_m"] / row["sag_m"] == pytest.approx(300 * 0.0681 / (9.807 * (ice + 1.6279)), rel=0.001)


@pytest.mark.parametrize(
    ("conductivity", "ampacities"),
    [(None, (1144.2, 1672.3, 2143.5)), (1.5, (1106.8, 1570.3, 1943.0)), (0.7, (1068.7, 1473.8, 1769.9))],
)
def test_the_core_is_held_to_the_limit(tmp_path, conductivity, ampacities):
    radial = {"radial_conductivity_w_per_m_k": conductivity} if conductivity else {}
    drake = DRAKE | {"core_diameter_mm": 10.4, "max_temperature_c": 80} | radial
    config = load_setup(tmp_path, line(spans=[100], ground=-40), conductors={"acsr": drake})
    for wind, expected in zip((0.6, 3, 6), ampacities, strict=True):
        snapshot = Feed(config).send(0, current_a=expected, **BREEZE | {"wind_speed_m_s": wind}).cycle(0)
        assert snapshot.ratings["ampacity"][0, 0] == pytest.approx(expected, abs=0.15)
        assert snapshot.spans["temperature"][0] == pytest.approx(80, abs=0.02)


def test_ieee_738(tmp_path):
    """linerate's 11:00 is mean solar time. On 10 June the sun is 0.5 minutes ahead of that."""
    made = line(spans=[100], start=(30, 0), ground=-40, heat_model="ieee738")
    config = load_setup(tmp_path, made, conductors={"acsr": DRAKE | {"diameter_mm": 28.14}})
    feed = Feed(config, unix("2016-06-10T10:59:30Z"))
    snapshot = feed.send(0, air_temperature_c=40, wind_speed_m_s=0.61, wind_direction_deg=0).cycle(0)
    wire, exposure = config.grid.wires[0], snapshot.conditions.exposures[0]
    cooling = convective_cooling(wire, exposure, 100.0)[0], radiative_cooling(wire, 40.0, 100.0)[0]
    assert (*cooling, exposure["solar_heating"]) == pytest.approx((82.08, 39.19, 22.46), abs=0.03)
    assert snapshot.ratings["ampacity"][0, 0] == pytest.approx(1025.8, abs=0.3)


def test_sixteen_temperatures_measured_in_still_air(tmp_path):
    errors = []
    for (name, emissivity), points in STILL_AIR.items():
        conductors = {"lab": {"catalogue": name, "emissivity": emissivity}}
        config = load_setup(tmp_path, line(spans=[100], ground=260, conductor="lab"), conductors=conductors)
        for current, air, measured in points:
            feed = Feed(config).send(0, current_a=current, air_temperature_c=air, wind_speed_m_s=0)
            errors.append(feed.temperatures(0)[0] - measured)
    print(f"mean size {np.mean(np.abs(errors)):.2f} K, from {min(errors):+.2f} to {max(errors):+.2f} K")
    assert round(np.mean(np.abs(errors)), 1) <= 1.9
    assert min(errors) > -1, "nowhere cooler than measured, beyond the measurement's 1 K"
