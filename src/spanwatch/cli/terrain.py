"""`spanwatch terrain`: the ground under the lines, from a terrain model."""

import json
import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, OutOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.errors import Fault, InputError

TABLES = ("towers", "clearances")


class VerticalUnit(StrEnum):
    METRE = "m"
    FOOT = "ft"
    US_FOOT = "us-ft"


def terrain(
    config_path: ConfigArgument,
    models: Annotated[list[Path], typer.Argument(metavar="MODEL...", help="A GeoTIFF terrain model, or its tiles.")],
    out: OutOption,
    vertical_unit: Annotated[
        VerticalUnit | None, typer.Option(help="The unit of the model's elevations, if it does not say.")
    ] = None,
    tolerance_m: Annotated[float, typer.Option(help="How much thinning the points may raise the ground.")] = 0.25,
    half_width_m: Annotated[float, typer.Option(help="Take the highest ground this far to either side.")] = 0.0,
    replace_elevations: Annotated[
        bool, typer.Option("--replace-elevations", help="Use the model also where a tower has its own elevation.")
    ] = False,
) -> None:
    """Write the towers' elevations and the spans' ground points from a terrain model. No file is overwritten."""
    from spanwatch.grid.terrain.tables import Options, ground_tables

    paths = {key: out / f"{key}.csv" for key in TABLES}
    remedy = "Nothing was written. Name another folder, or move this file away."
    faults = [Fault(str(path), "the file exists already", remedy) for path in paths.values() if os.path.lexists(path)]
    for flag, value, most in (("--tolerance-m", tolerance_m, 10), ("--half-width-m", half_width_m, 100)):
        if not 0 <= value <= most:
            faults.append(Fault(flag, f"{value:g} is outside 0 to {most}", "Give metres."))
    if faults:
        raise InputError(*faults)
    options = Options(vertical_unit and vertical_unit.value, tolerance_m, half_width_m, replace_elevations)
    ground = ground_tables(config_path, models, options)
    _write(out, ground.files)

    print_rows(ground.lines, Format.TABLE)
    print_warnings(ground.warnings)
    print(f"\nWrote {' and '.join(map(str, paths.values()))}. To use them, set these in {config_path.name}:\n")
    for key, path in paths.items():
        print(
            f"  {key} = {json.dumps(os.path.relpath(path.resolve(), config_path.parent.resolve()), ensure_ascii=False)}"
        )
    if ground.spent_keys:
        print(f"\nRemove what was for the old towers file: {', '.join(ground.spent_keys)}.")


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """Both or neither, since towers on their real ground with none between them would be rated too high."""
    written = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(
            Fault("--out", f"{folder} cannot be written: {error.strerror}", "Name another folder.")
        ) from None
