"""Sensors, against a simulation: a second engine that is fed the true weather stands for the real line."""

from math import sin

import numpy as np
import pytest

from spanwatch.telemetry.fields import Field
from tests.support.feed import Feed
from tests.support.lines import line, load_setup

SPAN = 1
TRUE_READING = {
    "conductor_temperature_c": lambda spans: spans["temperature"][SPAN, 0],
    "sag_m": lambda spans: spans["sag"][SPAN, 0],
    "tension_kn": lambda spans: spans["tension"][SPAN, 0] / 1000,
}


class Trial:
    """Runs the truth, the model alone and the model with a sensor on span T2, minute by minute."""

    def __init__(self, folder, *lines, **settings):
        config = load_setup(folder, *(lines or [line(spans=[300, 400, 250, 350])]), **settings)
        self.feeds = [Feed(config) for _ in range(3)]
        self.minute = 0

    def run(self, minutes, sensor=lambda truth: {}, true_wind=1.0, current=900, wind=2.0):
        for _ in range(minutes):
            at, gust = 60 * self.minute, wind * (1 + 0.03 * sin(self.minute))
            for feed, factor in zip(self.feeds, (true_wind, 1, 1), strict=True):
                feed.send(
                    at, current_a=current, air_temperature_c=20, wind_speed_m_s=gust * factor, wind_direction_deg=0
                )
            self.truth, self.alone = self.feeds[0].cycle(at), self.feeds[1].cycle(at)
            if reading := sensor(self.truth.spans):
                self.feeds[2].send(at, span="T2", **reading)
            self.aided = self.feeds[2].cycle(at)
            self.minute += 1
            self.gain = self.aided.ratings["ampacity"][0] / self.alone.ratings["ampacity"][0]
            self.most_gain = max(getattr(self, "most_gain", 0), *self.gain)
        return self

    @property
    def error(self):
        return self.aided.spans["temperature"][SPAN, 0] - self.truth.spans["temperature"][SPAN, 0]

    @property
    def wind_factor(self):
        return self.aided.conditions.sensors.wind_factors[SPAN]


def honest(field, noise=0.0):
    random = np.random.default_rng(1)
    return lambda truth: {field: TRUE_READING[field](truth) + random.normal(0, noise)}


@pytest.mark.parametrize(("field", "noise"), [("sag_m", 0.01), ("tension_kn", 0.02), ("conductor_temperature_c", 0.3)])
def test_a_sensor_finds_a_wind_that_is_half_the_reported_one(tmp_path, field, noise):
    trial = Trial(tmp_path).run(5, true_wind=0.5)
    assert trial.error < -8
    trial.run(30, honest(field, noise), true_wind=0.5)
    assert abs(trial.error) < 2
    assert trial.wind_factor == pytest.approx(0.5, abs=0.06)
    assert trial.aided.ratings["ampacity"][0, 0] == pytest.approx(trial.truth.ratings["ampacity"][0, 0], rel=0.03)

    (report,) = trial.aided.conditions.sensors.reports
    assert report.residual == pytest.approx(report.value - TRUE_READING[field](trial.alone.spans), abs=1e-3)
    assert report.residual_k > 8


def test_it_follows_a_wind_that_halves_unreported_and_a_load_that_then_changes(tmp_path):
    trial = Trial(tmp_path).run(5, honest("sag_m")).run(30, honest("sag_m"), true_wind=0.5)
    assert abs(trial.error) < 2
    for current in (1200, 500):
        assert abs(trial.run(10, honest("sag_m"), true_wind=0.5, current=current).error) < 2


def test_hotter_is_believed_at_once(tmp_path):
    trial = Trial(tmp_path).run(3, true_wind=0.3).run(1, honest("conductor_temperature_c"), true_wind=0.3)
    assert trial.error == pytest.approx(0, abs=0.01)
    assert trial.aided.ratings["ampacity"][0, 0] <= 1.02 * trial.truth.ratings["ampacity"][0, 0]


def test_heat_that_no_calm_could_explain_still_lowers_the_rating(tmp_path):
    def hotter(truth):
        return {"conductor_temperature_c": truth["temperature"][SPAN, 0] + 20}

    trial = Trial(tmp_path).run(10, hotter, current=600, wind=0.0)
    assert trial.aided.conditions.sensors.air_offsets[SPAN] == pytest.approx(20, abs=3)
    assert trial.gain[0] < 0.92


@pytest.mark.parametrize("bound", [0.0, 0.03, 0.1])
def test_cooler_raises_the_rating_slowly_and_within_the_bound(tmp_path, bound):
    trial = Trial(
        tmp_path,
        line(spans=[300, 400], dead_ends=["T2"], cells={"T2": {"wind_factor": 0.5}}),
        sensors={"max_rating_gain": bound},
    )
    gains = [trial.run(1, honest("sag_m"), true_wind=3).gain[0] for _ in range(90)]
    assert gains[0] == 1
    assert np.diff(gains).max() < 0.005
    assert trial.most_gain <= 1 + bound
    assert gains[-1] > 1 + min(bound, 0.06) - 0.001

    trial.run(17, true_wind=3)
    assert trial.gain[0] == 1
    assert trial.aided.conditions.sensors.reports == []


FAILURES = {
    "stuck": lambda minute: {"conductor_temperature_c": 45.0},
    "fallen off": lambda minute: {"conductor_temperature_c": 20 + 0.1 * sin(minute)},
    "drifting down": lambda minute: {"conductor_temperature_c": 55 - 0.3 * minute},
    "noisy": lambda minute: {"conductor_temperature_c": 40 + 25 * sin(minute**2)},
    "sag too small": lambda minute: {"sag_m": 13 + 0.01 * sin(minute)},
    "tension too high": lambda minute: {"tension_kn": 25 + 0.01 * sin(minute)},
}


@pytest.mark.parametrize("failure", FAILURES)
def test_no_failed_sensor_raises_any_rating_beyond_the_bound(tmp_path, failure):
    trial = Trial(tmp_path, line(spans=[300, 400], dead_ends=["T2"], cells={"T2": {"wind_factor": 0.4}}))
    for current in (900, 1500, 700):
        trial.run(40, lambda _: FAILURES[failure](trial.minute), current=current)
    assert trial.most_gain <= 1.1


@pytest.mark.parametrize(
    "reading",
    [
        {"conductor_temperature_c": -40},
        {"sag_m": 0.1},
        {"tension_kn": 900},
    ],
)
def test_an_absurd_reading_is_dropped_and_flagged_until_the_sensor_recovers(tmp_path, reading):
    trial = Trial(tmp_path).run(2).run(2, lambda _: reading)
    assert len(trial.aided.flags) == 1
    assert trial.aided.conditions.sensors.reports == []
    assert (trial.gain == 1).all()
    assert trial.run(1, honest(*reading)).aided.flags.first(9) == []


@pytest.mark.parametrize("reading", [{"conductor_temperature_c": 340}, {"sag_m": 300}])
def test_an_absurd_reading_that_shows_a_violation_is_published_until_a_sound_one_comes(tmp_path, reading):
    trial = Trial(tmp_path).run(2).run(1, lambda _: reading).run(20)
    assert [each.reason for each in trial.aided.flags.first(9)] == ["far_from_model", "lost"]
    assert (trial.aided.statuses["time_to_violation"][0], trial.aided.ratings["ampacity"][0, 0]) == (0, 0)
    assert trial.run(1, honest(*reading)).aided.flags.first(9) == []
    assert trial.error == pytest.approx(0, abs=0.1)


def test_a_sensor_shows_a_violation_on_a_line_that_has_never_had_a_current(tmp_path):
    feed = (
        Feed(load_setup(tmp_path))
        .send(0, span="T2", conductor_temperature_c=60)
        .send(60, span="T2", conductor_temperature_c=120)
    )
    assert feed.row(0)["time_to_violation_s"] is None
    assert (feed.row(60)["time_to_violation_s"], feed.temperatures(60)[SPAN]) == (0, 120)


def test_a_sensor_that_climbs_is_believed_though_the_current_reads_zero(tmp_path):
    trial = Trial(tmp_path)
    trial.run(12, lambda _: {"conductor_temperature_c": 60 + 6 * trial.minute}, current=0)
    assert trial.aided.flags.first(9) == []
    assert trial.aided.spans["temperature"][SPAN, 0] == pytest.approx(126)
    assert trial.aided.statuses["time_to_violation"][0] == 0


def test_a_stuck_sensor_is_flagged_once_the_model_has_moved_or_after_an_hour(tmp_path):
    def stuck(_):
        return {"conductor_temperature_c": 50.0}

    steady = Trial(tmp_path).run(59, stuck)
    assert steady.aided.flags.first(9) == []
    assert [each.field for each in steady.run(2, stuck).aided.flags.first(9)] == [Field.CONDUCTOR_TEMPERATURE]
    loaded = Trial(tmp_path).run(2, stuck).run(10, stuck, current=1400)
    assert loaded.aided.flags
    assert loaded.error >= 0


def test_no_wind_is_learnt_from_a_conductor_near_the_air_temperature(tmp_path):
    def warmer(truth):
        return {"conductor_temperature_c": truth["temperature"][SPAN, 0] + 2}

    trial = Trial(tmp_path).run(20, warmer, current=150)
    assert trial.error == pytest.approx(2, abs=0.01)
    assert (trial.wind_factor, trial.gain[0]) == (1, 1)


def test_losing_a_sensor_that_said_hotter_raises_nothing_while_it_is_remembered(tmp_path):
    trial = Trial(tmp_path, telemetry={"lost_source_memory_h": 1, "frozen_air_s": 1e6, "frozen_direction_s": 1e6}).run(
        10, honest("sag_m"), true_wind=0.5
    )
    learnt = trial.wind_factor
    assert trial.run(59, true_wind=0.5).wind_factor == learnt
    assert [each.reason for each in trial.aided.flags.first(9)] == ["lost"]
    assert trial.run(120, true_wind=0.5).wind_factor == 1


def test_corrections_outlive_a_reload_and_leave_other_lines_alone(tmp_path):
    trial = Trial(tmp_path, line(), line("south", start=(44, 10))).run(10, honest("sag_m"), true_wind=0.5)
    assert trial.aided.ratings["ampacity"][1, 0] == trial.alone.ratings["ampacity"][1, 0]
    residual, feed = trial.aided.conditions.sensors.reports[0].residual_k, trial.feeds[2]
    feed.engine = feed.engine.successor(feed.engine.config)
    assert trial.run(2, true_wind=0.5).wind_factor == pytest.approx(0.5, abs=0.03)
    assert trial.run(1, honest("sag_m"), true_wind=0.5).aided.conditions.sensors.reports[0].residual_k == pytest.approx(
        residual, abs=0.5
    )
