"""The guest's two disks: a Debian root, and the checkouts with the wheels that they need."""

import hashlib
import io
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

import pytest

from tests.support.paths import ROOT
from tests.support.servers import program

CACHE = ROOT / "build" / "systemd"
RELEASED = "e7ce076"
"""The commit of 0.1.0, from which the upgrade starts."""

_PACKAGES = (
    "systemd systemd-sysv systemd-timesyncd dbus mount procps python3-venv mosquitto mosquitto-clients curl sqlite3"
)
_FILES = {
    "etc/hostname": "guest\n",
    "etc/hosts": "127.0.0.1 localhost guest\n",
    "etc/resolv.conf": "",
    "etc/pip.conf": "[global]\nno-index = true\nfind-links = /mnt/wheels\n",
    # The guest is powered off after an hour, even if the tests were killed and cannot end it.
    "etc/systemd/system/agent.service": """[Unit]
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate
[Service]
ExecStartPre=mount /dev/ubdb /mnt
ExecStart=python3 /mnt/present/tests/booted/agent.py
RuntimeMaxSec=1h
""",
}
_PATIENCE_S = 1200


def _output(*command):
    return subprocess.check_output(command, cwd=ROOT, timeout=_PATIENCE_S)


def _cached(kind, *inputs):
    CACHE.mkdir(parents=True, exist_ok=True)
    return CACHE / f"{kind}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]}"


def _format(image, folder, size):
    _output(program("mke2fs"), "-q", "-t", "ext4", "-E", "lazy_itable_init=0", "-d", folder, image, size)


def root_disk():
    """This machine's Debian release, from the sources and through the proxies that its apt uses."""
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    image = _cached("root", release, _PACKAGES, _FILES)
    if image.exists():
        return image
    if os.geteuid() != 0:
        pytest.exit(f"The first run needs root, to make {image}.", 2)
    targets = _output("apt-get", "indextargets", "--no-release-info", "--format", "deb $(REPO_URI) $(RELEASE) main")
    suites = (release, f"{release}-updates", f"{release}-security")
    sources = sorted({entry for entry in targets.decode().splitlines() if entry.split()[2] in suites})
    if not sources:
        pytest.exit(f"apt has no source for {release}.", 2)
    options = _output("apt-config", "dump", "--no-empty", "Acquire::http", "Acquire::https").decode().splitlines()
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        folder, draft = Path(scratch, "root"), Path(scratch, "image")
        choices = ["--variant=apt", f"--include={_PACKAGES}", *(f"--aptopt={option}" for option in options)]
        _output("mmdebstrap", *choices, release, folder, *sources)
        for name, text in _FILES.items():
            (folder / name).write_text(text)
        _format(draft, folder, "4G")
        draft.rename(image)
    return image


def _wheels(checkouts):
    """Fetched by this machine's pip, for the Python of its Debian release."""
    projects = [tomllib.loads((checkout / "pyproject.toml").read_text()) for checkout in checkouts]
    needs = {need for each in projects for need in each["project"]["dependencies"] + each["build-system"]["requires"]}
    python = _output("/usr/bin/python3", "-c", "import platform; print(platform.python_version())").decode().strip()
    constraints = ROOT / "constraints.txt"
    folder = _cached("wheels", sorted(needs), python, constraints.read_text())
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            choices = ["--only-binary=:all:", "--python-version", python, "--constraint", constraints]
            _output(sys.executable, "-m", "pip", "download", *choices, "--dest", f"{scratch}/wheels", *needs)
            Path(scratch, "wheels").rename(folder)
    return folder


def project_disk(image):
    """Holds `present`, which is the work tree with its uncommitted changes, `released` and `wheels`."""
    with tempfile.TemporaryDirectory() as scratch:
        present, released = Path(scratch, "present"), Path(scratch, "released")
        for name in _output("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split(b"\0"):
            if (source := ROOT / os.fsdecode(name)).is_file():
                (target := present / source.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source, target)
        try:
            archive = _output("git", "archive", RELEASED)
        except subprocess.CalledProcessError:
            pytest.exit(f"The upgrade starts from commit {RELEASED}. Run `git fetch --unshallow` to get it.", 2)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released)
        shutil.copytree(_wheels([present, released]), Path(scratch, "wheels"))
        _format(image, scratch, "1G")
    return image
