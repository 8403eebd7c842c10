"""Tables whose columns have types: Parquet files and pandas data frames, both by way of Arrow."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spanwatch.errors import Fault, InputError
from spanwatch.tables.column import SEPARATOR, STORED_NUMBER, Column
from spanwatch.tables.names import NUL, header_key, trimmed
from spanwatch.tables.values import quoted

_CELLS_AT_ONCE = 131_072
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class TypedTable(NamedTuple):
    """`array` gives the Arrow array at a position, so that only the columns in use are read."""

    name: str
    headers: list[str]
    length: int
    array: Callable[[int], Any]

    def column(self, position: int) -> Column:
        with _undamaged(self.name, f"the column {quoted(self.headers[position])} cannot be read"):
            return _TypedColumn(self.array(position))


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(5)
    # The data that follows the mark is binary, whereas a header could go on as PAR1,PAR2.
    return head[:4] == b"PAR1" and head[4:] not in b",;\t|_ \r\n"


def parquet_table(path: Path) -> TypedTable:
    import pyarrow as pa
    from pyarrow import parquet

    with _undamaged(path.name, "the file is not readable Parquet"), parquet.ParquetFile(path) as file:
        schema, length = file.schema_arrow, file.metadata.num_rows
    names, headers = [], list[str]()
    for field in schema:
        # pandas stores an index that has no name under such a one.
        is_index = field.name.startswith("__index_level_")
        if not is_index or (pa.types.is_timestamp(field.type) and not _has_time(schema.names)):
            names.append(field.name)
            headers.append("time" if is_index else trimmed(field.name))

    def array(position: int) -> Any:
        with parquet.ParquetFile(path) as file:
            return file.read([names[position]]).column(0)

    return TypedTable(path.name, headers, length, array)


def frame_table(frame: Any, name: str) -> TypedTable:
    """The levels of its index are columns too. One of times is the time, unless a column or a level has that name."""
    import pandas as pd
    import pyarrow as pa

    if not isinstance(frame, pd.DataFrame):
        raise InputError(Fault(name, f"a {type(frame).__name__} is not a DataFrame", "Give a pandas DataFrame."))
    columns = [(str(label), frame.iloc[:, position]) for position, label in enumerate(frame.columns)]
    for level, label in enumerate(frame.index.names):
        values, taken = frame.index.get_level_values(level), [header for header, _ in columns]
        if label is not None and str(label) not in taken:
            columns.append((str(label), values))
        is_time = isinstance(values, pd.DatetimeIndex) and label not in ("issued", "received")
        if is_time and not _has_time([*taken, *map(str, frame.index.names)]):
            columns.append(("time", values))

    def array(position: int) -> Any:
        values = columns[position][1]
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):  # objects of several types are read as their text
            return pa.array([None if pd.isna(value) is True else str(value) for value in values], pa.string())

    return TypedTable(name, [trimmed(header) for header, _ in columns], len(frame), array)


def _has_time(headers: list[str]) -> bool:
    return "time" in map(header_key, headers)


@contextmanager
def _undamaged(name: str, cause: str) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        remedy = "Write the table again, with a number, a text or a time in each cell."
        raise InputError(Fault(name, f"{cause} ({quoted(str(error))})", remedy)) from None


class _TypedColumn(Column):
    """Numbers and zone-aware times are taken as they are. Text is made only if it is asked for."""

    def __init__(self, array: Any) -> None:
        import pyarrow as pa

        super().__init__()
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        kind = array.type
        if pa.types.is_float32(kind) or pa.types.is_decimal(kind):  # by its digits, so that 20.1 stays 20.1
            array = array.cast(pa.string()).cast(pa.float64())
        if pa.types.is_boolean(kind) or pa.types.is_integer(kind) or pa.types.is_floating(array.type):
            self.numbers = array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        elif pa.types.is_timestamp(kind):
            if kind.tz:
                ticks = array.cast(pa.int64())
                whole, part = np.divmod(ticks.fill_null(0).to_numpy(), _PER_SECOND[kind.unit])
                is_null = ticks.is_null().to_numpy(zero_copy_only=False)
                self.instants = np.where(is_null, np.nan, whole + part / _PER_SECOND[kind.unit])
                array = array.cast(pa.timestamp(kind.unit, "UTC"))
        else:
            array = array.cast(pa.large_string())
        self._array, self._length, self._is_flag = array, len(array), pa.types.is_boolean(kind)

    def packed(self) -> Iterator[str]:
        for start in range(0, len(self), _CELLS_AT_ONCE):
            part = self._array.slice(start, _CELLS_AT_ONCE)
            if self.numbers is not None and not self._is_flag:
                cells = [
                    "" if x is None or x != x else f"{STORED_NUMBER}{x!r}".removesuffix(".0") for x in part.to_pylist()
                ]
            else:
                cells = [(text or "").replace(SEPARATOR, NUL) for text in part.cast("large_string").to_pylist()]
            yield SEPARATOR.join(cells)
