"""Gateways' own topics and payloads."""

from math import pi

import pytest

from spanwatch.config.sources.units import UNITS, WIND_COMPONENTS
from spanwatch.telemetry.fields import FIELDS
from spanwatch.telemetry.messages import Arrival
from tests.support.readings import NINE, NOW, ODD_NAME, configured, decode, decoded, from_manual


@pytest.fixture
def through(tmp_path):
    def decode(mapping, payload, topic="gw"):
        names = "" if "line =" in mapping or "station =" in mapping else 'line = "valley"\n'
        own_topic = "" if "topic =" in mapping else 'topic = "gw"\n'
        return decoded(configured(tmp_path, f"[sources.gw]\n{own_topic}{names}{mapping}"), topic, payload)

    return decode


def values(result):
    assert result[1] == []
    return [reading[3] for reading in result[0]]


def test_every_field_can_be_mapped():
    assert set(UNITS) == {*FIELDS, *WIND_COMPONENTS} - {"doubtful"}


@pytest.mark.parametrize(
    ("field", "unit", "sent", "taken"),
    [
        ("air_temperature_c", "°F", 77, 25),
        ("air_temperature_c", "degF", -40, -40),
        ("conductor_temperature_c", "K", 353.15, 80),
        ("wind_speed_m_s", "km/h", 36, 10),
        ("wind_speed_m_s", "kt", 10, 5.144444),
        ("wind_speed_m_s", "MPH", 10, 4.4704),
        ("wind_speed_m_s", "ft/s", 10, 3.048),
        ("wind_direction_deg", "rad", pi, 180),
        ("wind_direction_deg", "gon", 100, 90),
        ("wind_direction_deg", "°", 100, 100),
        ("irradiance_w_m2", "kW/m2", 0.9, 900),
        ("current_a", "kA", -1.2, 1200),
        ("voltage_kv", "V", 231_000, 231),
        ("active_power_mw", "kW", -1500, -1.5),
        ("reactive_power_mvar", "kVAr", 2500, 2.5),
        ("tension_kn", "N", 28_000, 28),
        ("tension_kn", "daN", 2800, 28),
        ("tension_kn", "kgf", 1000, 9.80665),
        ("tension_kn", "lbf", 1000, 4.448222),
        ("sag_m", "ft", 30, 9.144),
        ("sag_m", "in", 100, 2.54),
    ],
)
def test_units(through, field, unit, sent, taken):
    assert values(through(f'span = "T1"\nfields.{field} = {{ read = "x", unit = "{unit}" }}', {"x": sent})) == [taken]


def test_scale_and_offset_come_before_the_unit(through):
    mapping = 'fields.air_temperature_c = { read = "x", scale = 0.1, offset = -23, unit = "°F" }'
    assert values(through(mapping, {"x": 1000})) == [25]


def test_an_offset_turns_a_direction_but_hides_no_failure(through):
    turned = 'fields.wind_direction_deg = { read = "x", offset = 180 }'
    assert values(through(turned, {"x": 270})) == [90]
    assert through(turned, {"x": 999}) == ([], ["out_of_range"])
    current_loop = 'fields.wind_direction_deg = { read = "x", scale = 22.5, offset = -90 }'
    assert through(current_loop, {"x": 0}) == ([], ["out_of_range"])


@pytest.mark.parametrize(
    ("u", "v", "taken", "reasons"),
    [
        (0, -36, [10, 0], []),
        (-36, 0, [10, 90], []),
        (10.8, 14.4, [5, 216.869898], []),
        (0, 0, [0], []),
        (None, 5, [], []),
        (-9999, 5, [], []),
        (9999, 5, [], ["out_of_range"]),
        (5, "broken", [], ["wrong_type"]),
    ],
)
def test_wind_components(through, u, v, taken, reasons):
    mapping = """missing = [-9999]
        fields.wind_u_m_s = { read = "u", unit = "km/h" }
        fields.wind_v_m_s = { read = "v", unit = "km/h" }"""
    readings, rejected = through(mapping, {"u": u, "v": v})
    assert ([reading[3] for reading in readings], rejected) == (taken, reasons)


@pytest.mark.parametrize("marker", [b"-9999", b'"-9999.0"', b'"n/a"', b"NaN", b"null", b'""', b"6553.5"])
def test_a_missing_marker_is_no_fault(through, marker):
    mapping = """missing = [-9999, "N/A", "NaN"]
        fields.current_a = { read = "i", scale = 2, missing = [6553.5] }
        fields.voltage_kv = "u" """
    assert values(through(mapping, b'{"u": 220, "i": ' + marker + b"}")) == [220]


@pytest.mark.parametrize(
    ("flag", "taken"), [("ok", [5]), (192, [5]), ("192", [5]), (True, [5]), (1, []), ("BAD", []), (None, [])]
)
def test_a_record_is_trusted_by_its_flag(through, flag, taken):
    mapping = 'quality = { read = "q", good = ["OK", 192, true] }\nfields.current_a = "i"'
    assert values(through(mapping, {"q": flag, "i": 5})) == taken


def test_a_bad_flag_drops_only_its_field(through):
    mapping = 'fields.current_a = { read = "i.v", quality = { read = "i.q", bad = [1] } }\nfields.voltage_kv = "u"'
    assert values(through(mapping, {"i": {"v": "garbage", "q": 1}, "u": 220})) == [220]
    assert values(through(mapping, {"i": {"v": 5}, "u": 220})) == [5, 220]


@pytest.mark.parametrize(
    ("mapping", "reason"),
    [
        ('fields.current_a = "amps"', "empty"),
        ('records = "items"\nfields.current_a = "i"', "empty"),
        ('quality = { read = "q", good = [0] }\nfields.current_a = "i"', "empty"),
        ('time = "ts"\nfields.current_a = "i"', "no_time"),
        ('issued = "run"\nfields.current_a = "i"', "no_time"),
        ('span = { read = "node" }\nfields.current_a = "i"', "unknown_name"),
    ],
)
def test_a_mistyped_path_is_never_silent(through, mapping, reason):
    assert through(mapping, {"i": 5, "time": NINE}) == ([], [reason])


def test_a_mapped_record_passes_the_same_checks(through):
    mapping = 'time = "t"\nfields = { current_a = "i", air_temperature_c = "air", sag_m = "sag" }'
    taken = [(0, "valley", "current_a", 5), (0, "valley", "doubtful", 1)]
    assert through(mapping, {"t": NOW, "i": 5, "air": 300, "sag": 9}) == (taken, ["out_of_range", "misplaced_field"])
    assert through(mapping, {"t": NOW, "i": True}) == ([], ["wrong_type"])
    assert through(mapping, {"t": NOW + 999, "i": 5}) == ([], ["future"])


@pytest.mark.parametrize(
    ("path", "payload"),
    [
        ("a.b[1].c", {"a": {"b": [{}, {"c": 5}]}}),
        ("a.b", {"a.b": 5}),
        ('a["x. y"]', {"a": {"x. y": 5}}),
        ("I [A]", {"I [A]": 5}),
        ("$.i", [{"i": 5}]),
        ("[1]", [0, 5]),
        ("[1]", [[0, 5]]),
    ],
)
def test_paths(through, path, payload):
    assert values(through(f"fields.current_a = '{path}'", payload)) == [5]


def test_local_dates_and_forecasts(through):
    mapping = """time = { date = "d", clock = "t" }
        issued = "run"
        timezone = "Europe/Rome"
        date_order = "day_first"
        fields.wind_speed_m_s = "w" """
    result = through(mapping, {"d": "01/07/2026", "t": "12:00", "run": "01/07/2026 10:00", "w": 3})
    assert result == ([(3600, "valley", "wind_speed_m_s", 3, -3600)], [])


def test_a_time_without_a_zone_names_the_source(tmp_path):
    config = configured(tmp_path, '[tables]\ntimezone = "UTC"\n[sources.gw]\ntopic = "gw"\nline = "valley"')
    (rejection,) = decode(config, "gw", {"time": "2026-07-01 09:00", "current_a": 5}).rejections
    assert "Set timezone" in rejection.detail
    assert rejection.detail.endswith("in [sources.gw].")


@pytest.mark.parametrize("payload", [b"0.64", b" +0.64\r\n", b'"0.64"', b"0,64", b"6.4e-1\0"])
def test_a_bare_number(tmp_path, payload):
    config = configured(tmp_path, from_manual("[sources.scada]"))
    assert decoded(config, "scada/BAY-7/current", payload) == ([(0, "valley", "current_a", 640)], [])


def test_bad_bare_numbers(tmp_path):
    config, topic = configured(tmp_path, from_manual("[sources.scada]")), "scada/BAY-7/current"
    assert decoded(config, topic, b"1,234") == ([], ["wrong_type"])
    assert decoded(config, topic, b"0.64 kV") == ([], ["wrong_type"])
    assert decoded(config, topic, b"0.64", Arrival(NOW, NOW, None)) == ([], ["no_time"])
    assert decoded(config, "scada/valley/current", b"0.64") == ([], ["unknown_name"])


def test_a_bare_number_follows_the_decimal_mark(through):
    assert values(through('decimal = ","\nfields.current_a = "$"', b"1.234")) == [1234]


def test_records_nested_in_a_payload(tmp_path):
    config = configured(tmp_path, from_manual("[sources.gateway]"))
    readings, rejected = decoded(config, "gateway/up", from_manual("nodes", "json").encode())
    expected = {"air_temperature_c": 24, "wind_speed_m_s": 3, "wind_direction_deg": 0}
    assert (readings, rejected) == ([(0, "valley T2", *item) for item in expected.items()], [])


def test_names_from_wildcards(through):
    mapping = 'topic = "gw/+/#"\nspan = { wildcard = 1 }\nline = { wildcard = 2 }\nfields.current_a = "$"'
    assert through(mapping, 5, "gw/T3/valley") == ([(0, "valley T3", "current_a", 5)], [])
    assert through(mapping, 5, "gw//valley") == ([], ["unknown_name"])
    mapping = 'topic = "gw/#"\nline = { wildcard = 1 }\nfields.current_a = "$"'
    assert through(mapping, 5, "gw/Süd/Ost %232") == ([(0, ODD_NAME, "current_a", 5)], [])


def test_tags_of_other_plant_can_be_ignored(through):
    mapping = 'line = { read = "tag", ids = { "L1.I" = "valley" }, ignore_other_ids = true }\nfields.current_a = "v"'
    assert values(through(mapping, [{"tag": "PUMP", "v": "on"}, {"tag": "L1.I", "v": 5}])) == [5]


def test_several_sources_share_a_topic(tmp_path):
    config = configured(
        tmp_path,
        f"""[sources]
        one = {{ topic = "bay/#", line = "valley", fields.current_a = "a" }}
        two = {{ topic = "bay/7", line = "{ODD_NAME}", fields.current_a = "b" }}
        own = {{ topic = "spanwatch/in/old", line = "valley", fields.current_a = "$" }}""",
    )
    assert [reading[1::2] for reading in decoded(config, "bay/7", {"a": 1, "b": 2})[0]] == [
        ("valley", 1),
        (ODD_NAME, 2),
    ]
    assert values(decoded(config, "bay/7", {"b": 2})) == [2]
    assert values(decoded(config, "spanwatch/in/old", 3)) == [3]
    assert values(decoded(config, "spanwatch/in/line/valley", {"current_a": 4})) == [4]


def test_a_payload_in_a_code_page(through):
    mapping = 'encoding = "cp1251"\nfields.current_a = "ток"'
    assert values(through(mapping, '{"ток": 5}'.encode("cp1251"))) == [5]
    assert through(mapping, b"\x98") == ([], ["not_json"])
