"""Formats that can be told by their content but are not read, and what to export instead."""

import os
import re
import struct
from pathlib import Path

from orestat.errors import InputError

_TABLE_OR_MESH = "Export a table or a block model as CSV, and a wireframe as DXF or OMF version 1"
_DATAMINE = f"a Datamine file. {_TABLE_OR_MESH}"
_BY_START = {
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|\(\xb5/\xfd|BZh\d1AY&SY": "compressed. Unpack it, or use zip",
    rb"%PDF-": "a PDF. Ask for the table as CSV or xlsx",
    rb"<\?xml|<!DOCTYPE|<!doctype|<html": "XML or a web page. Save it as CSV or xlsx",
    rb'\{["\n\r]|\[[{\n\r]': "JSON. Send it in a request, or save it as CSV",
    rb"AC10\d\d\0": "an AutoCAD drawing (DWG). Save it as DXF",
    rb"TBMS2\.0\0": "a Vulcan block model (.bmf). Export it as CSV or OMF version 1",
    rb"\xea\xfb\xa7\x8avulZ": f"a Vulcan triangulation (.00t) or database. {_TABLE_OR_MESH}",
    rb"%%?ARANZ-": "a Leapfrog mesh (.msh). Export it as OBJ, DXF or OMF version 1",
    rb"GOCAD (TSurf|TSolid|PLine|VSet|Voxet|SGrid|Well) ": f"a GOCAD object. {_TABLE_OR_MESH}",
    rb"\x89HDF\r\n": f"HDF5, such as a Geoscience ANALYST project (.geoh5). {_TABLE_OR_MESH}",
    rb"\0\0\x27\x0a\0{20}": "an Esri shapefile. Export points as CSV, and a surface as DXF",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database. Export each table as CSV or xlsx",
    rb"SQLite format 3\0": "an SQLite database, such as a GeoPackage. Export each table as CSV",
    rb"LASF.{20}\x01[\0-\x05]": "a LAS point cloud. Triangulate it, and export it as DXF or OBJ",
    rb"II\*\0|MM\0\*": "a TIFF image. Export a grid of elevations as a surface, in DXF or OBJ",
}


def refuse_unread_format(path: Path) -> None:
    """Raise `InputError`, with the format's name, if the file is of one of them."""
    with path.open("rb") as file:
        start = file.read(256)
        file.seek(max(file.seek(0, os.SEEK_END) - 25, 0))
        end = file.read()
    if what := _format_of(start, end):
        raise InputError("unknown_format", f"The file is {what}.")


def refuse_unread_zip(names: set[str]) -> None:
    """The same for a format that is a zip archive, from the names of its members."""
    # The first is in the standard, and the second in the drafts that some programs write.
    if names & {"index.json.gz", "project.json"}:
        raise InputError(
            "unknown_format", "The file is OMF version 2, which is not read. Export OMF version 1."
        )


def _format_of(start: bytes, end: bytes) -> str | None:
    if end.startswith(b"DMX\x01") or _is_legacy_datamine(start):
        return _DATAMINE
    return next((what for mark, what in _BY_START.items() if re.match(mark, start, re.S)), None)


def _is_legacy_datamine(start: bytes) -> bool:
    """A .dm is in words of 4 or 8 bytes. Its 26th counts the fields, and its 31st is the type of
    the first of them: A for text, or N for numbers."""
    if len(start) < 256:
        return False
    for number in ("<f", ">f", "<d", ">d"):
        word = struct.calcsize(number)
        (fields,) = struct.unpack_from(number, start, 25 * word)
        first_type = start[30 * word : 30 * word + 4]
        if first_type in (b"A   ", b"N   ") and fields in range(1, 257):
            return True
    return False
