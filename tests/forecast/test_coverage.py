"""How often the ratings hold in the weather that came, on stations left out of the fit. Run with -s for the figures."""

import csv

import numpy as np
import pytest

from tests.support.forecasts import LAYOUTS, held_out_ratings
from tests.support.paths import reference


@pytest.mark.parametrize(("split", "name"), list(enumerate(LAYOUTS)))
@pytest.mark.slow
def test_coverage_on_stations_left_out(tmp_path, split, name):
    path = reference("data/meps_forecast_and_observed.csv")
    with path.open() as file:
        stations = sorted({row["sid"] for row in csv.DictReader(file)})
    left_out = set(np.random.RandomState(split).permutation(stations)[: len(stations) // 3])
    _, observed, *rated, static = held_out_ratings(tmp_path, path, LAYOUTS[name], left_out.__contains__).T
    coverage = 100 * np.mean(observed >= rated, axis=1)
    gain = 100 * (np.mean(rated, axis=1) / static.mean() - 1)
    print(f"\n{name}: {len(observed)} pairs, coverage {coverage.round(1)} %, gain {gain.round()} %")
    assert len(observed) > 6000
    assert 42 <= coverage[0] <= 58
    assert 87 <= coverage[1] <= 94
    assert coverage[2] >= 97
