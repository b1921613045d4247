"""Workbooks: xlsx, xlsb, xls and ods. calamine reads their values, in a process of its own."""

import marshal
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from orestat.errors import InputError, LimitError, OrestatError
from orestat.settings import Limits
from orestat.tables.reading import calamine_process
from orestat.tables.reading.archive import require_usual_compression
from orestat.tables.reading.marks import find_marks, settle_hidden_rows, warn_of_formulas
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    damaged_file_error,
    enforce_unpacked,
)
from orestat.tables.reading.records import Row
from orestat.tables.reading.sheets import Sheet, choose_sheet, sheet_table

_MOST_SECONDS = 300


def read_workbook(
    path: Path, kind: str, options: ReadOptions, limits: Limits, log: ReadingLog
) -> RawTable:
    """The table on one sheet. A formula gives the value that was saved with it."""
    log.detected["format"] = kind
    if kind != "xls":
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        require_usual_compression(members, "Save the workbook again from a spreadsheet")
        enforce_unpacked(limits, sum(member.file_size for member in members))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        failure = _convert(path, folder, options.sheet, limits)
        if not (folder / "sheets").exists():
            raise failure
        sheets = [
            Sheet(title, visible, partial(_rows, folder / str(place), failure))
            for place, (title, visible) in enumerate(
                marshal.loads((folder / "sheets").read_bytes())
            )
        ]
        sheet = choose_sheet(sheets, options.sheet, limits, log)
        marks = find_marks(path, kind, sheet.title, limits)
        marked = replace(sheet, rows=lambda: marks.put_into(sheet.rows()))
        table = sheet_table(marked, options, limits, log)
    table = settle_hidden_rows(table, marks, options.hidden_rows, log)
    warn_of_formulas(table, marks, log)
    return table


def _convert(path: Path, folder: Path, wanted: str | None, limits: Limits) -> OrestatError:
    """Write the sheets to `folder`, and give the refusal for any that is missing there."""
    too_large = InputError(
        "damaged_file",
        "The workbook is damaged, or too large to read. Delete any stray cell far from the table, "
        "or save it as CSV.",
    )
    try:
        done = subprocess.run(
            # -P keeps the script's folder off the import path: its numbers.py would hide Python's.
            [sys.executable, "-P", calamine_process.__file__],
            input=marshal.dumps((str(path.resolve()), limits.max_unpacked_bytes, wanted)),
            cwd=folder,
            capture_output=True,
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return too_large
    said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if "password" in said.lower():
        return InputError("unknown_format", "The workbook has a password. Save it without one.")
    if done.returncode == 1 and not said.startswith(("MemoryError", "CalamineError: Cell limit")):
        return damaged_file_error("a workbook", ValueError(said))
    if done.returncode == calamine_process.OVER_LIMIT:
        try:
            enforce_unpacked(limits, sum(file.stat().st_size for file in folder.iterdir()))
        except LimitError as error:
            return error
    return too_large


def _rows(cells: Path, failure: OrestatError) -> Iterator[Row]:
    if not cells.exists():
        raise failure
    with cells.open("rb") as file:
        while length := int.from_bytes(file.read(8), "little"):
            yield from marshal.loads(file.read(length))
