import csv
from collections import Counter

import msgspec
import pytest

from spanwatch.conductors.catalogue import catalogue_names, entries, find_conductor, spellings
from spanwatch.conductors.data_sheet import Conductor
from tests.support.paths import reference

STRANDINGS = {entry.name: entry.stranding for entry in entries()}


def mass_kg_per_km(conductor):
    return 1000 * sum(layer.mass_kg_per_m for layer in (conductor.outer, conductor.core) if layer)


def test_acsr_agrees_with_prereise():
    with reference("data/prereise_acsr.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 50
    for row in rows:
        conductor, stranding = find_conductor(row["name"]), STRANDINGS[f"ACSR {row['name']}"]
        assert f"{stranding.outer_wires.number}/{stranding.core_wires.number}" == row["stranding"]
        assert conductor.diameter_mm == pytest.approx(25.4 * float(row["diameter_inch"]), rel=0.001)
        # The file's figures lie up to 5 % below the maker's in the next test, most of all with three layers.
        excess = conductor.resistance_ohm_per_km["75"] * 0.3048 / float(row["resistance_ac_per_1000ft_75c"]) - 1
        assert 0 <= excess <= (0.075 if stranding.outer.lay.layers == 3 else 0.055), row["name"]


# fmt: off
MAKERS_OHM_PER_KFT_AT_75 = {
    "Waxwing": 0.0787, "Partridge": 0.0779, "Merlin": 0.0625, "Oriole": 0.0613, "Ibis": 0.0523, "Eagle": 0.0372,
    "Rook": 0.0330, "Redwing": 0.0290, "Drake": 0.0263, "Canary": 0.0241, "Cardinal": 0.0228, "Finch": 0.0197,
    "Bittern": 0.0171, "Lapwing": 0.0139, "Chukar": 0.0125, "Kiwi": 0.0106, "Bluebird": 0.0105,
    "Alliance": 0.0973, "Butte": 0.0769, "Canton": 0.0610,
}
# fmt: on


@pytest.mark.parametrize(("name", "published"), MAKERS_OHM_PER_KFT_AT_75.items())
def test_resistance_is_a_little_above_the_makers(name, published):
    assert 1 <= find_conductor(name).resistance_ohm_per_km["75"] * 0.3048 / published <= 1.045


def test_drake_is_the_conductor_of_the_cigre_examples():
    drake = find_conductor("Drake")
    assert 1 <= drake.resistance_ohm_per_km["25"] / 0.07283 <= 1.005
    assert 1 <= drake.resistance_ohm_per_km["75"] / 0.08688 <= 1.005
    assert (drake.outer.mass_kg_per_m, drake.core.mass_kg_per_m) == pytest.approx((1.116, 0.5119), rel=0.002)
    assert drake.rated_strength_kn == pytest.approx(140, rel=0.002)


@pytest.mark.parametrize(
    ("name", "diameter", "mass", "strength", "dc"),
    [
        ("149-AL1/24-ST1A", 17.1, 600.8, 53.67, 0.1940),
        ("159-AL1/9-ST1A", 16.8, 505.2, 35.87, 0.1814),
        ("212-AL1/49-ST1A", 21.0, 973.1, 92.46, 0.1363),
        ("243-AL1/39-ST1A", 21.8, 980.1, 85.12, 0.1188),
        ("264-AL1/34-ST1A", 22.4, 994.4, 81.04, 0.1095),
        ("429-AL1/56-ST1A", 28.6, 1620.8, 131.92, 0.0674),
        ("449-AL1/39-ST1A", 28.7, 1549.1, 119.05, 0.0644),
        ("490-AL1/64-ST1A", 30.6, 1852.9, 150.81, 0.0590),
        ("494-AL1/34-ST1A", 29.9, 1632.6, 117.96, 0.0584),
        ("565-AL1/72-ST1A", 32.9, 2123.0, 174.14, 0.0512),
        ("679-AL1/86-ST1A", 36.0, 2549.7, 206.56, 0.0426),
    ],
)
def test_agrees_with_the_tables_of_en_50182(name, diameter, mass, strength, dc):
    conductor = find_conductor(name)
    assert conductor.diameter_mm == pytest.approx(diameter, abs=0.051)
    assert mass_kg_per_km(conductor) == pytest.approx(mass, rel=0.003)
    assert conductor.rated_strength_kn == pytest.approx(strength, rel=0.001)
    assert 1 <= STRANDINGS[name].dc_ohm_per_km(20) / dc <= 1.006


@pytest.mark.parametrize(
    ("name", "inches", "pounds_per_kft", "pounds"),
    [("Alliance", 0.563, 230.2, 8560), ("Darien", 0.858, 521.7, 18_800), ("Greeley", 1.108, 864.6, 30_500)],
)
def test_alloy_agrees_with_the_makers_table(name, inches, pounds_per_kft, pounds):
    conductor = find_conductor(name)
    assert conductor.core is None
    assert conductor.diameter_mm == pytest.approx(25.4 * inches, rel=0.001)
    assert mass_kg_per_km(conductor) == pytest.approx(1.48816 * pounds_per_kft, rel=0.005)
    assert conductor.rated_strength_kn == pytest.approx(0.00444822 * pounds, rel=0.01)


def test_acss_is_acsr_annealed():
    hard, annealed = find_conductor("ACSR Drake"), find_conductor("ACSS Drake")
    assert (annealed.diameter_mm, annealed.core) == (hard.diameter_mm, hard.core)
    assert annealed.rated_strength_kn < hard.rated_strength_kn
    assert annealed.resistance_ohm_per_km["25"] < hard.resistance_ohm_per_km["25"]
    assert (annealed.max_temperature_c, list(annealed.resistance_ohm_per_km)) == (200, ["25", "200"])


def test_each_european_code_states_the_areas_of_its_wires():
    european = {name: each for name, each in STRANDINGS.items() if each.family.standard == "EN 50182"}
    assert len(european) > 50
    for name, stranding in european.items():
        stated = [int(part.partition("-")[0]) for part in name.split("/")]
        assert [round(strand.area_mm2) for strand in stranding.strands] == stated, name


def test_every_entry_is_a_valid_conductor():
    for name in catalogue_names():
        conductor = find_conductor(name)
        assert msgspec.convert(msgspec.to_builtins(conductor), Conductor) == conductor
        cool, hot = conductor.resistance_ohm_per_km.values()
        assert cool < hot


def test_no_spelling_means_two_conductors():
    counts = Counter(spelling for entry in entries() for spelling in spellings(entry))
    assert [spelling for spelling, count in counts.items() if count > 1] == []


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("drake", "ACSR Drake"),
        (" Drake-ACSR ", "ACSR Drake"),
        ("Drake/ACSS", "ACSS Drake"),
        ("WOODDUCK", "ACSR Wood Duck"),
        ("243 al1/39 st1a", "243-AL1/39-ST1A"),
        ("240/40", "243-AL1/39-ST1A"),
        ("ACSR Zebra", "429-AL1/56-ST1A"),
        ("AAAC Upas", "362-AL3"),
    ],
)
def test_spellings(spelling, name):
    assert find_conductor(spelling) == STRANDINGS[name].conductor()


@pytest.mark.parametrize("name", ["", "Drak", "ACSR", "AAAC Drake", "ACSS Zebra"])
def test_nothing_is_found_by_approximation(name):
    assert find_conductor(name) is None
