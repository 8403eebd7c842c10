"""The standard MQTT topics, and every kind of bad message."""

import json

import pytest

from spanwatch.telemetry.messages import Arrival
from spanwatch.telemetry.payload import MAX_MESSAGE_BYTES, MAX_MESSAGE_RECORDS, MAX_NESTING
from spanwatch.telemetry.topics import topic_level
from tests.support.readings import NINE, NOW, ODD_NAME, configured, decode, decoded

LINE, BATCH = "spanwatch/in/line/valley", "spanwatch/in/batch"
GOOD = (0, "valley", "current_a", 500)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return configured(tmp_path_factory.mktemp("setup"))


@pytest.mark.parametrize(
    ("topic", "names", "place"),
    [
        ("line/valley", {}, "valley"),
        ("line/valley", {"line": "valley"}, "valley"),
        ("line/valley", {"span": "T2"}, "valley T2"),
        ("line/valley/span/T2", {}, "valley T2"),
        ("line/valley/span/T2", {"span": None}, "valley T2"),
        ("station/mast", {}, "mast"),
        ("batch", {"line": " valley ", "span": "T2", "station": None}, "valley T2"),
        (f"line/{topic_level(ODD_NAME)}", {}, ODD_NAME),
        ("line/Su\u0308d/Ost %232", {}, ODD_NAME),
    ],
)
def test_the_place_comes_from_topic_and_record(config, topic, names, place):
    result = decoded(config, f"spanwatch/in/{topic}", names | {"air_temperature_c": 20})
    assert result == ([(0, place, "air_temperature_c", 20)], [])


@pytest.mark.parametrize("time", ["2026-07-01T10:59:00+02:00", NOW - 60, int(NOW - 60) * 1000, str(int(NOW - 60))])
def test_times(config, time):
    assert decoded(config, LINE, {"time": time, "current_a": 5}) == ([(-60, "valley", "current_a", 5)], [])


@pytest.mark.parametrize(
    ("field", "sent", "taken"),
    [
        ("current_a", -500, 500),
        ("active_power_mw", -80, -80),
        ("wind_direction_deg", 360, 0),
        ("wind_speed_m_s", -0.07, 0),
        ("irradiance_w_m2", -4.7, 0),
    ],
)
def test_what_real_sensors_send(config, field, sent, taken):
    assert decoded(config, LINE, {field: sent}) == ([(0, "valley", field, taken)], [])


@pytest.mark.parametrize(
    ("topic", "payload", "reason"),
    [
        (LINE, b"", "not_json"),
        (LINE, b'{"current_a": 5', "not_json"),
        (LINE, b"\xff\xfe\x00", "not_json"),
        (LINE, b"500", "wrong_type"),
        (LINE, {"current_a": "500"}, "wrong_type"),
        (LINE, {"current_a": True}, "wrong_type"),
        (LINE, {"voltage_kv": [220]}, "wrong_type"),
        (LINE, {"current_a": 5, "time": True}, "wrong_type"),
        (BATCH, {"current_a": 5, "line": ["valley"]}, "wrong_type"),
        (LINE, b'{"current_a": NaN}', "not_finite"),
        (LINE, b'{"current_a": 1e999}', "not_finite"),
        (LINE, {"current_a": 10**400}, "out_of_range"),
        (LINE, {"air_temperature_c": 293.15}, "out_of_range"),
        (LINE, {"wind_speed_m_s": -3}, "out_of_range"),
        (LINE, {"wind_direction_deg": 999}, "out_of_range"),
        ("spanwatch/in/line/vally", {"current_a": 5}, "unknown_name"),
        (f"{LINE}/span/T7", {"current_a": 5}, "unknown_name"),
        (BATCH, {"current_a": 5}, "unknown_name"),
        (LINE, {"current_a": 5, "line": ODD_NAME}, "conflicting_names"),
        (LINE, {"wind_speed_m_s": 5, "station": "mast"}, "conflicting_names"),
        (LINE, {"current": 5}, "unknown_field"),
        ("spanwatch/in/lines/valley", {"current_a": 5}, "unknown_topic"),
        ("line/valley", {"current_a": 5}, "unknown_topic"),
        (f"{LINE}/span/", {"wind_speed_m_s": 5}, "unknown_topic"),
        ("spanwatch/in/station/mast", {"current_a": 5}, "misplaced_field"),
        (LINE, {"sag_m": 5}, "misplaced_field"),
        (LINE, {"voltage_kv": 220, "time": NINE, "issued": NINE}, "misplaced_field"),
        (LINE, {"current_a": 5, "time": "2026-07-01 09:00"}, "bad_time"),
        (LINE, {"current_a": 5, "time": 0}, "bad_time"),
        (LINE, {"current_a": 5, "time": NOW + 47 * 86_400, "issued": NOW}, "bad_time"),
        (LINE, {"current_a": 5, "time": NOW + 61}, "future"),
        (LINE, {"current_a": 5, "time": NOW + 61, "issued": None}, "future"),
        (LINE, {"current_a": 5, "time": NOW + 7200, "issued": NOW + 3600}, "future"),
        (LINE, {"current_a": 5, "issued": NOW}, "no_time"),
        (LINE, {"current_a": None}, "empty"),
        (LINE, [], "empty"),
    ],
)
def test_a_bad_message_gives_one_reason_and_no_reading(config, topic, payload, reason):
    assert decoded(config, topic, payload) == ([], [reason])


def test_a_bad_field_or_record_keeps_its_neighbours(config):
    payload = b'[{"current_a": 500, "wind_speed_m_s": NaN}, 7, {"span": "T9", "sag_m": 1}, {"span": "T1", "sag_m": 8}]'
    assert decoded(config, LINE, payload)[0] == [GOOD, (0, "valley T1", "sag_m", 8)]
    records = decode(config, LINE, payload)
    assert [(r.record, r.reason) for r in records.rejections] == [
        (0, "not_finite"),
        (1, "wrong_type"),
        (2, "unknown_name"),
    ]
    assert (records.records, records.undated) == (2, 2)


def test_a_bad_time_is_not_remembered_as_the_last_good_one(config):
    batch = [{"time": time, "current_a": 500} for time in (NINE, "soon", "soon", NINE)]
    assert decoded(config, LINE, batch) == ([GOOD, GOOD], ["bad_time", "bad_time"])


def test_firmware_quirks_do_not_cost_the_good_fields(config):
    assert decoded(config, LINE, b'\xef\xbb\xbf{"current_a": 500}\r\n\0') == ([GOOD], [])
    assert decoded(config, LINE, b'{"current_a": 500, "unit": "\xb0C"}') == ([GOOD], ["unknown_field"])


def test_a_retained_message_needs_its_own_time(config):
    retained = Arrival(NOW, NOW, None)
    assert decoded(config, LINE, {"current_a": 500}, retained) == ([], ["no_time"])
    assert decoded(config, LINE, {"current_a": 500, "time": NINE}, retained) == ([GOOD], [])


def test_a_forecast_may_lie_ahead(config):
    result = decoded(config, LINE, {"time": NOW + 3600, "issued": NINE, "wind_speed_m_s": 3})
    assert result == ([(3600, "valley", "wind_speed_m_s", 3, 0)], [])


def test_a_sender_cannot_backdate_its_arrival(config):
    assert decode(config, LINE, {"current_a": 5, "received": NOW - 999}).readings()["received"].tolist() == [NOW]


def test_a_misspelling_gets_a_suggestion(config):
    assert "Did you mean current_a?" in decode(config, LINE, {"curent_a": 5}).rejections[0].detail
    assert "Did you mean valley?" in decode(config, BATCH, {"line": "vally"}).rejections[0].detail


def test_the_size_limit(config):
    fits = b'{"current_a": 500}'.ljust(MAX_MESSAGE_BYTES)
    assert decoded(config, LINE, fits) == ([GOOD], [])
    assert decoded(config, LINE, fits + b" ") == ([], ["too_large"])
    assert decoded(config, LINE, [0] * (MAX_MESSAGE_RECORDS + 1)) == ([], ["too_large"])


def test_the_nesting_limit(config):
    def nested(depth):
        return b'{"current_a": 500, "x": ' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"

    assert decoded(config, LINE, nested(MAX_NESTING)) == ([GOOD], ["unknown_field"])
    assert decoded(config, LINE, nested(MAX_NESTING + 1)) == ([], ["too_large"])
    assert decoded(config, LINE, b"[" * 500_000) == ([], ["too_large"])
    brackets_in_text = json.dumps({"current_a": 500, "x": '\\"' + "[" * 99}).encode()
    assert decoded(config, LINE, brackets_in_text) == ([GOOD], ["unknown_field"])
