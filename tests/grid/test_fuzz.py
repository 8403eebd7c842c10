"""However the files are mangled, the commands refuse them or give sound results, and never a traceback."""

import copy
import csv
import tempfile
from pathlib import Path

from hypothesis import given

from tests.support.command import spanwatch
from tests.support.lines import CONDUCTORS, line, point, write_setup
from tests.support.random_lines import chances

NUMBERS = [0, -1, 1, 1e-300, 1e-9, 0.05, 0.1, 5, 12, 90, -90, 180, 250, 400, 5999, 7000, 1e308, 10**18]
ODD = [float("nan"), float("inf"), "", " ", "x", "\0", "T1", "north", "acsr", "dead_end", "v_string", "Drake", True]
TOML_ONLY = [[], [0], [1440], {}, {"x": 1}, [{}], {"25": 0.1, "25.001": 0.1}, {"-1e308": 0.1, "1e308": 0.2}]


def mangle(chance, tables, choices):
    table = chance.choice([table for table in tables if table])
    key, action = chance.choice(list(table)), chance.random()
    if action < 0.1:
        del table[key]
    elif action < 0.5 and type(table[key]) in (int, float):
        table[key] *= chance.choice([-1, 0.001, 0.1, 0.5, 2, 10, 1000])
    else:
        table[key] = copy.deepcopy(chance.choice(choices))


def tables_in(table):
    return [table, *(inner for value in table.values() if isinstance(value, dict) for inner in tables_in(value))]


def mangled_setup(chance, folder):
    points = [point("T1", 100, 5, min_clearance_m=9), point("T2", 200, 8, "obstacle")]
    cells = {"T1": {"reference_core_tension_kn": 9, "wind_factor": 0.8}, "T2": {"counterweight_kg": 50}}
    north = line(spans=[300, 400, 250, 300], dead_ends=["T4"], cells=cells, points=points, bundle=2, max_rating_a=4000)
    south = line("south", conductor="alloy", albedo=0.2, max_temperature_c=75, tower_defaults={"kind": "suspension"})
    settings = {
        "conductors": copy.deepcopy({name: CONDUCTORS[name] for name in ("acsr", "alloy")}),
        "rating": {"cycle_s": 60, "horizons_min": [15]},
        "telemetry": {"weather_max_age_s": 900, "current_max_age_s": 300, "weather_range_km": 20},
        "fallback": {"air_temperature_c": 40, "wind_speed_m_s": 0.6},
    }
    kinds = [
        chance.choice(["toml", "toml", "cell", "cell", "cell", "row", "bytes"]) for _ in range(chance.randint(1, 3))
    ]
    for kind in kinds:
        rows = chance.choice([north.towers, south.towers, north.points])
        if kind == "toml":
            tables = [table for top in (north.keys, south.keys, *settings.values()) for table in tables_in(top)]
            mangle(chance, tables, NUMBERS + ODD + TOML_ONLY)
        elif kind == "cell" and rows:
            mangle(chance, rows, NUMBERS + ODD)
        elif kind == "row":
            cut = chance.randint(0, len(rows))
            rows[:] = chance.choice([rows[:cut], rows[cut:], rows[::-1], rows[: cut + 1] + rows[cut:]])
    path = write_setup(folder, north, south, stations={"mast": (45, 10)}, **settings)
    if "bytes" in kinds:
        victim = chance.choice(sorted(folder.iterdir()))
        data = victim.read_bytes()
        cut = chance.choice([chance.randint(0, len(data)), data.find(b"\n") + 1])
        victim.write_bytes(data[:cut] + chance.choice([b"", chance.randbytes(3) + data[cut:], data[cut + 9 :]]))
    return path


@given(chances)
def test_mangled_files_never_give_a_traceback(chance):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = mangled_setup(chance, folder)
        checked = spanwatch("check", path)
        assert checked.status in (0, 2)
        if checked.status == 2:
            assert all(": " in fault and fault.endswith((".", "?")) for fault in checked.err.splitlines())
            return
        temperature = chance.choice([-70, 15, 400])
        assert spanwatch(
            "sag", path, "--line", chance.choice(["north", "south"]), f"--temperature={temperature}"
        ).status in (0, 2)
        (folder / "readings.csv").write_text(
            "time,line,current_a,air_temperature_c,wind_speed_m_s\n"
            "2026-06-21T11:00:00Z,north,50000,20,0\n2026-06-21T11:00:00Z,south,0,-60,75\n"
        )
        assert spanwatch("replay", path, folder / "readings.csv", "--out", folder).status == 0
        with (folder / "lines.csv").open() as file:
            assert all(0 <= float(row["ampacity_a"]) < 200_000 for row in csv.DictReader(file))
