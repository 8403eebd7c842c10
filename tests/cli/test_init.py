import re
import shlex

import pytest

from spanwatch.grid.load import load_config
from tests.support.command import spanwatch
from tests.support.readings import decoded


def test_the_commands_that_it_suggests_run_without_a_warning(tmp_path):
    folder = tmp_path / "my grid" / "süd"
    outcome = spanwatch("init", folder)
    assert outcome.status == 0
    commands = [shlex.split(line)[1:] for line in outcome.out.splitlines() if line.startswith("  spanwatch ")]
    assert [command[0] for command in commands] == ["check", "sag", "replay", "run"]
    for command in commands[:-1]:
        result = spanwatch(*command)
        assert (result.status, result.err) == (0, "")
    rows = (folder / "out" / "lines.csv").read_text().splitlines()[1:]
    assert len(rows) == 361
    assert all(",dynamic," in row for row in rows)


def test_its_commented_mappings_work(tmp_path):
    spanwatch("init", tmp_path)
    settings, start, examples = (tmp_path / "spanwatch.toml").read_text("utf-8").partition("# [sources.")
    (tmp_path / "spanwatch.toml").write_text(settings + re.sub("(?m)^# ", "", start + examples), "utf-8")
    config = load_config(tmp_path / "spanwatch.toml")
    assert decoded(config, "scada/BAY-7/current", b"0.5") == ([(0, "valley", "current_a", 500)], [])


@pytest.mark.parametrize("name", ["spanwatch.toml", "readings.csv"])
def test_it_never_overwrites(tmp_path, name):
    (tmp_path / name).write_text("mine")
    outcome = spanwatch("init", tmp_path)
    assert outcome.status == 2
    assert f"{name}: the file exists already" in outcome.err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_it_does_not_write_through_a_link(tmp_path):
    (tmp_path / "towers.csv").symlink_to(tmp_path / "elsewhere")
    assert spanwatch("init", tmp_path).status == 2
    assert not (tmp_path / "elsewhere").exists()


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    outcome = spanwatch("init", tmp_path / "file")
    assert outcome.status == 2
    assert "this is a file, not a folder" in outcome.err
