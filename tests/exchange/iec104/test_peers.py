"""Who may connect, and what becomes of junk, stalled peers and commands that were not configured."""

import random
import ssl

import pytest
import trustme

from tests.support.iec104 import Master, RawMaster, output, set_point
from tests.support.secure import trusting, write_identity

pytestmark = pytest.mark.server

INTERROGATION = "64 01 06 00 0100 000000 14"


@pytest.mark.parametrize(
    ("command", "cause", "reason"),
    [
        ("2d 01 06 00 0100 010000 01", 44, "type"),  # a single command, as to a breaker
        ("69 01 06 00 0100 000000 01", 44, "type"),  # reset the process
        ("c8 01 06 00 0100 010000 0102", 44, "type"),  # a private type
        ("0d 01 03 00 0100 020000 00001644 00", 44, "type"),  # a measured value
        ("64 01 03 00 0100 000000 14", 45, "cause"),
        ("32 01 03 00 0100 020000 00001644 00", 45, "cause"),
        ("64 01 06 00 0200 000000 14", 46, "station"),
        ("32 01 06 00 ffff 020000 00001644 00", 46, "station"),
        ("32 01 06 00 0100 010000 00001644 00", 47, "address"),  # a set-point to an output
        ("66 01 05 00 0100 090000", 47, "address"),
        ("32 01 86 00 0100 020000 00001644 00", 0x87, "not_taken"),  # marked as a test
        ("30 01 06 00 0100 020000 0040 00", 7, "not_taken"),  # normalised, with no scale
        ("3f 01 06 00 0100 020000 00001644 00 0000 81 14 8f 01 1a", 7, "not_taken"),  # an invalid time
        ("67 01 06 00 0100 000000 0000 01 14 8f 01 1a", 7, None),  # set the clock
        ("64 01 06 00 0100 000000 15", 7, None),  # a group
    ],
)
def test_a_command_comes_back_with_the_cause_of_its_refusal(serve, command, cause, reason):
    station, expected = serve(output(1), set_point(2)), bytearray.fromhex(command)
    expected[2] = 0x40 | cause
    with RawMaster(station.port) as master:
        assert master.start()
        assert master.ask(command) == expected
        assert master.ask(INTERROGATION)[2] == 7
    assert reason is None or station.metric("commands_refused_total", reason=reason) == 1
    assert station.sink.records == []


def test_a_broadcast_interrogation_a_read_and_a_test_are_answered(serve):
    station = serve(output(1, "static_rating_a"))
    station.cycle()
    with RawMaster(station.port) as master:
        assert master.start()
        assert master.ask("64 01 06 09 ffff 000000 14") == bytes.fromhex("64 01 07 09 0100 000000 14")
        assert master.receive() == bytes.fromhex("0d 01 14 09 0100 010000 00004844 00")
        assert master.receive() == bytes.fromhex("64 01 0a 09 0100 000000 14")
        assert master.ask("66 01 05 00 0100 010000") == bytes.fromhex("0d 01 05 00 0100 010000 00004844 00")
        assert master.ask("6b 01 06 00 0100 000000 3412 0000 01 14 8f 01 1a")[:3] == bytes.fromhex("6b 01 07")


def test_junk_ends_only_its_own_connection(serve, caplog):
    station, draw = serve(output(1), set_point(2)), random.Random(104)
    streams = [b"GET / HTTP/1.1\r\n\r\n", b"\x68\x01\x00", b"\x68\x04\xff\x00\x00\x00", b"\x68\x04\x01\x00\xfe\x00"]
    messages = ["64", "64 01 06 00 0100 000000", "32 01 06 00 0100 020000 0000", "32 02 06 00 0100 020000 00001644 00"]
    with Master(station.port) as master:
        for stream in (*streams, *(b"\0" + draw.randbytes(300) for _ in range(10))):
            with RawMaster(station.port) as peer:
                peer.socket.sendall(stream)
                assert peer.receive() is None
        for message in messages:
            with RawMaster(station.port) as peer:
                assert peer.start()
                assert peer.ask(message) is None
        with RawMaster(station.port) as peer:  # before STARTDT
            assert peer.ask("32 01 06 00 0100 020000 00001644 00") is None
        station.wait_for_metric("masters_lost_total", 5, reason="malformed")
        station.cycle()
        assert master.wait_for(1).is_valid
    assert station.sink.records == []
    assert caplog.text.count("invalid start identifier") == 1


def test_a_master_that_does_not_acknowledge_is_dropped(serve):
    station = serve(output(1), t1_s=0.3, t2_s=0.1)
    with RawMaster(station.port) as master:
        assert master.start()
        station.cycle()
        assert master.receive()
        assert master.receive() is None
    station.wait_for_metric("masters_lost_total", 1, reason="stalled")
    assert station.metric("masters") == 0


def test_a_standby_link_gets_nothing_until_it_starts_and_then_the_present_values(serve):
    station = serve(output(1))
    with RawMaster(station.port) as master:
        assert master.start()
        master.socket.sendall(bytes.fromhex("680413000000"))
        assert master.read(12) == bytes.fromhex("680401000000 680423000000")
        station.cycle()
        station.cycle()
        assert master.start()
        assert master.receive()[-5] == 2  # the minute of the second cycle


def test_the_allow_lists_and_the_limit_on_masters(serve):
    station = serve(set_point(2), allow=["127.0.0.0/30"], allow_set_points=["127.0.0.2"], max_masters=2)
    command = "32 01 06 00 0100 020000 00001644 00"
    with RawMaster(station.port, source="127.0.0.4") as stranger:
        assert not stranger.start()
    with RawMaster(station.port) as reader, RawMaster(station.port) as idle:
        assert reader.start()
        with RawMaster(station.port, source="127.0.0.2") as writer:
            assert writer.start()
            assert idle.receive() is None
            with RawMaster(station.port) as third:
                assert not third.start()
            assert (reader.ask(command)[2], writer.ask(command)[2]) == (0x47, 7)
    assert len(station.sink.records) == 1
    assert [station.metric("connections_refused_total", reason=why) for why in ("not_allowed", "too_many")] == [1, 1]


def test_tls_admits_only_a_master_with_a_certificate_from_the_authority(serve, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    write_identity(authority, "127.0.0.1", tmp_path / "own.pem", tmp_path / "key.pem")
    station = serve(output(1), ca_file="ca.pem", certificate_file="own.pem", key_file="key.pem")

    def is_served(signer, with_tls=True):
        context = trusting(authority)
        if signer:
            signer.issue_cert("ems").configure_cert(context)
        try:
            with RawMaster(station.port, context if with_tls else None) as master:
                return master.start() and master.ask(INTERROGATION)[2] == 7
        except ssl.SSLError:
            return False

    assert not is_served(None)
    assert not is_served(trustme.CA())
    assert not is_served(None, with_tls=False)
    assert is_served(authority)
