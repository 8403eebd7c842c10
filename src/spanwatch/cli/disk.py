"""What `check` says about the disk."""

from spanwatch.cli.options import Format
from spanwatch.cli.output import print_rows
from spanwatch.grid.load import Config
from spanwatch.studies.disk_need import FORECASTS_A_DAY, disk_need, room_for, sqlite_file


def print_disk_need(config: Config) -> None:
    need = disk_need(config)
    parts = [
        *((part.name, part.days, part.days * part.in_batches, part.days * part.singly) for part in need.parts),
        ("spool", None, need.spool, need.spool),
        ("total", None, need.in_batches, need.singly),
    ]
    rows = [
        {"part": name, "days kept": days, "in batches": _amount(in_batches), "singly": _amount(singly)}
        for name, days, in_batches, singly in parts
    ]
    print_rows(rows, Format.TABLE, f"\nDisk needed with {need.database}, if readings come in batches or singly:")
    places = f"{need.weather_places:,} place{'' if need.weather_places == 1 else 's'}"
    print(
        f"\nThis assumes each line's current every minute, weather every minute from {places} (the stations, and spans "
        f"with none in range), and {FORECASTS_A_DAY} forecasts a day for each line."
    )
    file = sqlite_file(config)
    if file and (room := room_for(file)) is not None and room < need.singly:
        case = " if readings come singly" if room >= need.in_batches else ""
        print(
            f"Note: {file} has room for {_amount(room)}, which is too little{case}. "
            "Lower the keep_ settings of [storage], or use a larger volume."
        )


def _amount(size: float) -> str:
    """To two figures, which is all that the estimate has."""
    size = float(f"{size:.2g}")
    unit, scale = next((pair for pair in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)) if size >= pair[1]), ("kB", 1e3))
    return f"{size / scale:g} {unit}"
