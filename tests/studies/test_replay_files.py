import pytest

from spanwatch.errors import ServiceError
from spanwatch.studies.replay import output as replay_files
from spanwatch.studies.replay.background import in_background
from tests.support.command import spanwatch
from tests.support.feed import NOON
from tests.support.lines import line, point, write_setup, write_table

# Forking is safe in the command, which has no other thread. pytest's workers have some.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def test_a_replay_shared_between_two_processes_writes_the_same_files(tmp_path, monkeypatch):
    """The second takes over during a violation, and while the ratings are held after the wind was lost."""
    config = write_setup(tmp_path, line(points=[point("T2", 200, 16)], static_rating_a=1500))
    rows = [
        {
            "time": NOON + 60 * minute,
            "line": "north",
            "current_a": 1300 if 60 < minute < 140 else 500,
            "air_temperature_c": 25,
        }
        | ({} if 80 < minute < 150 else {"wind_speed_m_s": 0.1 + minute % 7 / 100})
        for minute in range(200)
    ]
    readings = write_table(tmp_path / "readings.csv", rows)

    def replay(name):
        outcome = spanwatch("replay", config, readings, "--out", tmp_path / name, "--format", "json")
        return outcome, {path.name: path.read_text() for path in (tmp_path / name).iterdir()}

    alone, shares = replay("alone"), []
    monkeypatch.setattr(replay_files, "CYCLES_WORTH_SHARING", 10)
    monkeypatch.setattr(replay_files, "THREADS", 2)
    monkeypatch.setattr(replay_files, "in_background", lambda *work: shares.append(work[2]) or in_background(*work))
    assert replay("shared") == alone
    at_handover = alone[1]["lines.csv"].splitlines()[1 + shares[0]]
    assert ",ambient," in at_handover
    assert ",hold,,0.0," in at_handover
    assert '"violations": 1,' in alone[0].out


def test_a_failure_in_the_second_process_is_not_silent():
    with pytest.raises(ServiceError, match="second process"), in_background(int, "no number") as result:
        result()


def test_a_file_left_from_an_earlier_run_is_pointed_out(tmp_path):
    readings = write_table(tmp_path / "readings.csv", [{"time": NOON, "line": "north", "current_a": 500}])
    command = ("replay", write_setup(tmp_path), readings, "--out", tmp_path / "out")
    assert [spanwatch(*command).err, spanwatch(*command).err] == ["", ""]
    assert "spans.csv is left from an earlier run" in spanwatch(*command, "--no-spans").err
