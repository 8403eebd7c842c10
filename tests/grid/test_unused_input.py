"""Input that would change nothing, in silence, and so flatter a line."""

from spanwatch.grid.load import load_config
from tests.support.lines import line, load_setup, point, write_setup


def test_towers_that_no_line_uses(tmp_path):
    path = write_setup(tmp_path)
    path.write_text(path.read_text().replace('conductor = "acsr"', ""))
    assert "no line has a conductor" in load_config(path).warnings[0]


def test_a_clearances_table_with_no_rows(tmp_path):
    path = write_setup(tmp_path, line(points=[point("T1", 100, 5)]))
    (tmp_path / "clearances.csv").write_text("line,span,kind,distance_m,elevation_m\n")
    assert "no rows" in load_config(path).warnings[0]


def test_limits_without_segments(tmp_path):
    assert load_setup(tmp_path, line(limits={"power_factor": 0.9})).warnings == ()
    assert "no segments" in load_setup(tmp_path, line(limits={"max_voltage_drop": 0.03})).warnings[0]
