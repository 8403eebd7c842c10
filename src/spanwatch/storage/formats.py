"""The packed columns of the database. Each starts with a byte that gives its format, then a zlib stream."""

import zlib
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from spanwatch.errors import ServiceError
from spanwatch.grid.places import Places
from spanwatch.kernel import rows
from spanwatch.rating.rows import span_columns
from spanwatch.rating.state import State, write_changes
from spanwatch.telemetry.readings import Reading, Readings
from spanwatch.units import Floats

FORMAT = 1
_READING_COLUMNS = {"time": "<f8", "received": "<f8", "issued": "<f8", "value": "<f8", "place": "<i4", "field": "u1"}
_UNKNOWN = 2**29
_LONG_MAP = b"\xde"
"""In MessagePack, a count of two bytes follows it."""


class Layout(NamedTuple):
    """What gives meaning to the numbers of places and columns in a configuration's blocks."""

    places: Places
    horizons_min: tuple[int, ...]


class _Checkpoint(msgspec.Struct):
    time: Any
    overload: dict[str, Any]
    arrays: dict[str, tuple[str, memoryview]]


def _sealed(content: bytes) -> bytes:
    return bytes([FORMAT]) + zlib.compress(content, 1)


def _opened(data: bytes) -> bytes:
    if data[:1] != bytes([FORMAT]):
        raise ServiceError("The database holds a block in an unknown format. Use the release that wrote it.")
    try:
        return zlib.decompress(memoryview(data)[1:])
    except zlib.error:
        raise ServiceError("The database holds a damaged block. Restore it from a backup.") from None


def pack_layout(layout: Layout) -> bytes:
    places = layout.places
    return _sealed(msgspec.msgpack.encode((places.lines, places.spans_of_line, places.stations, layout.horizons_min)))


def unpack_layout(data: bytes) -> Layout:
    lines, spans, stations, horizons = msgspec.msgpack.decode(_opened(data))
    return Layout(Places(tuple(lines), tuple(map(tuple, spans)), tuple(stations)), tuple(horizons))


def pack_files(files: dict[str, bytes]) -> bytes:
    return _sealed(msgspec.msgpack.encode(files))


def unpack_files(data: bytes) -> dict[str, bytes]:
    return msgspec.msgpack.decode(_opened(data), type=dict[str, bytes])


def pack_document(document: bytes) -> bytes:
    return _sealed(document)


def unpack_document(data: bytes) -> dict[str, Any]:
    return msgspec.json.decode(_opened(data), type=dict[str, Any])


def pack_readings(readings: Readings) -> bytes:
    return _sealed(b"".join(readings[name].astype(kind).tobytes() for name, kind in _READING_COLUMNS.items()))


def unpack_readings(data: bytes) -> Readings:
    content, offset = _opened(data), 0
    readings = rows(Reading, len(content) // sum(np.dtype(kind).itemsize for kind in _READING_COLUMNS.values()))
    for name, kind in _READING_COLUMNS.items():
        readings[name] = column = np.frombuffer(content, kind, len(readings), offset)
        offset += column.nbytes
    return readings


def _span_coding(horizons_min: tuple[int, ...]) -> tuple[Floats, list[tuple[int, int]]]:
    """Each column's scale, and the pairs of a column and the one that it is stored as a difference from."""
    scales = 10.0 ** np.array(list(span_columns(horizons_min).values()))
    before = [0, 2, 4, *range(5, len(scales) - 3)]
    return scales, [(3, 4), *zip(range(5, len(scales)), before, strict=True)]


def code_spans(figures: Floats, horizons_min: tuple[int, ...]) -> NDArray[np.uint8]:
    """Whole numbers at the precision of `spans.csv`, most of them small, as [column, byte, span]."""
    scales, differences = _span_coding(horizons_min)
    whole = (
        np.nan_to_num(np.clip(np.rint(figures * scales), -_UNKNOWN, _UNKNOWN), nan=_UNKNOWN).astype(np.int32).T.copy()
    )
    for column, base in reversed(differences):
        whole[column] -= whole[base]
    zigzag = ((whole << 1) ^ (whole >> 31)).astype("<i4")
    return np.transpose(zigzag.view(np.uint8).reshape(len(scales), len(figures), 4), (0, 2, 1))


def pack_spans(coded: NDArray[np.uint8]) -> bytes:
    return _sealed(coded.tobytes())


def unpack_spans(data: bytes, horizons_min: tuple[int, ...]) -> Floats:
    scales, differences = _span_coding(horizons_min)
    coded = np.frombuffer(_opened(data), np.uint8).reshape(len(scales), 4, -1)
    zigzag = coded.transpose(0, 2, 1).copy().view("<u4")[..., 0].astype(np.int64)
    whole = (zigzag >> 1) ^ -(zigzag & 1)
    for column, base in differences:
        whole[column] += whole[base]
    return np.where(whole.T == _UNKNOWN, np.nan, whole.T / scales)


def pack_state(state: State) -> bytes:
    """A MessagePack map, compressed an array at a time, since the whole would take as much memory as the state."""
    held = np.flatnonzero(~np.isnan(state.latest.values) | (state.latest.suspect > 0))
    cells, latest = np.unravel_index(held, state.latest.values.shape), dict(state.latest_columns())
    arrays = {"held": np.diff(held, prepend=0), **latest, **dict(state.columns())}
    compressor, encode = zlib.compressobj(1), msgspec.msgpack.encode
    empty = encode({"time": state.time, "overload": state.overload, "arrays": {}})
    parts = [bytes([FORMAT]), compressor.compress(empty[:-1] + _LONG_MAP + len(arrays).to_bytes(2))]
    for name, array in arrays.items():
        content = (array[cells] if name in latest else array).tobytes()
        parts.append(compressor.compress(encode(name) + encode((array.dtype.str, content))))
    return b"".join([*parts, compressor.flush()])


def unpack_state(data: bytes, layout: Layout) -> State:
    """An array that the writer's release did not have stays blank."""
    document = msgspec.msgpack.decode(_opened(data), type=_Checkpoint)
    arrays = {name: np.frombuffer(content, kind) for name, (kind, content) in document.arrays.items()}
    state = State.blank(*layout)
    state.time, state.overload = document.time, document.overload
    cells = np.unravel_index(np.cumsum(arrays["held"]), state.latest.values.shape)
    for name, table in state.latest_columns():
        if name in arrays:
            table[cells] = arrays[name]
    for name, target in state.columns():
        if name in arrays:
            write_changes(target, arrays[name].reshape(target.shape))
    if "wind_histories.readings" not in arrays:
        state.start_screening()
    return state
