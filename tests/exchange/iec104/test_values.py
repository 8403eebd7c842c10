"""What a master reads."""

import struct
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.config.services.iec104 import Point
from spanwatch.exchange.iec104.asdu import tagged_time, time_tag
from spanwatch.exchange.iec104.quantities import CODES, output_quantities, point_values
from spanwatch.tables.dialect import find_zone
from tests.support.feed import BREEZE, unix
from tests.support.iec104 import Master, RawMaster, output
from tests.support.lines import line
from tests.support.paths import ROOT
from tests.support.servers import eventually

pytestmark = pytest.mark.server

QUANTITIES = output_quantities((15, 30, 60))
ADDRESS = {quantity: 70_000 + number for number, quantity in enumerate(QUANTITIES)}
EVERYTHING = [output(address, quantity) for quantity, address in ADDRESS.items()]


def named(values):
    return {quantity: values[address] for quantity, address in ADDRESS.items()}


def test_every_quantity_is_invalid_then_follows_the_cycles_and_lapses(serve):
    station = serve(*EVERYTHING)
    with Master(station.port) as master:
        before = named(master.interrogate())
        assert {each[1:3] for each in before.values()} == {(False, 13)}
        assert {name for name, each in before.items() if each.value} == CODES.keys()
        assert {before[name].value for name in CODES} == {-1}

        row = station.cycle(current_a=600.1, **BREEZE)["north"]
        master.wait_for(ADDRESS["heartbeat"])
        for values, type in ((named(master.spontaneous), 36), (named(master.interrogate()), 13)):
            assert {each[1:3] for each in values.values()} == {(True, type)}
            for name in set(QUANTITIES) - {*CODES, "heartbeat", "time_to_violation_s"}:
                assert values[name].value == pytest.approx(row[name], rel=2e-7), name
            assert (values["mode"].value, values["violation"].value) == (0, 0)
            assert values["time_to_violation_s"].value == 999_999

        beat = master.spontaneous[ADDRESS["heartbeat"]].value
        station.cycle(current_a=3000)
        master.wait_for(ADDRESS["heartbeat"], lambda each: each.value == beat + 1)
        values = named(master.spontaneous)
        assert values["violation"].value == 1
        assert 0 < values["time_to_violation_s"].value < 900

        station.clock.skipped = 156
        master.wait_for(ADDRESS["heartbeat"], lambda each: not each.is_valid)
        assert {name: each[:2] for name, each in named(master.spontaneous).items()} == {
            name: each[:2] for name, each in before.items()
        }
        assert named(master.interrogate())["firm_rating_a"][:2] == (0, False)


def test_a_fallback_rating_is_good_but_what_needs_a_current_is_not_and_a_stop_withdraws_it(serve):
    station = serve(*EVERYTHING)
    row = station.cycle()["north"]
    with Master(station.port) as master:
        values = named(master.interrogate())
        assert values["firm_rating_a"][:2] == (pytest.approx(row["firm_rating_a"]), True)
        assert (values["mode"][:2], values["current_stale"][:2]) == ((2, True), (1, True))
        assert not any(values[name].is_valid for name in ("firm_headroom_a", "violation", "time_to_violation_s"))
        station.call(station.exchange.leave)
        assert master.wait_for(ADDRESS["firm_rating_a"])[:2] == (0, False)
        assert not master.interrogate()[ADDRESS["firm_rating_a"]].is_valid


def test_the_time_tag_is_the_cycles_in_utc_in_any_local_zone(serve, local_zone):
    station = serve(output(0x030201, "static_rating_a"), common_address=0x0504)
    with RawMaster(station.port) as master:
        assert master.start()
        station.cycle()
        # Thursday 15 January 2026, 20:01:00.000
        assert master.receive() == bytes.fromhex("24 01 03 00 0405 010203 00004844 00 0000 01 14 8f 01 1a")


def test_a_master_that_ties_an_address_to_one_type_can_have_type_13_throughout(serve):
    station = serve(output(1, "static_rating_a"), time_tags=False)
    with Master(station.port) as master:
        station.cycle()
        assert master.wait_for(1) == master.interrogate()[1] == (800, True, 13)


def test_lines_of_another_shard_and_points_that_a_reload_removes_are_invalid(serve):
    names = ("north", "south", "east")
    rows = [output(number, line=name) for number, name in enumerate(names, start=1)]
    station = serve(*rows, lines=[line(name, spans=()) for name in names], shard="2/2")
    own = [names.index(name) + 1 for name in station.cycle()]
    assert 0 < len(own) < 3
    with Master(station.port) as master:
        assert [address for address, each in master.interrogate().items() if each.is_valid] == own
        station.call(station.exchange.switch_to, station.load(output(9, line=names[own[0] - 1])))
        assert master.wait_for(9)[:2] == (800, True)
        for values in (master.spontaneous, master.interrogate()):
            assert {address: each.value for address, each in values.items() if each.is_valid} == {9: 800}
            assert values.keys() == {1, 2, 3, 9}


def test_5000_points_reach_two_masters_while_a_third_stalls_and_a_slow_one_gets_the_newest(serve):
    lines = [line(f"L{number}", spans=(), static_rating_a=1000 + number) for number in range(1000)]
    quantities = ("firm_rating_a", "ampacity_a", "recourse_a", "static_rating_a", "heartbeat")
    rows = [
        output(10 * number + index, quantity, each.name)
        for number, each in enumerate(lines, start=1)
        for index, quantity in enumerate(quantities)
    ]
    ratings = {row["address"]: 999 + row["address"] // 10 for row in rows if row["quantity"] != "heartbeat"}
    station = serve(*rows, lines=lines, t1_s=120)
    with RawMaster(station.port) as slow, Master(station.port) as first, Master(station.port) as second:
        assert slow.start()
        station.cycle()
        for master in (first, second):
            eventually(lambda master=master: len(master.spontaneous) == 5000, "every point")
        for values in (first.spontaneous, second.spontaneous, first.interrogate()):
            assert sum(each.is_valid for each in values.values()) == 5000
            assert {address: values[address].value for address in ratings} == ratings
        assert station.metric("masters") == 3

        station.clock.skipped = 156
        first.wait_for(10, lambda each: not each.is_valid)
        for _ in range(12):  # its window
            slow.receive()
        qualities = {}
        while len(qualities) < 5000:
            slow.acknowledge()
            for address, _, quality, _ in struct.iter_unpack("<3sfB7s", slow.receive()[6:]):
                assert qualities.setdefault(address, quality) == 0x80


@given(st.integers(-500_000, 500_000))
def test_a_short_float_never_raises_a_rating_or_lowers_a_current(tenths):
    exact = tenths / 10
    points = [Point(1, "north", "firm_rating_a"), Point(2, "north", "current_a")]
    values = point_values(points, {"north": {"firm_rating_a": exact, "current_a": exact}}, 0)
    rating, current = struct.unpack("ff", struct.pack("ff", values[1][0], values[2][0]))
    assert exact - 0.004 < rating <= exact <= current < exact + 0.004


def test_the_summer_bit_settles_the_hour_that_comes_twice():
    tag, rome = (
        bytearray(time_tag(datetime(2026, 10, 25, 2, 30, 1, 500_000, UTC).timestamp())),
        find_zone("Europe/Rome"),
    )
    assert tagged_time(tag, rome) == unix("2026-10-25T01:30:01.5Z")
    tag[3] |= 0x80
    assert tagged_time(tag, rome) == unix("2026-10-25T00:30:01.5Z")


def test_the_manual_gives_each_status_its_number():
    page = (ROOT / "docs" / "iec104.md").read_text(encoding="utf-8")
    for quantity, names in CODES.items():
        (row,) = (row for row in page.splitlines() if row.startswith("| `") and f"`{quantity}`" in row.split("|")[1])
        words = [{False: "no", True: "yes"}.get(name, name) for name in names]
        assert ", ".join(f"{number} {word}" for number, word in enumerate(words)) in row
