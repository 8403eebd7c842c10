"""Prometheus's text format, written by joining strings, which is many times quicker than a client library."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.units import Floats

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def labels(**values: str) -> str:
    return ",".join(f'{name}="{value.translate(_ESCAPES)}"' for name, value in values.items())


def product(outer: Sequence[str], inner: Sequence[str]) -> list[str]:
    """The label sets of a matrix's cells, row by row."""
    return [f"{first},{second}" for first in outer for second in inner]


def watts(megawatts: Floats) -> Floats:
    """A limit that is switched off has no series."""
    return np.rint(np.where(np.isinf(megawatts), np.nan, megawatts * 1e6))


class Exposition:
    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def gauge(self, name: str, description: str, label_sets: Iterable[str], values: ArrayLike) -> None:
        """A value that is NaN is left out."""
        numbers = np.asarray(values).round(4).ravel().tolist()
        start = f"spanwatch_{name}{{"
        samples = [
            f"{start}{label_set}}} {'+Inf' if value == inf else value}\n"
            for label_set, value in zip(label_sets, numbers, strict=True)
            if value == value
        ]
        if samples:
            head = f"# HELP spanwatch_{name} {description}\n# TYPE spanwatch_{name} gauge\n"
            self._parts += head.encode(), "".join(samples).encode()

    def info(self, name: str, description: str, label_sets: Sequence[str]) -> None:
        self.gauge(name, description, label_sets, [1] * len(label_sets))

    def single(self, name: str, description: str, value: float) -> None:
        name = f"spanwatch_{name}"
        self._parts.append(f"# HELP {name} {description}\n# TYPE {name} gauge\n{name} {value}\n".encode())

    def encoded(self) -> bytes:
        return b"".join(self._parts)
