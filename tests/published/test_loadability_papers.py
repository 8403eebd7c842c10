"""The values of the four loadability papers. Where a paper misprints one, the recomputed value stands.

Each must agree to half a unit of its last digit. The Benato papers give voltages to earth.
"""

from math import sqrt

import numpy as np
import pytest

from spanwatch.electrical.limits import peak_loss_limit
from spanwatch.studies.electrical.capability import Assumptions, capability
from spanwatch.studies.electrical.flow import flow
from spanwatch.studies.electrical.loadability import cases_of, curve, summary
from spanwatch.studies.electrical.studied_line import StudiedLine
from tests.support.electrical import PAPER_LINES, cable, make_line, overhead, stretch

SENDING_KV = 230 * sqrt(3)
OMEGA = 100 * np.pi


def printed(text):
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def studied(line):
    return StudiedLine("paper", PAPER_LINES[line] if isinstance(line, str) else line)


def case(line, ampacities=(), power_factors=()):
    return cases_of(studied(line), ampacities, power_factors, None)[0]


def checks(line):
    return capability(studied(line), Assumptions(10.5, 50.8, SENDING_KV))


def test_lauria_natural_load_and_thermal_limit():
    figures = summary(case("lauria-100"))
    assert figures["natural_load_mw"] == printed("630")
    assert (figures["loadability_mw"], figures["limit"]) == (printed("1412"), "thermal")


@pytest.mark.parametrize(("ampacity", "factor", "km"), [(2038, 1, "114.6"), (2038, 0.97, "57.5"), (2952, 0.97, "39.0")])
def test_length_at_which_voltage_drop_takes_over(ampacity, factor, km):
    first, second = curve(case("lauria-100", [ampacity], [factor])).regions
    assert (first.binds, first.to_km, second.binds) == ("thermal", printed(km), "voltage_drop")


def test_lauria_600_km():
    figures = summary(case("lauria-600"))
    assert (figures["loadability_mw"], figures["limit"]) == (printed("640.9"), "voltage_drop")
    assert figures["stability_mw"] == printed("719.5")
    assert figures["lost_percent"] == printed("5.11")


def test_lauria_loss_limit():
    assert 100 * peak_loss_limit(0.05, 0.75) == printed("6.06")


def test_lauria_condenser_200_km():
    figures = summary(case("lauria-200-condenser"))
    assert (figures["loadability_mw"], figures["limit"]) == (printed("1393.1"), "thermal")
    assert (figures["receiving_mvar"], figures["condenser_mvar"]) == (printed("-230.2"), printed("230.2"))


def test_lauria_four_regions_with_a_condenser():
    regions = curve(case("lauria-200-condenser")).regions
    assert [(region.binds, region.to_km, region.to_mw) for region in regions] == [
        ("thermal", printed("114.6"), printed("1412")),
        ("thermal at the receiving end and voltage_drop", printed("276.2"), printed("1360")),
        ("thermal at the sending end and voltage_drop", printed("304.0"), printed("1343.7")),
        ("stability and voltage_drop", 600, printed("719.5")),
    ]
    at_second_boundary = summary(case(make_line(overhead(regions[1].to_km), condenser_mvar=1000)))
    assert at_second_boundary["receiving_mvar"] == printed("-380")


def test_lauria_condenser_600_km():
    figures = summary(case("lauria-600-condenser"))
    assert (figures["loadability_mw"], figures["limit"]) == (printed("719.5"), "stability")
    assert figures["lost_percent"] == printed("5.91")


def test_lauria_condenser_makes_up_for_the_power_factor():
    assert summary(case("lauria-200-condenser", power_factors=[0.97]))["loadability_mw"] == printed("1393.1")


def test_quaia_losses_reach_5_percent():
    _, second, third = curve(case(make_line(overhead(100), max_losses=0.05, short_circuit_ka=50))).regions
    assert (second.binds, second.to_km, third.binds) == ("voltage_drop", printed("586.1"), "losses")


@pytest.mark.parametrize(
    ("km", "compensation", "ka", "kv"),
    [
        (30, 0, "0.522", "231.4"),
        (60, 0, "1.058", "235.7"),
        (90, 0, "1.620", "243.2"),
        (120, 0, "2.227", "254.4"),
        (120, 0.5, "1.076", "241.7"),
        (120, 0.85, "0.315", "233.4"),
    ],
)
def test_benato_cable_a_without_load(km, compensation, ka, kv):
    figures = checks(make_line(cable(km, shunt_compensation=compensation), static_rating_a=1600)).figures
    assert figures["no_load_current_a"] / 1000 == printed(ka)
    assert figures["no_load_receiving_kv"] / sqrt(3) == printed(kv)
    assert figures["no_load_current_ok"] == (float(ka) < 1.6)
    assert figures["no_load_voltage_ok"] == (float(kv) < 242.5)


@pytest.mark.parametrize(
    ("segment", "ampacity", "voltage_km", "current_km"),
    [
        (cable(60), 1600, "87.6", "88.9"),
        (stretch("cable", 60, 0.036, 0.460e-3 * OMEGA, 0.027, 0.123 * OMEGA), 650, "136.5", "72.4"),
        (stretch("gil", 120, 0.006286 + 0.002330, 0.204e-3 * OMEGA, 0, 0.0545 * OMEGA), 2400, "307.7", "542.5"),
    ],
)
def test_benato_limit_lengths(segment, ampacity, voltage_km, current_km):
    figures = checks(make_line(segment, static_rating_a=ampacity)).figures
    assert figures["voltage_limit_length_km"] == printed(voltage_km)
    assert figures["current_limit_length_km"] == printed(current_km)


def test_benato_both_ends_at_ampacity():
    figures = checks("benato-cable-a-60").figures
    assert (figures["delta_1_deg"], figures["delta_2_deg"]) == (printed("21.09"), printed("158.93"))
    assert (figures["theta_1_deg"], figures["theta_2_deg"]) == (printed("197.10"), printed("343.09"))


def test_ossanna_overhead_50_km():
    figures = flow(studied("ossanna-overhead-50"), SENDING_KV, 2000, 400).figures
    assert figures["receiving_kv"] / sqrt(3) == printed("214.958")


def test_ossanna_overhead_300_km():
    line = studied("ossanna-overhead-300")
    assert flow(line, SENDING_KV, 2006, 407).figures["feasible"] is False
    assert flow(line, SENDING_KV, 700, 140).figures["voltage_drop_percent"] == printed("20.0")


@pytest.mark.parametrize(
    ("line", "mw", "mvar", "drop", "losses", "demand"),
    [
        ("ossanna-cable-30", 1214, 248, "0.636", "3.79", "-297.0"),
        ("ossanna-gil-100", 1623, 330, "2.04", "15.08", "-148.7"),
    ],
)
def test_ossanna_cable_and_gil(line, mw, mvar, drop, losses, demand):
    figures = flow(studied(line), SENDING_KV, mw, mvar).figures
    assert figures["voltage_drop_percent"] == printed(drop)
    assert figures["losses_mw"] == printed(losses)
    assert figures["reactive_demand_mvar"] == printed(demand)


@pytest.mark.parametrize(
    ("line", "strong_kv", "weak_kv", "amperes", "verdicts"),
    [
        ("ossanna-overhead-300", "243.4", "249.0", "294.6", (False, False, True)),
        ("ossanna-cable-30", "233.7", "243.2", "509.3", (True, False, False)),
        ("ossanna-gil-100", "233.1", "240.4", "395.3", (True, True, True)),
    ],
)
def test_ossanna_energisation(line, strong_kv, weak_kv, amperes, verdicts):
    study = checks(line)
    weak, strong = study.energisation[:2]
    assert (strong["grid_ohm"], weak["grid_ohm"]) == (printed("4.5276"), printed("21.905"))
    assert (strong["open_end_kv"] / sqrt(3), weak["open_end_kv"] / sqrt(3)) == (printed(strong_kv), printed(weak_kv))
    assert study.figures["no_load_current_a"] == printed(amperes)
    assert (strong["voltage_ok"], weak["voltage_ok"], study.figures["breaker_ok"]) == verdicts


def test_ossanna_cable_length_at_the_breakers_charging_current():
    figures = checks("ossanna-cable-30").figures
    assert (figures["breaker_a"], figures["breaker_limit_length_km"]) == (400, printed("23.6"))
