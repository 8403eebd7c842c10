"""Compiled functions, and the flat arrays of named fields that they work on."""

import hashlib
import inspect
import mmap
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial, wraps
from math import prod
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numba
import numba.core.caching
import numba.extending
import numpy as np
from numpy.typing import DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Row = TypeVar("Row", bound="Record")
Row_co = TypeVar("Row_co", covariant=True)

_OPTIONS = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Without its runtime numba counts no references, which would cost more than the arithmetic.
    "_nrt": False,
    # These two only fuse and reorder roundings. The other fast-math flags would break the checks for NaN.
    "fastmath": {"contract", "arcp"},
}
_OWN_IMPORT = re.compile(rb"^from (spanwatch[\w.]*) import", re.MULTILINE)
_noted: list[Callable[[], object]] | None = None


class Record:
    """Declares the fields of one row of a structured array. It is never instantiated."""

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        cls.dtype = np.dtype(list(inspect.get_annotations(cls).items()), align=True)


class Rows(Protocol[Row_co]):
    """A structured array: a number picks a row, a name picks a column."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, key: int) -> Row_co: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...
    def __setitem__(self, key: Any, value: Any) -> None: ...
    def copy(self) -> Self: ...


def rows(record: type[Row], count: int, **columns: Any) -> Rows[Row]:
    """A structured array that holds the given columns, and zero elsewhere."""
    array = np.zeros(count, record.dtype)
    for name, values in columns.items():
        array[name] = values
    return cast("Rows[Row]", array)


class Matrix(Protocol[Row_co]):
    """A structured array of two dimensions."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @overload
    def __getitem__(self, key: int) -> Rows[Row_co]: ...
    @overload
    def __getitem__(self, key: tuple[int, int]) -> Row_co: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...
    def __setitem__(self, key: Any, value: Any) -> None: ...
    def copy(self) -> Self: ...


def matrix(record: type[Row], count: int, width: int) -> Matrix[Row]:
    return cast("Matrix[Row]", np.zeros((count, width), record.dtype))


def sparse_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Only the pages that are written to take memory. NumPy's own would come in pages of 2 MiB."""
    size = prod(shape) * np.dtype(dtype).itemsize
    if size < 2**22:
        return np.zeros(shape, dtype)
    pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, dtype).reshape(shape)


def as_array(table: Rows[Any] | Matrix[Any]) -> NDArray[np.void]:
    return cast("NDArray[np.void]", table)


def as_column(table: Rows[Row]) -> Matrix[Row]:
    return cast("Matrix[Row]", as_array(table).reshape(-1, 1))


def kernel(function: Function) -> Function:
    """Compiles a function that allocates nothing, releases the GIL and is cached on disk."""
    return _compiled(function, inline="never")


def inlined_kernel(function: Function) -> Function:
    """For a kernel whose result holds a record, which numba cannot return."""
    return _compiled(function, inline="always")


def is_cached(function: Callable[..., Any]) -> bool:
    with suppress(OSError):
        return any(_cache_folder(function.__module__).glob(f"*/*.{function.__name__}-*.nbi"))
    return False


@contextmanager
def noting_calls() -> Iterator[list[Callable[[], object]]]:
    """Meanwhile, in every thread, a kernel that returns nothing is not run. The list gets what would compile it."""
    global _noted
    try:
        yield (_noted := [])
    finally:
        _noted = None


class _OptionalCache(numba.core.caching.FunctionCache):  # type: ignore[misc]
    """A full disk or a damaged file costs a compilation, and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def _compiled(function: Function, inline: str) -> Function:
    entry = numba.njit(nogil=True, **_OPTIONS)(function)
    # numba picks the cache folder while decorating, so the host program's own setting is put back.
    host_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder(function.__module__))
    try:
        with suppress(RuntimeError):  # no folder can be written to, so every start compiles
            entry._cache = _OptionalCache(function)
    finally:
        numba.config.CACHE_DIR = host_folder

    @wraps(function)
    def from_python(*arguments: Any) -> Any:
        if _noted is None or function.__annotations__["return"] is not None:
            return entry(*arguments)
        _noted.append(partial(entry.compile, tuple(map(numba.typeof, arguments))))
        return None

    # Called from another kernel it needs no Python wrapper, and those would take much of the time to compile.
    implementation = wraps(function)(lambda *_: function)
    numba.extending.overload(from_python, _OPTIONS, strict=False, inline=inline)(implementation)
    vars(from_python)["dispatcher"] = entry
    return cast("Function", from_python)


@cache
def _cache_folder(module: str) -> Path:
    """Named after all that the module imports, since numba does not notice that a callee in another file changed."""
    modules, unread = set(), {module}
    while unread:
        modules |= unread
        unread = {name.decode() for each in unread for name in _OWN_IMPORT.findall(_source(each))} - modules
    digest = hashlib.sha256(numba.__version__.encode() + b"".join(map(_source, sorted(modules))))
    return cache_root() / digest.hexdigest()[:16]


def cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache, "spanwatch"))


@cache
def _source(module: str) -> bytes:
    path = Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""
