"""Setting up the CGMES export, and reading its files."""

from xml.etree import ElementTree

from tests.support.lines import write_table

RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
NC = "{https://cim4.eu/ns/nc#}"


def cgmes_settings(folder, rows=({"line": "north", "mrid": "patl"},), **keys):
    """The `[cgmes]` table for a set-up in this folder. The daemon then writes `cgmes/limits_SSH.xml` there."""
    folder.mkdir(parents=True, exist_ok=True)
    table = write_table(folder / "limits.csv", rows)
    return {"limits": table.name, "authority": "urn:tso:a", "folder": "cgmes", **keys}


def read_limits(path):
    """Amperes by mRID, from an SSH file."""
    limits = ElementTree.parse(path).findall("{*}CurrentLimit")
    return {
        each.get(f"{RDF}about").removeprefix("#_"): float(each.findtext("{*}CurrentLimit.value")) for each in limits
    }


def read_schedules(path):
    """Amperes by mRID and time, from an SHS file."""
    root = ElementTree.parse(path)
    limits = {
        "#" + each.get(f"{RDF}ID"): each.find(f"{NC}CurrentLimitSchedule.CurrentLimit").get(f"{RDF}resource")[2:]
        for each in root.findall(f"{NC}CurrentLimitSchedule")
    }
    schedules = {mrid: {} for mrid in limits.values()}
    for point in root.findall(f"{NC}CurrentLimitTimePoint"):
        owner, time, value = (point.find(f"{point.tag}.{name}") for name in ("CurrentLimitSchedule", "atTime", "value"))
        schedules[limits[owner.get(f"{RDF}resource")]][time.text] = float(value.text)
    return schedules


def description(path):
    header = ElementTree.parse(path).getroot()[0]
    return header.findtext("{*}Model.description") or header.findtext("{*}description")
