"""Telling a table's rows from what lies among them: gaps, comments, repeated names, footers."""

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.errors import InputError
from orestat.tables.reading.cell_kinds import (
    count_filled,
    filled_width,
    is_comment,
    is_number,
    is_word,
)
from orestat.tables.reading.field_names import field_of
from orestat.tables.reading.marked_controls import without_marked_controls
from orestat.tables.reading.numbered_labels import RowLabels
from orestat.tables.reading.quality_control import control_rows
from orestat.tables.reading.raw_table import RawTable, ReadingLog, no_rows_error, numpy_mask
from orestat.tables.reading.records import Records

_FOOTER_ROWS = 20
_TOTAL_LABEL = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|mean|average|avg|median|count|moyenne|promedio"
    r"|m[ée]dia|min(imum)?|max(imum)?|std\.? ?dev\.?|итого)( .*)?:?",
    re.IGNORECASE,
)
_RULED_LINE = re.compile(r"[-=_]{4,}")


def data_rows(
    names: list[str],
    records: Records,
    log: ReadingLog,
    padded: bool = True,
    controls: str | None = None,
) -> RawTable:
    """The rows of data.

    With `padded`, a short row is taken to lack its last cells. Without, as where blanks separate
    cells and any might be the absent one, it is refused. `controls` is the upload's option.
    """
    keep = np.zeros(len(records.lines), bool)
    for column in records.columns:
        keep |= numpy_mask(column.is_valid())
    keep |= records.counts > len(names)
    if len(names) == 1 and keep.any():  # an empty line is how one column shows a missing value
        keep[:] = True
    log.detected["empty_rows"] = int((~keep).sum())
    _drop(
        keep, _note_rows(names, records, keep), "notes_skipped", "comments or names", records, log
    )
    _drop(keep, _footer_rows(records, keep), "footer_skipped", "a footer", records, log)
    if controls != "keep":
        what = "the laboratory's standards, blanks or repeats"
        rows = control_rows(names, records, keep)
        _drop(keep, rows, "controls_skipped", what, records, log, " If not, set controls=keep.")
    if not keep.any():
        raise no_rows_error()
    _check_widths(names, records.counts[keep], records.lines[keep], padded, log)
    columns = records.columns if keep.all() else [each.filter(keep) for each in records.columns]
    used = [at for at, each in enumerate(columns) if names[at] or each.null_count < len(each)]
    if not used:
        raise no_rows_error()
    table = RawTable([names[at] for at in used], [columns[at] for at in used], records.lines[keep])
    return without_marked_controls(table, controls, log)


def _drop(
    keep: NDArray[np.bool_],
    rows: list[int],
    code: str,
    what: str,
    records: Records,
    log: ReadingLog,
    remedy: str = "",
) -> None:
    if rows:
        keep[rows] = False
        log.warn(
            code, f"Read as {what}, not as data: {log.name_rows(records.lines[rows])}.{remedy}"
        )


def _rows(records: Records, rows: NDArray[np.int64]) -> list[list[str]]:
    columns = [column.take(rows).fill_null("").to_pylist() for column in records.columns]
    return [list(cells) for cells in zip(*columns, strict=True)]


def _note_rows(names: list[str], records: Records, keep: NDArray[np.bool_]) -> list[int]:
    """Comments, ruled lines, and the names again where files were joined."""
    first = records.columns[0]
    marked = numpy_mask(pc.equal(first, names[0]))
    for start in ("#", "//", "----", "====", "\ufeff"):
        marked = marked | numpy_mask(pc.starts_with(first, start))
    # Under another heading, "# 3" is as likely a row of numbers that was commented out.
    has_labels = field_of(names[0]) == "hole" or names[0].lower().startswith("samp")
    rows, notes = np.flatnonzero(marked & keep), []
    is_note = is_comment
    if has_labels and pc.starts_with(first.take(rows), "# ").true_count:
        is_note = RowLabels(first.drop_null().unique().to_pylist()).is_remark
    for batch in np.array_split(rows, len(rows) * len(names) // 2**17 + 1):
        for row, cells in zip(batch, _rows(records, batch), strict=True):
            again = len(names) > 1 and [cells[0].lstrip("\ufeff"), *cells[1:]] == names
            ruled = all(_RULED_LINE.fullmatch(cell) for cell in cells if cell)
            if again or ruled or is_note(cells):
                notes.append(int(row))
    return notes


def _footer_rows(records: Records, keep: NDArray[np.bool_]) -> list[int]:
    """The last rows, while they are totals or remarks."""
    rows = np.flatnonzero(keep)[-_FOOTER_ROWS - 1 :]
    tail, width = _rows(records, rows), len(records.columns)
    footer: list[int] = []
    for at in range(len(rows) - 1, 0, -1):
        cells, row = tail[at], int(rows[at])
        label = next(filter(None, cells), "")
        place = cells.index(label)
        # Where other rows have the same label, it is a name: the domain MIN, say.
        total = (
            _TOTAL_LABEL.fullmatch(label) and pc.equal(records.columns[place], label).true_count < 2
        )
        apart = not keep[row - 1] or records.counts[row] != width
        if (
            label.lower() in ("min", "max")
            and count_filled(cells) == width
            and not (apart or footer)
        ):
            total = total and _TOTAL_LABEL.fullmatch(tail[at - 1][place])
        alone = count_filled(cells) == 1 and (apart or " " in label or is_number(tail[0][place]))
        prose = records.counts[row] != width and not any(map(is_number, cells))
        if not (total or (width > 1 and is_word(label) and (alone or prose))):
            break
        footer.append(row)
    return footer[::-1]


def _check_widths(
    names: list[str],
    counts: NDArray[np.int64],
    lines: NDArray[np.int64],
    padded: bool,
    log: ReadingLog,
) -> None:
    long, short = counts > len(names), counts < (filled_width(names) or len(names))
    wrong = long if padded else long | (short & (counts > 0))
    if wrong.any():
        comma = "decimal comma or a " if log.detected.get("delimiter") == "," else ""
        cause = (
            f"Give every column a name. A {comma}separator inside a cell needs quotes around it."
            if padded
            else "Where blanks separate cells, an empty one needs a code such as -999, and a "
            "name or label with a space needs quotes."
        )
        raise InputError(
            "ragged_rows",
            f"The table has {len(names)} columns, but line {lines[wrong][0]} has "
            f"{counts[wrong][0]} cells, so its values cannot be placed "
            f"({log.name_rows(lines[wrong])} in all). {cause} If the file was split wrongly, set "
            "`delimiter` or `header_row`.",
            "?delimiter",
        )
    short &= counts > 0
    if short.any():
        log.warn(
            "short_rows",
            f"Fewer cells than the {len(names)} columns: {log.name_rows(lines[short])}. The last "
            "columns were read as missing there. Check that no cell was left out before them, "
            "and that the file is not cut short.",
        )
