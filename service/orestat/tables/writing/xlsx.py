"""A result as a workbook: the table on one sheet, and everything else on a second.

The sheets' XML is made here because XlsxWriter rounds numbers to 16 digits, takes a Python call
for each cell, and gives no byte until it has them all.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import starmap
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.errors import LimitError
from orestat.tables.result import Result, to_json
from orestat.tables.table import Batch, Table
from orestat.tables.writing.cells import (
    column_names,
    is_text,
    lines,
    number_cells,
    row_count,
    row_runs,
    text_cells,
)
from orestat.tables.writing.piece_buffer import PieceBuffer
from orestat.tables.writing.xlsx_parts import (
    ABOUT,
    FIXED_PARTS,
    SHEET_END,
    TABLE,
    column_letters,
    sheet_start,
)

_MAX_ROWS, _MAX_COLUMNS = 2**20 - 1, 2**14
# A larger sheet needs ZIP64, which Excel does not reliably open.
_MAX_SHEET_BYTES, _NUMBER_BYTES = (
    2 * 10**9,
    len('<c r="AAA1048576"><v>-1.2345678901234567e-100</v></c>'),
)
# A cell holds 32,767 UTF-16 units, and a character may take two.
_CELL_CHARACTERS, _LIST_COLUMNS = 16_000, 1000
# What XML cannot hold, and text that would be mistaken for the escape of it.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def stream_xlsx(result: Result) -> Iterator[bytes]:
    """The file in pieces, or a refusal if no workbook can hold the table."""
    names = column_names(result.table)
    rows = _fitting_rows(result.table)
    buffer = PieceBuffer()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name, xml in FIXED_PARTS.items():
            book.writestr(name, xml)
        with book.open(TABLE, "w") as sheet:
            sheet.write((sheet_start(14, len(names), rows + 1) + _row(1, names)).encode())
            first = 2
            for run in row_runs(result.table):
                sheet.write(_rows(first, run))
                first += row_count(run)
                yield buffer.drain()
            sheet.write(SHEET_END.encode())
        about = list(_about(result))
        start = sheet_start(32, max(map(len, about)), len(about))
        book.writestr(ABOUT, start + "".join(starmap(_row, enumerate(about, 1))) + SHEET_END)
    yield buffer.drain()


def _fitting_rows(table: Table) -> int:
    rows = size = 0
    for batch in table.batches():
        rows += row_count(batch)
        size += row_count(batch) * (len(batch) + 1) * _NUMBER_BYTES
        for values in filter(is_text, batch.values()):
            size += pc.sum(pc.binary_length(_cells(values)), min_count=0).as_py()
        for amount, most, what in (
            (rows, _MAX_ROWS, "rows"),
            (len(batch), _MAX_COLUMNS, "columns"),
            (size, _MAX_SHEET_BYTES, "bytes (some 35 million cells)"),
        ):
            if amount > most:
                raise LimitError(
                    "too_large_for_xlsx",
                    f"The table is over a sheet's limit of {most:,} {what}. Ask for "
                    "`format=csv` or `format=parquet`, which have none.",
                    "?format",
                )
    return rows


def _rows(first: int, run: Batch) -> bytes:
    """Rows and cells carry their references, which some readers need. A null has no cell."""
    numbers = pa.array(np.arange(first, first + row_count(run))).cast(pa.string())
    cells = [
        pc.binary_join_element_wise(f'<c r="{column_letters(at)}', numbers, '"', _cells(values), "")
        for at, values in enumerate(run.values(), 1)
    ]
    starts = pc.binary_join_element_wise('<row r="', numbers, '">', "")
    return lines([starts, *cells], "", "", end="</row>")


def _cells(values: NDArray[Any]) -> pa.Array:
    if is_text(values):
        return text_cells(values, _cell)
    return pc.binary_join_element_wise("><v>", number_cells(values), "</v></c>", "")


def _cell(value: object) -> str:
    """A cell, from just after its reference."""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if not isinstance(value, str):
        return f"><v>{value!r}</v></c>"
    # A cell of this type is never a formula, whatever it starts with.
    text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _row(number: int, values: Iterable[object]) -> str:
    cells = (
        f'<c r="{column_letters(at)}{number}"{_cell(value)}'
        for at, value in enumerate(values, 1)
        if value is not None
    )
    return f'<row r="{number}">{"".join(cells)}</row>'


def _about(result: Result) -> Iterator[list[object]]:
    yield ["section", "item", "value"]
    for warning in result.warnings:
        yield from _entries("warning", warning["code"], warning["message"])
    for section, value in (("summary", result.summary), ("provenance", result.provenance)):
        yield from _entries(section, "", orjson.loads(to_json(value)))


def _entries(section: str, item: str, value: Any) -> Iterator[list[object]]:
    """A row for each figure, named by its path. A list of figures runs along its row."""
    if isinstance(value, list) and any(isinstance(entry, dict | list) for entry in value):
        value = dict(enumerate(value))
    if isinstance(value, dict) and value:
        for key, entry in value.items():
            yield from _entries(section, f"{item}.{key}" if item else str(key), entry)
        return
    if isinstance(value, str):
        value = [value[at : at + _CELL_CHARACTERS] for at in range(0, len(value), _CELL_CHARACTERS)]
    cells = list(value) if isinstance(value, dict | list) else [value]
    for at in range(0, len(cells) or 1, _LIST_COLUMNS):
        yield [section, item, *cells[at : at + _LIST_COLUMNS]]
