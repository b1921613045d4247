"""Typing each column as numbers or text, and counting what could not be read."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.tables.reading.decimals import (
    DecimalMarks,
    parse_decimal_option,
    resolve_decimal_marks,
)
from orestat.tables.reading.doubtful_values import (
    parse_negative_option,
)
from orestat.tables.reading.missing import (
    MissingCodes,
    null_missing_words,
    parse_missing_option,
)
from orestat.tables.reading.model import Column, ReadOptions
from orestat.tables.reading.negatives import table_layout
from orestat.tables.reading.no_data import holds_grades, missing_rows
from orestat.tables.reading.numbers import ParsedNumbers, needs_text, parse_numbers
from orestat.tables.reading.raw_table import RawTable, ReadingLog, numpy_mask, quoted
from orestat.tables.reading.similar_labels import describe_similar, similar_labels
from orestat.tables.reading.suggestions import location_columns

# What laboratories and spreadsheets put in place of a result. They do not count as words
# when a column is typed.
_NO_RESULT = r"(?i)^([<>].*|b\.?d\.?l?\.?|n\.?[dsr]\.?|lod|tr(ace)?|i\.?s\.?|[sl]nr|#.*[!?]|-?inf)$"
_SAMPLE_SIZE = 2000


@dataclass(frozen=True)
class _NumericColumn:
    """The cells, null where a word such as NA stood; those `words`; and the cells as numbers."""

    cells: pa.Array
    words: list[str]
    parsed: ParsedNumbers


def type_columns(table: RawTable, options: ReadOptions, log: ReadingLog) -> tuple[Column, ...]:
    """Every column, typed. An ambiguous decimal mark is resolved from the file's other cells."""
    codes = parse_missing_option(options.missing)
    numbers = [_numbers(cells, codes) for cells in table.columns]
    proved = frozenset(mark for each in numbers if each for mark in each.parsed.marks)
    file_marks = DecimalMarks(parse_decimal_option(options.decimal), proved)
    negative = parse_negative_option(options.negative)
    places = location_columns(table.names)
    values = {
        name: column.parsed.values
        for name, column in zip(table.names, numbers, strict=True)
        if column
    }
    layout = table_layout(table.names, values.get) if options.azimuth is None else "blocks"
    columns, marks, missing = [], set(), set()
    for name, cells, each in zip(table.names, table.columns, numbers, strict=True):
        if each is None:
            text, found = null_missing_words(cells, codes, usual=False)
            valid, none = len(text) - text.null_count, np.empty(0, np.int64)
            columns.append(Column(name, "text", None, None, none, text, valid, text.null_count))
            if groups := similar_labels(text.unique()):
                log.warn("similar_labels", describe_similar(quoted(name), groups), name)
        else:
            marks |= resolve_decimal_marks(
                name, each.cells, each.parsed, file_marks, table.lines, log
            )
            is_grade = name not in places and holds_grades(name, each.parsed, log)
            option = negative if is_grade else None
            coded, found = missing_rows(name, each.parsed, codes, option, layout, table.lines, log)
            found += each.words
            columns.append(_number_column(name, each, coded))
            _warn(columns[-1], each, table.lines, log)
        missing.update(found)
    log.detected["decimal"] = "mixed" if len(marks) > 1 else min(marks or {file_marks.given or "."})
    log.detected["missing"] = sorted(missing)
    if units := {name: log.units[name] for name in table.names if log.units.get(name)}:
        log.detected["units"] = units
    return tuple(columns)


def _numbers(cells: pa.Array, codes: MissingCodes) -> _NumericColumn | None:
    """The column's numbers, or None if most of its cells are text."""
    if not pa.types.is_string(cells.type):
        values = np.array(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
        cells = pc.if_else(pa.array(np.isnan(values)), None, cells)
        values[np.isinf(values)] = np.nan
        below, above = np.zeros((2, len(values)), bool)
        return _NumericColumn(cells, [], ParsedNumbers(values, below, above, {}))
    if len(cells) > 2 * _SAMPLE_SIZE:
        # Seeded, so that a file always reads the same; random, as rows often repeat in a cycle.
        rows = np.random.default_rng(0).integers(len(cells), size=_SAMPLE_SIZE)
        sample = null_missing_words(cells.take(rows), codes, usual=True)[0]
        read, words = _count_numbers_and_words(sample, parse_numbers(sample))
        if words > 100 + 4 * read:
            return None
    cells, found = null_missing_words(cells, codes, usual=True)
    parsed = parse_numbers(cells)
    read, words = _count_numbers_and_words(cells, parsed)
    numeric = read >= words if read else cells.null_count == len(cells)
    return _NumericColumn(cells, found, parsed) if numeric else None


def _count_numbers_and_words(cells: pa.Array, parsed: ParsedNumbers) -> tuple[int, int]:
    unread = np.isnan(parsed.values)
    words = pc.match_substring_regex(cells.filter(unread), _NO_RESULT).false_count
    return int((~unread).sum()), words


def _number_column(name: str, numbers: _NumericColumn, coded: NDArray[np.bool_]) -> Column:
    cells, values = numbers.cells, numbers.parsed.values
    coded &= ~(numbers.parsed.below | numbers.parsed.above)
    unreadable = np.flatnonzero(np.isnan(values) & numpy_mask(cells.is_valid()))
    values[coded] = np.nan
    censored, read = numbers.parsed.below, ~np.isnan(values)
    grades = np.where(censored, values / 2, values)[read]
    if coded.any():
        cells = pa.concat_arrays([pc.if_else(pa.array(coded), None, cells)])
    if unreadable.size or censored.any() or numbers.parsed.above.any():
        lossy = True
    elif pa.types.is_string(cells.type):
        lossy = bool(read.any()) and needs_text(cells, values)
    else:
        lossy = pa.types.is_integer(cells.type) and bool((np.abs(grades) >= 2**53).any())
    low = high = mean = None
    if grades.size:
        low, high = float(grades.min()), float(grades.max())
        scale = 2.0**64 if max(-low, high) > 1e290 else 1.0  # so that the sum cannot overflow
        mean = min(max(float((grades / scale).mean()) * scale, low), high)
    return Column(
        name,
        "number",
        values,
        censored,
        unreadable,
        text=cells.cast(pa.string()) if lossy else None,
        valid=grades.size,
        missing=len(values) - grades.size - unreadable.size,
        censored=int(censored.sum()),
        unreadable=unreadable.size,
        min=low,
        max=high,
        mean=mean,
    )


def _warn(
    column: Column, numbers: _NumericColumn, lines: NDArray[np.int64], log: ReadingLog
) -> None:
    for code, rows, outcome in (
        (
            "unreadable_cells",
            column.unreadable_rows,
            "They have no value. Mend them, or list them in `missing` if that is what they mean.",
        ),
        (
            "censored_values",
            np.flatnonzero(numbers.parsed.below),
            "They are below detection: each keeps its limit, and counts as half of it in the mean.",
        ),
        (
            "over_range_values",
            np.flatnonzero(numbers.parsed.above),
            "They were read at their limit, which understates them. Put in the re-assays if any.",
        ),
    ):
        if rows.size:
            example = quoted(str(numbers.cells[int(rows[0])].as_py()))
            log.warn(
                code,
                f"{quoted(column.name)} has cells such as {example} in "
                f"{log.name_rows(lines[rows])}. {outcome}",
                column.name,
                f"{len(rows):,}",
            )
