"""The packed columns, and the memory of messages."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from spanwatch.daemon.mqtt.recent import RecentMessages
from spanwatch.errors import ServiceError
from spanwatch.kernel import rows
from spanwatch.rating.rows import span_columns
from spanwatch.storage.formats import code_spans, pack_readings, pack_spans, unpack_readings, unpack_spans
from spanwatch.telemetry.readings import Reading


@given(st.data(), st.lists(st.integers(1, 1440), min_size=1, max_size=8, unique=True).map(sorted).map(tuple))
def test_span_figures_come_back_at_the_precision_of_the_export(data, horizons):
    decimals = np.array(list(span_columns(horizons).values()))
    values = st.floats(-5000, 5000) | st.just(np.nan)
    figures = data.draw(arrays(float, (data.draw(st.integers(1, 5)), len(decimals)), elements=values))
    back = unpack_spans(pack_spans(code_spans(figures, horizons)), horizons)
    assert np.array_equal(np.isnan(back), np.isnan(figures))
    assert not (abs(back - figures) > 0.500001 * 10.0**-decimals).any()


@given(st.lists(st.floats(), max_size=20), st.integers(0, 2**31 - 1))
def test_readings_come_back_exactly(values, place):
    times = {"time": values, "received": values[::-1], "issued": np.nan}
    readings = rows(Reading, len(values), value=values, place=place, field=12, **times)
    back = unpack_readings(pack_readings(readings))
    for name in Reading.dtype.names:
        np.testing.assert_array_equal(back[name], readings[name])


def test_a_damaged_or_newer_block_is_named_as_such():
    block = pack_readings(rows(Reading, 3))
    with pytest.raises(ServiceError, match="damaged"):
        unpack_readings(block[:-2])
    with pytest.raises(ServiceError, match="unknown format"):
        unpack_readings(b"\2" + block[1:])


def test_the_last_message_on_a_quiet_topic_is_remembered_through_any_traffic_and_a_restart():
    recent, stored = RecentMessages(capacity=10), b""
    recent.add(b"replaced", "quiet")
    recent.add(b"retained", "quiet")
    for number in range(100):
        recent.add(number.to_bytes(8), f"busy/{number % 20}")
        stored += recent.take_unstored()
        assert b"retained" in recent
        after_restart = RecentMessages(capacity=10)
        after_restart.resume(stored)
        assert after_restart.was_stored_earlier(b"retained")
    assert b"replaced" not in recent
    assert sum(number.to_bytes(8) in recent for number in range(100)) == 9
