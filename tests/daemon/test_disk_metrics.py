"""The gauges of free room."""

import os
import shutil
import threading
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client import CollectorRegistry

from spanwatch.daemon.metrics import disk
from tests.support.servers import eventually


@pytest.fixture(autouse=True)
def _hurry(monkeypatch):
    monkeypatch.setattr(disk, "INTERVAL_S", 0.01)


def scrape(collector):
    registry = CollectorRegistry()
    registry.register(collector)
    samples = [sample for family in registry.collect() for sample in family.samples]
    return {(sample.name, sample.labels["volume"]): sample.value for sample in samples}


def wait_for(collector, *volumes):
    eventually(lambda: {volume for _, volume in scrape(collector)} == set(volumes), f"just {volumes}", 10)


def test_the_gauges_are_those_of_the_file_system(tmp_path, monkeypatch):
    # Of 1,000 blocks, 300 are free, and 50 of those are reserved for root.
    monkeypatch.setattr(os, "statvfs", lambda _: os.statvfs_result((4096, 4096, 1000, 300, 250, 0, 0, 0, 0, 255)))
    with closing(disk.DiskCollector({"spool": tmp_path})) as collector:
        assert eventually(lambda: scrape(collector), "the gauges") == {
            ("spanwatch_storage_free_bytes", "spool"): 250 * 4096,
            ("spanwatch_storage_size_bytes", "spool"): 1000 * 4096,
        }


def test_a_volume_is_absent_while_its_room_is_unknown(tmp_path):
    folders = {"database": tmp_path, "spool": tmp_path / "later", "sizeless": Path("/proc")}
    with closing(disk.DiskCollector(folders)) as collector:
        wait_for(collector, "database")
        folders["spool"].mkdir()
        wait_for(collector, "database", "spool")
        folders["spool"].rmdir()
        wait_for(collector, "database")


def test_a_hung_volume_holds_up_neither_the_scrape_nor_the_other(tmp_path, monkeypatch):
    answers, measure = threading.Event(), shutil.disk_usage

    def hanging(folder):
        assert folder != tmp_path or answers.wait(30)
        return measure(folder)

    monkeypatch.setattr(shutil, "disk_usage", hanging)
    monkeypatch.setattr(disk, "MAX_AGE_S", 0.2)
    with closing(disk.DiskCollector({"database": tmp_path, "spool": tmp_path.parent})) as collector:
        wait_for(collector, "spool")
        answers.set()
        wait_for(collector, "database", "spool")
        answers.clear()
        wait_for(collector, "spool")
        answers.set()
