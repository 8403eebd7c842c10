"""`spanwatch calibrate`, and the model that it writes."""

import json
import tomllib

import numpy as np
import pytest

from spanwatch.config.forecast import MEPS_ERRORS
from spanwatch.errors import InputError
from spanwatch.forecast.calibration import fit
from spanwatch.forecast.error_model import chance_of_calm
from spanwatch.forecast.pairs import read_pairs
from spanwatch.grid.load import load_config
from spanwatch.tables import Dialect
from tests.support.command import spanwatch
from tests.support.forecasts import NO_ERRORS
from tests.support.lines import load_setup, write_setup, write_table
from tests.support.paths import reference


def made_up_pairs(count=6000, stations=20):
    """The forecast is 2 K too cold and a quarter too windy, and worsens with the lead."""
    random, pairs = np.random.default_rng(0), []
    for number in range(count):
        lead = (3, 72)[number // stations % 2]
        wind, air, direction = random.uniform(2, 12), random.uniform(0, 25), random.uniform(0, 360)
        noise = random.normal(size=3) * (1 if lead == 3 else 2)
        pairs.append(
            {
                "station": f"s{number % stations}",
                "issued": 1_780_000_000,
                "time": 1_780_000_000 + 3600 * lead,
                "forecast_air_temperature_c": air,
                "observed_air_temperature_c": air + 2 + noise[0],
                "forecast_wind_speed_m_s": wind,
                "observed_wind_speed_m_s": (np.sqrt(0.8 * wind) + 0.15 * noise[1]) ** 2,
                "forecast_wind_direction_deg": direction,
                "observed_wind_direction_deg": (direction + 12 * noise[2]) % 360,
            }
        )
    return pairs


def test_the_defaults_are_the_fit_to_the_meps_file_as_it_is():
    pairs, warnings = read_pairs(reference("data/meps_forecast_and_observed.csv"), Dialect())
    assert (fit(pairs), warnings) == (MEPS_ERRORS, [])


@pytest.mark.slow
def test_known_errors_are_recovered_and_end_up_in_the_stored_configuration(tmp_path):
    pairs, out = write_table(tmp_path / "pairs.csv", made_up_pairs()), tmp_path / "errors.toml"
    outcome = spanwatch("calibrate", pairs, "--out", out, "--format", "json")
    report = json.loads(outcome.out)
    assert [row["to_wind_m_s"] for row in report["coverage_by_wind"][::3]] == [12, 4, 6, 10, 12]
    for row in report["coverage"]:
        assert row["coverage_percent"] == pytest.approx(100 * row["confidence"], abs=2.5)

    path = write_setup(tmp_path)
    path.write_text(path.read_text() + out.read_text())
    config = load_config(path)
    model, mean_absolute = config.settings.forecast.errors, np.sqrt(2 / np.pi) * np.array([1, 2, 2])
    assert model.leads_h == (3, 72, 72)
    assert model.temperature_bias_k == pytest.approx([2] * 3, abs=0.1)
    assert model.temperature_spread_k == pytest.approx(mean_absolute, rel=0.05)
    assert model.wind_slope == pytest.approx([0.8**0.5] * 3, abs=0.03)
    assert model.wind_spread == pytest.approx(0.15 * mean_absolute, rel=0.05)
    assert tomllib.loads(config.files["spanwatch.toml"].decode())["forecast"]["errors"] == report["errors"]


def test_calms_are_recovered(tmp_path):
    pairs = read_pairs(write_table(tmp_path / "pairs.csv", made_up_pairs()), Dialect())[0]
    model = fit(pairs)
    assert chance_of_calm(model.calm_chance, model.calm_halving_m_s, pairs["forecast_wind"].min()) < 0.02
    pairs["observed_wind"][np.random.default_rng(1).random(len(pairs)) < 0.6 * 0.5 ** (pairs["forecast_wind"] / 3)] = 0
    model = fit(pairs)
    assert (model.calm_chance, model.calm_halving_m_s) == pytest.approx((0.6, 3), abs=0.05)


def test_csv_is_by_lead_unless_asked_for_by_wind(tmp_path):
    path = write_table(tmp_path / "pairs.csv", made_up_pairs(300))
    by_lead, by_wind = (spanwatch("calibrate", path, "--format", "csv", *more).out for more in ([], ["--by-wind"]))
    assert by_lead.startswith("confidence,from_lead_h,to_lead_h,pairs,coverage_percent,gain_percent\n")
    assert by_wind.startswith("confidence,from_wind_m_s,to_wind_m_s,pairs,coverage_percent,gain_percent,worst_miss_k\n")


def test_one_station_and_bad_cells_are_warned_of(tmp_path):
    pairs = made_up_pairs(400, stations=1)
    pairs[3]["observed_wind_speed_m_s"], pairs[5]["observed_air_temperature_c"] = "broken", -9999
    outcome = spanwatch("calibrate", write_table(tmp_path / "pairs.csv", pairs))
    assert outcome.status == 0
    assert "398 pairs from 1 station," in outcome.out
    assert "[forecast.errors]" in outcome.out
    assert "By forecast wind" in outcome.out
    for words in ("In row 5", "impossible in 1 rows, from row 7", "one station"):
        assert words in outcome.err


@pytest.mark.parametrize(
    ("count", "spoil", "words"),
    [
        (50, {}, "it has 50 complete pairs"),
        (300, {"forecast_air_temperature_c": 280}, "Check its unit"),
        (300, {"observed_wind_speed_m_s": None}, "no column observed_wind_speed_m_s"),
        (300, {"issued": None}, "no column lead_h"),
    ],
)
def test_unusable_pairs_are_refused(tmp_path, count, spoil, words):
    pairs = [{k: v for k, v in (pair | spoil).items() if v is not None} for pair in made_up_pairs(count)]
    outcome = spanwatch("calibrate", write_table(tmp_path / "pairs.csv", pairs))
    assert outcome.status == 2
    assert words in outcome.err


def test_an_input_is_not_overwritten(tmp_path):
    path = write_table(tmp_path / "pairs.csv", made_up_pairs(300))
    before = path.read_bytes()
    assert spanwatch("calibrate", path, "--out", path).status == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"confidences": [98]}, "forecast.confidences"),
        ({"confidences": [0.9, 0.9]}, "forecast.confidences"),
        ({"errors": NO_ERRORS | {"wind_slope": [1, 1]}}, "forecast.errors.wind_slope"),
        ({"errors": NO_ERRORS | {"wind_shape": [1] + [0] * 12}}, "forecast.errors.wind_shape"),
        ({"errors": NO_ERRORS | {"calm_chance": 30}}, "forecast.errors.calm_chance"),
        ({"errors": NO_ERRORS | {"strong_wind_m_s": 0}}, "forecast.errors.strong_wind_m_s"),
    ],
)
def test_faulty_settings_are_named(tmp_path, settings, place):
    with pytest.raises(InputError, match=place):
        load_setup(tmp_path, forecast=settings)
