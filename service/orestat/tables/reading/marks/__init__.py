"""What a sheet says besides its values: hidden rows, and cells whose saved value is not the truth.

calamine reports none of this, so each format has a scan of its own.
"""

import struct
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np
import pyarrow.compute as pc

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.reading.marks.binary import scan_xls, scan_xlsb
from orestat.tables.reading.marks.ods import scan_ods
from orestat.tables.reading.marks.sheet_marks import UNCALCULATED, SheetMarks
from orestat.tables.reading.marks.xlsx import scan_xlsx
from orestat.tables.reading.model import Column
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    damaged_file_error,
    numpy_mask,
    quoted,
)

_SCANS = {"xlsx": scan_xlsx, "xlsb": scan_xlsb, "xls": scan_xls, "ods": scan_ods}
_DAMAGE = (
    EOFError,
    ExpatError,
    LookupError,
    OSError,
    OverflowError,
    ParseError,
    RuntimeError,
    ValueError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
)
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it, and save it again"


def find_marks(path: Path, kind: str, title: str, limits: Limits) -> SheetMarks:
    """Those of the sheet called `title`, in a workbook of this `kind`, such as "xlsx"."""
    marks = SheetMarks(limits)
    try:
        _SCANS[kind](path, title, marks)
    except _DAMAGE as error:
        raise damaged_file_error("a workbook", error) from error
    return marks


def settle_hidden_rows(
    table: RawTable, marks: SheetMarks, option: str | None, log: ReadingLog
) -> RawTable:
    """The table without its hidden rows if the option is "skip". With none, they are warned of."""
    hidden = marks.hidden[table.lines]
    if not hidden.any():
        return table
    log.detected["hidden_rows"] = int(hidden.sum())
    rows = log.name_rows(table.lines[hidden])
    if option is None:
        log.warn(
            "hidden_rows",
            f"The sheet hides or filters out {rows}, which were read like the rest. Set "
            "`hidden_rows` to `skip` to leave them out, or to `keep` if they belong.",
        )
    if option != "skip":
        return table
    if hidden.all():
        detail = "Every row of the table is hidden. Show them, or set `hidden_rows` to `keep`."
        raise InputError("empty_file", detail, "?hidden_rows")
    columns = [column.filter(~hidden) for column in table.columns]
    return replace(table, columns=columns, lines=table.lines[~hidden])


def warn_of_formulas(table: RawTable, marks: SheetMarks, log: ReadingLog) -> None:
    """Name the table's formulas that have no result, and those whose result is in doubt."""
    if not (marks.cells or marks.doubted):
        return
    found = [numpy_mask(pc.equal(column, UNCALCULATED)) for column in table.columns]
    if names := [name for name, rows in zip(table.names, found, strict=True) if rows.any()]:
        log.warn(
            "formulas_without_values",
            f"Formulas in {', '.join(map(quoted, names[:10]))} were never calculated, in "
            f"{log.name_rows(table.lines[np.any(found, axis=0)])}, so those cells are unreadable. "
            f"{_RECALCULATE}.",
        )
    if len(doubted := np.intersect1d(table.lines, marks.doubted)):
        log.warn(
            "formulas_in_doubt",
            f"Formulas in {log.name_rows(doubted)} were saved with a result of 0, by a program "
            f"that may not have calculated them. They were read as 0. {_RECALCULATE}.",
        )


def with_uncalculated_as_numbers(column: Column) -> Column:
    """A column of nothing but uncalculated formulas is of numbers, all unreadable, and not text."""
    if column.type != "text" or column.text is None:
        return column
    rows = np.flatnonzero(numpy_mask(pc.equal(column.text, UNCALCULATED)))
    if not 0 < len(rows) == column.valid:
        return column
    return replace(
        column,
        type="number",
        values=np.full(len(column.text), np.nan),
        censored_mask=np.zeros(len(column.text), bool),
        unreadable_rows=rows,
        valid=0,
        unreadable=len(rows),
    )
