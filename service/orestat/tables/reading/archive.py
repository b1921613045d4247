"""A zip or gzip file that holds one table."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.reading.raw_table import (
    ReadingLog,
    damaged_file_error,
    enforce_unpacked,
    quoted,
)
from orestat.tables.reading.unread_formats import refuse_unread_zip

ZIP_STARTS, GZIP_START = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
# What archivers, systems and authors put beside a table.
_NOT_TABLES = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]*$|thumbs\.db$|desktop\.ini$|(readme|licen[cs]e)[^/]*$)|(\.pdf|/)$",
    re.I,
)
# zipfile raises RuntimeError for a password.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, ValueError)


def zip_kind(path: Path) -> str:
    """What a zip file is: "xlsx", "xlsb", "ods", or "zip" for a plain archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except (*_DAMAGE, OSError) as error:
        raise damaged_file_error("a workbook or a zip archive", error) from error
    refuse_unread_zip(names)
    if any(name.endswith("workbook.xml") for name in names):
        return "xlsx"
    if "xl/workbook.bin" in names:
        return "xlsb"
    return "ods" if {"content.xml", "META-INF/manifest.xml"} <= names else "zip"


def unpack(path: Path, kind: str, destination: Path, limits: Limits, log: ReadingLog) -> None:
    """Write the one file in a "zip" or "gzip" archive to `destination`."""
    log.detected["archive"] = kind
    try:
        if kind == "gzip":
            with gzip.open(path) as packed:
                _copy(packed, destination, limits)
            return
        with zipfile.ZipFile(path) as archive:
            member = _only_table(archive)
            log.detected["member"] = member.filename[:255]
            with archive.open(member) as packed:
                _copy(packed, destination, limits)
    except _DAMAGE as error:
        raise damaged_file_error(f"a {kind} archive", error) from error


def require_usual_compression(members: list[zipfile.ZipInfo], remedy: str) -> None:
    """zipfile unpacks bzip2 and LZMA without a bound on each piece's size."""
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        detail = f"The zip archive uses an unusual compression. {remedy}."
        raise InputError("unknown_format", detail)


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [each for each in archive.infolist() if not _NOT_TABLES.search(each.filename)]
    if len(members) != 1:
        listed = ", ".join(quoted(each.filename) for each in members[:10])
        held = f"{len(members):,} files ({listed})" if members else "no table"
        detail = f"The zip archive holds {held}. Unpack it, and upload each table on its own."
        raise InputError("unknown_format", detail)
    require_usual_compression(members, "Unpack it, and upload the table")
    if members[0].header_offset < 0:
        raise ValueError("its index points outside it")
    return members[0]


def _copy(packed: IO[bytes] | gzip.GzipFile, destination: Path, limits: Limits) -> None:
    with destination.open("wb") as file:
        while piece := packed.read(2**20):
            enforce_unpacked(limits, file.tell() + len(piece))
            file.write(piece)
