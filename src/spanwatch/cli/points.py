"""The `points` command."""

import csv
import io
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument
from spanwatch.errors import Fault, InputError


def points(
    config_path: ConfigArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default the file that iec104.points names.")
    ] = None,
    inputs: Annotated[bool, typer.Option("--inputs", help="Add set-points for currents, voltages and powers.")] = False,
) -> None:
    """Write a first table of IEC 104 points. No file is overwritten."""
    from spanwatch.config.services.iec104 import Iec104Settings
    from spanwatch.exchange.iec104.points import first_points
    from spanwatch.grid.load import load_config
    from spanwatch.tables import spreadsheet_safe
    from spanwatch.tables.dialect import delimiter_character

    config = load_config(config_path)
    path = out or config_path.parent / (config.settings.iec104 or Iec104Settings()).points
    table, text, dialect = first_points(config, inputs), io.StringIO(), config.settings.tables
    writer = csv.writer(text, delimiter=delimiter_character(dialect.delimiter or ","), lineterminator="\n")
    writer.writerow(("address", "line", "quantity", "direction"))
    writer.writerows(
        (point.address, spreadsheet_safe(point.line), point.quantity, "in" if point.is_input else "out")
        for point in table
    )
    try:
        content = text.getvalue().encode(dialect.encoding or "utf-8")
        with path.open("xb") as file:
            file.write(content)
    except UnicodeError:
        raise InputError(Fault("tables.encoding", "a line's name cannot be written in it", "Use UTF-8.")) from None
    except FileExistsError:
        remedy = "Masters rely on its addresses. Add rows to it, or name another file with --out."
        raise InputError(Fault(str(path), "the file exists already", remedy)) from None
    except OSError as error:
        raise InputError(Fault(str(path), f"it cannot be written ({error.strerror})", "Name another file.")) from None
    print(f"Wrote {len(table)} points to {path}.")
    if config.settings.iec104 is None:
        print(f"To serve them, add an [iec104] table to {config_path.name}.")
