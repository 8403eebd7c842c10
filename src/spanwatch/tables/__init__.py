"""The one reader of users' tables, times and numbers. What a file leaves ambiguous is refused, never guessed."""

from spanwatch.tables.decoding import read_text
from spanwatch.tables.dialect import Dialect, dialect_faults
from spanwatch.tables.names import keyword, spreadsheet_safe
from spanwatch.tables.numbers import parse_number
from spanwatch.tables.reader import read_table
from spanwatch.tables.table import Table
from spanwatch.tables.times.parsing import parse_time
from spanwatch.tables.values import BadValue, Parsed

__all__ = [
    "BadValue",
    "Dialect",
    "Parsed",
    "Table",
    "dialect_faults",
    "keyword",
    "parse_number",
    "parse_time",
    "read_table",
    "read_text",
    "spreadsheet_safe",
]
