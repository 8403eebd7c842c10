"""Result files with their columns' types: as Parquet, and as pandas data frames."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet

from spanwatch.studies.result_files import renamed_when_complete
from spanwatch.tables.names import FORMULA

_TIMES = ("time", "valid", "valid_until", "issued", "received")
_TEXT_ENDINGS = ("line", "span", "station", "mode", "limit", "equipment", "reason", "fingerprint")
_GUARDED = f"^'({FORMULA.pattern})"
"""The apostrophe that keeps a spreadsheet from running a name."""


def data_frame(path: Path) -> Any:
    import pandas as pd

    schema = _schema(path)
    return pa.Table.from_batches(_batches(path, schema), schema).to_pandas(
        types_mapper={pa.string(): pd.StringDtype()}.get
    )


def write_parquet(path: Path) -> None:
    """Beside the file, and a part at a time."""
    schema, unfinished = _schema(path), path.with_suffix(".parquet.partial")
    with (
        renamed_when_complete(unfinished, path.with_suffix(".parquet")),
        pyarrow.parquet.ParquetWriter(unfinished, schema) as writer,
    ):
        for batch in _batches(path, schema):
            writer.write_batch(batch)


def _schema(path: Path) -> Any:
    with path.open(encoding="utf-8", newline="") as file:
        columns = next(csv.reader(file))
    kinds = dict.fromkeys(columns, pa.float64()) | {
        name: pa.string() for name in columns if name.endswith(_TEXT_ENDINGS)
    }
    return pa.schema(kinds | {name: pa.timestamp("us", "UTC") for name in columns if name in _TIMES})


def _batches(path: Path, schema: Any) -> Iterator[Any]:
    options = pyarrow.csv.ConvertOptions(column_types=schema, null_values=[""], strings_can_be_null=True)
    for batch in pyarrow.csv.open_csv(path, pyarrow.csv.ReadOptions(block_size=2**24), convert_options=options):
        columns = [
            pyarrow.compute.replace_substring_regex(column, _GUARDED, r"\1") if column.type == pa.string() else column
            for column in batch.columns
        ]
        yield pa.RecordBatch.from_arrays(columns, schema=schema)
