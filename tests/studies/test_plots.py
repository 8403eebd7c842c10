"""`sag --plot` and `replay --plot`."""

import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from spanwatch.studies.plots import replay as replay_plot
from tests.support.command import spanwatch
from tests.support.daemon import read_csv
from tests.support.feed import BREEZE, NIGHT
from tests.support.lines import line, point, write_setup, write_table
from tests.support.paths import CASES

HILLS = CASES / "hills"


@pytest.fixture
def figures(monkeypatch):
    """The figures that get saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda figure, path: (save(figure, path), saved.append(figure)))
    return saved


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(("spans", "profiles"), [([300], 1), ([300, 400, 250], 1), ([300] * 60, 2)])
def test_the_profile_is_to_the_scale_that_it_states(tmp_path, figures, spans, profiles):
    trees = point("T1", 150, 30, "obstacle")
    config = write_setup(tmp_path, line("$north$", spans, points=[trees]))
    options = ("--line", "$north$", "--temperature", 90, "--format", "json", "--plot", tmp_path / "sag.png")
    margin = json.loads(spanwatch("sag", config, *options).out)[0]["clearance_margin_m"]

    assert (tmp_path / "sag.png").read_bytes().startswith(b"\x89PNG")
    panels = [axes for axes in figures[0].axes if "exaggeration" in axes.get_title("left")]
    assert len(panels) == profiles
    for axes in panels:
        across, up = np.diff(axes.transData.transform([(0, 0), (1, 1000)]), axis=0)[0]
        assert up / across == pytest.approx(float(axes.get_title("left").split("×")[1].replace(",", "")), rel=1e-3)
    assert f"Tightest span, T1: margin −{-margin:.2f} m" in legend(figures[0])
    assert f"Too low: 1 of {len(spans)} spans" in legend(figures[0])


@pytest.mark.parametrize("most_steps", [1000, 7])
def test_the_replay_plot_agrees_with_lines_csv_however_it_is_thinned(tmp_path, figures, monkeypatch, most_steps):
    monkeypatch.setattr(replay_plot, "MOST_STEPS", most_steps)
    out = tmp_path / "new"
    options = ("--out", out, "--no-spans", "--format", "json", "--plot", out / "replay.svg")
    (summary,) = json.loads(spanwatch("replay", HILLS / "spanwatch.toml", HILLS / "readings.csv", *options).out)
    rows = read_csv(out / "lines.csv")
    ratings, currents = (np.array([float(row[key]) for row in rows]) for key in ("firm_rating_a", "current_a"))

    series, duration = figures[0].axes
    rating, static, current = (curve.get_ydata() for curve in series.lines)
    assert len(rating) <= most_steps + 1
    assert (rating.min(), current.max()) == pytest.approx((ratings.min(), currents.max()), abs=0.06)
    gains, shares, _ = duration.patches[-1].get_data()
    drawn = gains[np.searchsorted(shares, 100 * (np.arange(len(rows)) + 0.5) / len(rows)) - 1]
    assert 1 + drawn / 100 == pytest.approx(np.sort(ratings)[::-1] / static[0], rel=0.0027)
    mean = re.search(r"Mean (\S+) %", duration.get_title("left"))[1].replace("−", "-")
    assert float(mean) == summary["firm_gain_%"]


def test_of_many_lines_those_with_the_least_headroom_are_drawn(tmp_path, figures):
    config = write_setup(tmp_path, *(line(f"L{n}") for n in range(5)), line("cable", spans=()))
    readings = [{"time": NIGHT, "line": f"L{n}", "current_a": 100 * n, **BREEZE} for n in range(3)]
    path = write_table(tmp_path / "readings.csv", readings)
    assert spanwatch("replay", config, path, "--out", tmp_path, "--plot", tmp_path / "replay.pdf").status == 0
    assert [axes.get_title("left") for axes in figures[0].axes[::2]] == ["L2", "L1", "L0", "L3"]
    assert "the 4 of 6 lines" in figures[0].get_suptitle()


def test_a_plot_that_cannot_be_saved_is_refused_before_the_work(tmp_path):
    config, out = HILLS / "spanwatch.toml", tmp_path / "out"
    replay = spanwatch("replay", config, HILLS / "readings.csv", "--out", out, "--plot", tmp_path / "no" / "plot.png")
    assert (replay.status, "there is no folder" in replay.err, out.exists()) == (2, True, False)
    sag = spanwatch("sag", config, "--line", "hills", "--temperature", "warm", "--plot", tmp_path / "plot.doc")
    assert (sag.status, "--plot" in sag.err, "--temperature" in sag.err) == (2, True, True)
