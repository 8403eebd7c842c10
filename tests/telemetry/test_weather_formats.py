"""TOA5, EPW and TMY3 files, Parquet and data frames."""

import numpy as np
import pandas as pd
import pytest

from spanwatch.errors import InputError
from spanwatch.telemetry.files.reader import read_frame, read_recording
from tests.support.readings import NINE, configured, plain, read_file

TOA5 = """"TOA5","Ridge","CR310","77","CR310.Std.10","CPU:ridge.CR300","4","Minutes"
"TIMESTAMP","RECORD","AirTF_Avg","WS_mph_Max","WS_mph_Avg","Sun"
"TS","RN","Deg F","miles/hour","miles/hour","kW/m^2"
"","","Avg","Max","Avg","Smp"
"2026-07-01 10:00:00",0,77,20,10,0.8
"2026-07-01 10:10:00",1,"NAN",9,5,"NAN"
"""
EPW_HEAD = """LOCATION,Made up,-,XX,Test,000000,45.0,10.0,5.5,100
DESIGN CONDITIONS,1,Made up,,Heating,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,"an unclosed quotation mark
COMMENTS 2,
DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31
"""
TMY3 = """999999,"MADE UP, AIRPORT",XX,-7.0,45.0,-110.0,100
Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Wdir (degrees),Wspd (m/s)
07/01/1994,02:00,700,1,600,150,24.5,200,3.1
07/01/1994,03:00,-9900,?,-9900,-9900,25,-9900,-9900
"""


def brief(result):
    assert result[1] == []
    return [(time, field.partition("_w_m2")[0], value) for time, _, field, value in result[0]]


def hour_of_weather(time):
    suns = [
        (time - 3600, *sun) for sun in (("irradiance", 700), ("direct_irradiance", 600), ("diffuse_irradiance", 150))
    ]
    wind = [(time, "wind_direction_deg", 200), (time, "wind_speed_m_s", 3.1)]
    return [(time, "air_temperature_c", 24.5), *suns, *wind, (time + 3600, "air_temperature_c", 25)]


def test_toa5(tmp_path):
    readings, (notice,) = read_file(tmp_path, "a.dat", TOA5, 'timezone = "+01:00"')
    assert [(reading[0], reading[3]) for reading in readings] == [(0, 25), (0, 4.4704), (600, 2.2352)]
    assert 'ignoring the columns "RECORD", "WS_mph_Max"' in notice.replace(" (did you mean WS_mph_Avg?)", "")
    readings, _ = read_file(tmp_path, "a.dat", TOA5, 'timezone = "+01:00"\nfields.irradiance_w_m2 = "Sun"')
    assert readings == [(0, "valley", "irradiance_w_m2", 800)]


@pytest.mark.parametrize(
    ("text", "mapping", "message"),
    [
        (TOA5, "", "Set timezone"),
        (TOA5, 'fields.irradiance_w_m2 = { read = "Sun", unit = "W/m2" }', r'says "kW/m\^2", but unit is W/m²'),
        (TOA5.replace("Deg F", "Deg C"), 'timezone = "UTC"', "says both °C and °F"),
        (TOA5.replace("WS_mph_Max", "WS_mph"), "", "WS_mph and WS_mph_Avg could each be wind_speed_m_s"),
        (EPW_HEAD.replace("PERIODS,1,1", "PERIODS,1,4"), "", "several records an hour"),
    ],
    ids=["zone", "setting", "name", "two winds", "quarter hours"],
)
def test_what_a_file_leaves_open(tmp_path, text, mapping, message):
    with pytest.raises(InputError, match=message):
        read_file(tmp_path, "a.dat", text, mapping)


def test_epw(tmp_path):
    rest = "5,5,20,77777,9,999999999,0,0.05,0,88,0,0,0"
    rows = (
        f"1999,7,1,15,60,?9?9,24.5,10,40,100000,900,1400,300,700,600,150,0,0,0,0,200,3.1,{rest}\n"
        f"1999,7,1,16,60,?9?9,25,10,40,100000,900,1400,300,9999,9999,9999,0,0,0,0,999,999,{rest}\n"
    )
    assert brief(read_file(tmp_path, "a.epw", EPW_HEAD + rows, "year = 2026")) == hour_of_weather(1800)


def test_tmy3(tmp_path):
    assert brief(read_file(tmp_path, "a.csv", TMY3, "year = 2026")) == hour_of_weather(0)
    readings, (notice,) = read_file(tmp_path, "a.csv", TMY3, 'year = 2026\ntimezone = "America/Denver"')
    assert (readings[0][0], "has no effect, as the file's clock is at -07:00" in notice) == (0, True)


@pytest.fixture(params=["frame", "parquet"])
def typed(request, tmp_path):
    def read(frame, settings="", source=None):
        config = configured(tmp_path, settings)
        if request.param == "frame":
            recording = read_frame(frame, config, source)
        else:
            frame.to_parquet(tmp_path / "a.parquet")
            recording = read_recording(tmp_path / "a.parquet", config, source)
        return plain(config, recording.readings), [(each.record, each.reason) for each in recording.rejections]

    return read


def test_typed_columns(typed):
    frame = pd.DataFrame(
        {
            "line": pd.Categorical(["valley"] * 3),
            "span": ["T1", None, None],
            "current_a": pd.array([500, None, -9999], "Int64"),
            "air_temperature_f": np.array([68.9, np.inf, np.nan], "float32"),
            "issued": pd.to_datetime([None, None, None], utc=True),
            "doubtful": [None, None, True],
        },
        pd.date_range("2026-07-01 11:00", periods=3, freq="min", tz="Europe/Rome"),
    )
    first = [(0, "valley T1", "current_a", 500), (0, "valley T1", "air_temperature_c", 20.5)]
    expected = [*first, (120, "valley", "doubtful", 1)], [(2, "wrong_type")]
    assert typed(frame, "[tables]\nmissing = [-9999]") == expected
    assert typed(frame.reset_index(names="time"), "[tables]\nmissing = [-9999]") == expected


def test_times_without_a_zone_need_one(typed):
    frame = pd.DataFrame({"line": "valley", "current_a": [1.234]}, pd.to_datetime(["2026-07-01 11:00"]))
    assert typed(frame, '[tables]\ntimezone = "Europe/Rome"') == ([(0, "valley", "current_a", 1.234)], [])
    with pytest.raises(InputError, match=r"no offset from UTC\. Set timezone"):
        typed(frame)


def test_a_typed_table_through_a_mapping(typed):
    frame = pd.DataFrame(
        {"When": pd.to_datetime([NINE]), "Id": [7], "Wind (km/h)": [36], "From": ["SW"], "Good": [True]}
    )
    mapping = """[sources.s]
        time = "When"
        station = { read = "Id", ids = { 7 = "mast" } }
        quality = { read = "Good", good = [true] }
        fields = { wind_speed_m_s = "Wind (km/h)", wind_direction_deg = "From" }"""
    expected = [(0, "mast", "wind_speed_m_s", 10), (0, "mast", "wind_direction_deg", 225)]
    assert typed(frame.set_index("When"), mapping, "s") == (expected, [])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"amps": [1]}, "no row names any"),
        ({"time": [NINE], "line": "valley", "current_a": [[1, 2]]}, "cannot be read"),
    ],
)
def test_a_typed_table_that_holds_something_else(typed, columns, message):
    with pytest.raises(InputError, match=message):
        typed(pd.DataFrame(columns))


def test_mixed_objects_and_damaged_files(tmp_path):
    config = configured(tmp_path)
    recording = read_frame(pd.DataFrame({"time": NINE, "line": "valley", "current_a": [1.5, "off", None]}), config)
    assert (recording.readings["value"].tolist(), [each.record for each in recording.rejections]) == ([1.5], [2])
    (tmp_path / "a.parquet").write_bytes(b"PAR1\x15\x04" + bytes(50))
    with pytest.raises(InputError, match="not readable Parquet"):
        read_recording(tmp_path / "a.parquet", config)
