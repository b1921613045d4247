"""From a workbook's sheets, in any format, to the table on one of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from orestat.errors import InputError, OrestatError
from orestat.settings import Limits
from orestat.tables.reading.calamine_process import find_sheet
from orestat.tables.reading.cell_kinds import is_number
from orestat.tables.reading.data_rows import data_rows
from orestat.tables.reading.exploration_report import names_row, report_rows
from orestat.tables.reading.header import ROWS_SEARCHED, find_header
from orestat.tables.reading.marks.sheet_marks import LAST_ROW
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    damaged_file_error,
    enforce_size,
    no_rows_error,
    quoted,
)
from orestat.tables.reading.records import Records, Row, records_of

# The sheets of a workbook that orestat wrote. The second has only notes, so needs no warning.
_OWN_SHEETS = ["table", "about"]


@dataclass(frozen=True)
class Sheet:
    """A sheet. `rows` gives those that are used, from the top, up to their last filled cell."""

    title: str
    visible: bool
    rows: Callable[[], Iterator[Row]]


def sheet_table(sheet: Sheet, options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    """The table on a sheet."""
    rows = _rows(sheet, limits)
    head = list(islice(rows, ROWS_SEARCHED + (options.header_row or 0)))
    if options.header_row is None and (names := names_row(head)):
        below = [row for row in chain(head, rows) if row[0] > names[0]]
        width = max(len(cells) for _, cells in [names, *below])
        return report_rows(head, names, _records(below, width), log, options.controls)
    header = find_header(head, options.header_row, log)
    body = [row for row in chain(head, rows) if row[0] >= header.first_data_line]
    width = max([len(header.names), *(len(cells) for _, cells in body)])
    if width == 1 and body:  # there, an empty row is a missing value
        held = dict(body)
        body = [(line, held.get(line, [])) for line in range(body[0][0], body[-1][0] + 1)]
    padded = [*header.names, *[""] * (width - len(header.names))]
    return data_rows(padded, _records(body, width), log, controls=options.controls)


def choose_sheet(sheets: list[Sheet], wanted: str | None, limits: Limits, log: ReadingLog) -> Sheet:
    """The sheet that is `wanted`, or else the first visible one with a table of numbers."""
    titles = [sheet.title for sheet in sheets]
    listed = ", ".join(map(quoted, titles[:20]))
    if wanted is not None:
        if (place := find_sheet(titles, wanted)) is None:
            raise InputError(
                "unknown_sheet", f"There is no sheet {quoted(wanted)}, only {listed}.", "?sheet"
            )
        chosen = sheets[place]
    else:
        chosen, in_doubt = _first_table([sheet for sheet in sheets if sheet.visible], limits)
        if in_doubt:
            log.warn(
                "several_sheets",
                f"Only the sheet {quoted(chosen.title)} was read, of {listed}. Choose another "
                "with `sheet`.",
            )
    log.detected.update(sheet=chosen.title, sheets=titles)
    return chosen


def _first_table(shown: list[Sheet], limits: Limits) -> tuple[Sheet, bool]:
    """The sheet to read, and whether another may have been meant."""
    used: list[Sheet] = []
    tables: list[Sheet] = []
    for sheet in shown:
        try:
            head = list(islice(_rows(sheet, limits), 30))
        except OrestatError:
            if not tables:
                raise
            return tables[0], True  # what is wrong with a later sheet does not matter
        if head:
            used.append(sheet)
        # A cover sheet has a number here and there; a table has them row after row.
        if 2 * sum(any(map(is_number, cells)) for _, cells in head) >= len(head) - 1 > 0:
            tables.append(sheet)
    if not used:
        raise no_rows_error()
    if [sheet.title for sheet in shown] == _OWN_SHEETS:
        return used[0], False
    chosen = (tables or used)[0]
    return chosen, len(tables) != 1 < len(used) or chosen is not used[0]


def _records(rows: list[Row], width: int) -> Records:
    records = records_of(rows, width)
    records.counts[:] = width  # a sheet's cells have their places, so no row is short
    return records


def _rows(sheet: Sheet, limits: Limits) -> Iterator[Row]:
    """The rows that hold anything."""
    count = width = 0
    for line, cells in sheet.rows():
        if line > LAST_ROW:
            raise damaged_file_error("a workbook", ValueError(f"it has a row beyond {LAST_ROW:,}"))
        if cells:
            count += 1
            if len(cells) > width or count * width > limits.max_file_cells:
                width = max(width, len(cells))
                enforce_size(limits, count, width)
            yield line, cells
