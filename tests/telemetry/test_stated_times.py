"""Formats, intervals, means, typical years and times of issue. Times are in seconds after 09:00Z on 1 July 2026."""

import csv

import pytest

from spanwatch.errors import InputError
from tests.support.command import spanwatch
from tests.support.readings import NINE, NOW, configured, decoded, from_manual, read_file, write_setup

AIR = 'fields.air_temperature_c = "T"\n'
UTC = AIR + 'timezone = "UTC"\n'
DAY = 86_400


def table(header, *rows):
    return f"{header},T\n" + "".join(f"{row},20\n" for row in rows)


def times(result):
    assert result[1] == []
    return [reading[0] for reading in result[0]]


@pytest.mark.parametrize(
    ("header", "rows", "time", "expected"),
    [
        ("t", ("2026070109", "2026070124"), 'read = "t", format = "%Y%m%d%H"', [0, 15 * 3600]),
        ("t", ("2607010900", "2607010910"), 'read = "t", format = "%y%m%d%H%M"', [0, 600]),
        ("t", ("20260701:0900", "20260701:1000"), 'read = "t"', [0, 3600]),
        ("t", ("1jul26 5:00:30.5PM +0800",), 'read = "t", format = "%d%b%y %I:%M:%S.%f%p %z"', [30.5]),
        ("d,h", ("2026-07-01,9", "2026-07-01,10"), 'date = "d", clock = "h"', [0, 3600]),
        (
            "y,j,c",
            ("2026,182,900", "2026,182,130", "2026,182,5"),
            'read = ["y", "j", "c"], format = "%Y %j %H%M"',
            [0, -27_000, -32_100],
        ),
        ("y,m,d,h", ("2026,7,1,9",), 'read = ["y", "m", "d", "h"], format = "%Y %m %d %H"', [0]),
    ],
)
def test_formats(tmp_path, header, rows, time, expected):
    mapping = f"{UTC}time = {{ {time} }}"
    assert times(read_file(tmp_path, "a.csv", table(header, *rows), mapping)) == expected
    if "clock" not in time:
        records = [dict(zip(header.split(","), row.split(","), strict=True), T=20) for row in rows]
        assert times(read_file(tmp_path, "a.json", records, mapping)) == expected


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
@pytest.mark.parametrize(
    ("stamps", "remedy"),
    [
        ((2026070109, 2026070110), 'format = "%Y%m%d%H"'),
        ((2607010900,), 'format = "%y%m%d%H%M"'),
        ((1907010900, 1907010910), 'format = "%y%m%d%H%M"'),
        (("182 900",), 'format = "%Y %j %H%M"'),
        (("2026-07-01 08:00-09:00",), "interval = true or interval = false"),
    ],
)
def test_what_is_ambiguous_names_its_setting(tmp_path, name, stamps, remedy):
    content = table("time", *stamps) if name == "a.csv" else [{"time": stamp, "T": 20} for stamp in stamps]
    with pytest.raises(InputError, match=remedy):
        read_file(tmp_path, name, content, UTC)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ('time = { format = "%Y%q" }', "%q is not a part of a time"),
        ('time = { format = "%Y%M%d%H%M" }', "The month is %m"),
        ('time = { format = "%j %H" }', "set the source's year"),
        ('time = { date = "d" }', "Give both date and clock"),
        ('time = { read = "t", date = "d", clock = "c" }', "says twice"),
        ('format = "%Y"', "the key belongs to a time"),
        ('issued = { at = "dawn" }', "is not a time"),
        ('files = "a"\nissued = { at = "arrival" }', "a file has no time of arrival"),
        (f'topic = "a"\nissued = "{NINE}"', "cannot all have one time of issue"),
        ('topic = "a"\nyear = 2026', "must keep their times"),
        ('means = { minutes = 60, fields = ["irradiance"] }', "Did you mean irradiance_w_m2"),
    ],
)
def test_faults_in_the_settings(tmp_path, mapping, message):
    with pytest.raises(InputError, match=message):
        configured(tmp_path, f"[sources.s]\n{mapping}")


def test_unix_time_in_a_zone(tmp_path):
    text, zone = table("time", int(NOW) + 7200), AIR + 'timezone = "Europe/Stockholm"\n'
    readings, (notice,) = read_file(tmp_path, "a.csv", text, zone)
    assert readings[0][0] == 7200
    assert "timezone in [sources.s] has no effect on Unix times" in notice
    assert times(read_file(tmp_path, "a.csv", text, zone + 'time = { format = "local_unix" }')) == [0]
    assert times(read_file(tmp_path, "a.csv", text, zone + 'time = { format = "unix" }')) == [7200]


@pytest.mark.parametrize(
    ("cells", "setting", "expected"),
    [
        (("11:00-11:15", "11:15-11:30", "23:45-00:00"), "", [0, 900, 45_900]),
        (("08:00-09:00", "09:00-10:00"), "", [-10_800, -7200]),
        (("11:00-11:30", "11:30-12:00"), "", [0, 1800]),
        (("11:00 - 12:00",), "", [0]),
        (("11:00 - 01.07.2026 11:15 (CET/CEST)",), "", [0]),
        (("11:00-12:00",), "interval = true", [0]),
        (("04:00-05:00",), "interval = false", [0]),
        (("02:00-07:00", "03:00-07:00"), "", [0, 3600]),
    ],
)
def test_an_interval_is_not_an_offset(tmp_path, cells, setting, expected):
    mapping = f'{AIR}timezone = "Europe/Berlin"\ndate_order = "day_first"\ntime = {{ {setting} }}'
    assert times(read_file(tmp_path, "a.csv", table("time", *(f"01.07.2026 {c}" for c in cells)), mapping)) == expected


def test_intervals_in_their_own_column_as_the_clocks_go_back(tmp_path):
    clocks = ("01:30-02:00", "02:00-02:30", "02:30-02:00", "02:00-02:30", "02:30-03:00", "03:00-03:30")
    mapping = AIR + 'timezone = "Europe/Berlin"\ntime = { date = "d", clock = "c" }'
    found = times(read_file(tmp_path, "a.csv", table("d,c", *(f"25.10.2026,{clock}" for clock in clocks)), mapping))
    assert [time - found[0] for time in found] == list(range(0, 10_800, 1800))


def test_intervals_where_they_cannot_be_read(tmp_path):
    cells = ("2026-07-01 08:00-09:00", "2026-07-01 09:00-10:00")
    with pytest.raises(InputError, match=r"seems to be an interval.*interval = true"):
        read_file(tmp_path, "a.json", [{"time": cell, "T": 20} for cell in cells], UTC)
    text = "time,line,current_a\n" + "".join(f"{cell},valley,1\n" for cell in cells)
    with pytest.raises(InputError, match=r"is an interval.*mapping"):
        read_file(tmp_path, "a.csv", text, more='[tables]\ntimezone = "UTC"\n')


@pytest.mark.parametrize("end", ["PT3H", "2026-07-01T12:00:00+00:00"])
def test_an_iso_interval_holds_for_each_of_its_hours(tmp_path, end):
    payload = {"run": "2026-07-01T06:00:00Z", "values": [{"valid": f"2026-07-01T09:00:00+00:00/{end}", "T": 20}]}
    readings, _ = read_file(tmp_path, "a.json", payload, AIR + 'records = "values"\ntime = "valid"\nissued = "$.run"')
    assert readings == [(hour * 3600, "valley", "air_temperature_c", 20, -10_800) for hour in range(3)]


@pytest.mark.parametrize("issued", [f'"{NINE}"', NINE, f'{{ at = "{NINE}" }}'])
def test_a_fixed_time_of_issue(tmp_path, issued):
    mapping, expected = f"{UTC}issued = {issued}", ([(3600, "valley", "air_temperature_c", 20, 0)], [])
    assert read_file(tmp_path, "a.csv", table("time", "2026-07-01T10:00"), mapping) == expected
    assert read_file(tmp_path, "a.json", {"time": "2026-07-01T10:00", "T": 20}, mapping) == expected


def test_parallel_lists_issued_on_arrival(tmp_path):
    config = configured(tmp_path, "[mqtt]\nrequire_time = true\n" + from_manual("[sources.model]"))
    hourly = {
        "time": ["2026-07-01T10:00", "2026-07-01T11:00"],
        "temperature_2m": [20, None],
        "wind_speed_10m": [18, 36],
    }
    payload = {"hourly_units": {"wind_speed_10m": "km/h"}, "hourly": hourly | {"shortwave_radiation": [None, 700]}}
    readings, rejected = decoded(config, "weather/valley", payload)
    assert rejected == []
    assert [(reading[0], *reading[3:]) for reading in readings] == [
        (3600, 20, 0),
        (3600, 5, 0),
        (7200, 10, 0),
        (5400, 700, 0),
    ]
    payload["hourly"]["wind_speed_10m"].pop()
    assert decoded(config, "weather/valley", payload) == ([], ["wrong_type"])


def test_a_measured_mean_holds_over_its_period_with_its_doubt(tmp_path):
    text = f"time,wind_speed_m_s,wind_direction_deg,air_temperature_c,current_a\n{NINE},2,90,20,1e9\n"
    readings, _ = read_file(tmp_path, "a.csv", text, 'means = { minutes = 10, fields = ["wind_speed_m_s"] }')
    assert {(reading[2], reading[0]) for reading in readings} == {
        *((field, -600) for field in ("wind_speed_m_s", "wind_direction_deg", "doubtful")),
        *((field, 0) for field in ("air_temperature_c", "doubtful")),
    }


def test_a_forecast_of_hourly_means_rates_as_its_instants_do(tmp_path):
    def rating_at_six(suns, setting):
        rows = [f"2026-07-01T0{4 + n}:00Z,25,1,90,{sun},2026-07-01T03:00Z" for n, sun in enumerate(suns)]
        header = "time,air_temperature_c,wind_speed_m_s,wind_direction_deg,irradiance_w_m2,issued"
        (tmp_path / "f.csv").write_text("\n".join([header, *rows]))
        path = write_setup(tmp_path, f'[forecast]\nhours = 4\n[sources.f]\nfiles = "f.csv"\nline = "valley"\n{setting}')
        assert spanwatch("replay", path, tmp_path / "f.csv", "--out", tmp_path / "out").status == 0
        rows = csv.DictReader((tmp_path / "out/forecast.csv").read_text().splitlines())
        return min(float(row["ampacity_a"]) for row in rows if row["line"] == "valley" and "T06:00" in row["valid"])

    instants, means = (50, 200, 350, 500, 650), (0, 125, 275, 425, 575)
    right = rating_at_six(instants, "")
    assert rating_at_six(means, "") > right + 10
    assert rating_at_six(means, 'means = { minutes = 60, fields = ["irradiance_w_m2"] }') == pytest.approx(right, abs=1)


def test_a_typical_year(tmp_path):
    text = table("d,c", "06/30/1993,24:00", "07/01/1981,01:00", "12/31/2004,24:00")
    mapping = UTC + 'time = { date = "d", clock = "c" }\n'
    with pytest.raises(InputError, match=r"typical year\. Put them into one with year = "):
        read_file(tmp_path, "a.csv", text, mapping)
    assert times(read_file(tmp_path, "a.csv", text, mapping + "year = 2026")) == [-32_400, -28_800, 184 * DAY - 32_400]
    _, (warning,) = read_file(tmp_path, "a.csv", text + "02/29/1984,01:00,20\n", mapping + "year = 2026")
    assert "set year to a leap year" in warning


def test_one_place_after_another_is_no_typical_year(tmp_path):
    rows = [f"2025-{day}T00:00Z,T{span}" for span in range(1, 6) for day in ("01-01", "06-30", "12-31")]
    assert len(times(read_file(tmp_path, "a.csv", table("time,span", *rows), AIR))) == 15


def test_a_header_too_far_down(tmp_path):
    with pytest.raises(InputError, match=r"only 200 rows may stand above the header\. Remove the rows above"):
        read_file(tmp_path, "a.csv", "note\n" * 205 + f"time,line,current_a\n{NINE},valley,1\n")
