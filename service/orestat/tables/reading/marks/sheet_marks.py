"""What a scan of one sheet finds."""

from collections.abc import Iterator
from heapq import merge
from itertools import groupby
from operator import itemgetter

import numpy as np

from orestat.settings import Limits
from orestat.tables.reading.raw_table import enforce_size, enforce_unpacked
from orestat.tables.reading.records import Row

# Written like a spreadsheet's own errors, so that it is taken for a failed number, not for a word.
UNCALCULATED = "#UNCALCULATED!"
LAST_ROW = 2**20
# The memory that one entry of `cells` may take.
_CELL_BYTES = 100


class SheetMarks:
    """Rows count from 1, and columns from 0.

    hidden: by row, whether it is hidden, filtered out or of no height.
    cells: by row and column, the text that stands in place of the value that calamine gives.
    doubted: rows with a formula whose result of 0 may never have been calculated.
    """

    def __init__(self, limits: Limits) -> None:
        self.hidden = np.zeros(LAST_ROW + 1, bool)
        self.cells: dict[int, dict[int, str]] = {}
        self.doubted: list[int] = []
        self._limits = limits
        self._bytes = 0
        self._width = 0

    def hide(self, row: int, count: int = 1) -> None:
        self.hidden[row : row + count] = True

    def put(self, rows: range, columns: range, text: str) -> None:
        """Have every cell of a rectangle read as `text`."""
        self._bytes += len(rows) * (len(columns) + 1) * (_CELL_BYTES + len(text))
        enforce_unpacked(self._limits, self._bytes)
        if columns.stop > self._width:
            self._width = columns.stop
            enforce_size(self._limits, 1, self._width)
        for row in rows:
            self.cells.setdefault(row, {}).update(dict.fromkeys(columns, text))

    def put_into(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A sheet's rows, with `cells` in their places."""
        if not self.cells:
            yield from rows
            return
        blanks: Iterator[Row] = ((line, []) for line in sorted(self.cells))
        for line, alike in groupby(merge(rows, blanks, key=itemgetter(0)), itemgetter(0)):
            _, cells = next(alike)
            for column, text in self.cells.get(line, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            yield line, cells
