"""Writes fitted tables into a user's TOML file, and keeps the rest of it as it is."""

import os
import shutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import tomlkit

from spanwatch.errors import Fault, InputError
from spanwatch.tables import read_text


def with_tables(text: str, tables: Mapping[str, Mapping[str, Any]]) -> str:
    """`tables` are named as `firm.margins` is, and replace any that the text has."""
    document, expected = tomlkit.parse(text), tomllib.loads(text)
    for name, values in tables.items():
        parent, _, child = name.partition(".")
        document.setdefault(parent, tomlkit.table(is_super_table=True))[child] = values
        expected.setdefault(parent, {})[child] = tomllib.loads(tomlkit.dumps(values))
    edited = tomlkit.dumps(document)
    if tomllib.loads(edited) != expected:  # a table among dotted keys would swallow those that follow
        cause = "the tables cannot be added to the file as it is laid out"
        raise InputError(
            Fault("--write", cause, "Write [firm] and [forecast] as tables, or add the fitted ones by hand.")
        )
    return edited


def write_tables(path: Path, tables: Mapping[str, Mapping[str, Any]]) -> None:
    """The file is replaced whole, so that a daemon which reloads meanwhile reads the old one or the new."""
    text = with_tables(read_text(path), tables)
    try:
        with NamedTemporaryFile("w", encoding="utf-8", newline="", dir=path.parent, delete=False) as file:
            file.write(text)
        shutil.copymode(path, file.name)
        os.chown(file.name, path.stat().st_uid if os.geteuid() == 0 else -1, path.stat().st_gid)
        Path(file.name).replace(path)
    except OSError as error:
        remedy = "Run it as a user who may change the file, or add the printed tables by hand."
        raise InputError(Fault("--write", f"{path} cannot be written: {error.strerror}", remedy)) from None
