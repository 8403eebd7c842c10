"""Debian with systemd under user-mode Linux. It has no network device, and sees none of this machine's files."""

import json
import os
import shlex
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress

BOOT_S, SCRIPT_S = 180, 900


class Guest:
    def __init__(self, console, log):
        self._console, self._answers, self._log = console, console.makefile("rb"), log
        self._is_lost = False
        self._answer(BOOT_S)

    def run(self, script):
        """The output of a script that root runs. Its first failing command fails the test."""
        assert not self._is_lost, "The guest stopped answering in an earlier test."
        self._console.sendall(json.dumps(script).encode() + b"\n")
        status, out, err = self._answer(SCRIPT_S)
        assert status == 0, f"{script}\nended with {status}:\n{out}{err}"
        return out.strip()

    def write(self, path, text):
        self.run(f"mkdir -p $(dirname {path}); printf %s {shlex.quote(text)} > {path}")

    def _answer(self, seconds):
        self._is_lost = True
        self._console.settimeout(seconds)
        with suppress(TimeoutError, ConnectionError):
            if answer := self._answers.readline():
                self._is_lost = False
                return json.loads(answer)
        raise AssertionError(f"The guest does not answer. Its console:\n{self._log.read_text()[-4000:]}")


@contextmanager
def booted(folder, root_disk, project_disk):
    """What the guest writes goes to files in `folder`, so that the disks stay as they are."""
    ours, theirs = socket.socketpair()
    with ExitStack() as stack:
        stack.enter_context(ours)
        log = folder / "console.log"
        changes = stack.enter_context(tempfile.TemporaryDirectory(dir=folder))
        disks = [f"ubd{n}={changes}/{n},{disk}" for n, disk in enumerate((root_disk, project_disk))]
        consoles = ["con=null", "con0=null,fd:1", f"con1=fd:{theirs.fileno()}"]
        system = ["root=/dev/ubda", "rw", "systemd.unit=multi-user.target", "systemd.wants=agent.service"]
        masked = [f"systemd.mask={unit}" for unit in ("getty.target", "systemd-timesyncd.service")]
        command = ["linux.uml", "mem=2G", f"uml_dir={changes}", *disks, *consoles, *system, *masked]
        with theirs, log.open("wb") as output:
            kernel = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        stack.callback(kernel.wait)
        # Each of the guest's processes is one of this machine's, in the kernel's group.
        stack.callback(os.killpg, kernel.pid, signal.SIGKILL)
        yield Guest(ours, log)
