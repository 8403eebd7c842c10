"""Shares a kernel's lines among threads. Lines are independent, and kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from spanwatch.grid.grid import Grid
from spanwatch.rating.section_view import Scratch
from spanwatch.units import Ints

SPANS_PER_BATCH = 2000
THREADS = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(THREADS, "kernel")


class Workers:
    """For use by one caller at a time."""

    def __init__(self, grid: Grid) -> None:
        self._batches = len(grid.spans) // SPANS_PER_BATCH
        self._is_alone = min(self._batches, THREADS) < 2
        self._scratch = [Scratch.for_grid(grid) for _ in range(THREADS)]

    def run(self, kernel: Callable[..., None], lines: Ints, *arguments: Any) -> None:
        """Calls `kernel(some_lines, *arguments)` until every line is done."""
        if self._is_alone:
            kernel(lines, *arguments)
        else:
            self._share(lambda batch, _: kernel(batch, *arguments), lines)

    def solve(self, kernel: Callable[..., None], lines: Ints, *arguments: Any) -> None:
        """The same for `kernel(some_lines, scratch, *arguments)`."""
        if self._is_alone:
            kernel(lines, self._scratch[0], *arguments)
        else:
            self._share(lambda batch, scratch: kernel(batch, scratch, *arguments), lines)

    def _share(self, work: Callable[[Ints, Scratch], None], lines: Ints) -> None:
        batches: SimpleQueue[Ints] = SimpleQueue()
        for batch in np.array_split(lines, max(1, min(self._batches, len(lines)))):
            batches.put(batch)

        def drain(scratch: Scratch) -> None:
            try:
                while True:
                    work(batches.get_nowait(), scratch)
            except Empty:
                return

        helpers = [_pool().submit(drain, scratch) for scratch in self._scratch[1:]]
        drain(self._scratch[0])
        for helper in helpers:
            helper.result()
