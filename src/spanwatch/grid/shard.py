"""One daemon's share of the lines."""

import hashlib
import re
from typing import NamedTuple

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.grid.places import Places
from spanwatch.units import Ints


class Shard(NamedTuple):
    """Shard `number` of `total`, counted from 1."""

    number: int = 1
    total: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"([0-9]{1,3})/([0-9]{1,3})", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(Fault("--shard", f"{text!r} is not a shard", "Write K/N with K from 1 to N, such as 2/3."))
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def lines(self, places: Places) -> Ints:
        """A line's shard depends on its name alone, on every machine and in every release."""
        hashes = (int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) for name in places.lines)
        return np.flatnonzero([value % self.total == self.number - 1 for value in hashes])
