"""CSV and its relatives: any separator, or runs of blanks."""

import re
from statistics import median_high, mode

import pyarrow as pa
import pyarrow.compute as pc

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.reading.cell_kinds import (
    count_filled,
    filled_width,
    is_number,
    is_word,
)
from orestat.tables.reading.data_rows import data_rows
from orestat.tables.reading.exploration_report import names_row, report_rows
from orestat.tables.reading.header import ROWS_SEARCHED, find_header, uncommented
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.numbered_labels import is_remark
from orestat.tables.reading.raw_table import RawTable, ReadingLog, enforce_size, quoted
from orestat.tables.reading.records import BLANKS, first_rows, line_start, read_records

# In order of preference. The comma comes late because it is often part of a cell.
_NAMED = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": BLANKS}
_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=\n)', re.IGNORECASE)
# The apostrophe that stops a spreadsheet from running a cell as a formula.
_FORMULA_ESCAPE = r"^'('*[-=+@\t\r\n])"


def read_delimited(text: bytes, options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    """The table in delimited text."""
    log.detected["format"] = "csv"
    given = options.delimiter
    if declared := _SEP_LINE.match(text):
        given, text = given or declared[1].decode(), text[declared.end() :]
    searched = ROWS_SEARCHED + (options.header_row or 0)
    _enforce_width(text[: line_start(text, searched + 1)], limits)
    delimiter = parse_delimiter_option(given) if given else _detect(text, options.header_row or 1)
    log.detected["delimiter"] = delimiter
    head = first_rows(text, delimiter, searched)
    enforce_size(limits, 0, max((filled_width(cells) for _, cells in head[-2:]), default=0))
    if options.header_row is None and (named := names_row(head)):
        width = max(len(cells) for line, cells in head if line >= named[0])
        records = read_records(text, named[0] + 1, delimiter, width, limits)
        return report_rows(head, named, records, log, options.controls)
    header = find_header(head, options.header_row, log)
    names = header.names
    if names[0].startswith("# ") or (names[0] == "#" and len(names) == len(head[-1][1]) + 1):
        names = uncommented(names)
    records = read_records(text, header.first_data_line, delimiter, len(names), limits)
    cells = data_rows(names, records, log, padded=delimiter != BLANKS, controls=options.controls)
    names = [re.sub(_FORMULA_ESCAPE, r"\1", name) for name in cells.names]
    return RawTable(names, list(map(_without_formula_escapes, cells.columns)), cells.lines)


def parse_delimiter_option(given: str) -> str:
    """The character that an option names."""
    delimiter = {**_NAMED, "\\t": "\t", "whitespace": BLANKS}.get(given.lower(), given)
    if not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", delimiter):
        raise InputError(
            "invalid_option",
            f"{quoted(given)} cannot separate cells. Give one punctuation mark, or one of "
            f"{', '.join(_NAMED)}.",
            "?delimiter",
        )
    return delimiter


def _enforce_width(head: bytes, limits: Limits) -> None:
    """Refuse lines of too many columns before they are split into Python's strings."""
    for line in head.split(b"\n"):
        if len(line) > 2**17:
            enforce_size(limits, 0, max(line.count(mark.encode()) for mark in _NAMED.values()))


def _detect(text: bytes, first: int) -> str:
    sample = text[line_start(text, first) : line_start(text, first + ROWS_SEARCHED)]
    present = [mark for mark in _NAMED.values() if mark == BLANKS or mark.encode() in sample]
    best = max([*present, ","], key=lambda delimiter: _delimiter_score(sample, delimiter))
    # If blanks split no line of the sample, the file has one column. A tab keeps it so, even if
    # labels further down hold spaces.
    return "\t" if best == BLANKS and not re.search(rb"\S[ \t]+\S", sample) else best


def _delimiter_score(sample: bytes, delimiter: str) -> tuple[float, ...]:
    """How well a delimiter makes a table: of numbers, under names, in rows of one width."""
    every = [
        cells for _, cells in first_rows(sample, delimiter, ROWS_SEARCHED) if count_filled(cells)
    ]
    rows = [cells for cells in every if not is_remark(cells)]
    body = rows[max(len(rows) // 3, len(rows) > 1) :][-60:]
    if not body:
        return (0,)
    width, blanks = mode(map(len, body)), delimiter == BLANKS
    if width == 1 and not blanks and len(rows[0]) == 1:
        return (0, 0, 1) if delimiter == "," else (0,)
    counts = [sum(map(is_number, cells)) for cells in body]
    usual_numbers, usual_width = median_high(counts), median_high(map(filled_width, body))
    has_header = any(
        (len(cells) == width if blanks else len(cells) >= max(usual_width, 2))
        and any(map(is_word, cells))
        and sum(map(is_number, cells)) < max(usual_numbers, 1)
        for cells in rows[: len(rows) // 2 + 1]
    )
    even_width = sum(len(cells) == width for cells in body) >= 0.9 * len(body)
    if blanks and not usual_numbers:
        return (0,)
    share = sum(counts) / sum(map(count_filled, body))
    # Blanks also split labels, so they win only where no other delimiter fits.
    return (
        any(counts),
        has_header,
        even_width or (has_header and delimiter != "\t"),
        not blanks,
        share,
    )


def _without_formula_escapes(cells: pa.Array) -> pa.Array:
    if not pc.starts_with(cells, "'").true_count:
        return cells
    return pc.replace_substring_regex(cells, _FORMULA_ESCAPE, r"\1", max_replacements=1)
