"""Files of readings: standard, mapped and exported."""

import json
from datetime import datetime

import openpyxl
import pytest

from spanwatch.errors import InputError
from spanwatch.grid.load import load_config
from spanwatch.studies.replay.cycles import replay
from spanwatch.telemetry.fields import FIELDS
from tests.support.readings import NINE, NOW, ODD_NAME, configured, plain

LOGGER = '[sources.logger]\nfiles = "log*"\ntimezone = "Europe/Rome"\n'
AMPS = '[sources.load]\ntime = "t"\nline = "valley"\nfields.current_a = "amps"\n'


@pytest.fixture
def read(tmp_path):
    def read_file(text, settings="", name="log.csv", through=""):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        config = configured(tmp_path, settings)
        (recording,) = replay(config, [f"{through}{tmp_path / name}"]).recordings
        return plain(config, recording.readings), [(r.record, r.reason) for r in recording.rejections]

    return read_file


def current(value, after=0):
    return after, "valley", "current_a", value


def test_bad_cells_are_listed_once_by_row(read):
    rows = [f"{NINE},valley,1,hot", "noon,valley,2,", f"{NINE},vally,3,", f"{NINE},valley,x,", f"{NINE},valley,,"]
    result = read("\n".join(["time,line,current_a,air_temperature_c", *rows, ",valley,4,"]))
    assert result == (
        [current(1)],
        [(2, "wrong_type"), (3, "bad_time"), (4, "unknown_name"), (5, "wrong_type"), (7, "no_time")],
    )


def test_a_marker_in_a_standard_file_is_no_fault(read):
    text = f"time,line,current_a\n{NINE},valley,-9999\n{NINE},valley,1\n"
    assert read(text, "[tables]\nmissing = [-9999]") == ([current(1)], [])


def test_an_early_time_is_not_parsed_twice(read):
    text = "time,line,current_a\n1970-01-01T10:00:00Z,valley,1\n"
    assert read(text, '[tables]\ntimezone = "UTC"') == ([current(1, 36_000 - NOW)], [])


@pytest.mark.parametrize("name", ["log.jsonl", "log.txt"])
def test_json_lines(read, name):
    record = json.dumps({"time": NINE, "line": "valley", "current_a": 1})
    text = f'\ufeff{record}\r\n\r\n{{"time": 1e300}}\r\n[{record}, {record}]\r\n{record[:20]}'
    assert read(text, name=name) == ([current(1)] * 3, [(3, "unknown_name"), (5, "not_json")])


def test_one_json_document(read):
    record = {"time": NINE, "line": "valley", "current_a": 1}
    assert read(json.dumps([record, 5], indent=2), name="log.json") == ([current(1)], [(2, "wrong_type")])
    assert read(json.dumps(record, indent=2), name="log.json") == ([current(1)], [])
    with pytest.raises(InputError, match=r"not JSON .*line 5"):
        read(json.dumps([record], indent=2)[:-12], name="log.json")


def test_json_is_unicode_whatever_the_tables_are(read):
    text = json.dumps({"time": NINE, "line": ODD_NAME, "current_a": 1}, ensure_ascii=False)
    assert read(text, '[tables]\nencoding = "cp1250"', "log.jsonl") == ([(0, ODD_NAME, "current_a", 1)], [])


def test_a_loggers_table(read):
    mapping = """station = { read = "Id", ids = { 007 = "mast" } }
        time = { date = "Datum", clock = "Zeit" }
        date_order = "day_first"
        missing = [-9999, "ERR"]
        quality = { read = "Status", bad = ["ERR"] }
        fields.air_temperature_c = { read = "Luft °F", unit = "°F", missing = ["OFF"] }
        fields.wind_speed_m_s = { read = "Wind", unit = "km/h", quality = { read = "WQ", good = [0] } }"""
    text = """Mast 7
        Datum;Zeit;Id;Status;Luft °F;Wind;WQ
        01.07.2026;11:00;007;;77,0;7,2;0,0
        01.07.2026;11:01;007;ERR;50,0;3,6;0
        01.07.2026;11:02;007;;off;3,6;2
        01.07.2026;11:03;007;;-9999,0;ERR;0
        01.07.2026;11:04;008;;77,0;;
        01.07.2026;11:05;007;;warm;3,6;0
        01.07.2026;;007;;77,0;;"""
    taken = [(0, "mast", "air_temperature_c", 25), (0, "mast", "wind_speed_m_s", 2), (300, "mast", "wind_speed_m_s", 1)]
    rejected = [(7, "unknown_name"), (8, "wrong_type"), (9, "bad_time")]
    assert read(text.encode("cp1252"), LOGGER + mapping, "LOG_7.CSV") == (taken, rejected)


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["When", "Load", "Valid"])
    book.active.append([datetime.fromisoformat("2026-07-01 11:00"), 1.234, True])
    book.active.append([datetime.fromisoformat("2026-07-01 11:01"), 1.5, False])
    book.save(tmp_path / "book")
    mapping = """line = "valley"
        time = "When"
        quality = { read = "Valid", good = [true] }
        fields.current_a = { read = "Load", unit = "kA" }"""
    assert read((tmp_path / "book").read_bytes(), LOGGER + mapping, "log.xlsx") == ([current(1234)], [])


def test_what_a_mapping_leaves_out_keeps_its_standard_name(read):
    text = "time,issued,span,wind_speed_m_s\n2026-07-01 11:00,,T1,1\n2026-07-01 12:00,2026-07-01 11:00,,2\n"
    taken = [(0, "valley T1", "wind_speed_m_s", 1), (3600, "valley", "wind_speed_m_s", 2, 0)]
    assert read(text, LOGGER + 'line = "valley"') == (taken, [])


def test_a_forecast_without_its_issue_time_is_no_measurement(read):
    text = f"time,run,current_a\n{NINE},{NINE},1\n{NINE},,2\n"
    assert read(text, LOGGER + 'line = "valley"\nissued = "run"') == ([(*current(1), 0)], [(3, "no_time")])


def test_a_shift_moves_a_forecast_with_its_issue_time(read):
    text = f"time,issued,line,current_a\n{NINE},,valley,1\n{NINE},{NINE},valley,2\n"
    assert read(text, LOGGER + "shift_days = 0.5") == ([current(1, 43_200), (*current(2, 43_200), 43_200)], [])


def test_a_file_without_a_header(read):
    mapping = 'line = "valley"\ntime = "#1"\nfields.current_a = "#3"'
    assert read("2026-07-01 11:00,9,1\n2026-07-01 11:01,9,2\n", LOGGER + mapping) == ([current(1), current(2, 60)], [])


def test_one_row_a_quantity_through_the_repeated_hour(read):
    mapping = """station = "mast"
        fields.air_temperature_c = { read = "value", when = { what = "air" } }
        fields.wind_speed_m_s = { read = "value", when = { what = "wind" } }"""
    clocks = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    rows = [f"2026-10-25 {clock},{what},{value}" for what, value in (("air", 9), ("wind", 2)) for clock in clocks]
    readings, rejected = read("\n".join(["time,what,value", *rows]), LOGGER + mapping)
    assert rejected == []
    assert [(r[0] - readings[0][0], r[2], r[3]) for r in readings] == [
        (1800 * step, *what) for what in (("air_temperature_c", 9), ("wind_speed_m_s", 2)) for step in range(6)
    ]


def test_a_column_for_each_line(tmp_path):
    config = configured(
        tmp_path,
        f"""[sources]
        one = {{ files = "log*", line = "valley", fields.current_a = "a" }}
        two = {{ files = ["x", "*.csv"], line = "{ODD_NAME}", fields.current_a = "b" }}""",
    )
    (tmp_path / "log.csv").write_text(f"time,a,b\n{NINE},1,2\nnever,1,2\n")
    result = replay(config, [tmp_path / "log.csv"])
    assert plain(config, result.readings) == [current(1), (0, ODD_NAME, "current_a", 2)]
    (warning,) = result.warnings()
    assert "1 rejected as bad_time, in row 3" in warning


def test_mapped_json_reports_a_path_that_never_occurs(tmp_path):
    config = configured(tmp_path, AMPS + 'files = "*.json"\nrecords = "data"\nfields.voltage_kv = "volts"')
    (tmp_path / "a.json").write_text(json.dumps({"data": [{"t": NINE, "amps": "1", "kv": 220}]}, indent=1))
    result = replay(config, [tmp_path / "a.json"])
    assert plain(config, result.readings) == [current(1)]
    assert list(result.warnings()) == ["a.json: no record holds volts. Check fields.voltage_kv in [sources.load]."]


def test_a_source_is_picked_by_name(read):
    assert read(f"t,amps\n{NINE},1\n", AMPS + LOGGER, through="load=") == ([current(1)], [])
    with pytest.raises(InputError, match=r"there is no source lod\. Did you mean load"):
        read(f"t,amps\n{NINE},1\n", AMPS, through="lod=")
    with pytest.raises(InputError, match="a file cannot give"):
        read("1", '[sources.gw]\ntopic = "a/+"\nline = { wildcard = 1 }', through="gw=")


def test_a_file_may_have_an_equals_sign_in_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "load=1.csv").write_text(f"time,line,current_a\n{NINE},valley,1\n")
    assert len(replay(configured(tmp_path, AMPS), ["load=1.csv"]).readings) == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.csv", f"t,amps\n{NINE},1"), ("a.csv", f"time,amps\n{NINE},1"), ("a.jsonl", '{"t": 1, "amps": 1}')],
)
def test_a_file_that_fits_nothing_says_how_to_map_it(read, name, text):
    with pytest.raises(InputError, match=rf'\[sources.NAME\] table with files = "{name}".*NAME=FILE'):
        read(text, AMPS, name)


def test_a_missing_column_names_its_key(read):
    with pytest.raises(InputError, match=r'no column "amps"\. Correct sources.load.fields.current_a.*"ampz"'):
        read(f"t,ampz\n{NINE},1\n", AMPS, through="load=")


def test_an_ambiguous_date_names_the_source(read):
    with pytest.raises(InputError, match=r"date_order.* in \[sources.logger\]"):
        read("time,line,current_a\n01/07/2026 11:00,valley,1\n", LOGGER)


EXPORT_COLUMNS = ("time", "line", "span", "station", *FIELDS, "issued", "received")
CONTRARY = '[tables]\ndecimal = ","\nencoding = "cp1250"\nmissing = [1.234]\n' + AMPS + 'files = "*"\ndelimiter = ";"'


def exported(folder, *rows):
    lines = [EXPORT_COLUMNS, *([row.get(column, "") for column in EXPORT_COLUMNS] for row in rows)]
    (folder / "readings.csv").write_text("".join(",".join(cells) + "\n" for cells in lines), encoding="utf-8")
    configured(folder)
    for table in (folder / "towers.csv", folder / "stations.csv"):
        table.write_text(table.read_text().replace(",", ";").replace(".", ","))
    return folder / "readings.csv"


def load_contrary(folder):
    path = folder / "spanwatch.toml"
    path.write_text(path.read_text("utf-8") + CONTRARY, "utf-8")
    return load_config(path)


def test_an_export_is_read_plainly_whatever_the_settings(tmp_path):
    late = {"time": NINE, "line": ODD_NAME, "current_a": "1.234", "received": "2026-07-01T09:03:00Z"}
    path = exported(tmp_path, late, {"time": "2026-07-01T09:01:00Z"}, {"time": "2026-07-01T09:05:00Z"})
    config = load_contrary(tmp_path)
    result = replay(config, [path])
    assert plain(config, result.readings) == [(0, ODD_NAME, "current_a", 1.234)]
    assert result.readings["received"].tolist() == [NOW + 180]
    assert (result.first, result.last, list(result.warnings())) == (NOW + 60, NOW + 300, [])


def test_an_export_without_readings_still_has_its_cycles(tmp_path):
    path = exported(tmp_path, {"time": NINE}, {"time": "2026-07-01T09:02:00Z"})
    assert [snapshot.time - NOW for snapshot in replay(load_contrary(tmp_path), [path])] == [0, 60, 120]
