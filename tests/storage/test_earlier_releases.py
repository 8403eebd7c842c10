"""The databases that `make_database.py` wrote with each release."""

import shutil
from pathlib import Path

import pytest

from spanwatch.grid.load import load_config
from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.stored import Run, temperatures


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_it_opens_exports_and_resumes(tmp_path, release):
    folder = shutil.copytree(Path(__file__).parent / "databases" / release, tmp_path / release)
    (folder / "stored.sqlite").rename(folder / "spanwatch.db")
    config = load_config(folder / "spanwatch.toml")
    with Run(config, 730) as run:
        assert spanwatch("history", config.path, "--out", tmp_path / "out").status == 0
        resumed = run.cycle(720)

    for name in ("lines.csv", "spans.csv", "readings.csv"):
        then, now = read_csv(folder / name), read_csv(tmp_path / "out" / name)
        assert [{key: row[key] for key in then[0]} for row in now] == then
    hot = [float(row["temperature_c"]) for row in read_csv(folder / "spans.csv")[-3:]]
    assert temperatures(resumed)["north"] == pytest.approx(hot, abs=0.2)
    assert (resumed.fleet["north"]["mode"], resumed.fleet["north"]["current_a"]) == ("dynamic", 1500)
    assert sum(band.hours for band in resumed.snapshot.overload["north"]) == pytest.approx(11 / 60)
    assert len(resumed.snapshot.forecasts) == 1
    (copy,) = (tmp_path / "out" / "configurations").glob("*/spanwatch.toml")
    assert load_config(copy).grid.places == config.grid.places
