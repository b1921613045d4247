"""The hidden rows of a sheet in Excel's binary formats, xlsb and xls. Both are runs of records."""

import struct
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

from orestat.tables.reading.marks.compound_file import read_stream
from orestat.tables.reading.marks.package import linked_part, workbook_part
from orestat.tables.reading.marks.sheet_marks import SheetMarks

# Types of record, from Microsoft's [MS-XLSB] and [MS-XLS].
_XLSB_ROW, _XLSB_SHEET = 0, 156
_XLS_START, _XLS_END, _XLS_SHEET, _XLS_ROW = 0x0809, 0x000A, 0x0085, 0x0208


def scan_xlsb(path: Path, title: str, marks: SheetMarks) -> None:
    """Add the marks of the sheet called `title`."""
    with ZipFile(path) as archive:
        workbook = workbook_part(archive)
        ids = {}
        for record in _xlsb_records(archive.read(workbook), _XLSB_SHEET):
            id, end = _wide_text(record, 8)
            ids[_wide_text(record, end)[0]] = id
        sheet = archive.read(linked_part(archive, workbook, ids[title]))
    for record in _xlsb_records(sheet, _XLSB_ROW):
        row, flags = struct.unpack_from("<I7xB", record)
        if flags & 0x10:
            marks.hide(row + 1)


def _xlsb_records(data: bytes, wanted: int) -> Iterator[bytes]:
    at = 0
    while at < len(data):
        kind, at = _packed_number(data, at)
        length, at = _packed_number(data, at)
        if kind == wanted:
            yield data[at : at + length]
        at += length


def _packed_number(data: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, with seven bits in each, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at


def _wide_text(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * struct.unpack_from("<I", record, at)[0]
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def scan_xls(path: Path, title: str, marks: SheetMarks) -> None:
    """Add the marks of the sheet called `title`."""
    stream = read_stream(path.read_bytes(), ("workbook", "book"))
    is_unicode = stream[4:6] == b"\x00\x06"
    starts = {}
    for record in _xls_records(stream, 0, _XLS_SHEET):
        start, length = struct.unpack_from("<I2xB", record)
        if is_unicode and record[7] & 1:
            name = record[8 : 8 + 2 * length].decode("utf-16-le", "replace")
        else:
            name = record[7 + is_unicode :][:length].decode("latin-1")
        starts[name] = start
    # Before Excel 97 a title is in the workbook's own code page, but it still has its length.
    alike = [start for name, start in starts.items() if len(name) == len(title)]
    for record in _xls_records(stream, starts.get(title) or alike[0], _XLS_ROW):
        row, flags = struct.unpack_from("<H10xB", record)
        if flags & 0x20:
            marks.hide(row + 1)


def _xls_records(stream: bytes, at: int, wanted: int) -> Iterator[bytes]:
    """Those from `at` to the end of its sheet. A chart in it has a start and an end of its own."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        at += 4 + length
        if kind == wanted:
            yield stream[at - length : at]
        elif kind == _XLS_START:
            depth += 1
        elif kind == _XLS_END and (depth := depth - 1) <= 0:
            return
