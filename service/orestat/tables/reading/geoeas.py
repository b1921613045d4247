"""Geo-EAS, as GSLIB writes it: a title, the number of columns, a line for each name, the rows."""

import math
import re
from typing import Any

from orestat.settings import Limits
from orestat.tables.reading.cell_kinds import is_number, is_word
from orestat.tables.reading.data_rows import data_rows
from orestat.tables.reading.delimited import parse_delimiter_option
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.raw_table import RawTable, ReadingLog
from orestat.tables.reading.records import BLANKS, first_rows, line_start, read_records

_TITLE_AND_COLUMN_COUNT = re.compile(rb"[^\n]*\n[ \t]*0*([1-9]\d{0,5})([ \t][^\n]*|[,;]*)\n")


def read_geoeas(
    text: bytes, options: ReadOptions, limits: Limits, log: ReadingLog
) -> RawTable | None:
    """The table, or None if the text is not Geo-EAS."""
    opening = _TITLE_AND_COLUMN_COUNT.match(text)
    if opening is None or options.header_row is not None:
        return None
    width, rest = int(opening[1]), opening[2].decode().strip(",;").split()
    start = line_start(text, width + 3)
    names = [name.strip() for name in text[opening.end() : start].decode().split("\n")[:width]]
    worded = sum(is_word((name.split() or [""])[0]) for name in names)
    if len(names) < width or 2 * worded <= width:
        return None
    sample = text[start : start + 2**20].lstrip()
    marks = (
        [parse_delimiter_option(options.delimiter)]
        if options.delimiter
        else [";", BLANKS, ",", "\t"]
    )
    fitting = [mark for mark in marks if _fits(sample, mark, width)]
    if not fitting and (rest or width == 1):
        return None
    delimiter = BLANKS if BLANKS in fitting else (fitting or [BLANKS])[0]
    log.detected.update(format="geoeas", delimiter=delimiter)
    log.detected["title"] = text[: text.index(b"\n")].decode().strip()[:200]
    records = read_records(text, width + 3, delimiter, width, limits)
    if width == 1:
        records = records.only(records.columns[0].is_valid())
    cells = data_rows(
        _short_names(names, log),
        records,
        log,
        padded=delimiter != BLANKS,
        controls=options.controls,
    )
    _note_grid(rest, len(cells.lines), log)
    return cells


def _fits(sample: bytes, delimiter: str, width: int) -> bool:
    rows = first_rows(sample, delimiter, 1)
    cells = rows[0][1] if rows else []
    stray = any(cell.endswith((",", ";")) for cell in cells)
    return len(cells) == width and not stray and (width > 1 or " " not in cells[0])


def _short_names(lines: list[str], log: ReadingLog) -> list[str]:
    """Where every name is followed, after a gap, by a unit or a description, the names alone."""
    parts = [re.split(r"\s{2,}|\t", line, maxsplit=1) for line in lines]
    names = [part[0] for part in parts]
    if all(len(name.split()) == 2 for name in names):  # the second word is the unit
        names = [name.split()[0] for name in names]
    if any(len(part) == 1 for part in parts) or len(set(names)) < len(names):
        return lines
    log.detected["descriptions"] = {
        name: " ".join(line[len(name) :].split()) for name, line in zip(names, lines, strict=True)
    }
    return names


def _note_grid(cells: list[str], rows: int, log: ReadingLog) -> None:
    """GSLIB's gridded output has no coordinates: its grid follows the number of columns."""
    if len(cells) < 3 or not all(re.fullmatch(r"[1-9][0-9]{0,8}", cell) for cell in cells[:3]):
        return
    shape = [int(cell) for cell in cells[:3]]
    grid: dict[str, Any] = {"shape": shape}
    try:
        figures = [float(cell) for cell in cells[3:9] if is_number(cell)]
    except ValueError:
        figures = []
    if len(figures) == 6 and all(map(math.isfinite, figures)):
        grid.update(first_centre=figures[:3], size=figures[3:])
    log.detected["grid"] = grid
    if rows % math.prod(shape):
        log.warn(
            "grid_mismatch",
            f"Line 2 gives a grid of {math.prod(shape):,} cells, but the file has {rows:,} rows. "
            "Check that it is not cut short.",
        )
