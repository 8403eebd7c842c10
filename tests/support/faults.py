"""Things going wrong around a daemon: its clock, its cycles, its network and its database."""

import contextlib
import resource
import select
import socket
import sqlite3
import sys
import threading
import time
from pathlib import Path

from tests.support.daemon import Daemon


class SteeredDaemon(Daemon):
    """`patience_s` is how long a commit may take before the database counts as down."""

    def __init__(self, *arguments, patience_s=None, **settings):
        super().__init__(*arguments, environment=patience_s and {"COMMIT_TIMEOUT_S": str(patience_s)}, **settings)
        self.command, self.offset = [sys.executable, "-P", Path(__file__).with_name("launcher.py")], 0
        self.step_clock(0)

    def step_clock(self, seconds):
        self.offset += seconds
        (self.folder / "next-offset").write_text(str(self.offset))
        (self.folder / "next-offset").replace(self.folder / "clock-offset")

    def now(self):
        return time.time() + self.offset

    @contextlib.contextmanager
    def stalled(self):
        """A cycle has begun, and does not end."""
        (self.folder / "stalled").unlink(missing_ok=True)
        (self.folder / "stall").touch()
        self.wait_until((self.folder / "stalled").exists, "a cycle to stall")
        try:
            yield
        finally:
            (self.folder / "stall").unlink()


class Relay:
    """The network between one client and a server on loopback."""

    def __init__(self, server_port):
        self._listener, self._server_port = socket.create_server(("127.0.0.1", 0)), server_port
        self.port = self._listener.getsockname()[1]
        self.is_cut = self.loses_what_the_client_sends = self._is_closed = False
        self.hang_ups = 0
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_closed = True
        self._thread.join()
        self._listener.close()

    def _serve(self):
        while not self._is_closed:
            if select.select([self._listener], [], [], 0.02)[0]:
                client, _ = self._listener.accept()
                with contextlib.suppress(OSError), client:
                    self._carry(client)

    def _carry(self, client):
        if self.hang_ups:
            self.hang_ups -= 1
            return
        with socket.create_connection(("127.0.0.1", self._server_port)) as server:
            while not (self._is_closed or self.is_cut):
                for end in select.select([client, server], [], [], 0.02)[0]:
                    if not (data := end.recv(65536)):
                        return
                    if end is server:
                        client.sendall(data)
                    elif not self.loses_what_the_client_sends:
                        server.sendall(data)


def _postgresql(storage):
    import psycopg

    return psycopg.connect(storage["url"])


@contextlib.contextmanager
def locked(daemon, storage):
    if storage["url"].startswith("sqlite"):
        with contextlib.closing(sqlite3.connect(daemon.folder / "spanwatch.db", timeout=60)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield
    else:
        with _postgresql(storage) as connection:
            connection.execute("LOCK TABLE writers")
            yield


@contextlib.contextmanager
def full(daemon, storage):
    """For SQLite, no file can be written past 16 KiB. PostgreSQL answers as it does when its disk is full."""
    if storage["url"].startswith("sqlite"):
        before = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (2**14, before[1]))
        yield
        if daemon.process.poll() is None:
            resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, before)
        return
    with _postgresql(storage) as connection:
        connection.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;"
            "CREATE TRIGGER no_room BEFORE INSERT ON writers EXECUTE FUNCTION no_room()"
        )
    yield
    with _postgresql(storage) as connection:
        connection.execute("DROP FUNCTION no_room CASCADE")


@contextlib.contextmanager
def down(server):
    server.stop()
    try:
        yield
    finally:
        server.start()
