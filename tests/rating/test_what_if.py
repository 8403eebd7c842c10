import json

import pytest

from spanwatch.errors import InputError
from spanwatch.rating.look_ahead.what_if import what_if
from tests.support.command import spanwatch
from tests.support.feed import BREEZE, Feed
from tests.support.lines import line, load_setup, point
from tests.support.paths import CASES

LINES = {"temperature": line(), "clearance": line(points=[point("T2", 200, 18)])}
SLOW = {"weather_max_age_s": 7200, "current_max_age_s": 7200}


@pytest.mark.parametrize("limit", LINES)
def test_it_foretells_what_the_engine_then_does_at_that_current(tmp_path, limit):
    feed = Feed(load_setup(tmp_path, LINES[limit], telemetry=SLOW)).send(0, current_a=600, **BREEZE)
    snapshot = feed.cycle(0)
    current = float(snapshot.ratings["ampacity"][0, 1])
    answer = what_if(snapshot, 0, current, 30)
    assert (answer["violation"], answer["limit"]) == ("ahead", limit)
    assert answer["time_to_violation_s"] == pytest.approx(900, abs=10)
    assert answer["violating_span"] == snapshot.span_name(snapshot.ratings["span"][0, 1])

    later, expected = feed.send(0.001, current_a=current).cycle(1200), answer["path"][20]
    assert expected["temperature_c"] == pytest.approx(later.extremes["temperature"][0, 0], abs=0.05)
    assert expected["clearance_margin_m"] == pytest.approx(later.extremes["margin"][0, 0], abs=0.005)
    assert expected["sag_m"] == pytest.approx(later.spans["sag"][later.extremes["tightest_span"][0, 0], 0], abs=0.005)


def test_a_forecast_counts_only_if_it_brings_the_violation_sooner(tmp_path):
    def answer(wind):
        feed = Feed(load_setup(tmp_path)).send(0, current_a=600, **BREEZE)
        feed.send([0, 3600, 7200], issued=0, **BREEZE | {"wind_speed_m_s": wind})
        return what_if(feed.cycle(0), 0, 1400)

    assert [answer(wind)[key] for wind in (8, 0.2) for key in ("weather", "violation")] == [
        "held",
        "none",
        "forecast",
        "ahead",
    ]


def test_with_no_violation_the_hotter_path_is_shown(tmp_path):
    feed = Feed(load_setup(tmp_path)).send(0, current_a=600, **BREEZE)
    answer = what_if(feed.send([0, 3600, 7200], issued=0, **BREEZE | {"wind_speed_m_s": 0.2}).cycle(0), 0, -800)
    assert (answer["weather"], answer["violation"], answer["current_a"]) == ("forecast", "none", 800)


def test_what_cannot_be_answered_is_refused(tmp_path):
    snapshot = Feed(load_setup(tmp_path, line(), line("cable", []))).send(0, **BREEZE).cycle(0)
    with pytest.raises(InputError, match=r"(?s)nan is outside.*999 is outside.*never had a current"):
        what_if(snapshot, 0, float("nan"), 999)
    with pytest.raises(InputError, match="no towers"):
        what_if(snapshot, 1, 500)


def test_the_command_starts_from_readings_or_says_that_it_has_no_state(tmp_path):
    command = ("what-if", CASES / "hills" / "spanwatch.toml", "--line", "hills", "--current-a", 3000)
    readings = ("--readings", CASES / "hills" / "readings.csv")
    answer = json.loads(spanwatch(*command, *readings, "--format", "json").out)
    assert (answer["time"], answer["violation"], len(answer["path"])) == ("2026-07-01T12:00:00Z", "ahead", 61)
    assert (
        f"span {answer['violating_span']} violates its {answer['limit']} limit after"
        in spanwatch(*command, *readings).out
    )
    assert spanwatch(*command, *readings, "--format", "csv").out.startswith("minutes,hottest_span,")
    assert spanwatch(*command, *readings, "--plot", tmp_path / "path.svg").status == 0
    assert "violates its" in (tmp_path / "path.svg").read_text()
    without = spanwatch(*command)
    assert (without.status, "Run the daemon first" in without.err) == (1, True)
