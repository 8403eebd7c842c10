"""The cases in `tests/cases/sensor_faults`. A right value is the one in the true weather, or with clean input."""

from functools import cache

import pytest

from spanwatch.grid.load import load_config
from spanwatch.rating.rows import line_rows
from spanwatch.studies.replay.cycles import replay
from tests.support.command import spanwatch
from tests.support.paths import CASES

approx = pytest.approx
FAULTS = CASES / "sensor_faults"


def at_most(highest):
    """Where the readings cannot tell the truth, any lower rating is right."""
    return approx(highest / 2, abs=highest / 2)


# The minute, a flag that must be raised by then, and the right values.
RIGHT = {
    "air_open_circuit": (480, "air_temperature_c jump", {"mode": "static", "ampacity_a": at_most(1040)}),
    "air_stuck_at_zero": (100, "air_temperature_c jump", {"mode": "static", "ampacity_a": 800}),
    "air_zero_at_boot": (2, None, {"ampacity_a": approx(990, abs=1), "temperature": approx(80.8, abs=1)}),
    "air_zero_mild_day": (10, "air_temperature_c jump", {"ampacity_a": approx(1170, abs=1)}),
    "backlog_after_newest": (
        22,
        None,
        {"temperature": approx(96.6 + 2, abs=2), "ampacity_15m_a": approx(729.1 - 12, abs=12)},
    ),
    "calm_station_lends_direction": (0, None, {"ampacity_a": approx(770, abs=1)}),
    "current_stuck_power_says_otherwise": (
        110,
        "current_a mismatch",
        {"temperature": approx(117, abs=1), "margin": approx(-0.93, abs=0.02), "time_to_violation_s": 0},
    ),
    "direct_zero_global_high": (0, "direct_irradiance_w_m2 contradicted", {"ampacity_a": approx(896 - 1, abs=1)}),
    "direction_borrowed": (26, "wind_direction_deg lost", {"ampacity_a": at_most(989)}),
    "forecast_wind_hides_overload": (13, None, {"time_to_violation_s": 1019}),
    "garbage_packet": (
        2,
        "wind_speed_m_s doubtful_record",
        {"ampacity_a": approx(995, abs=7), "temperature": approx(81, abs=0.5)},
    ),
    "gust_sample_sets_rating": (
        2,
        None,
        {"ampacity_a": approx(997 - 15, abs=15), "temperature": approx(82.5, abs=0.5)},
    ),
    "hourly_wind_frozen": (90, None, {"mode": "dynamic"}),
    "mast_19km_800m_higher": (2, "wind_speed_m_s too_high", {"mode": "ambient", "ampacity_a": at_most(957)}),
    "own_anemometer_stale": (40, "wind_speed_m_s lost", {"ampacity_a": approx(867, abs=2)}),
    "pyranometer_zero_at_noon": (0, "irradiance_w_m2 dark", {"ampacity_a": approx(877, abs=1)}),
    "sag_step_dropped": (60, "sag_m far_from_model", {"margin": approx(-1.1, abs=0.02), "time_to_violation_s": 0}),
    "schedule_hides_overload": (13, None, {"time_to_violation_s": 455}),
    "sheltered_sensor_lost": (300, "conductor_temperature_c lost", {"ampacity_a": at_most(1038.7)}),
    "span_current_zero": (60, "current_a mismatch", {"coolest": approx(117, abs=1), "margin": approx(-0.93, abs=0.02)}),
    "stuck_vane": (180, "wind_direction_deg stuck", {"ampacity_a": at_most(800)}),
    "stuck_wind_flicker": (65, "wind_speed_m_s stuck", {"mode": "ambient", "ampacity_a": approx(878, abs=1)}),
    "three_phases_last_wins": (
        0,
        None,
        {"current_a": 1050, "temperature": approx(85, abs=0.1), "time_to_violation_s": 0},
    ),
    "variable_wind_keeps_calm_direction": (5, None, {"ampacity_a": approx(702.5, abs=0.1)}),
    "wind_spike": (2, "wind_speed_m_s jump", {"ampacity_a": approx(995, abs=7), "temperature": approx(81, abs=0.5)}),
}


@cache
def replayed(case):
    files = [file for file in (FAULTS / case).glob("*.csv") if file.stem not in ("towers", "stations")]
    return list(replay(load_config(FAULTS / case / "spanwatch.toml"), files))


@pytest.mark.parametrize("case", sorted(folder.name for folder in FAULTS.iterdir()))
def test_case(case):
    minute, flag, right = RIGHT[case]
    snapshot = replayed(case)[minute]
    now = snapshot.spans[:, 0]
    spans = {
        "temperature": now["temperature"].max(),
        "coolest": now["temperature"].min(),
        "margin": now["margin"].min(),
    }
    found = line_rows(snapshot)[0] | spans
    assert {key: found[key] for key in right} == right
    if flag:
        assert flag in [f"{each.finding.split()[0]} {each.reason}" for each in snapshot.flags.of_line(0)]


@pytest.mark.parametrize(
    ("case", "highest"), [("air_open_circuit", 1040), ("air_zero_mild_day", 1185), ("wind_spike", 1002)]
)
def test_no_cycle_is_rated_too_high(case, highest):
    assert max(snapshot.ratings["ampacity"][0, 0] for snapshot in replayed(case)) <= highest


def test_check_warns_of_a_station_far_above_its_spans():
    outcome = spanwatch("check", FAULTS / "mast_19km_800m_higher" / "spanwatch.toml")
    assert "station ridge: it stands up to 775 m above" in outcome.err
    assert replayed("mast_19km_800m_higher")[2].conditions.weathers["air_temperature"][0] == approx(24.8 + 0.0065 * 775)
