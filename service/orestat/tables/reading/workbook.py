"""xlsx workbooks, streamed a row at a time so that a far-off cell allocates nothing."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

import openpyxl

from orestat.errors import OrestatError
from orestat.settings import Limits
from orestat.tables.reading.archive import require_usual_compression
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    damaged_file_error,
    enforce_unpacked,
)
from orestat.tables.reading.sheets import Sheet, choose_sheet, sheet_table

_UNCALCULATED = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>|</c>)")


def read_workbook(path: Path, options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    """The table on one sheet. A formula gives the value that was saved with it."""
    log.detected["format"] = "xlsx"
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        try:
            return _read(file, options, limits, log)
        except (OrestatError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part raises
            raise damaged_file_error("a workbook", error) from error


def _read(file: IO[bytes], options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    archive = zipfile.ZipFile(file)
    require_usual_compression(archive.infolist(), "Save the workbook again from a spreadsheet")
    # zipfile unpacks no more of a member than its stated size.
    enforce_unpacked(limits, sum(member.file_size for member in archive.infolist()))
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    sheets = [
        Sheet(each.title, each.sheet_state == "visible", partial(_values, each))
        for each in book.worksheets
    ]
    sheet = choose_sheet(sheets, options.sheet, limits, log)
    table = sheet_table(sheet, options, limits, log)
    with archive.open(book[sheet.title]._worksheet_path) as part:
        _warn_of_formulas(part, log)
    return table


def _values(sheet: Any) -> Iterator[tuple[int, Sequence[object]]]:
    sheet.reset_dimensions()  # the stated size is often wrong, either way
    return enumerate(sheet.iter_rows(values_only=True), 1)


def _warn_of_formulas(part: IO[bytes], log: ReadingLog) -> None:
    tail = b""
    while chunk := part.read(2**20):
        if _UNCALCULATED.search(tail + chunk):
            log.warn(
                "formulas_without_values",
                "Some formulas were saved without a result, and were read as missing. If they "
                "should have one, open the workbook in a spreadsheet and save it again.",
            )
            return
        tail = chunk[-256:]
