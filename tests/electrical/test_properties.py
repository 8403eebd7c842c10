"""Properties of the loadability of random lines, checked by a brute-force power flow."""

import numpy as np
import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from msgspec.structs import replace

from spanwatch.config.electrical import Distributed
from spanwatch.electrical.limits import Limit
from spanwatch.rating.loadability.model import LIMITS
from tests.support.electrical import BruteForce, random_lines, solve

any_line = random_lines(condenser=False) | random_lines(condenser=True)
with_and_without = pytest.mark.parametrize("condenser", [False, True])


@with_and_without
@given(data=st.data())
def test_one_limit_is_tight_and_none_is_broken(condenser, data):
    line = data.draw(random_lines(condenser))
    found, flow = solve(line), BruteForce(line)
    event(LIMITS[found.limit] if found.mw else "no power")
    if found.mw == 0:
        assert flow.worst_excess_at_best_output(np.geomspace(0.5, 3000, 40)).min() > 0
        return
    excess = flow.excess(found.mw, found.receiving_mvar)
    assert max(excess.values()) < 1e-6
    assert excess[LIMITS[found.limit]] > -1e-5
    assert -line.limits.condenser_absorbs_mvar - 1e-4 <= found.condenser_mvar <= line.limits.condenser_mvar + 1e-4
    assert found.receiving_mvar + found.condenser_mvar == pytest.approx(found.mw * flow.tan_phi, abs=1e-6)


@with_and_without
@given(data=st.data())
def test_no_more_power_keeps_every_limit(condenser, data):
    line = data.draw(random_lines(condenser))
    more = (solve(line).mw + 0.01) * np.array([1.001, 1.01, 1.1, 1.5, 3])
    assert BruteForce(line).worst_excess_at_best_output(more).min() > 0


@given(random_lines(condenser=False))
def test_each_limits_own_value_is_where_that_limit_is_tight(line):
    found, flow = solve(line), BruteForce(line)
    for name, mw in zip(LIMITS, found.own_mw, strict=True):
        if 0 < mw < np.inf:
            assert flow.excess(mw, mw * flow.tan_phi)[name] == pytest.approx(0, abs=1e-5)
    assert found.mw == 0 or found.mw == pytest.approx(found.own_mw.min())


@given(any_line, st.floats(0.01, 0.99), st.integers(0, 5))
def test_cutting_a_segment_in_two_changes_nothing(line, share, choice):
    places = [index for index, segment in enumerate(line.segments) if isinstance(segment, Distributed)]
    index = places[choice % len(places)]
    whole = line.segments[index]
    halves = [replace(whole, length_km=whole.length_km * part) for part in (share, 1 - share)]
    before, after = (
        solve(line),
        solve(replace(line, segments=(*line.segments[:index], *halves, *line.segments[index + 1 :]))),
    )
    assert after.mw == pytest.approx(before.mw, rel=1e-6)
    assert after.own_mw == pytest.approx(before.own_mw, rel=1e-6)
    assert after.limit == before.limit


@given(st.lists(any_line, min_size=2, max_size=5))
def test_a_line_does_not_depend_on_its_batch(lines):
    together = solve(*lines)
    for index, line in enumerate(lines):
        for in_batch, alone in zip(together, solve(line), strict=True):
            np.testing.assert_allclose(in_batch[index], alone, rtol=1e-10, atol=1e-7)


@given(random_lines(condenser=True))
def test_a_condenser_never_lowers_the_loadability_and_a_tiny_one_adds_nothing(line):
    def with_rating(mvar):
        limits = replace(line.limits, condenser_mvar=mvar, condenser_absorbs_mvar=0, mid_line_tolerance=0)
        return solve(replace(line, limits=limits)).mw

    without = with_rating(0)
    assert with_rating(line.limits.condenser_mvar) >= without * (1 - 1e-7)
    assert with_rating(1e-3) == pytest.approx(without, rel=1e-4, abs=0.1)


@given(any_line, st.floats(1, 2))
def test_more_ampacity_never_lowers_the_loadability_or_moves_another_limit(line, factor):
    before, after = solve(line), solve(replace(line, static_rating_a=line.static_rating_a * factor))
    assert after.mw >= before.mw * (1 - 1e-7)
    assert list(after.own_mw[Limit.VOLTAGE_DROP :]) == list(before.own_mw[Limit.VOLTAGE_DROP :])
