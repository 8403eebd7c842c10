"""Pelacchi and Poli (2015): Tables 2 and 3, and case h."""

from functools import cache

import pytest

from spanwatch.grid.load import load_config
from spanwatch.studies.sag import sag_table
from tests.support.paths import CASES

# The paper's sags take the conductor's 0.521 kg/m as 0.521 daN/m, where its tensions do not.
SAG_MISPRINT = 10 / 9.807

# Ruling span; knee, with tension in daN and sag of the shortest and longest span; the same three at 180 °C.
TABLES = {
    "ag": (530.75, 145, (699, 14.17, 61.13), (689, 14.38, 62.02)),
    "bi": (463.45, 140, (671, 17.53, 34.94), (659, 17.85, 35.58)),
    "c": (504.5, 143, (689, 10.77, 34.03), (678, 10.94, 34.58)),
    "dh": (618.8, 150.5, (728, 8.38, 58.69), (721, 8.46, 59.26)),
    "e": (481, 141.5, (679, 14.59, 34.53), (667, 14.85, 35.15)),
    "f": (537.7, 145.5, (702, 5.80, 33.40), (692, 5.88, 33.88)),
}


@cache
def table(case, temperature):
    return sag_table(load_config(CASES / "htls" / "spanwatch.toml"), case, temperature)


@pytest.mark.parametrize(("case", "printed"), [(case, row) for cases, row in TABLES.items() for case in cases])
def test_ruling_span_tables(case, printed):
    length, knee, at_knee, at_180 = printed
    section = table(case, 180)[0]
    assert section["ruling_span_m"] == pytest.approx(length, abs=0.5)
    assert section["ruling_span_knee_temperature_c"] == pytest.approx(knee, abs=1)
    for temperature, (tension, *sags) in ((knee, at_knee), (180, at_180)):
        rows = table(case, temperature)
        assert 100 * rows[0]["ruling_span_tension_kn"] == pytest.approx(tension, abs=2)
        ours = [SAG_MISPRINT * row["ruling_span_sag_m"] for row in rows]
        assert [min(ours), max(ours)] == pytest.approx(sags, rel=2 / tension)


def test_case_h_has_a_knee_for_each_span():
    knees = [row["knee_temperature_c"] for row in table("h", 180)]
    assert [min(knees), max(knees)] == pytest.approx([124.9, 159.8], abs=0.11)


def test_the_ruling_span_understates_the_short_spans_of_case_h():
    worst = min(table("h", 180), key=lambda row: row["ruling_span_error_m"])
    assert worst["span_m"] == 306
    assert worst["ruling_span_sag_m"] == pytest.approx(8.3, abs=0.02)
    assert worst["sag_m"] == pytest.approx(10.66, abs=0.01)
    assert worst["ruling_span_error_m"] == pytest.approx(8.3 - 10.66, abs=0.02)
