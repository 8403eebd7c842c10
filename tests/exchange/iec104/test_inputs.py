"""Set-points from masters, and measured values from a remote station."""

import time
from datetime import UTC

import c104
import pytest
import trustme

from spanwatch.exchange.iec104.asdu import MEASURED_VALUES, Asdu, time_tag
from tests.support.iec104 import Master, RawMaster, Rtu, output, set_point
from tests.support.lines import line
from tests.support.secure import write_identity
from tests.support.servers import eventually, free_port

pytestmark = pytest.mark.server

SET_600 = "32 01 06 00 0100 020000 00001644 00"


def taken(station, quantity="current_a"):
    return [record[quantity] for record in station.sink.records if quantity in record]


def remote(port, **keys):
    return {"rtu": {"host": "127.0.0.1", "port": port, **keys}}


def test_set_points_of_each_type_are_scaled_and_a_selection_is_not_a_value(serve):
    rows = set_point(1, scale=1000), set_point(2, "voltage_kv", scale=0.5), set_point(3, "active_power_mw", scale=-800)
    station = serve(*rows, set_point(4, "reactive_power_mvar"))
    with Master(station.port) as master:
        assert master.send(1, 0.625)
        assert master.send(2, c104.Int16(450), c104.Type.C_SE_NB_1)
        assert master.send(3, c104.NormalizedFloat(-0.25), c104.Type.C_SE_NA_1)
        assert master.send(4, -30)
        assert not master.send(5, 1)
    with RawMaster(station.port) as master:
        assert master.start()
        assert master.ask("32 01 06 00 0100 010000 0000803f 80")[2] == 7
        assert master.ask("32 01 08 00 0100 010000 0000803f 80")[2] == 9
    assert [list(record.items())[-1] for record in station.sink.records] == [
        ("current_a", 625),
        ("voltage_kv", 225),
        ("active_power_mw", 200),
        ("reactive_power_mvar", -30),
    ]


def test_a_set_point_is_confirmed_only_once_it_is_durable(serve):
    station = serve(set_point(2), resumed=False)
    with RawMaster(station.port) as master:
        assert master.start()
        assert master.ask(SET_600)[2] == 0x47
        assert taken(station) == []

        station.call(station.has_resumed.set)
        station.call(station.sink.has_committed.clear)
        master.send(SET_600)
        assert master.ask("66 01 05 00 0100 090000")[0] == 0x66  # a later command's answer overtakes it
        station.call(station.sink.has_committed.set)
        assert [master.receive()[:3].hex() for _ in range(2)] == ["320107", "32010a"]

        station.sink.is_durable = False
        assert master.ask(SET_600)[2] == 0x47
    assert station.metric("commands_refused_total", reason="not_stored") == 1


def test_a_set_point_for_another_shards_line_is_refused(serve):
    names = ("north", "south", "east")
    rows = [set_point(number, line=name) for number, name in enumerate(names, start=1)]
    station = serve(*rows, lines=[line(name, spans=()) for name in names], shard="2/2")
    with Master(station.port) as master:
        confirmed = [name for number, name in enumerate(names, start=1) if master.send(number, 500)]
    assert confirmed == list(station.cycle()) == taken(station, "line") != list(names)


def test_the_highest_phase_counts_whichever_came_last_and_whatever_the_senders_clock_says(serve):
    station, now = serve(set_point(1), set_point(2), timezone="+02:00"), int(time.time())

    def send(address, amperes, seconds):
        number = amperes.to_bytes(2, "little", signed=True).hex()
        master.ask(f"3e 01 06 00 0100 0{address}0000 {number} 00 {time_tag(now + seconds + 7200).hex()}")
        master.receive()
        master.acknowledge()
        return station.sink.records[-1]["current_a"], station.sink.records[-1]["time"] - now

    with RawMaster(station.port) as master:
        assert master.start()
        assert send(1, -900, -1000) == (900, -1000)
        assert send(2, 500, -990) == (900, -990)
        assert send(2, 510, -100) == (510, -100)  # the other phase is stale
        assert send(2, 400, -110) == (400, -110)  # of the past
        assert send(2, 700, -105) == (700, -100)
        assert send(2, 600, 55)[1] <= time.time() - now


def test_measured_values_come_with_their_quality_and_their_time(serve):
    with Rtu({1: c104.Type.M_ME_TF_1, 2: c104.Type.M_ME_NC_1, 3: c104.Type.M_ME_NC_1}, common_address=7) as rtu:
        long_ago, lately = (int(time.time()) - age for age in (5000, 20))
        rtu.set(1, 500, time=long_ago, spontaneous=False)
        rtu.set(3, 1, spontaneous=False)
        rows = output(1), set_point(1, remote="rtu"), set_point(2, "voltage_kv", remote="rtu")
        station, began = serve(*rows, resumed=False, remotes=remote(rtu.port, common_address=7)), time.time()
        station.call(station.has_resumed.set)
        station.wait_for_metric("values_dropped_total", 1, reason="invalid")
        eventually(lambda: taken(station) == [500], "the interrogation")
        assert station.sink.records[0]["time"] >= began
        assert station.metric("remote_up", remote="rtu") == 1

        flags = {
            "not_topical": "NonTopical",
            "substituted": "Substituted",
            "blocked": "Blocked",
            "overflow": "Overflow",
        }
        for reason, flag in flags.items():
            rtu.set(1, 100, getattr(c104.Quality, flag))
            station.wait_for_metric("values_dropped_total", 1, reason=reason)
        rtu.set(2, 231)
        rtu.set(1, 450, time=lately)
        eventually(lambda: len(taken(station)) == 2, "the change")
        assert (taken(station), taken(station, "voltage_kv")) == ([500, 450], [231])
        assert station.sink.records[-1]["time"] == lately


def test_a_steady_value_is_asked_for_again_also_after_an_outage(serve):
    with Rtu({1: c104.Type.M_ME_NC_1}) as rtu:
        rtu.set(1, 500, spontaneous=False)
        station = serve(set_point(1, remote="rtu"), remotes=remote(rtu.port, interrogation_s=0.1))
        eventually(lambda: taken(station)[:3] == [500] * 3, "three interrogations")
        rtu.server.stop()
        station.wait_for_metric("remote_up", 0, remote="rtu")
        rtu.set(1, 600, spontaneous=False)
        rtu.server.start()
        eventually(lambda: taken(station)[-1] == 600, "the link to return")


def test_a_remote_with_another_common_address_is_not_up(serve, caplog):
    with Rtu({1: c104.Type.M_ME_NC_1}, common_address=7) as rtu:
        station = serve(set_point(1, remote="rtu"), remotes=remote(rtu.port))
        eventually(lambda: "Check common_address" in caplog.text, "the warning")
        assert station.metric("remote_up", remote="rtu") == 0


@pytest.mark.parametrize("name", ["127.0.0.1", "other.example"])
def test_a_remote_over_tls_must_have_the_hosts_name(serve, tmp_path, caplog, name):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    write_identity(authority, name, tmp_path / "own.pem", tmp_path / "key.pem")
    files = {"ca_file": "ca.pem", "certificate_file": "own.pem", "key_file": "key.pem"}
    # The station is its own remote.
    rows = output(1, "static_rating_a"), set_point(1, remote="rtu")
    station = serve(*rows, resumed=False, listen=f"127.0.0.1:{port}", remotes=remote(port, **files), **files)
    station.cycle()
    station.call(station.has_resumed.set)
    eventually(lambda: taken(station) or "certificate verify failed" in caplog.text, "the handshake")
    assert taken(station) == ([800] if name == "127.0.0.1" else [])


def test_a_sequence_has_one_address_for_all_its_values():
    message = Asdu.parse(bytes.fromhex("0b 83 14 00 0100 ff0000 0100 00 feff 80 0300 00"))
    values = [(each.address, each.number, each.qualifier) for each in message.measurements(MEASURED_VALUES[11], UTC)]
    assert values == [(255, 1, 0), (256, -2, 0x80), (257, 3, 0)]
