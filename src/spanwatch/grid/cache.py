"""Keeps what large tables were read into, so that a restart need not read them again."""

import hashlib
import pickle
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import numpy as np

from spanwatch.kernel import cache_root

LEAST_BYTES = 2**21
"""Smaller tables are read in well under a second."""


class TableCache:
    """One file for each configuration. It serves only while the tables, all else that is `given` and the code stay."""

    def __init__(self, config_path: Path, tables: Iterable[Path], given: bytes) -> None:
        name = hashlib.sha256(bytes(config_path.absolute())).hexdigest()[:16]
        self._path, self._tables, self._given = cache_root() / "tables" / name, list(tables), given
        self._key = self._present_key()

    def read(self) -> Any:
        """None unless it serves."""
        if self._key is None:
            return None
        with suppress(Exception), self._path.open("rb") as file:  # unpickling can raise anything
            if file.read(len(self._key)) == self._key:
                digest, start = file.read(32), file.tell()
                if hashlib.file_digest(file, "sha256").digest() == digest:
                    file.seek(start)
                    return pickle.load(file)
        return None

    def write(self, content: object) -> None:
        if self._key is None or self._key != self._present_key():  # a table may have changed while it was read
            return
        packed = pickle.dumps(content, 5)  # in which read-only arrays stay so
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with NamedTemporaryFile(dir=self._path.parent) as file:
                file.writelines((self._key, hashlib.sha256(packed).digest(), packed))
                file.flush()
                self._path.unlink(missing_ok=True)
                self._path.hardlink_to(file.name)

    def _present_key(self) -> bytes | None:
        try:
            if sum(table.stat().st_size for table in self._tables) < LEAST_BYTES:
                return None
            key = hashlib.sha256(f"{sys.version} {np.__version__}".encode() + self._given)
            for path in (*self._tables, *sorted(Path(__file__).parents[1].rglob("*.py"))):
                with path.open("rb") as file:
                    key.update(hashlib.file_digest(file, "sha256").digest())
        except (OSError, ValueError):
            return None
        return key.digest()
