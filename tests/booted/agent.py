"""Runs in the guest: takes a script from the second console, and answers with its status and output."""

import json
import os
import subprocess
import tty

console = os.open("/dev/tty1", os.O_RDWR | os.O_NOCTTY)
tty.setraw(console)
with os.fdopen(console, "rb") as requests, os.fdopen(os.dup(console), "wb") as answers:
    answer = "ready"
    while True:
        answers.write(json.dumps(answer).encode() + b"\n")
        answers.flush()
        shell = ["bash", "-e", "-o", "pipefail", "-c", json.loads(requests.readline())]
        done = subprocess.run(shell, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        answer = [done.returncode, done.stdout, done.stderr]
