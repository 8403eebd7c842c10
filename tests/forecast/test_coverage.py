"""How often the ratings hold in the weather that came, on stations left out of the fit. Run with -s for the figures."""

import csv

import numpy as np
import pytest

from spanwatch.conditions.weather import FallbackWeather
from spanwatch.forecast import calibration
from spanwatch.forecast.calibration import fit, wind_classes
from spanwatch.forecast.pairs import read_pairs
from spanwatch.tables import Dialect
from tests.support.forecasts import LAYOUTS, held_out_ratings, without_calms_or_strong_wind
from tests.support.paths import reference


@pytest.mark.parametrize(("split", "name"), list(enumerate(LAYOUTS)))
@pytest.mark.slow
def test_coverage_on_stations_left_out(tmp_path, split, name):
    path = reference("data/meps_forecast_and_observed.csv")
    with path.open() as file:
        stations = sorted({row["sid"] for row in csv.DictReader(file)})
    left_out = set(np.random.RandomState(split).permutation(stations)[: len(stations) // 3])
    winds, observed, *rated, static = held_out_ratings(tmp_path, path, LAYOUTS[name], left_out.__contains__).T
    coverage = 100 * np.mean(observed >= rated, axis=1)
    gain = 100 * (np.mean(rated, axis=1) / static.mean() - 1)
    print(f"\n{name}: {len(observed)} pairs, coverage {coverage.round(1)} %, gain {gain.round()} %")
    classes = wind_classes(winds)
    by_wind = 100 * np.array([np.mean((observed >= rated)[:, classes == n], axis=1) for n in range(5)]).T
    print(f"By forecast wind, at 0.9: {by_wind[1].round(1)} %, at 0.98: {by_wind[2].round(1)} %")
    assert len(observed) > 6000
    assert 42 <= coverage[0] <= 58
    assert 87 <= coverage[1] <= 94
    assert coverage[2] >= 97
    assert by_wind[1].min() >= 87
    assert by_wind[2].min() >= 97


@pytest.mark.slow
def test_coverage_and_the_worst_miss_in_every_class_of_forecast_wind(monkeypatch):
    pairs = read_pairs(reference("data/meps_forecast_and_observed.csv"), Dialect())[0]

    def report():
        rows = calibration.coverage(pairs, (0.9, 0.98), FallbackWeather(40.0, 0.6)).by_wind
        print("", *rows, sep="\n")
        return rows

    rows = report()
    assert [row["to_wind_m_s"] for row in rows[2:10:2]] == [2, 4, 6, 10]
    assert all(row["coverage_percent"] >= 100 * row["confidence"] for row in rows)
    assert rows[1]["worst_miss_k"] < 75
    assert rows[1]["gain_percent"] > 15
    monkeypatch.setattr(calibration, "fit", lambda pairs: without_calms_or_strong_wind(fit(pairs)))
    assert report()[1]["worst_miss_k"] > 2 * rows[1]["worst_miss_k"]
