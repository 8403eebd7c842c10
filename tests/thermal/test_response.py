"""The heat balance and its first-order steps, against a second implementation integrated tightly."""

import random
from math import exp, log

import msgspec
import numpy as np
import pytest
from hypothesis import assume, example, given

from spanwatch.conductors.data_sheet import Conductor
from spanwatch.conductors.properties import wire_fields
from spanwatch.kernel import rows
from spanwatch.thermal.air import density_at_0c, film
from spanwatch.thermal.ampacity import CLOSE_ENOUGH, estimated_ampacity, thermal_ampacity
from spanwatch.thermal.balance import MELTING_POINT, net_heating, steady_current, steady_temperature
from spanwatch.thermal.convection import span_slope_factor, wind_angle_factor
from spanwatch.thermal.records import Exposure, Wire
from spanwatch.thermal.response import temperature_after
from tests.support.heat import Balance
from tests.support.lines import CONDUCTORS
from tests.support.random_lines import chances

DURATIONS = [1.0, 10.0, 60.0, 900.0, 3600.0, 86_400.0]


def records(balance):
    wire = rows(Wire, 1, **wire_fields(msgspec.convert(balance.conductor, Conductor), balance.max_reynolds, None))[0]
    exposure = rows(
        Exposure,
        1,
        air_temperature=balance.air,
        air_density_at_0c=density_at_0c(float(balance.elevation)),
        wind_speed=balance.wind,
        angle_factor=wind_angle_factor(float(balance.angle), wire),
        slope_factor=span_slope_factor(np.array(balance.slope), wire["roughness"]),
        solar_heating=wire["absorptivity"] * wire["diameter"] * balance.irradiance,
    )
    return wire, exposure[0]


def random_balance(chance):
    between = chance.uniform
    conductor = CONDUCTORS[chance.choice(list(CONDUCTORS))] | {"emissivity": between(0.2, 1)}
    if conductor["outer_strand_diameter_mm"] and chance.random() < 0.3:
        conductor["outer_strand_diameter_mm"] = conductor["diameter_mm"] / 13
    wind = chance.choice([0, exp(between(log(0.02), log(40)))])
    light, site = chance.choice([0, between(0, 1400)]), (between(-100, 4000), between(0, 45))
    return Balance(conductor, between(-40, 50), wind, between(-360, 360), light, *site, chance.choice([4000, 5e4, 1e6]))


@given(chances)
def test_net_heating_is_that_of_the_brochure(chance):
    balance, current, temperature = random_balance(chance), chance.uniform(0, 3000), chance.uniform(-50, 300)
    heating, _ = net_heating(*records(balance), current, temperature)
    assert heating == pytest.approx(balance.net(current, temperature), rel=1e-9, abs=1e-9)


@given(chances)
def test_steady_states_are_where_the_balance_changes_sign(chance):
    balance = random_balance(chance)
    assert steady_current(*records(balance), 80.0) == pytest.approx(balance.ampacity(80), abs=1e-6)
    current = chance.random() * balance.ampacity(300)
    temperature = steady_temperature(*records(balance), current)
    assert balance.net(current, temperature - 0.01) > 0 > balance.net(current, temperature + 0.01)


@given(chances)
@example(random.Random(50417))  # through both the air's temperature and a Reynolds number of 100
def test_steps_from_a_second_to_a_day_are_within_a_tenth_of_a_kelvin(chance):
    balance, seconds = random_balance(chance), exp(chance.uniform(0, log(86_400)))
    current, start = chance.random() * balance.ampacity(300), chance.uniform(-40, 300)
    reached = temperature_after(*records(balance), current, start, seconds)
    assert reached == pytest.approx(balance.after(current, start, seconds), abs=0.1)


@given(chances)
def test_huge_currents_are_followed_as_closely(chance):
    balance, start = random_balance(chance), chance.uniform(-40, 100)
    current = chance.uniform(2, 20) * balance.ampacity(300)
    seconds = chance.uniform(20, 250) * balance.heat_capacity(start) / balance.net(current, start)
    reached = temperature_after(*records(balance), current, start, seconds)
    assert reached == pytest.approx(balance.after(current, start, seconds), abs=0.1)


@given(chances)
def test_steps_across_the_edge_of_a_nusselt_range(chance):
    balance = random_balance(chance)
    edge = chance.choice([100, 2650] if balance.conductor["outer_strand_diameter_mm"] else [35, 5000, 50_000])
    at_edge = balance.air + chance.uniform(3, 120)
    viscosity = film(at_edge, balance.air, density_at_0c(balance.elevation)).kinematic_viscosity
    balance = balance._replace(wind=1000 * edge * viscosity / balance.conductor["diameter_mm"], max_reynolds=1e6)
    current, start = balance.ampacity(at_edge + chance.uniform(-2, 15)), at_edge + chance.uniform(-40, 40)
    seconds = chance.choice(DURATIONS)
    expected = balance.after(current, start, seconds)
    # Where the balance has a steady state on both sides of the edge, the least error could choose the other.
    assume(all(abs(balance.after(current * nudge, start, seconds) - expected) < 0.1 for nudge in (0.9999, 1.0001)))
    assert temperature_after(*records(balance), current, start, seconds) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("seconds", DURATIONS)
@pytest.mark.parametrize("name", CONDUCTORS)
def test_from_the_air_temperature_in_a_calm(name, seconds):
    """Natural convection has no slope there, so the first time constant is at its worst."""
    balance = Balance(CONDUCTORS[name], wind=0)
    current = balance.ampacity()
    reached = temperature_after(*records(balance), current, 20.0, seconds)
    assert reached == pytest.approx(balance.after(current, 20, seconds), abs=0.1)


def test_through_the_air_temperature_in_a_calm():
    """The balance bends one way below it and the other way above, so a long step can look exact at its end."""
    balance = Balance(CONDUCTORS["acsr"], air=30, wind=0)
    for seconds in np.arange(600.0, 1500, 10):
        reached = temperature_after(*records(balance), 600.0, 24.0, seconds)
        assert reached == pytest.approx(balance.after(600, 24, seconds), abs=0.1)


@pytest.mark.parametrize("seconds", [60.0, 86_400.0, np.inf])
def test_a_runaway_stops_at_the_melting_point(seconds):
    reached = temperature_after(*records(Balance(CONDUCTORS["thin"])), 50_000.0, 20.0, seconds)
    assert reached == pytest.approx(MELTING_POINT, abs=0.01)


@given(chances)
def test_a_short_term_ampacity_ends_at_the_limit_from_below_it_or_above(chance):
    balance, seconds = random_balance(chance), chance.choice([60.0, 300.0, 900.0, 3600.0])
    wire, exposure = records(balance)
    limit = wire["max_temperature"]
    start = chance.uniform(-40, limit + 60)
    ampacity = thermal_ampacity(wire, 1.0, np.array([exposure]), start, seconds)
    assert ampacity == 0 or balance.after(ampacity, start, seconds) < limit + 0.1
    assert balance.after(1.001 * ampacity + 0.1, start, seconds) > limit - 0.1


@pytest.mark.parametrize("wind", [0.6, 3, 10])
@pytest.mark.parametrize("start", [45.0, 70.0])
def test_the_estimate_of_a_short_term_ampacity_needs_no_second_try(wind, start):
    balance = Balance(CONDUCTORS["acsr"], wind=wind)
    wire, exposure = records(balance)
    estimate, _ = estimated_ampacity(wire, exposure, start, 900.0)
    assert 0 <= wire["max_temperature"] - balance.after(estimate, start, 900) <= CLOSE_ENOUGH
