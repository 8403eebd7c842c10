import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import spanwatch
from tests.support.command import spanwatch as command
from tests.support.feed import BREEZE
from tests.support.lines import line, load_setup
from tests.support.paths import CASES
from tests.support.stored import Run


def test_the_public_names_do_their_jobs():
    config = spanwatch.load_config(CASES / "hills" / "spanwatch.toml")
    first = next(spanwatch.replay_lines(config, CASES / "hills" / "readings.csv"))
    assert (first["time"], first["critical_span"]) == ("2026-07-01T09:00:00Z", "T07")
    assert first["ampacity_a"] == pytest.approx(2502.3, rel=0.005)
    assert spanwatch.sag_table(config, "hills", 15)[0]["tension_kn"] == 26
    with pytest.raises(spanwatch.InputError, match="Did you mean hills"):
        spanwatch.sag_table(config, "hils", 15)


def test_help_imports_no_heavy_library():
    script = "import sys, spanwatch.cli.app; print({'numpy', 'numba', 'sqlalchemy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Names that pandas and spreadsheets would take for something else, and two hours of their weather."""
    config = load_setup(tmp_path_factory.mktemp("frames"), line("NA"), line("=007", start=(46, 10)))
    times, waves = pd.date_range("2026-07-01 12:00", periods=120, freq="min", tz="Europe/Rome"), np.sin(np.arange(120))
    weather = {"air_temperature_c": 25 + waves / 2, "wind_speed_m_s": 2 + waves / 4, "current_a": 600 + 9 * waves}
    return config, pd.concat(pd.DataFrame(weather | {"line": name}, times) for name in ("NA", "=007"))


def test_a_frame_is_replayed_as_its_file_is_and_the_results_have_types(awkward, tmp_path):
    config, readings = awkward
    readings.to_csv(tmp_path / "readings.csv", index_label="time")
    results, rows = (
        spanwatch.replay(config, readings, spans=True),
        list(spanwatch.replay_lines(config, tmp_path / "readings.csv")),
    )
    lines = results.lines
    assert (list(lines), lines["firm_rating_a"].tolist()) == (list(rows[0]), [row["firm_rating_a"] for row in rows])
    assert (lines["line"][:2].tolist(), lines["time"][0]) == (["NA", "=007"], pd.Timestamp("2026-07-01T10:00Z"))
    kinds = lines.dtypes[["valid_until", "override_reason", "time_to_violation_s", "critical_span"]].map(str)
    assert kinds.tolist() == ["datetime64[us, UTC]", "string", "float64", "string"]
    assert (len(results.spans), results.forecast) == (6 * 120, None)

    readings.to_parquet(tmp_path / "readings.parquet")
    assert command("replay", config.path, tmp_path / "readings.parquet", "--out", tmp_path, "--parquet").status == 0
    for name, frame in (("lines", lines), ("spans", results.spans)):
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / f"{name}.parquet").astype(frame.dtypes), frame)


def test_a_frame_without_a_zone_or_of_another_type_is_refused(awkward):
    config, readings = awkward
    with pytest.raises(spanwatch.InputError, match="timezone"):
        spanwatch.replay(config, readings.tz_localize(None))
    with pytest.raises(spanwatch.InputError, match="a Series is not a DataFrame"):
        spanwatch.replay(config, readings["current_a"])


def test_a_frame_is_read_through_a_source(tmp_path):
    source = {"files": "*.csv", "line": "north", "time": "stamp", "fields": {"current_a": "I (kA)"}}
    frame = pd.DataFrame({"stamp": ["2026-07-01T10:00Z"], "I (kA)": [0.64]})
    config = load_setup(tmp_path, sources={"scada": source})
    assert spanwatch.replay(config, ("scada", frame)).lines["current_a"].tolist() == [640]


def test_a_backtest_is_a_frame(awkward):
    frame = spanwatch.backtest(*awkward, leave_out=False).set_index(["line", "rating", "duration"]).sort_index()
    firm, plain = (frame.loc[("NA", rating, "continuous")] for rating in ("firm", "ampacity"))
    assert (firm["promise_kept"], firm["mean_a"] < plain["mean_a"]) == (True, True)
    assert frame["gain_over_constant_%"].dtype == float


def test_the_history_is_frames_whose_readings_reproduce_it(tmp_path):
    config = load_setup(tmp_path)
    with Run(config) as run:
        for at in range(0, 300, 60):
            run.send(at, line="north", current_a=500 + at, **BREEZE)
            run.cycle(at)
    stored = spanwatch.history(config)
    pd.testing.assert_frame_equal(
        spanwatch.replay(config, stored.readings).lines, stored.lines.drop(columns="fingerprint")
    )
    later = spanwatch.history(config, "north", start=stored.lines["time"][3], spans=True)
    assert (later.lines["current_a"].tolist(), len(later.spans), stored.spans) == ([680, 740], 6, None)
    assert command("history", config.path, "--out", tmp_path / "out", "--parquet", "--no-spans").status == 0
    assert {path.stem for path in (tmp_path / "out").glob("*.parquet")} == {"lines", "readings"}
    with pytest.raises(spanwatch.InputError, match="with its zone"):
        spanwatch.history(config, start=pd.Timestamp("2026-01-01"))
