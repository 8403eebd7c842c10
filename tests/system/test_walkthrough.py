"""docs/walkthrough.md, followed block by block. Only its ports and its waiting times are changed."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from tests.support.daemon import FIRST_COMPILATION_S
from tests.support.paths import ROOT
from tests.support.servers import Server, eventually, fetch, program

BLOCKS = re.findall(r"(.*?)```(\w+)\n(.*?)```", (ROOT / "docs" / "walkthrough.md").read_text("utf-8"), re.DOTALL)
SERVERS = ("mosquitto", "spanwatch run", "prometheus")


class Terminals:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.functions = folder, stack, ""
        self.broker, self.daemon, self.prometheus = (Server(folder / "logs") for _ in SERVERS)
        tools = [Path(program(name)).parent for name in ("mosquitto", "mosquitto_pub", "prometheus", "curl", "jq")]
        path = os.pathsep.join(map(str, [Path(sys.executable).parent, *tools, os.environ["PATH"]]))
        self.options = {"cwd": folder, "env": os.environ | {"PATH": path, "CHECKOUT": str(ROOT), "no_proxy": "*"}}

    def adapted(self, text):
        text = text.replace(":9640", f":{self.daemon.port}").replace(":9090", f":{self.prometheus.port}")
        return text.replace("mosquitto_pub", f"mosquitto_pub -p {self.broker.port}").replace("15s", "1s")

    def run(self, command):
        """What it prints, with single spaces; None if it fails."""
        script = f"set -eo pipefail\n{self.functions}\n{command}"
        outcome = subprocess.run(["bash", "-c", script], capture_output=True, text=True, **self.options)
        print(f"$ {command}\n{outcome.stdout}{outcome.stderr}")
        return None if outcome.returncode else re.sub(" +", " ", outcome.stdout)

    def start(self, command):
        server = (self.broker, self.daemon, self.prometheus)[list(map(command.startswith, SERVERS)).index(True)]
        if server is self.daemon:
            with (self.folder / "spanwatch.toml").open("a") as file:
                file.write(f'[mqtt]\nport = {self.broker.port}\n[http]\nlisten = "127.0.0.1:{server.port}"\n')
                file.write("[rating]\ncycle_s = 0.5\n")
        self.stack.push(server)
        server.spawn(*shlex.split(command), *(("-p", server.port) if server is self.broker else ()), **self.options)
        if server is self.daemon:
            server.wait_until(lambda: "Ready" in server.log(), "the daemon", FIRST_COMPILATION_S)
        server.wait_for_port()
        if server is self.prometheus:
            time.sleep(1)  # `send` stamps whole seconds, and the next reading must be later than the last

    def type(self, block):
        for command in re.findall(r"^\w+\(\) \{$.*?^\}$|[^\n]+", block, re.DOTALL | re.MULTILINE):
            if command.endswith("\n}"):
                self.functions += command
            elif command.startswith(SERVERS):
                self.start(command)
            else:
                assert self.run(command) is not None, command

    def compare(self, command, shown):
        lines = [re.sub(" +", " ", line) for line in shown.splitlines()]
        if not command.startswith("curl"):
            printed = self.run(command)
            assert printed is not None, command
            assert [line for line in lines if line not in printed] == [], printed
            return
        # The live ratings, and so the time to a violation, follow the sun.
        varying = re.compile(r"\d+\.\d+|in [\dms. ]+$", re.MULTILINE)
        lines = [varying.sub("...", line) for line in lines]
        eventually(
            lambda: all(line in varying.sub("...", self.run(command) or "") for line in lines), shown, interval=0.5
        )


def test_the_walkthrough_goes_from_a_gis_file_to_a_live_map_and_an_alert(tmp_path):
    with ExitStack() as stack:
        terminals = Terminals(tmp_path, stack)
        for prose, language, block in BLOCKS:
            block = terminals.adapted(block)
            if language == "sh":
                terminals.type(block)
            elif language == "console":
                for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
                    terminals.compare(command, shown)
            else:
                (tmp_path / re.findall(r"Save .*?as `(\S+)`", prose)[-1]).write_text(block, "utf-8")
        route = json.loads(fetch(f"http://127.0.0.1:{terminals.daemon.port}/api/v1/map?line=river"))["features"][0]
    assert (route["properties"]["loading"], len(route["geometry"]["coordinates"])) == ("over", 4)
    assert terminals.prometheus.process is not None
