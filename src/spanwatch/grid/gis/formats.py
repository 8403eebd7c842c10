"""Telling the GIS formats apart, and finding the layers of a file or an archive."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from spanwatch.errors import Fault, InputError
from spanwatch.grid.gis.binary_formats import gdal_layers
from spanwatch.grid.gis.layer import Layer
from spanwatch.grid.gis.text_formats import geojson_layers, kml_layers
from spanwatch.tables import limits
from spanwatch.tables.decoding import readable
from spanwatch.tables.values import quoted

_TEXT = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*"
# GDAL chooses its driver by content, and some drivers fetch what a file points to. It gets only what begins like this.
_FORMATS: dict[str, tuple[bytes, Callable[[Path, str], list[Layer]]]] = {
    ".geojson": (_TEXT + rb"[{\[]", geojson_layers),
    ".json": (_TEXT + rb"[{\[]", geojson_layers),
    ".kml": (_TEXT + rb"<", kml_layers),
    ".gpkg": (rb"SQLite format 3\0", gdal_layers),
    ".shp": (rb"\0\0\x27\x0a", gdal_layers),
}
_ARCHIVES = (".zip", ".kmz", ".shz")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def is_gis_file(path: Path) -> bool:
    """By its suffix and its first bytes, since a table may have any name."""
    suffix = path.suffix.lower()
    if suffix not in (*_FORMATS, *_ARCHIVES):
        return False
    with readable(path), path.open("rb") as file:
        head = file.read(4096)
    if suffix in _ARCHIVES:
        return head.startswith(b"PK\x03\x04") and not _is_workbook(path)
    return re.match(_FORMATS[suffix][0], head) is not None


def _is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def read_layers(path: Path, scratch: Path) -> list[Layer]:
    """An archive is unpacked into `scratch`, which must last until the features have been read."""
    files = _unpacked(path, Path(mkdtemp(dir=scratch))) if path.suffix.lower() in _ARCHIVES else [path]
    return [layer for file in files for layer in _FORMATS[file.suffix.lower()][1](file, path.name)]


def _unpacked(path: Path, folder: Path) -> list[Path]:
    files = []
    try:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(each.filename): each for each in archive.infolist() if not each.is_dir()}
            wanted = [
                name
                for name in members
                if name.suffix.lower() in (*_FORMATS, *_SHAPEFILE_PARTS) and not name.name.startswith("._")
            ]
            if sum(members[name].file_size for name in wanted) > limits.UNPACKED_BYTES:
                cause = f"the archive unpacks to over {limits.size_text(limits.UNPACKED_BYTES)}"
                raise InputError(Fault(path.name, cause, "Unpack it, and name the file that holds the points."))
            parents = sorted({name.parent for name in wanted})
            for name in wanted:  # into numbered folders, so that no member chooses where it lands
                files.append(folder / str(parents.index(name.parent)) / (name.stem + name.suffix.lower()))
                files[-1].parent.mkdir(exist_ok=True)
                with archive.open(members[name]) as source, files[-1].open("wb") as target:
                    shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        cause = f"the archive cannot be unpacked ({quoted(str(error))})"
        raise InputError(Fault(path.name, cause, "Unpack it, and name the file that holds the points.")) from None
    if not (files := list(filter(is_gis_file, files))):
        cause = "the archive holds no shapefile, GeoPackage, KML or GeoJSON file"
        raise InputError(Fault(path.name, cause, "Unpack it, and name the table."))
    return files
