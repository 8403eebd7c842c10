"""Whatever comes in, nothing crashes, nothing impossible is taken, and the log stays readable."""

import json
from contextlib import suppress
from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.errors import InputError
from spanwatch.studies.replay.cycles import replay
from spanwatch.telemetry.fields import FIELDS, QUANTITIES
from spanwatch.telemetry.messages import MessageDecoder
from spanwatch.telemetry.payload import nesting
from spanwatch.telemetry.records import DecodedRecords
from spanwatch.telemetry.rejection import LONGEST_DETAIL
from tests.support.readings import LIVE, NINE, NOW, configured

SOURCES = """
[sources.bare]
topic = "bare/#"
line = { wildcard = 1 }
fields.wind_direction_deg = { read = "$", offset = 180, missing = ["nan"] }
[sources.flat]
topic = "flat"
files = "flat.*"
timezone = "Europe/Rome"
line = "valley"
span = { read = "span", ids = { 1 = "T1", T2 = "T2" } }
missing = [-9999, "NAN"]
quality = { read = "q", bad = [1] }
fields = { wind_u_m_s = "u", wind_v_m_s = "v", current_a = { read = "current_a", unit = "kA" } }
[sources.deep]
topic = "deep"
files = "deep.*"
records = "u"
time = { date = "time", clock = "q" }
fields.current_a = { read = "v[0]", when = { q = 1 } }
fields.air_temperature_c = { read = "$.v", quality = { read = "line", good = ["valley"] } }
"""
KEYS = ["time", "issued", "received", "line", "span", "station", "u", "v", "q", *list(FIELDS)[::3]]
LIKELY = [NINE, NOW, NOW * 1000, "2026-10-25 02:30", "01/02/26", "valley", "T2", "mast", "1,234", "NAN", -9999, 1, 360]

texts = st.text(st.characters(), max_size=8) | st.sampled_from(["\x1b[2J\n" * 500, "9" * 5000, "\ud800", '\\"[{'])
scalars = st.sampled_from([*LIKELY, None, True, 10**400]) | st.floats() | st.integers(-400, 400) | texts
anything = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS) | texts, inner, max_size=4),
)
SOUND = {"time": NINE, "line": "valley", "span": "T2", "q": 0, "current_a": 1, "u": 1, "v": 1}
records = st.dictionaries(st.sampled_from(KEYS), scalars | anything, max_size=3).map(lambda changes: SOUND | changes)
documents = records | st.lists(records, max_size=3) | records.map(lambda record: record | {"u": [record]}) | anything
intact = documents.map(lambda document: json.dumps(document).encode())
damaged = st.builds(
    lambda text, at, junk: text[:at] + junk + text[at + 1 :], intact, st.integers(0, 90), st.binary(max_size=3)
)
payloads = intact | damaged | st.binary(max_size=30)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return configured(tmp_path_factory.mktemp("setup"), SOURCES)


def assert_sound(readings, rejections):
    for time, field, value in zip(*(readings[name].tolist() for name in ("time", "field", "value")), strict=True):
        assert isfinite(time)
        assert QUANTITIES[field].lowest <= value <= QUANTITIES[field].highest
    for rejection in rejections:
        assert len(rejection.detail) <= LONGEST_DETAIL
        assert rejection.detail.isprintable()


@given(payload=payloads, level=texts)
def test_no_message_crashes_the_decoder(config, payload, level):
    decoder = MessageDecoder(config)
    standard = [f"spanwatch/in/{rest}" for rest in ("batch", "line/valley", f"line/valley/span/{level}", level)]
    for topic in [*standard, "bare/valley", f"bare/{level}", "flat", "deep"]:
        decoded = DecodedRecords()
        decoder.decode(topic, payload, LIVE, decoded)
        assert_sound(decoded.readings(), decoded.rejections)
        assert decoded.records or decoded.rejections or topic not in standard


@given(document=anything)
def test_nesting_is_counted_as_a_parser_would(document):
    def depth(value):
        inner = list(value.values()) if isinstance(value, dict) else value
        return 1 + max(map(depth, inner), default=0) if isinstance(inner, list) else 0

    assert nesting(json.dumps(document).encode()) == depth(document)


def assert_read_or_refused(config, name, content):
    (path := config.path.parent / name).write_bytes(content)
    with suppress(InputError):
        result = replay(config, [path])
        assert_sound(result.readings, result.recordings[0].rejections)
        assert result.first <= result.last
        assert all(warning.isprintable() for warning in result.warnings())


@given(lines=st.lists(payloads, max_size=4))
def test_no_json_file_crashes_the_reader(config, lines):
    for name in ("plain.jsonl", "flat.jsonl", "deep.json", "plain.csv"):
        assert_read_or_refused(config, name, b"\n".join(lines))


@given(
    rows=st.lists(records, max_size=4), dropped=st.sets(st.sampled_from(KEYS), max_size=2), mark=st.sampled_from(",;\t")
)
def test_no_table_crashes_the_reader(config, rows, dropped, mark):
    columns = [key for key in KEYS if key not in dropped]
    lines = [columns, *([str(row.get(key, "")) for key in columns] for row in rows)]
    for name in ("plain.csv", "flat.csv", "deep.csv"):
        assert_read_or_refused(config, name, "\n".join(map(mark.join, lines)).encode(errors="replace"))
