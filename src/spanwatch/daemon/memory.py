"""Keeps down the memory of a process that makes and drops large arrays every cycle."""

import ctypes
import gc

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
LARGE_BYTES = 2**20


def tune_memory() -> None:
    # Left alone, glibc keeps freed arrays of up to 32 MiB, in a separate heap for each thread.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, LARGE_BYTES)
        mallopt(_M_ARENA_MAX, 2)


def collect_garbage(is_first_cycle: bool) -> None:
    """A request that failed or was cut off leaves a reference cycle that holds on to a whole cycle's results.

    Python counts objects, not bytes, and would let dozens of those gather.
    """
    gc.collect()
    if is_first_cycle:
        gc.freeze()  # later collections need not go through the libraries and the grid


def return_freed_memory() -> None:
    if malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        malloc_trim(0)
