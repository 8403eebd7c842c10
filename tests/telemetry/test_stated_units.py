"""Units that a reading's header, key or text states."""

import pytest

from spanwatch.errors import InputError
from tests.support.readings import NINE, configured, decode, decoded, read_file

WIND = "fields.wind_speed_m_s"


def values(result):
    assert result[1] == []
    return [reading[3] for reading in result[0]]


@pytest.mark.parametrize(
    ("header", "more", "taken"),
    [
        ("Wind Speed (mph)", "", 4.4704),
        ("Wind Speed (mph)", ', unit = "MPH"', 4.4704),
        ("wind_avg_km_h", "", 2.777778),
        ("Wind (mph)", ", scale = 0.447", 4.47),
        ("Wind (mph)", ', scale = 0.1, unit = "mph"', 0.44704),
        ("Wind (0.1 m/s)", ", scale = 0.1", 1),
        ("Wind (mph)", ", ignore_stated_unit = true", 10),
        ("Wind (avg)", "", 10),
    ],
)
def test_a_mapped_name_gives_the_unit(tmp_path, header, more, taken):
    mapping = f'{WIND} = {{ read = "{header}"{more} }}'
    assert values(read_file(tmp_path, "a.csv", f"time,{header}\n{NINE},10\n", mapping)) == [taken]
    assert values(read_file(tmp_path, "a.json", {"time": NINE, header: 10}, mapping)) == [taken]


@pytest.mark.parametrize(
    ("header", "mapping", "message"),
    [
        ("Wind (mph)", 'read = "Wind (mph)", unit = "km/h"', 'says "mph", but unit is km/h'),
        ("Wind (mph)", 'read = "#2", unit = "m/s"', r'a.csv, column "Wind \(mph\)".*but unit is m/s'),
        ("Wind (mph)", 'read = "Wind (mph)", scale = 0.1', 'Set unit = "mph" or unit = "m/s"'),
        ("T (°F)", 'read = "T (°F)"', "a unit of temperature, not of speed"),
        ("Wind (Bft)", 'read = "Wind (Bft)"', "not a known unit of speed"),
        ("Wind (ft/min)", 'read = "Wind (ft/min)"', "not a known unit of speed"),
        ("Wind (0.1 m/s)", 'read = "Wind (0.1 m/s)"', "give its scale and unit"),
        ("Wind (mph)", 'read = "Wind (m/s)"', "there is no column"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(tmp_path, header, mapping, message):
    with pytest.raises(InputError, match=message):
        read_file(tmp_path, "a.csv", f"time,{header}\n{NINE},10\n", f"{WIND} = {{ {mapping} }}")


def test_conversions_that_were_written_by_hand_still_hold(tmp_path):
    mapping = """fields.air_temperature_c = { read = "T (K)", offset = -273.15 }
        fields.current_a = [{ read = "I (A)", unit = "kA" }, { read = "I (C)", unit = "kA" }]
        fields.active_power_mw = { read = "P (kW)", scale = -0.001 }
        fields.voltage_kv = "U_phase_V" """
    text = f"time,T (K),I (A),I (C),P (kW),U_phase_V\n{NINE},300,0.5,0.6,-2000,220\n"
    assert values(read_file(tmp_path, "a.csv", text, mapping)) == [26.85, 500, 600, 2, 220]


def test_a_fields_key_gives_the_unit(tmp_path):
    assert values(read_file(tmp_path, "a.csv", f"time,T\n{NINE},77\n", 'fields.air_temperature_f = "T"')) == [25]
    with pytest.raises(InputError, match="the key and its unit differ"):
        configured(tmp_path, '[sources.s]\nfields.air_temperature_f = { read = "T", unit = "K" }')


@pytest.mark.parametrize("mapping", [None, "missing = [-9999]"])
def test_standard_names_in_other_units(tmp_path, mapping):
    record = {"time": NINE, "line": "valley", "air_temperature_f": 140, "wind_speed_mph": 10}
    header = "time,line,Air Temperature (°F),wind_speed_mph"
    table = f"{header}\n{NINE},valley,140,10\n{NINE},valley,-9999,\n".replace(",line", "" if mapping else ",line")
    table = table.replace(",valley", "") if mapping else table
    assert values(read_file(tmp_path, "a.json", record, mapping)) == pytest.approx([60, 4.4704])
    assert values(read_file(tmp_path, "a.csv", table, mapping, "[tables]\nmissing = [-9999]\n")) == [60, 4.4704]


def test_other_units_over_mqtt(tmp_path):
    config, topic = configured(tmp_path), "spanwatch/in/line/valley"
    readings = decoded(config, topic, {"air_temperature_f": 77, "wind_speed_knots": 10, "current_ka": [0.5, 0.6]})
    assert values(readings) == [25, 5.144444, 500, 600]
    assert decoded(config, topic, {"air_temperature_f": 150})[1] == ["out_of_range"]
    assert decoded(config, topic, {"air_temperature_f": "hot"})[1] == ["wrong_type"]
    both = decoded(config, topic, {"air_temperature_f": 50, "air_temperature_c": 25})
    assert both == ([(0, "valley", "air_temperature_c", 25)], ["unknown_field"])
    (rejection,) = decode(config, topic, {"wind_speed_kg": 1}).rejections
    assert "not of speed. Choose from m/s, km/h" in rejection.detail


@pytest.mark.parametrize(
    ("speed", "direction", "taken"),
    [("7 mph", "SW", [3.12928, 225]), ("5 to 10 mph", "north-northwest", [2.2352, 337.5]), ("36km/h", "VRB", [10])],
)
def test_wind_in_words(tmp_path, speed, direction, taken):
    mapping = f'{WIND} = "speed"\nfields.wind_direction_deg = "from"'
    assert values(read_file(tmp_path, "a.json", {"time": NINE, "speed": speed, "from": direction}, mapping)) == taken
    assert values(read_file(tmp_path, "a.csv", f"time,speed,from\n{NINE},{speed},{direction}", mapping)) == taken


def test_text_that_contradicts_the_setting(tmp_path):
    with pytest.raises(InputError, match='says "km/h", but unit is mph'):
        read_file(tmp_path, "a.json", {"time": NINE, "w": "7 km/h"}, f'{WIND} = {{ read = "w", unit = "mph" }}')


@pytest.mark.parametrize(
    ("payload", "records", "read"),
    [
        ({"time": NINE, "w": 36, "wUnit": "km/h"}, "", "w"),
        ({"time": NINE, "w": {"unitCode": "wmoUnit:km_h-1", "value": 36}}, "", "w.value"),
        ({"time": NINE, "w": {"unit": "RTU 4", "value": 10}}, "", "w.value"),
        ({"w": {"uom": "wmoUnit:km_h-1", "values": [{"time": NINE, "value": 36}]}}, "w.values", "value"),
        ({"hourly_units": {"w": "km/h"}, "hourly": {"time": [NINE], "w": [36]}}, "hourly", "w"),
    ],
)
def test_a_payload_names_the_unit_beside_the_value(tmp_path, payload, records, read):
    mapping = f'{WIND} = "{read}"\n' + (f'records = "{records}"' if records else "")
    assert values(read_file(tmp_path, "a.json", payload, mapping)) == [10]


def test_a_column_of_units(tmp_path):
    text = f"time,Value,Unit\n{NINE},36,km/h\n{NINE},2,m/s\n"
    assert values(read_file(tmp_path, "a.csv", text, f'{WIND} = "Value"')) == [10, 2]


def test_values_packed_into_one_cell(tmp_path):
    text = f'time,WND,TMP\n{NINE},"250,1,N,0046,1","+0187,1"\n{NINE},"999,9,C,0000,1","+0999,3"\n'
    with pytest.raises(InputError, match=r"column TMP: .*holds several values\. Set the field's part"):
        read_file(tmp_path, "a.csv", text, 'fields.air_temperature_c = { read = "TMP", scale = 0.1 }')
    mapping = f"""{WIND} = {{ read = "WND", part = 4, scale = 0.1 }}
        fields.wind_direction_deg = {{ read = "WND", part = 1, missing = [999] }}
        [sources.s.fields.air_temperature_c]
        read = "TMP"
        part = 1
        scale = 0.1
        quality = {{ read = "TMP", part = 2, good = [1, 5] }}"""
    assert values(read_file(tmp_path, "a.csv", text, mapping)) == [4.6, 250, 18.7, 0]
