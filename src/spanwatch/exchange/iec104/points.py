"""The points table: which address carries what."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from ipaddress import ip_network

import numpy as np

from spanwatch.config.services.daemon import listen_address
from spanwatch.config.services.iec104 import Iec104Settings, Point
from spanwatch.errors import Fault, InputError, suggest
from spanwatch.exchange.iec104.asdu import HIGHEST_ADDRESS
from spanwatch.exchange.iec104.quantities import HEARTBEAT, INPUTS, output_quantities
from spanwatch.grid.load import Config
from spanwatch.grid.readers.sheet import Bounds, Findings, Sheet
from spanwatch.tables.names import header_key
from spanwatch.units import Bools, Ints

COLUMNS = ("address", "line", "quantity", "direction", "remote", "scale")
ADDRESSES_PER_LINE = 100
MISSING_EXTRA = Fault(
    "iec104", "its library is not installed", 'Install Spanwatch with the iec104 extra: pip install ".[iec104]"'
)
_DIRECTIONS = {"": False, "out": False, "output": False, "in": True, "input": True}


def has_extra() -> bool:
    return find_spec("hat") is not None and find_spec("hat.drivers") is not None


def with_points(config: Config) -> Config:
    """The table decides no rating, so only those who need it read it. Raises `InputError`, which lists every fault."""
    if (settings := config.settings.iec104) is None:
        return config
    path, findings = config.path.parent / settings.points, Findings()
    if not path.exists():
        remedy = "Correct the name, or write a first table with `spanwatch points`."
        raise InputError(Fault(f"{config.path.name}, iec104.points", f"there is no file {settings.points}", remedy))
    sheet = Sheet(path, {column: column for column in COLUMNS}, ("address", "line"), config.settings.tables, findings)
    sheet.require(*COLUMNS[:3])
    if not len(sheet):
        raise InputError(Fault(sheet.name, "it lists no point", "Add a row for each, or remove [iec104]."))
    points = _read_rows(sheet, config, settings)
    if findings.faults:
        raise InputError(*findings.faults)
    warnings = (*config.warnings, *findings.warnings, *map(str, _doubts(settings, points)))
    return replace(config, iec104_points=points, warnings=warnings)


def first_points(config: Config, with_inputs: bool) -> list[Point]:
    """A block of addresses for each line, with room to add more."""
    short_term = (f"firm_rating_{minutes}m_a" for minutes in config.horizons_min)
    outputs = ("firm_rating_a", "firm_rating_mva", "firm_headroom_a", "recourse_a", "mode", "violation")
    quantities = (*outputs, "time_to_violation_s", "ampacity_a", *short_term)
    points = [Point(1, "", HEARTBEAT)]
    for number, line in enumerate(config.settings.lines, start=1):
        block = ADDRESSES_PER_LINE * number
        points += [Point(block + index, line, name) for index, name in enumerate(quantities, start=1)]
        if with_inputs:
            points += [Point(block + index, line, name, True) for index, name in enumerate(INPUTS, start=51)]
    return points


def _read_rows(sheet: Sheet, config: Config, settings: Iec104Settings) -> tuple[Point, ...]:
    addresses = sheet.numbers("address", Bounds(1, HIGHEST_ADDRESS, f"Give one number, up to {HIGHEST_ADDRESS}."))
    sheet.need("address", addresses)
    sheet.refuse(addresses % 1 > 0, "address is not a whole number", "Write it without a point or a comma.")
    has_address = ~sheet.faulty

    directions = sheet.keywords("direction")
    has_direction = _among(directions, _DIRECTIONS)
    sheet.refuse(~has_direction, lambda row: f"direction is {directions[row]}", "Write in or out.")
    is_input = np.array([_DIRECTIONS.get(direction, False) for direction in directions])
    is_output = has_direction & ~is_input

    outputs = output_quantities(config.horizons_min)
    spellings = {header_key(name): name for name in (*outputs, *INPUTS)}
    quantities = np.array([spellings.get(header_key(name), name) for name in sheet.text("quantity")], object)
    sheet.refuse(quantities == "", "quantity is empty", "Fill it in.")
    sheet.refuse(
        is_output & ~_among(quantities, ("", *outputs)),
        lambda row: f"{quantities[row]} is not a quantity that can be sent",
        lambda row: "Set direction to in." if quantities[row] in INPUTS else suggest(quantities[row], outputs),
    )
    sheet.refuse(
        is_input & ~_among(quantities, ("", *INPUTS)),
        lambda row: f"{quantities[row]} is not a quantity that can come in",
        f"Choose from {', '.join(INPUTS)}.",
    )

    lines, known = sheet.names["line"], config.settings.lines
    sheet.refuse((lines == "") & (quantities != HEARTBEAT), "line is empty", "Only the heartbeat needs no line.")
    sheet.refuse((lines != "") & ~_among(lines, known), "there is no such line", lambda row: suggest(lines[row], known))

    remotes = sheet.text("remote")
    sheet.refuse(is_output & (remotes != ""), "an output has no remote", "Set direction to in, or clear remote.")
    sheet.refuse(
        is_input & ~_among(remotes, ("", *settings.remotes)),
        lambda row: f"there is no [iec104.remotes.{remotes[row]}]",
        lambda row: suggest(remotes[row], settings.remotes),
    )
    scales = sheet.numbers("scale", Bounds(-1e6, 1e6, "Give 1000 for kiloamperes."), np.ones(len(sheet)))
    sheet.refuse(scales == 0, "scale is 0", "Leave it empty for 1.")
    sheet.refuse(is_output & (abs(scales - 1) > 0), "only an input can be scaled", "Clear scale.")

    first = _first_rows(list(zip(remotes, addresses.tolist(), strict=True)))
    sheet.refuse(
        has_address & (first != np.arange(len(sheet))),
        lambda row: f"the address is a duplicate of row {sheet.row_number(first[row])}",
        "Give each point its own address.",
    )
    earlier = _first_rows(list(zip(lines, quantities, is_input, strict=True)))
    sheet.refuse(
        is_input & ~sheet.faulty & (quantities != "current_a") & (earlier != np.arange(len(sheet))),
        lambda row: f"the line's {quantities[row]} comes in already, in row {sheet.row_number(earlier[row])}",
        "Keep one. Only currents may have several rows.",
    )
    columns = (np.nan_to_num(addresses).astype(int), lines, quantities, is_input, remotes, scales)
    return tuple(map(Point, *(column.tolist() for column in columns)))


def _among(cells: Iterable[str], known: Collection[str]) -> Bools:
    return np.array([cell in known for cell in cells], bool)


def _first_rows(keys: Sequence[Hashable]) -> Ints:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, row) for row, key in enumerate(keys)], int)


def _doubts(settings: Iec104Settings, points: Sequence[Point]) -> Iterator[Fault]:
    if not has_extra():
        yield MISSING_EXTRA
    host, _ = listen_address(settings.listen) or ("", 0)
    is_local = host in ("localhost", "::1") or host.startswith("127.")
    if not is_local and all(ip_network(network).is_loopback for network in settings.allow):
        yield Fault("iec104.allow", "no master on another machine may connect", "List the masters' addresses.")
    for name in sorted(settings.remotes.keys() - {point.remote for point in points}):
        yield Fault(f"iec104.remotes.{name}", "no point comes from it", "Name it in the table's remote column.")
