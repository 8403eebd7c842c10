"""IEC 104 through a whole daemon: the journal, reloads, the stop and the port."""

import signal
import socket
import time

import c104
import pytest

from tests.support.daemon import Daemon, read_csv
from tests.support.feed import BREEZE
from tests.support.iec104 import Master, Rtu, output, set_point, station_table
from tests.support.servers import free_port
from tests.support.stored import published_and_replayed


def test_measurements_are_rated_and_replayed_a_reload_takes_the_table_and_a_stop_withdraws(tmp_path, broker, device):
    port, rtu = free_port(), Rtu({1: c104.Type.M_ME_TF_1})
    rows = output(1), output(2, "current_a"), set_point(3), set_point(1, remote="rtu")
    table = station_table(tmp_path, port, *rows, remotes={"rtu": {"host": "127.0.0.1", "port": rtu.port}})
    rtu.set(1, 300, spontaneous=False)
    with rtu, Daemon(tmp_path, broker.port, iec104=table) as daemon, Master(port) as master:
        daemon.wait_for_line(current_a=300)
        rtu.set(1, 400, time=time.time() - 100)  # from a slow clock
        daemon.wait_for_line(current_a=400)
        device.send("line/north", BREEZE | {"irradiance_w_m2": 0})
        assert master.send(3, 600)
        assert not master.send(3, 60_000)
        assert daemon.metric("readings_rejected_total", reason="out_of_range") == 1
        daemon.wait_for_line(current_a=600, mode="dynamic")
        assert master.wait_for(2, lambda each: each.value == 600).is_valid

        station_table(tmp_path, port, output(1, "no_such_thing"))
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_metric("config_last_reload_successful", 0)
        assert master.interrogate()[1].is_valid
        station_table(tmp_path, port, output(9, "ampacity_a"))
        daemon.process.send_signal(signal.SIGHUP)
        assert master.wait_for(9).value == pytest.approx(daemon.line()["ampacity_a"])
        assert not master.spontaneous[1].is_valid
        assert not master.send(3, 700)

        assert daemon.stop() == 0
        assert master.wait_for(9, lambda each: not each.is_valid).value == 0
    assert "Traceback" not in daemon.log()
    export = daemon.history()
    assert [float(row["current_a"]) for row in read_csv(export / "readings.csv") if row["current_a"]] == [300, 400, 600]
    published, replayed = published_and_replayed(export)
    assert published == replayed


def test_a_shards_own_port_is_in_use(tmp_path, broker):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        table = station_table(tmp_path, port - 1, output(1), port_per_shard=True)
        daemon = Daemon(tmp_path, broker.port, iec104=table, arguments=("--shard", "2/2"))
        try:
            assert daemon.launch().process.wait(60) == 1
        finally:
            daemon.stop()
    assert f"Cannot listen for IEC 104 on 127.0.0.1, port {port}: Address already in use" in daemon.log()
