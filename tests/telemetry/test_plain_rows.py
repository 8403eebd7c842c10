"""A standard table gives the same readings and rejections, whichever of its rows are taken column by column."""

import numpy as np
import pytest

from spanwatch.telemetry.files import plain_rows
from spanwatch.telemetry.files.reader import read_recording
from tests.support.readings import NOW, configured

NAMES = (["valley,,", "valley,T2,", ",,mast"], ["vally,,", "valley,T2,mast", ",,", "valley,T99,"])
CELLS = {
    "time": ([NOW, NOW + 60], ["", "noon"]),
    "issued": ([""], [NOW - 3600, "then"]),
    "received": (["", NOW + 70], ["late"]),
    "current_a": ([""], [400, -400, 1e6, "x"]),
    "air_temperature_c": ([-70, 20.5, 60], ["", 60.1, "inf"]),
    "wind_speed_m_s": (["", 0, 3], [-0.2, -1, 76]),
    "wind_direction_deg": (["", 0, 359.9], [360, -1]),
    "sag_m": ([""], [9.5]),
    "doubtful": ([""], [1, 2]),
}


@pytest.mark.parametrize("odd_share", [0, 0.002, 0.2])
def test_both_ways_of_reading_agree(tmp_path, monkeypatch, odd_share):
    random, config, path = np.random.default_rng(3), configured(tmp_path, ""), tmp_path / "readings.csv"

    def cell(usual, odd):
        choices = odd if random.random() < odd_share else usual
        return str(choices[random.integers(len(choices))])

    rows = [",".join(cell(*choices) for choices in (NAMES, *CELLS.values())) for _ in range(3000)]
    path.write_text("\n".join([",".join(["line,span,station", *CELLS]), *rows]))
    taken, readings = [], plain_rows.PlainRows.readings
    monkeypatch.setattr(plain_rows.PlainRows, "readings", lambda *run: taken.append(run) or readings(*run))

    monkeypatch.setattr(plain_rows, "SHORTEST_RUN", len(rows) + 1)
    by_record = read_recording(path, config)
    assert not taken
    monkeypatch.setattr(plain_rows, "SHORTEST_RUN", 1)
    by_column = read_recording(path, config)
    assert taken
    assert by_column.readings.tobytes() == by_record.readings.tobytes()
    assert (by_column.rejections, by_column.marks) == (by_record.rejections, by_record.marks)
    assert bool(by_column.rejections) == bool(odd_share)
