import csv
import json

from spanwatch.conductors.catalogue import catalogue_names, find_conductor
from tests.support.command import spanwatch


def test_lists_the_whole_catalogue():
    outcome = spanwatch("conductors")
    assert outcome.status == 0
    assert all(name in outcome.out for name in catalogue_names())


def test_every_word_narrows_the_list():
    def names(*words):
        return [row["name"] for row in json.loads(spanwatch("conductors", *words, "--format", "json").out)]

    assert names("drake") == ["ACSR Drake", "ACSS Drake"]
    assert names("drake", "acss") == ["ACSS Drake"]
    assert names("50182", "zebra") == ["429-AL1/56-ST1A"]


def test_csv_holds_the_values_that_a_line_gets():
    (row,) = csv.DictReader(spanwatch("conductors", "ACSR Drake", "--format", "csv").out.splitlines())
    drake = find_conductor("Drake")
    assert float(row["ac_75c_ohm_per_km"]) == drake.resistance_ohm_per_km["75"]
    assert float(row["core_area_mm2"]) == drake.core.area_mm2
    assert row["stranding"] == "26x4.44 + 7x3.45"


def test_an_unknown_word_gets_a_suggestion():
    outcome = spanwatch("conductors", "Darke")
    assert outcome.status == 2
    assert "Did you mean Drake?" in outcome.err
