"""A configuration's files by name, held compressed, since a large grid's tables have hundreds of megabytes."""

import hashlib
import zlib
from collections.abc import Iterator, Mapping

import msgspec


class ConfigFiles(Mapping[str, bytes]):
    def __init__(self, files: dict[str, bytes]) -> None:
        self.fingerprint = hashlib.sha256(msgspec.msgpack.encode(files, order="sorted")).hexdigest()[:16]
        self._packed = {name: zlib.compress(content, 1) for name, content in files.items()}

    def __getitem__(self, name: str) -> bytes:
        return zlib.decompress(self._packed[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)
