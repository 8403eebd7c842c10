"""`make test-systemd`. Each file of tests has a guest of its own."""

import shutil

import pytest

from tests.booted.disks import project_disk, root_disk
from tests.booted.guest import booted

PACKAGES = {
    "linux.uml": "user-mode-linux",
    "mmdebstrap": "mmdebstrap",
    "/sbin/mke2fs": "e2fsprogs",
    "/usr/bin/python3": "python3",
    "git": "git",
}


@pytest.fixture(scope="session")
def disks(tmp_path_factory):
    if missing := [package for name, package in PACKAGES.items() if not shutil.which(name)]:
        pytest.exit(f"This needs Debian on x86-64, and: apt-get install {' '.join(missing)}", 2)
    image = tmp_path_factory.mktemp("disks") / "project"
    yield root_disk(), project_disk(image)
    image.unlink()


@pytest.fixture(scope="module")
def guest(disks, tmp_path_factory):
    with booted(tmp_path_factory.mktemp("guest"), *disks) as guest:
        yield guest


@pytest.fixture(autouse=True)
def _journal(guest):
    """pytest shows it if the test fails."""
    yield
    print(guest.run("journalctl --lines 60 --unit 'spanwatch*' --unit mosquitto"))
