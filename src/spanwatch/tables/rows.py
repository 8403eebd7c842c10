"""What a text file and a workbook both hand to the reader."""

from collections.abc import Iterator
from typing import NamedTuple

from spanwatch.tables.header import Header
from spanwatch.units import Ints

BATCH_ROWS = 512


class Batch(NamedTuple):
    rows: list[list[str]]
    numbers: Ints


class Rows(NamedTuple):
    """The rows below the header. `notices` is complete once `batches` is exhausted."""

    header: Header
    batches: Iterator[Batch]
    notices: list[str]
    comma_separated: bool = False
