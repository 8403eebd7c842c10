"""Real servers on free loopback ports. Each is a context manager, and can be stopped and started again."""

import contextlib
import json
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path

import pytest

from spanwatch.demo.broker import free_port


def program(name):
    """Skips the test if the program is missing, unless SPANWATCH_REQUIRE_PROGRAMS makes that a failure."""
    postgresql = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", *postgresql]))
    if path is None:
        (pytest.fail if os.environ.get("SPANWATCH_REQUIRE_PROGRAMS") else pytest.skip)(f"{name} is not installed")
    return path


def eventually(condition, what, seconds=60, interval=0.05):
    """The first true result of `condition`. An OSError counts as not yet. The deadline only guards against a hang."""
    deadline, last = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        try:
            if last := condition():
                return last
        except OSError as error:
            last = error
        time.sleep(interval)
    raise AssertionError(f"gave up waiting for {what}; last saw {last!r}")


def fetch(url, **options):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(**options))
    with opener.open(url, timeout=10) as response:
        return response.read().decode()


class Server:
    stop_signal = signal.SIGTERM

    def __init__(self, folder):
        self.folder, self.port, self.process = Path(folder), free_port(), None
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log_path = self.folder / f"{type(self).__name__.lower()}-{self.port}.log"

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, failure, *_):
        self.stop()
        if failure:
            print(f"--- {self.log_path.name}\n{self.log()[-4000:]}")

    def log(self):
        return self.log_path.read_text(errors="replace")

    def spawn(self, *command, **options):
        with self.log_path.open("a") as log:
            arguments = list(map(str, command))
            self.process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)

    def wait_until(self, condition, what, seconds=60):
        def alive_and_met():
            assert self.process.poll() is None, f"exited with {self.process.returncode}:\n{self.log()[-4000:]}"
            return condition()

        return eventually(alive_and_met, what, seconds)

    def wait_for_port(self):
        self.wait_until(lambda: socket.create_connection(("127.0.0.1", self.port), 1).close() or True, "the port")
        return self

    def stop(self, number=None):
        """Returns the exit status."""
        if self.process is None:
            return None
        self.process.send_signal(number or self.stop_signal)
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()
            self.process.wait()


class Mosquitto(Server):
    """It keeps its sessions across a restart. `settings` are further lines of its configuration."""

    def __init__(self, folder, settings="allow_anonymous true\nmax_queued_messages 0"):
        super().__init__(folder)
        self.settings = settings

    def start(self):
        path = self.folder / f"mosquitto-{self.port}.conf"
        path.write_text(
            f"user {pwd.getpwuid(os.getuid()).pw_name}\nlistener {self.port} 127.0.0.1\nset_tcp_nodelay true\n"
            f"persistence true\npersistence_location {self.folder}/\n{self.settings}\n"
        )
        self.spawn(program("mosquitto"), "-c", path)
        return self.wait_for_port()


class Prometheus(Server):
    """Scrapes `targets`, which are ports, every second. `settings` add to or replace its configuration."""

    def __init__(self, folder, targets, **settings):
        super().__init__(folder)
        job = {"job_name": "spanwatch", "static_configs": [{"targets": [f"127.0.0.1:{port}" for port in targets]}]}
        timing = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        self.settings = {"global": timing, "scrape_configs": [job], **settings}
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        path = self.folder / "prometheus.yml"
        path.write_text(json.dumps(self.settings))
        self.spawn(
            program("prometheus"),
            f"--config.file={path}",
            f"--storage.tsdb.path={self.folder / 'tsdb'}",
            f"--web.listen-address=127.0.0.1:{self.port}",
        )
        self.wait_until(lambda: fetch(f"{self.url}/-/ready"), "Prometheus")
        return self

    def query(self, expression):
        """A list of (labels, value)."""
        answer = json.loads(fetch(f"{self.url}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"))
        return [(sample["metric"], float(sample["value"][1])) for sample in answer["data"]["result"]]


class PostgreSQL(Server):
    stop_signal = signal.SIGINT

    def __init__(self):
        initdb = program("initdb")
        # It refuses to run as root, and another user cannot enter pytest's folders.
        super().__init__(tempfile.mkdtemp(prefix="spanwatch-postgresql-"))
        self.options = {"cwd": self.folder}
        if os.getuid() == 0:
            shutil.chown(self.folder, "nobody")
            self.options["user"] = "nobody"
        command = [initdb, "-D", self.folder / "data", "-U", "spanwatch", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*command, "--locale=C"], check=True, capture_output=True, **self.options)
        self.databases = 0

    def __exit__(self, *failure):
        super().__exit__(*failure)
        shutil.rmtree(self.folder)

    def start(self):
        address = ("-h", "127.0.0.1", "-p", self.port, "-k", "")
        self.spawn(program("postgres"), "-D", self.folder / "data", *address, "-c", "fsync=off", **self.options)
        self.wait_until(self._answers, "PostgreSQL")
        return self

    def connect(self, database="postgres"):
        import psycopg

        return psycopg.connect(self.url(database), autocommit=True)

    def url(self, database):
        return f"postgresql://spanwatch@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """Returns its URL."""
        self.databases += 1
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE test{self.databases} {options}")
        return self.url(f"test{self.databases}")

    def _answers(self):
        import psycopg

        with contextlib.suppress(psycopg.OperationalError), self.connect():
            return True
        return False
