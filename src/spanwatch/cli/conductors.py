"""`spanwatch conductors`."""

from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.options import Format, FormatOption
from spanwatch.cli.output import print_rows
from spanwatch.errors import Fault, InputError, nearest

if TYPE_CHECKING:
    from spanwatch.conductors.catalogue import Entry

_IN_TABLE = (
    "name",
    "other_names",
    "stranding",
    "diameter_mm",
    "mass_kg_per_m",
    "rated_strength_kn",
    "ac_75c_ohm_per_km",
    "max_temperature_c",
)


def conductors(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]...", help="Part of a name, a kind such as ACSS, or a standard such as 50182."),
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the conductor catalogue."""
    from spanwatch.conductors.catalogue import entries, search

    wanted = " ".join(words or ())
    if not (found := search(wanted)):
        match = nearest(wanted, [name for entry in entries() for name in (entry.name, *entry.other_names)])
        remedy = f"Did you mean {match}?" if match else "Leave it out to list them all."
        raise InputError(Fault("WORD", f"no conductor in the catalogue matches {wanted}", remedy))
    rows = [_row(entry) for entry in found]
    if format is Format.TABLE:
        rows = [{key: row[key] for key in _IN_TABLE} for row in rows]
    print_rows(rows, format)


def _row(entry: "Entry") -> dict[str, object]:
    stranding = entry.stranding
    conductor = stranding.conductor()
    layers = {"outer": conductor.outer, "core": conductor.core}
    return {
        "name": entry.name,
        "other_names": ", ".join(entry.other_names),
        "kind": stranding.family.kind,
        "standard": stranding.family.standard,
        # A spreadsheet would take 26/7 for a date.
        "stranding": " + ".join(f"{each.wires.number}x{each.wires.diameter_mm:.2f}" for each in stranding.strands),
        "diameter_mm": conductor.diameter_mm,
        "outer_strand_diameter_mm": conductor.outer_strand_diameter_mm,
        "mass_kg_per_m": round(sum(strand.mass_kg_per_m for strand in stranding.strands), 3),
        "rated_strength_kn": conductor.rated_strength_kn,
        "dc_20c_ohm_per_km": round(stranding.dc_ohm_per_km(20), 5),
        "ac_25c_ohm_per_km": round(stranding.ac_ohm_per_km(25), 5),
        "ac_75c_ohm_per_km": round(stranding.ac_ohm_per_km(75), 5),
        "max_temperature_c": conductor.max_temperature_c,
        "emissivity": conductor.emissivity,
        "absorptivity": conductor.absorptivity,
    } | {
        f"{name}_{key}": getattr(layer, key) if layer else None
        for name, layer in layers.items()
        for key in conductor.outer.__struct_fields__
    }
