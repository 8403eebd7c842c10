"""Common conductors by name."""

import re
from collections.abc import Iterator
from functools import cache
from math import sqrt
from typing import NamedTuple

from spanwatch.conductors import sizes
from spanwatch.conductors import stranding as metals
from spanwatch.conductors.data_sheet import Conductor
from spanwatch.conductors.stranding import Family, Stranding, Wires
from spanwatch.tables import keyword

ACSR = Family("ACSR", "ASTM B232", metals.HARD_1350, metals.STEEL_AT_ONE_PERCENT, 75.0, derated=True)
ACSS = Family("ACSS", "ASTM B856", metals.ANNEALED_1350, metals.STEEL_AT_BREAK, 200.0, 3.5, True, 250.0)
"""Its aluminium is annealed already, and it is the coating of its core that suffers from 250 °C."""
AAAC = Family("AAAC", "ASTM B399", metals.ALLOY_6201, None, 75.0, derated=True)
EN_ACSR = Family("ACSR", "EN 50182", metals.AL1, metals.ST1A, 80.0)
EN_AAAC = Family("AAAC", "EN 50182", metals.AL3, None, 80.0)

# The steel wire's diameter over the aluminium wire's, at which the first aluminium layer closes around the core.
_STEEL_WIRE_RATIO = {
    (18, 1): 1.0,
    (24, 7): 2 / 3,
    (26, 7): 7 / 9,
    (30, 7): 1.0,
    (30, 19): 3 / 5,
    (45, 7): 2 / 3,
    (54, 7): 1.0,
    (54, 19): 3 / 5,
    (72, 7): 2 / 3,
    (76, 19): 7 / 15,
    (84, 19): 3 / 5,
}


class Entry(NamedTuple):
    name: str
    other_names: list[str]
    stranding: Stranding


def catalogue_names() -> list[str]:
    return [entry.name for entry in entries()]


def find_conductor(name: str) -> Conductor | None:
    """Case, spaces and hyphens do not matter. A bird's name alone means the ACSR, not the ACSS."""
    entry = _by_name().get(_key(name))
    return entry.stranding.conductor() if entry else None


def search(words: str) -> list[Entry]:
    """The entries in which every word is part of a name, the kind or the standard."""
    wanted = [_key(word) for word in words.split()]
    return [entry for entry in entries() if all(any(key in term for term in _terms(entry)) for key in wanted)]


@cache
def entries() -> tuple[Entry, ...]:
    return tuple(_entries())


def _entries() -> Iterator[Entry]:
    for family in (ACSR, ACSS):
        for word, (kcmil, aluminium, steel) in sizes.ASTM_STEEL_CORED.items():
            if family is ACSS and steel == 1:
                continue  # One steel wire could not carry the conductor alone.
            outer = _sharing(kcmil, aluminium)
            core = Wires(steel, outer.diameter_mm * _STEEL_WIRE_RATIO[aluminium, steel])
            yield Entry(f"{family.kind} {word}", [word] if family is ACSR else [], Stranding(family, outer, core))
    for word, (kcmil, number) in sizes.ASTM_ALLOY.items():
        yield Entry(f"AAAC {word}", [word], Stranding(AAAC, _sharing(kcmil, number)))
    for code, (outer_wires, core_wires, names) in sizes.EN_STEEL_CORED.items():
        yield Entry(code, names, Stranding(EN_ACSR, Wires(*outer_wires), Wires(*core_wires)))
    for code, (wires, name) in sizes.EN_ALLOY.items():
        yield Entry(code, [name], Stranding(EN_AAAC, Wires(*wires)))


def _sharing(kcmil: float, number: int) -> Wires:
    """An area in circular mils is the sum of the squares of the wires' diameters in thousandths of an inch."""
    return Wires(number, sqrt(kcmil * 1000 / number) * 0.0254)


@cache
def _by_name() -> dict[str, Entry]:
    return {key: entry for entry in entries() for key in spellings(entry)}


def spellings(entry: Entry) -> set[str]:
    """Each name, alone and with the kind before or after it."""
    kind = entry.stranding.family.kind
    names = [entry.name.removeprefix(f"{kind} "), *entry.other_names]
    with_kind = [spelling for name in names for spelling in (kind + name, name + kind)]
    return set(map(_key, [entry.name, *entry.other_names, *with_kind]))


def _terms(entry: Entry) -> list[str]:
    family = entry.stranding.family
    return [_key(term) for term in (entry.name, *entry.other_names, family.kind, family.standard)]


def _key(name: str) -> str:
    return re.sub("[_/]", "", keyword(name))
