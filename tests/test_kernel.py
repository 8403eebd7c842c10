"""The cache of compiled kernels, on a copy of the package."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from spanwatch.kernel import kernel, noting_calls
from spanwatch.units import Floats
from tests.support.paths import ROOT

SCRIPT = """
import numpy as np
from spanwatch.kernel import kernel, noting_calls
from spanwatch.units import Floats
from spanwatch.kernel import rows
from spanwatch.thermal.balance import radiative_cooling
from spanwatch.thermal.records import Wire
print(round(radiative_cooling(rows(Wire, 1, diameter=0.0281, emissivity=0.8)[0], 40.0, 100.0)[0], 1))
"""


def radiation(prelude="", **environment):
    return float(subprocess.check_output([sys.executable, "-c", prelude + SCRIPT], env=os.environ | environment))


@pytest.mark.slow
def test_a_change_to_a_callee_in_another_file_is_noticed(tmp_path):
    shutil.copytree(ROOT / "src" / "spanwatch", tmp_path / "spanwatch")
    environment = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert radiation(**environment) == 39.1
    assert list((tmp_path / "cache").rglob("*radiative_cooling*"))
    air = tmp_path / "spanwatch" / "thermal" / "air.py"
    air.write_text(air.read_text().replace("273.15", "0.0"))
    assert radiation(**environment) == 0.4


@pytest.mark.slow
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "cache")
    assert radiation(NUMBA_CACHE_DIR=nowhere, NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator") == 39.1


@pytest.mark.slow
def test_kernels_run_on_a_full_disk_and_with_a_damaged_cache(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert radiation(no_room, NUMBA_CACHE_DIR=str(tmp_path)) == 39.1
    assert radiation(NUMBA_CACHE_DIR=str(tmp_path)) == 39.1
    for suffix in ("nbc", "nbi"):
        (cached,) = tmp_path.rglob(f"*radiative_cooling*.{suffix}")
        cached.write_bytes(cached.read_bytes()[:50])
        assert radiation(NUMBA_CACHE_DIR=str(tmp_path)) == 39.1
        assert cached.stat().st_size > 50


def test_a_noted_call_is_not_run_and_can_be_compiled_later():
    @kernel
    def fill(values: Floats) -> None:
        values[0] = 1.0

    values = np.zeros(1)
    with noting_calls() as compilations:
        fill(values)
    assert (values[0], fill.dispatcher.signatures) == (0, [])
    compilations.pop()()
    fill(values)
    assert (values[0], len(fill.dispatcher.signatures)) == (1, 1)
