"""Damaged files, and files beyond the limits."""

import gzip
import os
import zipfile

import pytest

from spanwatch.errors import InputError
from spanwatch.tables import limits, read_table, read_text

KNOWN = ["line", "elevation_m", "min_clearance_m"]
HEADER = "line,elevation_m,min_clearance_m\n"

REFUSED = {
    "empty": ("\n \n", "the file is empty"),
    "no header": ("a,1,2\n", 'no row names any of the columns line, elevation_m, min_clearance_m; .* is "a,1,2"'),
    "too many title rows": ("title\n" * 201 + HEADER, "no row names"),
    "column twice": ("line,elevation_m,Line\n", "columns 1 and 3 are each named line"),
    "surplus cells": (HEADER + "a,1,2\nb,1,2,3\nc,1,2,3\n", "row 3: the row has 4 cells(?s:.*)row 4: the row has 4"),
    "unquoted decimal comma": (HEADER + "a,310,\nb,322,96,\nc,300,\n", "row 3: the row has 4 cells"),
    "unclosed quote": (HEADER + 'a,1,2\n"b,1,2\nc,1,2\n', "row 3: a quotation mark"),
    "unclosed quote in the last row": (HEADER + 'a,"1,2\n', "row 2: a quotation mark"),
    "two stray quotes": (HEADER + 'a,1,"2\nb,1,2\nc,1,2"\n', "row 2: a quotation mark"),
    "unclosed quote in a long file": (HEADER + 'a,1,2\nb,1,"2\n' + "c,1,2\n" * 30_000, "row 3: a quotation mark"),
    "long row": (HEADER + "a,1,2\n" + "," * 10**6, "row 3: .* limit of 100,000 characters"),
    "long cell": (HEADER + "a" * 10_001 + ",1,2\n", "row 2: .* limit of 10,000 characters"),
    "many columns": ("line" + ",x" * 2000, "2,001 columns, over the limit of 2,000"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(100), "old or password-protected Excel workbook"),
    "gzip": (gzip.compress(HEADER.encode()), "compressed with gzip"),
    "binary": (b"\x7fELF\x02\x01\0\0\0\0" * 50, "not text"),
    "cut workbook": (b"PK\x03\x04" + bytes(100), "not a readable xlsx workbook"),
    "katakana": ((HEADER + "アンテナ,1,2\n").encode("cp932"), "neither UTF-8 nor Windows-1252"),
    "cut UTF-16": (HEADER.encode("utf-16")[:-1], "not valid utf-16"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_message_names_the_cause(saved, case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read_table(saved(content), KNOWN)


def test_two_hundred_title_rows_are_within_the_limit(saved):
    assert read_table(saved("title\n" * 200 + HEADER + "a,1,2\n"), KNOWN).row_numbers.tolist() == [202]


def test_short_rows_are_noticed_unless_they_are_the_rule(saved):
    (notice,) = read_table(saved(HEADER + "a,310,8\nb,8\nc,310,\nd,31"), KNOWN).notices
    assert "row 3 (and 1 more): fewer cells than the header" in notice
    assert read_table(saved(HEADER + "a,310,8\nb,310\nc,310\n"), KNOWN).notices == []


def test_a_number_cut_off_by_a_loss_of_power_is_not_read(saved):
    assert list(read_table(saved(HEADER + "a,31\0\0,8\nb,310,8\n"), KNOWN).numbers("elevation_m").problems) == [0]


@pytest.mark.parametrize("read", [read_text, lambda path: read_table(path, KNOWN)])
def test_what_is_not_a_readable_file(saved, tmp_path, read):
    ordinary = saved(HEADER, "towers.csv")
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 2**30)
    for path, message in {
        tmp_path / "tower.csv": "no such file. Did you mean towers.csv",
        tmp_path / "nowhere" / "a.csv": "no such file",
        tmp_path: "is a folder",
        tmp_path / "pipe": "is a pipe",
        ordinary / "below": "cannot be read",
        tmp_path / "a\0b": "no file can have this name",
        tmp_path / "huge.csv": "holds 5 GiB, over the limit of 4 GiB",
    }.items():
        with pytest.raises(InputError, match=message):
            read(path)


def test_a_caller_may_lower_the_size_limit(saved):
    with pytest.raises(InputError, match="holds 2 KiB, over the limit of 1 KiB"):
        read_text(saved("a" * 2048), max_bytes=1024)


def test_too_many_rows(saved, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1000)
    assert len(read_table(saved(HEADER + "a,1,2\n" * 1000), KNOWN)) == 1000
    with pytest.raises(InputError, match="limit of 1,000 rows"):
        read_table(saved(HEADER + "a,1,2\n" * 1001), KNOWN)


def test_a_workbook_that_unpacks_too_far(workbook):
    path = workbook(sheet=[KNOWN])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(20 * 2**20))
    with pytest.raises(InputError, match=r"unpacks to 20.* MiB, over its limit of 16 MiB"):
        read_table(path, KNOWN)


def test_a_zip_archive_is_not_a_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="OpenDocument"):
        read_table(tmp_path / "a.ods", KNOWN)
