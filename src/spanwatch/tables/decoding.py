"""From a file's bytes to its text."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TextIO

from spanwatch.errors import Fault, InputError, nearest
from spanwatch.tables import limits
from spanwatch.tables.dialect import encoding_faults

_BLOCK_BYTES = 2**20
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": ("a workbook or a zip archive", "Save it as text."),
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Excel workbook", "Save it as xlsx or CSV, with no password."),
    b"\x1f\x8b": ("compressed with gzip", "Unpack it first."),
    b"PAR1\x15": ("a Parquet table, which is not read here", "Save it as text."),
    b"%PDF-": ("a PDF document", "Export the data as CSV."),
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff]")
# Cyrillic, Greek and Asian text, read as Windows-1252, gives runs of accented letters that no Western word has.
# Japanese gives ƒ before each katakana.
_NOT_WESTERN = re.compile(r"\ufffd|([\xa1-\xff])(?!\1{3})[\xa1-\xff]{3}|ƒ.ƒ.")


class Encoding(NamedTuple):
    name: str
    assumed: bool = False


def read_text(path: Path | str, encoding: str | None = None, *, max_bytes: int = limits.FILE_BYTES) -> str:
    """The whole text, without a byte-order mark and with every line ending as a newline."""
    path = Path(path)
    if faults := encoding_faults(path.name, encoding):
        raise InputError(*faults)
    with readable(path, max_bytes), open_text(path, find_encoding(path, encoding, None), None) as stream:
        return stream.read().lstrip("\ufeff").removesuffix("\x1a")


@contextmanager
def readable(path: Path, max_bytes: int = limits.FILE_BYTES) -> Iterator[None]:
    """Refuses what is not an ordinary file within the limit, and explains a failure to read it."""
    if "\0" in str(path):
        raise InputError(Fault(repr(str(path)), "no file can have this name", "Check the path."))
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(Fault(str(path), f"this is {what}", "Name an ordinary file."))
        if status.st_size > max_bytes:
            cause = (
                f"the file holds {limits.size_text(status.st_size)}, over the limit of {limits.size_text(max_bytes)}"
            )
            raise InputError(Fault(path.name, cause, "Check that it is the right file, or split it."))
        yield
    except FileNotFoundError:
        match = nearest(path.name, [beside.name for beside in path.parent.glob("*")])
        remedy = f"Did you mean {match}?" if match and match != path.name else "Check the path."
        raise InputError(Fault(str(path), "there is no such file", remedy)) from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror or error})"
        raise InputError(Fault(str(path), cause, "Check the path and its permissions.")) from None


@contextmanager
def open_text(path: Path, encoding: Encoding, settings_place: str | None) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding.name) as stream:
            yield stream
    except UnicodeError:
        line = _first_line_with(re.compile("\ufffd"), path, encoding.name)
        raise _undecodable(path, line, f"not valid {encoding.name.removesuffix('-sig')}", settings_place) from None


def find_encoding(path: Path, stated: str | None, settings_place: str | None) -> Encoding:
    """What the file marks outranks the setting, which may be meant for another of the files that it covers."""
    with path.open("rb") as file:
        head = file.read(4096)
    for signature, (what, remedy) in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise InputError(Fault(path.name, f"the file is {what}", remedy))
    for mark, name in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return Encoding(name)
    # In UTF-16 the high byte of every digit, delimiter and newline is zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) < max(even, odd) / 4:
        return Encoding("utf-16-le" if odd > even else "utf-16-be")
    if stated:
        return Encoding(stated)
    if b"\0" in head.partition(b"\n")[0]:
        raise InputError(Fault(path.name, "the file is not text", "Check that it is the right file."))
    if _is_utf8(path):
        return Encoding("utf-8")
    if line := _first_line_with(_NOT_WESTERN, path, "cp1252"):
        raise _undecodable(path, line, "neither UTF-8 nor Windows-1252", settings_place)
    return Encoding("cp1252", assumed=True)


def _is_utf8(path: Path) -> bool:
    """Damaged UTF-8 counts too, so that one stray byte is reported instead of garbling every name."""
    decoded = 0
    with path.open(encoding="utf-8", errors="surrogateescape") as stream:
        while block := stream.read(_BLOCK_BYTES):
            if not block.isascii():
                decoded += len(_DECODED.findall(block))
                if undecoded := len(_UNDECODED.findall(block)):
                    return decoded >= undecoded
    return True


def _first_line_with(pattern: re.Pattern[str], path: Path, encoding: str) -> int | None:
    line = 1
    with suppress(UnicodeError), path.open(encoding=encoding, errors="replace") as stream:
        while block := stream.read(_BLOCK_BYTES):
            if not block.isascii() and (found := pattern.search(block)):
                return line + block.count("\n", 0, found.start())
            line += block.count("\n")
    return None


def _undecodable(path: Path, line: int | None, what: str, settings_place: str | None) -> InputError:
    setting = f', or set its encoding, such as encoding = "cp1251", in {settings_place}' if settings_place else ""
    place = f"{path.name}, line {line}" if line else path.name
    return InputError(Fault(place, f"the text is {what}", f"Save the file as UTF-8{setting}."))
