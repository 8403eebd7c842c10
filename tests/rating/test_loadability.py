from math import inf, nan, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from spanwatch.rating.loadability.chains import cap_of
from spanwatch.rating.loadability.model import LIMITS, REASONS, UNKNOWN, Loadability, LoadabilityModel
from spanwatch.studies.electrical.flow import flow
from spanwatch.studies.electrical.studied_line import StudiedLine
from tests.support.electrical import cable, make_line, overhead, random_lines, solve, stretch

pytestmark = pytest.mark.filterwarnings("error")

BARE, SHORT, LONG = make_line(), make_line(overhead(30)), make_line(overhead(300))
HELPED = make_line(overhead(200), condenser_mvar=1000)
REACTOR = {"kind": "shunt_reactor", "mvar": 100}


def model_of(*lines):
    rises = np.array([0.004 if line.conductor else nan for line in lines])
    return LoadabilityModel({str(number): line for number, line in enumerate(lines)}, rises)


def rate(line, ampacity=(2038,), temperature=20, current=nan, kv=nan, mw=nan, mvar=nan):
    measured = (np.array([value], float) for value in (temperature, current, kv, mw, mvar))
    return Loadability(*(column[0] for column in model_of(line).evaluate(np.array([ampacity], float), *measured)))


def test_a_line_without_segments_gets_its_thermal_limit_alone():
    rated = rate(make_line(power_factor=0.9), ampacity=(1000, 1500), current=600)
    assert rated.thermal_only
    assert rated.loadability_mw == pytest.approx(sqrt(3) * 400 * 0.9 * np.array([1, 1.5]))
    assert rated.headroom_mw == pytest.approx(sqrt(3) * 400 * 0.9 * np.array([0.4, 0.9]))
    assert [LIMITS[code] for code in rated.limit] == ["thermal"] * 2
    assert np.isnan([*rated.limit_mw[0, 1:], rated.distance_to_collapse, *rated.condenser_mvar]).all()


def test_more_ampacity_brings_no_more_power_once_voltage_drop_binds():
    rated = rate(LONG, ampacity=(900, 2000, 3000))
    assert [LIMITS[code] for code in rated.limit] == ["thermal", "voltage_drop", "voltage_drop"]
    assert rated.loadability_mw[0] < rated.loadability_mw[1] == rated.loadability_mw[2]
    assert rated.loadability_mw == pytest.approx(rated.limit_mw.min(axis=1))
    assert not rated.thermal_only


def test_only_overhead_resistance_follows_the_temperature():
    def mixed(r):
        return make_line(stretch("overhead", 250, r, 0.271, 0, 4.21), cable(5, ampacity_a=2000), conductor="any")

    assert rate(mixed(0.021), temperature=70).loadability_mw[0] == pytest.approx(solve(mixed(0.021 * 1.2)).mw)


def test_an_unknown_temperature_is_taken_as_hot():
    line = make_line(overhead(300), conductor="any")
    assert rate(line, temperature=nan).loadability_mw == rate(line, temperature=100).loadability_mw
    htls = replace(line, max_temperature_c=180)
    assert rate(htls, temperature=nan).loadability_mw == rate(line, temperature=180).loadability_mw
    assert rate(LONG, temperature=nan).loadability_mw == pytest.approx(solve(LONG).mw)


def test_buried_segments_cap_the_ampacity_and_do_not_follow_the_wind():
    own = make_line(overhead(20), cable(2, ampacity_a=1500), conductor="any")
    unrated = make_line(overhead(20), cable(2), conductor="any", static_rating_a={"summer": 1500, "winter": 1900})
    assert list(map(cap_of, (own, unrated, make_line(cable(2)), SHORT, BARE))) == [1500, 1500, inf, inf, inf]
    for line in own, unrated:
        assert rate(line, ampacity=(1000, 3000)).loadability_mw == pytest.approx([693, 1039], rel=5e-3)


@pytest.mark.parametrize("line", [BARE, SHORT])
@pytest.mark.parametrize(
    "measured",
    [
        {"mw": 480, "mvar": 140},
        {"mw": -480, "mvar": -140},
        {"mw": 480, "current": 500_000 / sqrt(3) / 410},
        {"mvar": 140, "current": 500_000 / sqrt(3) / 410},
    ],
)
def test_measured_voltage_and_power_factor_are_used(line, measured):
    rated = rate(line, ampacity=(1500,), kv=410, **measured)
    assert rated.loadability_mw == pytest.approx([sqrt(3) * 410 * 1.5 * 0.96])
    assert rated.power_mw == pytest.approx(480)
    assert rated.headroom_mw == pytest.approx(rated.loadability_mw - 480)


def test_headroom_is_withheld_without_a_load_measurement():
    rated = rate(LONG, kv=400)
    assert rated.loadability_mw[0] > 0
    assert np.isnan([*rated.headroom_mw, rated.power_mw, rated.distance_to_collapse]).all()


def test_backward_flow_rates_the_mirrored_line_without_its_condenser():
    line = make_line(cable(20), overhead(200), REACTOR, short_circuit_ka=(5, 40), condenser_mvar=300)
    mirrored = make_line(REACTOR, overhead(200), cable(20), short_circuit_ka=(40, 5))
    backwards, forwards = rate(line, mw=-500, mvar=-50), rate(mirrored, mw=500, mvar=50)
    for one, other in zip(backwards, forwards, strict=True):
        np.testing.assert_allclose(one, other)
    assert rate(line, mw=500, mvar=50).limit_mw != pytest.approx(backwards.limit_mw, rel=0.1)


def test_a_condensers_measured_output_does_not_count_twice():
    line = make_line(overhead(200), condenser_mvar=100)
    rated = rate(line, mw=1000, mvar=-100)
    assert rated.loadability_mw == pytest.approx(solve(line).mw)
    assert rated.condenser_mvar == pytest.approx([100])


def test_distance_to_collapse_agrees_with_the_flow_study():
    figures = flow(StudiedLine("long", LONG), 410, 700, 100).figures
    rated = rate(LONG, kv=figures["receiving_kv"], mw=700, mvar=100)
    assert rated.distance_to_collapse == pytest.approx(1 - 700 / figures["max_mw"])
    assert rate(LONG, kv=figures["low_solution_kv"], mw=700, mvar=100).distance_to_collapse == 0
    assert rate(LONG, current=0).distance_to_collapse == 1


@pytest.mark.parametrize("line", [BARE, LONG, HELPED])
def test_an_ampacity_of_zero_gives_zero_and_an_unknown_one_nothing(line):
    rated = rate(line, ampacity=(0, nan, 2038), current=100)
    assert (rated.loadability_mw[0], REASONS[rated.reason[0]]) == (0, "the ampacity is 0 A")
    assert rated.headroom_mw[0] < 0
    assert np.isnan([rated.loadability_mw[1], rated.headroom_mw[1]]).all()
    assert (rated.limit[1], REASONS[rated.reason[1]]) == (UNKNOWN, "")
    assert rated.loadability_mw[2] == rate(line).loadability_mw[0]


@pytest.mark.parametrize(
    ("line", "measured", "words"),
    [
        (make_line(cable(130)), {}, "charging current"),
        (make_line(overhead(300), max_losses=0.001), {}, "losses"),
        (LONG, {"kv": 0}, "voltage is zero"),
        (LONG, {"mw": 0, "mvar": -100}, "wholly reactive"),
    ],
)
def test_no_power_comes_with_its_reason(line, measured, words):
    rated = rate(line, **measured)
    assert rated.loadability_mw == [0]
    assert words in REASONS[rated.reason[0]]


@pytest.mark.parametrize("line", [BARE, LONG, HELPED])
@pytest.mark.parametrize("kv", [-400, 0, 0.4, 1, 231, 600, 400_000, inf])
def test_an_absurd_voltage_never_adds_headroom(line, kv):
    assert rate(line, current=800, kv=kv).headroom_mw <= rate(line, current=800).headroom_mw


@pytest.mark.parametrize("mvar", [-200, 200])
@pytest.mark.parametrize("mw", [0, 1e-9, 0.5, -0.5])
@pytest.mark.parametrize("line", [BARE, LONG])
def test_a_power_factor_near_zero_leaves_almost_nothing(line, mw, mvar):
    assert 0 <= rate(line, mw=mw, mvar=mvar).loadability_mw[0] <= 1.2 * 1412 * abs(mw) / 200


@pytest.mark.parametrize("kv", [nan, 400])
def test_an_absurd_current_is_no_measurement(kv):
    assert np.isnan(rate(BARE, current=inf, kv=kv).headroom_mw).all()


def test_an_idle_lines_power_factor_is_ignored():
    assert rate(LONG, mw=2, mvar=-1).loadability_mw == rate(LONG).loadability_mw


wild = st.sampled_from([nan, nan, 0, inf, -inf, 1e300, 1e-300]) | st.floats(-3000, 3000)
measurements = st.tuples(wild, wild, wild | st.floats(300, 450), wild, wild)


@given(
    st.lists(
        st.tuples(st.just(BARE) | random_lines(False) | random_lines(True), wild, measurements), min_size=1, max_size=5
    )
)
def test_any_readings_give_each_line_the_figures_it_has_alone(cases):
    lines, ampacities, readings = zip(*cases, strict=True)
    together = model_of(*lines).evaluate(np.array([[each, 2000] for each in ampacities]), *np.array(readings, float).T)
    assert (together.loadability_mw[:, 1] >= 0).all()
    assert ((together.loadability_mw == 0) == (together.reason > 0)).all()
    for index, (line, ampacity, reading) in enumerate(cases):
        for in_batch, alone in zip(together, rate(line, (ampacity, 2000), *reading), strict=True):
            np.testing.assert_allclose(in_batch[index], alone, rtol=1e-9, atol=1e-6)


def test_no_lines():
    assert model_of().evaluate(np.zeros((0, 4)), *np.zeros((5, 0))).loadability_mw.shape == (0, 4)
