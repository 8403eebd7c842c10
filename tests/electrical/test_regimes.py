"""Ossanna's regimes and Benato's chart for random lines, against the brute-force power flow."""

from math import sqrt

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from spanwatch.electrical.capability import chart
from spanwatch.electrical.switchgear import charging_breaking_a, highest_voltage_kv
from spanwatch.rating.loadability.chains import chain_of
from spanwatch.studies.electrical.flow import flow
from spanwatch.studies.electrical.studied_line import StudiedLine
from tests.support.electrical import BruteForce, cable, make_line, overhead, random_lines


def worked_back(brute, receiving_kv, load):
    """Voltages in kV between phases and currents in amperes, from the receiving end, and the sending voltage."""
    volts = receiving_kv * 1000 / sqrt(3)
    state = np.array([volts + 0j, np.conj(load) * 1e6 / 3 / volts])
    along = abs(brute.points @ state)
    return along[:, 0] * sqrt(3) / 1000, along[:, 1], abs(brute.matrix @ state)[0] * sqrt(3) / 1000


@example(make_line(overhead(50)), -61, -800)
@given(random_lines(condenser=False), st.integers(-2500, 2500), st.integers(-800, 800))
def test_both_solutions_give_back_the_sending_voltage_and_none_exists_past_the_nose(line, mw, mvar):
    brute, load = BruteForce(line), complex(mw or 1, mvar)
    figures = flow(StudiedLine("random", line), 405, load.real, load.imag).figures
    most = complex(figures["max_mw"], figures["max_mvar"])
    assert figures["feasible"] == (abs(load) <= abs(most))
    assert worked_back(brute, figures["collapse_kv"], most)[2] == pytest.approx(405)
    assert min(worked_back(brute, figures["collapse_kv"] * k, most * 1.001)[2] for k in np.linspace(0.5, 2, 61)) > 405
    if figures["feasible"]:
        assert worked_back(brute, figures["low_solution_kv"], load)[2] == pytest.approx(405)
        _, currents, sending_kv = worked_back(brute, figures["receiving_kv"], load)
        assert sending_kv == pytest.approx(405)
        assert figures["highest_current_a"] >= currents.max() * (1 - 1e-4)


@pytest.mark.parametrize("voltages", [(0, np.inf), (372, 420)])
@given(line=random_lines(condenser=False))
def test_every_point_of_the_chart_is_at_one_bound_and_beyond_none(voltages, line):
    brute, outline = BruteForce(line), chart(chain_of([line]), 400, line.static_rating_a, voltages)
    # Without voltage bounds only the charging current can leave no regime, and it does so unloaded too.
    if not outline.receiving.size and voltages[0] == 0:
        unloaded_kv = 400 / abs(brute.matrix[0, 0])
        assert (worked_back(brute, unloaded_kv, 0)[1] > brute.ampacities).any()
    for receiving_kv, load in zip(outline.receiving_kv[::15], outline.receiving[::15], strict=True):
        along_kv, currents, sending_kv = worked_back(brute, receiving_kv, load)
        along_kv = np.append(along_kv, receiving_kv)
        assert sending_kv == pytest.approx(400)
        nearest = max((currents / brute.ampacities).max(), along_kv.max() / voltages[1], voltages[0] / along_kv.min())
        assert nearest == pytest.approx(1, abs=5e-4)


def test_a_cable_that_its_charging_current_fills_has_an_empty_chart():
    assert chart(chain_of([make_line(cable(120))]), 400, 500).receiving.size == 0


@pytest.mark.parametrize(
    ("nominal", "highest", "overhead_a", "cable_a"),
    [(66, 72.5, 10, 125), (110, 123, 10, 125), (138, 145, 50, 160), (220, 245, 125, 250), (380, 420, 400, 400)],
)
def test_standard_switchgear(nominal, highest, overhead_a, cable_a):
    assert highest_voltage_kv(nominal) == highest
    assert (charging_breaking_a(highest, cable=False), charging_breaking_a(highest, cable=True)) == (
        overhead_a,
        cable_a,
    )
