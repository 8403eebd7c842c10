"""Who can evict whom in the shipped Mosquitto example."""

import socket
import ssl

import pytest

from tests.support.secure import ExampleBroker, trusting
from tests.support.servers import eventually


@pytest.fixture
def example(tmp_path):
    with ExampleBroker(tmp_path) as server:
        yield server


def as_daemon(example):
    return example.device("spanwatch", "spanwatch-a", example.daemon_port, example.authority)


def test_two_consumers_with_one_user_name_both_get_the_ratings(example):
    def consumer(client_id):
        return example.device("control-room", client_id, example.consumer_port, example.consumer_authority)

    with consumer("desk-1") as first, consumer("desk-2") as second, as_daemon(example) as daemon:
        first.subscribe("spanwatch/out/#")
        second.subscribe("spanwatch/out/#")
        daemon.client.publish("spanwatch/out/line/valley", b"{}", qos=1)
        eventually(lambda: first.received and second.received, "both to get the rating")
        assert "already connected" not in example.log()


def test_a_device_with_a_daemons_client_id_leaves_its_session_alone(example):
    with as_daemon(example) as daemon:
        daemon.subscribe("spanwatch/in/#")
        with example.device("mast", "spanwatch-a") as mast:
            mast.send("station/mast", {"wind_speed_m_s": 2})
        eventually(lambda: daemon.received, "the reading")
        assert "already connected" not in example.log()


@pytest.mark.parametrize("listener", ["daemon_port", "consumer_port"])
def test_a_device_has_no_way_in_where_client_ids_are_free(example, listener):
    with (
        socket.create_connection(("127.0.0.1", getattr(example, listener)), 10) as plain,
        trusting(example.authority).wrap_socket(plain, server_hostname="127.0.0.1") as client,
        pytest.raises(ssl.SSLError, match="certificate required"),
    ):
        client.recv(1)
