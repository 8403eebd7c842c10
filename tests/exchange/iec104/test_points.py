"""The settings, the points table, and the command that writes a first one."""

import pytest

from spanwatch.config.services.iec104 import Point
from spanwatch.daemon.service import Daemon
from spanwatch.errors import ServiceError
from spanwatch.exchange.iec104 import points
from spanwatch.exchange.iec104.points import first_points, with_points
from spanwatch.grid.load import load_config
from spanwatch.grid.shard import Shard
from tests.support.command import spanwatch
from tests.support.lines import line, load_setup, write_setup

HEADER = "address,line,quantity,direction,remote,scale\n"


def check(folder, rows="1,north,mode", **keys):
    (folder / "points.csv").write_text(HEADER + rows)
    return spanwatch("check", write_setup(folder, line(spans=()), iec104=keys))


def test_every_faulty_row_is_named_with_its_remedy(tmp_path):
    faults = {
        "1,north,ampacity_a": "duplicate of row 2. Give each",
        "0,north,mode": "address is 0, outside",
        "16777216,north,mode": "up to 16777215",
        "2.5,north,mode": "not a whole number",
        ",north,mode": "address is empty",
        "3,nrth,mode": "no such line. Did you mean north?",
        "4,,mode": "line is empty",
        "5,north,firm_ratng_a": "Did you mean firm_rating_a?",
        "6,north,firm_rating_45m_a": "not a quantity that can be sent",
        "7,north,critical_span": "not a quantity that can be sent",
        "8,north,voltage_kv": "Set direction to in.",
        "9,north,ampacity_a,in": "not a quantity that can come in",
        "10,north,current_a,both": "Write in or out.",
        "11,north,current_a,in,rtu": "there is no [iec104.remotes.rtu]",
        "12,north,mode,out,rtu": "an output has no remote",
        "13,north,ampacity_a,,,2": "only an input can be scaled",
        "14,north,current_a,in,,0": "scale is 0",
        "15,north,voltage_kv,in": "comes in already, in row 3",
        "16,north,": "quantity is empty",
    }
    outcome = check(tmp_path, "\n".join(["1,north,mode", "99,north,voltage_kv,in", *faults]))
    assert outcome.status == 2
    for number, words in enumerate(faults.values(), start=4):
        (fault,) = (each for each in outcome.err.splitlines() if each.startswith(f"points.csv, row {number} "))
        assert words in fault
    assert len(outcome.err.splitlines()) == len(faults)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"listen": "2404"}, "iec104.listen"),
        ({"common_address": 65535}, "at most 65534"),
        ({"points": "absent.csv"}, "spanwatch points"),
        ({"allow": ["ems.example"]}, "iec104.allow"),
        ({"certificate_file": "own.pem"}, "Set ca_file"),
        ({"ca_file": "ca.pem"}, "Set certificate_file"),
        ({"t1_s": 5}, "iec104.t2_s"),
        ({"k": 4}, "iec104.w"),
        ({"timezone": "Rome"}, "Did you mean Europe/Rome?"),
        ({"remotes": {"rtu": {"host": "127.0.0.1", "interrogation_s": 300}}}, "would go stale"),
    ],
)
def test_faulty_settings_are_refused(tmp_path, keys, words):
    outcome = check(tmp_path, **keys)
    assert outcome.status == 2
    assert words in outcome.err


def test_check_warns_of_what_would_stay_silent(tmp_path):
    outcome = check(tmp_path, listen="0.0.0.0:2404", remotes={"rtu": {"host": "127.0.0.1"}})
    assert outcome.status == 0
    assert "no master on another machine may connect" in outcome.err
    assert "no point comes from it" in outcome.err
    assert "it lists no point" in check(tmp_path, "").err


def test_without_the_extra_check_warns_and_run_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(points, "find_spec", lambda _: None)
    outcome = check(tmp_path)
    assert (outcome.status, '".[iec104]"' in outcome.err) == (0, True)
    with pytest.raises(ServiceError, match=r'pip install ".\[iec104\]"'):
        Daemon(load_config(tmp_path / "spanwatch.toml"), Shard())


def test_a_spreadsheets_table_is_read_and_stays_out_of_the_stored_copy(tmp_path):
    text = "Address;Line;Quantity;Direction;Scale\n1; north ;Firm Rating (A);;\n;;;;\n2,0;north;CURRENT_A;In;0,1\n"
    (tmp_path / "points.csv").write_text(text, encoding="utf-16")
    config = with_points(load_setup(tmp_path, iec104={}))
    assert config.iec104_points == (Point(1, "north", "firm_rating_a"), Point(2, "north", "current_a", True, "", 0.1))
    assert config.files == load_setup(tmp_path).files


@pytest.mark.parametrize(("flags", "tables"), [((), {}), (("--inputs",), {"delimiter": "tab", "encoding": "cp1252"})])
def test_the_first_table_reads_back_and_is_never_overwritten(tmp_path, flags, tables):
    lines = [line(name, spans=()) for name in ("007", "=Süd, 2")]
    path = write_setup(tmp_path, *lines, iec104={"points": "ems.csv"}, tables=tables, rating={"horizons_min": [10]})
    assert spanwatch("points", path, *flags).status == 0
    config = with_points(load_config(path))
    assert list(config.iec104_points) == first_points(config, bool(flags))
    assert {Point(101, "007", "firm_rating_a"), Point(209, "=Süd, 2", "firm_rating_10m_a")} < {*config.iec104_points}
    assert (Point(151, "007", "current_a", True) in config.iec104_points) == bool(flags)
    again = spanwatch("points", path)
    assert (again.status, "exists already" in again.err) == (2, True)
