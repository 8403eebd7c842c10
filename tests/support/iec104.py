"""Peers for IEC 104. `Master` and `Rtu` are c104, an independent implementation.

daemon = Daemon(folder, broker.port, iec104=station_table(folder, port, output(101), set_point(151)))
with daemon, Master(port) as master:
    assert master.send(151, 600)
    master.interrogate()[101].value
"""

import socket
import struct
from datetime import UTC, datetime
from typing import NamedTuple

import c104

from tests.support.lines import write_table
from tests.support.servers import eventually, free_port

START, STARTED = bytes.fromhex("680407000000"), bytes.fromhex("68040b000000")


def output(address, quantity="firm_rating_a", line="north"):
    return {"address": address, "line": line, "quantity": quantity}


def set_point(address, quantity="current_a", line="north", **cells):
    """With `remote`, a measured value of that station."""
    return output(address, quantity, line) | {"direction": "in", **cells}


def station_table(folder, port, *rows, **keys):
    """Writes the points, and returns the `[iec104]` table."""
    folder.mkdir(parents=True, exist_ok=True)
    write_table(folder / "points.csv", rows)
    return {"listen": f"127.0.0.1:{port}", **keys}


class Received(NamedTuple):
    value: float
    is_valid: bool
    type: int


class Master:
    """`spontaneous` holds the last value that each address sent by itself."""

    def __init__(self, port, common_address=1):
        self.spontaneous, self._interrogated, self._address = {}, {}, common_address
        self._client = c104.Client(tick_rate_ms=50, command_timeout_ms=1000)
        self.connection = self._client.add_connection("127.0.0.1", port, c104.Init.MUTED)
        self._station = self.connection.add_station(common_address)

        def note(message):
            values = self.spontaneous if message.cot == c104.Cot.SPONTANEOUS else self._interrogated
            info, is_valid = message.info, c104.Quality.Invalid not in message.info.quality
            values[message.io_address] = Received(info.value, is_valid, int(message.type))

        # c104 demands these very names and annotations.
        def on_receive(
            point: c104.Point, previous_info: c104.Information, message: c104.IncomingMessage
        ) -> c104.ResponseState:
            note(message)
            return c104.ResponseState.NONE

        def on_new_point(client: c104.Client, station: c104.Station, io_address: int, point_type: c104.Type) -> None:
            station.add_point(io_address, point_type).on_receive(on_receive)

        # It ties an address to one type, so the other of 13 and 36 comes here, once for each frame.
        def on_other_type(connection: c104.Connection, message: c104.IncomingMessage, cause: c104.Umc) -> None:
            if cause == c104.Umc.MISMATCHED_TYPE_ID:
                note(message)
                while message.next():
                    note(message)

        def on_frame(connection: c104.Connection, data: bytes) -> None:
            if len(data) > 8 and data[6] >= 45:  # a command's answer
                self._causes.append(data[8])

        self._causes = []
        self.connection.on_receive_raw(on_frame)
        self._client.on_new_point(on_new_point)
        self.connection.on_unexpected_message(on_other_type)

    def __enter__(self):
        """Left to start data transfer by itself, c104 sometimes never does, even with its own station."""
        self._client.start()
        try:
            self._wait_for_state(c104.ConnectionState.OPEN_MUTED)
            self.connection.unmute()
            self._wait_for_state(c104.ConnectionState.OPEN)
        except BaseException:
            self._client.stop()
            raise
        return self

    def _wait_for_state(self, state):
        eventually(lambda: self.connection.state == state, f"the master to be {state}", interval=0.01)

    def __exit__(self, *_):
        self._client.stop()

    def interrogate(self):
        """Every point, by address."""
        self._interrogated = {}
        assert self._is_carried_out(lambda: self.connection.interrogation(self._address, wait_for_response=False))
        return self._interrogated

    def wait_for(self, address, condition=lambda received: True):
        """A spontaneous value."""

        def met():
            return (received := self.spontaneous.get(address)) and condition(received) and received

        return eventually(met, f"address {address}", interval=0.01)

    def send(self, address, value, type=c104.Type.C_SE_NC_1):
        """Whether the set-point was confirmed."""
        point = self._station.get_point(address) or self._station.add_point(address, type)
        point.value = float(value) if type == c104.Type.C_SE_NC_1 else value
        return self._is_carried_out(lambda: point.transmit(c104.Cot.ACTIVATION))

    def _is_carried_out(self, command):
        """By the frames, since c104's own wait sometimes misses a quick answer, even from its own station."""
        self._causes = causes = []
        command()
        eventually(lambda: any(cause == 10 or cause & 0x40 for cause in causes), "the command's end", interval=0.005)
        return causes == [7, 10]


class Rtu:
    """A station with measured values at these addresses, which are invalid until they are set."""

    def __init__(self, types, common_address=1):
        self.port = free_port()
        self.server = c104.Server("127.0.0.1", self.port, tick_rate_ms=50)
        station = self.server.add_station(common_address)
        self.points = {address: station.add_point(address, type) for address, type in types.items()}
        for point in self.points.values():
            point.quality = c104.Quality.Invalid

    def __enter__(self):
        self.server.start()
        return self

    def __exit__(self, *_):
        self.server.stop()

    def set(self, address, value, quality=None, time=None, spontaneous=True):
        local = time and datetime.fromtimestamp(time, UTC).astimezone()  # c104 ignores the zone, and sends UTC
        self.points[address].info = c104.ShortInfo(value, quality or c104.Quality(), local)
        if spontaneous:
            assert self.points[address].transmit(c104.Cot.SPONTANEOUS)


class RawMaster:
    """Sends any bytes, and acknowledges only when told to."""

    def __init__(self, port, tls=None, source="127.0.0.1"):
        self.socket = socket.create_connection(("127.0.0.1", port), 30, (source, 0))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="127.0.0.1")
        self._file, self._sent, self._received = self.socket.makefile("rb"), 0, 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._file.close()
        self.socket.close()

    def start(self):
        """Whether the station agrees to data transfer."""
        try:
            self.socket.sendall(START)
            return self._file.read(6) == STARTED
        except TimeoutError:
            raise
        except OSError:
            return False

    def send(self, message):
        data = bytes.fromhex(message)
        self.socket.sendall(struct.pack("<BBHH", 0x68, 4 + len(data), 2 * self._sent, 2 * self._received) + data)
        self._sent += 1

    def read(self, count):
        return self._file.read(count)

    def acknowledge(self):
        self.socket.sendall(struct.pack("<BBHH", 0x68, 4, 1, 2 * self._received))

    def receive(self):
        """The next message; None once the station has hung up."""
        try:
            while head := self._file.read(2):
                if not (frame := self._file.read(head[1]))[0] & 1:
                    self._received += 1
                    return frame[4:]
        except ConnectionError:
            pass
        return None

    def ask(self, message):
        self.send(message)
        return self.receive()
