"""An xlsx sheet's hidden rows, uncalculated formulas, errors and long whole numbers."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

from orestat.tables.reading.marks.package import elements, linked_part, workbook_part
from orestat.tables.reading.marks.sheet_marks import UNCALCULATED, SheetMarks

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_PIECE_BYTES = 2**18
# XML without these has no cell to mark: an error's type, and a number of 16 digits.
_SIGNS = [re.compile(sign) for sign in (rb'"e"', rb"'e'", rb"v>-?\d{16}")]
_FORMULA = re.compile(rb"f(?<=[<:/]f)(?:\s[^<>]{0,400})?/?>")
_NO_RESULT = re.compile(_FORMULA.pattern + rb"\s*(?:<(?:\w+:)?v\s*(?:/>|>\s*<)|</(?:\w+:)?c>)")
_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>")
_LONG_WHOLE_NUMBER = re.compile(r"-?\d{16,}")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")


def scan_xlsx(path: Path, title: str, marks: SheetMarks) -> None:
    """Add the marks of the sheet called `title`."""
    with ZipFile(path) as archive:
        workbook = workbook_part(archive)
        listed = elements(archive, workbook)
        ids = {_plain(about["name"]): about["id"] for tag, about in listed if tag == "sheet"}
        part = linked_part(archive, workbook, ids[_plain(title)])
        stale = any(tag == "calcPr" and _asks_for_calculation(about) for tag, about in listed)
        with archive.open(part) as sheet:
            _Scan(marks, stale).run(_abridged(sheet, [*_SIGNS, _FORMULA if stale else _NO_RESULT]))


def _plain(title: str) -> str:
    return re.sub(
        "_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), " ".join(title.split())
    )


def _asks_for_calculation(settings: dict[str, str]) -> bool:
    """Libraries that cannot calculate save 0 for each formula, and ask a spreadsheet to."""
    return (
        settings.get("fullCalcOnLoad") in _TRUE
        or settings.get("calcOnSave") in _FALSE
        or settings.get("calcCompleted") in _FALSE
    )


def _abridged(sheet: IO[bytes], signs: list[re.Pattern[bytes]]) -> Iterator[bytes]:
    """The XML in pieces, without the cells of any run of rows that shows none of the `signs`.

    Parsing every cell would double the time that a workbook takes.
    """
    text = sheet.read(_PIECE_BYTES)
    found = _SHEET_DATA.search(text)
    row = (found[1] if found else b"") + b"row"
    row_start = re.compile(rb"(<%b(?:\s[^<>]*?)?)/?>" % row)
    row_end = b"</%b>" % row
    between_rows = False
    while more := sheet.read(_PIECE_BYTES):
        rows, end, text = text.rpartition(row_end)
        if not end:
            yield text
            text = b""
        elif between_rows and not any(sign.search(rows) for sign in signs):
            yield b"".join(start + b"/>" for start in row_start.findall(rows))
        else:
            yield rows + end
        between_rows = bool(end)
        text += more
    yield text


@lru_cache(2**14)
def _column(letters: str) -> int:
    """From 0.

    >>> _column("A"), _column("AB")
    (0, 27)
    """
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference} is no cell")
    return int(found[2]), _column(found[1])


class _Scan:
    """One pass over a sheet's XML. `stale` is whether the workbook asks to be calculated."""

    def __init__(self, marks: SheetMarks, stale: bool) -> None:
        self.marks = marks
        self.stale = stale
        self.row = 0
        # A cell need not give its reference, so its place is the last that did, and steps since.
        self.reference = ""
        self.steps = 0
        self.type = ""
        self.formula: dict[str, str] | None = None
        self.texts: list[str] = []
        self.value = ""
        # By column: the formulas with a result of 0, as first row, last row and last column.
        self.zeros: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
        self.calculated_columns: set[int] = set()

    def run(self, pieces: Iterator[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self.texts.append
        for piece in pieces:
            parser.Parse(piece)
        for column, zeros in self.zeros.items():
            for first, last, last_column in zip(zeros[::3], zeros[1::3], zeros[2::3], strict=True):
                if column in self.calculated_columns:
                    self.marks.doubted.append(first)
                else:
                    rows = range(first, last + 1)
                    self.marks.put(rows, range(column, last_column + 1), UNCALCULATED)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            if "r" in attributes:
                self.reference = attributes["r"]
                self.steps = 0
            else:
                self.steps += 1
            self.type = attributes.get("t", "n")
            self.formula = None
            self.value = ""
        elif tag == "v":
            self.texts.clear()
        elif tag == "f":
            self.formula = attributes
        elif tag == "row":
            self.row = int(attributes.get("r", self.row + 1))
            self.reference = ""
            self.steps = -1
            self.texts.clear()
            if attributes.get("hidden") in _TRUE or not float(attributes.get("ht") or 1):
                self.marks.hide(self.row)

    def _end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "v":
            self.value = "".join(self.texts).strip()
        elif tag == "c" and (self.formula is not None or self.type == "e" or len(self.value) > 15):
            self._mark_cell()

    def _mark_cell(self) -> None:
        # calamine gives an error as an empty cell, and any number as a float.
        is_long = self.type == "n" and _LONG_WHOLE_NUMBER.fullmatch(self.value)
        if not (self.formula is not None or self.type == "e" or is_long):
            return
        row, column = _place(self.reference) if self.reference else (self.row, 0)
        column += self.steps
        if self.value and (self.type == "e" or is_long):
            self.marks.put(range(row, row + 1), range(column, column + 1), self.value[:400])
        if self.formula is None:
            return
        last_row, last_column = row, column
        if self.formula.get("t") == "array" and "ref" in self.formula:
            last_row, last_column = _place(self.formula["ref"].rpartition(":")[2])
        # Empty text is a true result, as of IF(A1 > 0, A1, "").
        if not self.value and self.type not in ("str", "inlineStr"):
            self.marks.put(range(row, last_row + 1), range(column, last_column + 1), UNCALCULATED)
        elif self.stale and self.value in ("0", "0.0") and self.type in ("n", "str"):
            self.zeros[column].extend((row, last_row, last_column))
        else:
            self.calculated_columns.add(column)
