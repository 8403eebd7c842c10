"""The worked cases through the command line. `pytest -s` prints the largest differences."""

import csv
import json
from collections import defaultdict
from itertools import groupby

import pytest

from tests.support.command import spanwatch
from tests.support.paths import CASES, reference

TOLERANCES = {"temperature": 0.2, "knee": 0.5, "sag": 0.02, "clearance": 0.02, "tension %": 0.3}
TOLERANCES |= {"ampacity %": 0.5, "short-term ampacity² %": 1}


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def difference(column, ours, expected):
    quantity, found, wanted = column.split("_")[0], float(ours[column]), float(expected[column])
    if column in ("tension_kn", "ampacity_a"):
        return f"{quantity} %", 100 * abs(found - wanted) / max(wanted, 1e-9)
    if quantity == "ampacity":
        scale = max(wanted, float(expected["ampacity_a"])) ** 2
        return "short-term ampacity² %", 100 * abs(found**2 - wanted**2) / max(scale, 1e-9)
    return quantity, abs(found - wanted)


def compare(case, pairs):
    largest = defaultdict(float)
    for ours, expected in pairs:
        for column in expected:
            if column in ("time", "line", "span", "limit", "critical_span"):
                assert ours[column] == expected[column], expected
            else:
                quantity, size = difference(column, ours, expected)
                assert size <= TOLERANCES[quantity], (column, ours, expected)
                largest[quantity] = max(largest[quantity], size)
    assert largest
    print(f"\n{case}, {len(pairs)} rows:", ", ".join(f"{name} {size:.3f}" for name, size in largest.items()))


def test_htls():
    pairs = []
    states = groupby(read(CASES / "htls" / "expected_sag.csv"), lambda row: (row["line"], row["temperature_c"]))
    for (line, temperature), expected in states:
        flags = "--line", line, "--temperature", temperature, "--format", "json"
        outcome = spanwatch("sag", CASES / "htls" / "spanwatch.toml", *flags)
        assert outcome.status == 0
        pairs += zip([row | {"line": line} for row in json.loads(outcome.out)], expected, strict=True)
    compare("htls", pairs)


@pytest.mark.parametrize("case", ["hills", pytest.param("mountain", marks=pytest.mark.slow)])
def test_replay(case, tmp_path):
    folder = CASES / case if case == "hills" else reference(f"cases/{case}")
    assert spanwatch("replay", folder / "spanwatch.toml", folder / "readings.csv", "--out", tmp_path).status == 0
    for name in ("lines", "spans"):
        ours = {(row["time"], row.get("span")): row for row in read(tmp_path / f"{name}.csv")}
        expected = read(folder / f"expected_{name}.csv")
        compare(f"{case} {name}", [(ours[row["time"], row.get("span")], row) for row in expected])
